/* A host for rumorcast's wire (docs/wire.md). Each section below is one source file.
 *
 * A function that returns `char *` or `cJSON *` hands it over to the caller.
 */
#ifndef C_AGENT_H
#define C_AGENT_H

#include <cjson/cJSON.h>
#include <stdbool.h>
#include <stddef.h>

enum { WIRE = 1, MIN_PACKET_BYTES = 4096, MAX_PACKET_BYTES = 262144 };

/* memory.c. Running out of memory ends the program, so no caller checks for it. */

void *allocate(size_t size); /* zeroed */
void *resize(void *block, size_t size);
char *format(const char *pattern, ...);
bool same(const char *a, const char *b);

/* clocks.c, in seconds. */

double unix_time(void);
double steady_time(void);

/* json.c: cJSON, made exact about text. */

enum { NUL_STAND_IN = 0xFF }; /* The byte that spells U+0000 inside our C strings. */

cJSON *json_parse(const char *text, size_t size); /* NULL unless it is JSON in UTF-8 */
char *json_print(const cJSON *json);
const cJSON *field(const cJSON *object, const char *name);
const char *text_of(const cJSON *object, const char *name); /* NULL for null */
long long integer_of(const cJSON *object, const char *name, long long fallback);
bool is_integer(const cJSON *value);

/* messages.c: what a well-formed message looks like, so that no other file has to check. */

typedef enum { ALL_HOSTS = 1, SUPERVISOR = 2, AGENT_BY_COORDINATOR = 4, AGENT_BY_MEDIUM = 8 } Inbox;

cJSON *message_parse(const char *text, size_t size, Inbox inbox); /* NULL if malformed */
cJSON *message_new(const char *type);
cJSON *message_refusal(const char *reason);
bool message_is(const cJSON *message, const char *type);
bool is_topic_name(const char *name);

/* exchange.c: one topic's numbered requests and replies. */

typedef struct {
    long long malformed, oversized, stale;
} Dropped;

typedef struct {
    Inbox inbox;
    char *reply_topic;
    size_t packet_bytes;
    Dropped *dropped;
    double asked_at; /* when the asker last gave a sign of life, by steady_time */
    long long seq;
    char *reply;   /* to request `seq` */
    char **pieces; /* of request `seq` + 1, by index */
    size_t piece_count, pieces_here, piece_bytes;
} Exchange;

/* `address` is rumorcast/RUN/ACCOUNT/PROCESS. */
Exchange exchange_open(const char *address, Inbox inbox, size_t packet_bytes, Dropped *dropped);
void exchange_close(Exchange *exchange);
/* Returns a request only if it is new and whole. The caller must then answer it. */
cJSON *exchange_receive(Exchange *exchange, const char *payload, size_t size);
void exchange_answer(Exchange *exchange, cJSON *reply); /* frees `reply` */
void exchange_say_here(const Exchange *exchange);
void add_dropped(cJSON *reply, const Dropped *dropped);

/* node.c: what a node holds and counts, and the actions that a protocol can take. */

typedef struct {
    char *id, *payload;
    bool passed_on;
} Rumor;

typedef struct Node {
    struct Node *next;
    char *id;
    /* For the protocol. */
    long long c, n, turn;
    long long slot; /* by the node's own clock */
    Rumor *rumors;  /* in natural order */
    size_t rumor_count;
    bool waited;
    /* For the report. */
    long long sent, received;
    long long uncounted_slot, gained_slot; /* -1 for none */
    double started_at, gained_at, finished_at;
} Node;

Node *node_new(const cJSON *node_seed, long long c); /* NULL without usable grants */
void node_free(Node *node);
cJSON *node_wake(Node *node, long long slot, const cJSON *delivery); /* NULL unless resumed */
cJSON *node_report(const Node *node, const char *host);
cJSON *node_receive(const Node *node);
cJSON *node_listen(const Node *node, long long slots);
cJSON *node_send(const Node *node, cJSON *rumors); /* takes `rumors` over */

/* take_turns.c: the protocol. */

cJSON *take_turns(Node *node);

/* process.c: an agent process, which here is only a name with some nodes. */

typedef struct Process {
    struct Process *next;
    char *name;
    const char *host;
    Exchange coordinator, medium;
    Dropped dropped;
    Node *nodes;
} Process;

Process *process_new(const char *name, const char *address, size_t packet_bytes, const char *host);
void process_free(Process *process);
void process_receive(Process *process, const char *asker, const char *payload, size_t size);

/* supervisor.c: the host's places, and the runs that hold them. */

typedef struct {
    const char *name, *supervisor;
    char *account;
    long long places;
    struct Run *runs;
} Host;

void host_hear_call(Host *host, const char *run, const char *payload, size_t size);
void host_hear_request(Host *host, const char *run, const char *process, const char *asker,
                       const char *payload, size_t size);
void host_say_here(const Host *host);
void host_check_leases(Host *host);
void host_close(Host *host);

/* main.c: the command line and the connection. */

void publish(const char *topic, const char *payload);
void escape_dots(Host *host);

#endif
