/* The command line and the connection. One thread does everything, so nothing needs a lock. */
#include "c-agent.h"

#include <ctype.h>
#include <mosquitto.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

enum { KEEPALIVE_SECONDS = 15, TICK_MS = 250 };

static struct mosquitto *client;
static volatile sig_atomic_t stopping;
static bool complained; /* An outage is worth one line, however many attempts it takes. */

/* A failure is one more lost message, which the asker's repeat makes up for. */
void publish(const char *topic, const char *payload) {
    mosquitto_publish(client, NULL, topic, (int)strlen(payload), payload, 0, false);
}

static void complain(const char *why) {
    if (!complained) fprintf(stderr, "c-agent: waiting for the broker: %s\n", why);
    complained = true;
}

/* Wildcards cover the names that are yet to be launched, so none misses its first request. */
static void subscribe_to_requests(const Host *host) {
    char *requests = format("rumorcast/+/%s/+/+/request", host->account);
    mosquitto_subscribe(client, NULL, requests, 0);
    free(requests);
}

/* For good, since a broker that splits topics at dots does so in every run. */
void escape_dots(Host *host) {
    if (!strchr(host->account, '.')) return;
    char *escaped = allocate(3 * strlen(host->account) + 1), *end = escaped;
    for (const char *at = host->account; *at; at++)
        end += sprintf(end, *at == '.' ? "%%%02X" : "%c", *at);
    free(host->account);
    host->account = escaped;
    subscribe_to_requests(host);
}

static void on_connect(struct mosquitto *connection, void *context, int refused) {
    const Host *host = context;
    if (refused) {
        static int last_refusal;
        if (refused != last_refusal) complained = false; /* The broker is there now, which is news. */
        last_refusal = refused;
        complain(mosquitto_connack_string(refused));
        return;
    }
    subscribe_to_requests(host);
    mosquitto_subscribe(connection, NULL, "rumorcast/+/+/coordinator/supervisor/call", 0);
    host_say_here(host);
    fprintf(stderr, "c-agent: connected as %s, with %lld places\n", host->name, host->places);
    complained = false;
}

static void on_message(struct mosquitto *connection, void *context, const struct mosquitto_message *message) {
    (void)connection;
    enum { ROOT, RUN, ACCOUNT, PROCESS, ASKER, KIND, LEVELS };
    char **level;
    int count;
    if (mosquitto_sub_topic_tokenise(message->topic, &level, &count) != MOSQ_ERR_SUCCESS) return;
    if (count == LEVELS && level[RUN] && is_topic_name(level[RUN])) { /* An empty level is NULL. */
        if (same(level[KIND], "call"))
            host_hear_call(context, level[RUN], message->payload, message->payloadlen);
        else
            host_hear_request(context, level[RUN], level[PROCESS], level[ASKER], message->payload,
                              message->payloadlen);
    }
    mosquitto_sub_topic_tokens_free(&level, count);
}

/* A broker with Nagle's algorithm on holds its next packet until we acknowledge the last. */
static void acknowledge_at_once(void) {
#ifdef TCP_QUICKACK
    setsockopt(mosquitto_socket(client), IPPROTO_TCP, TCP_QUICKACK, &(int){1}, sizeof(int));
#endif
}

static void serve(Host *host, const char *broker, int port) {
    bool connected = false;
    while (!stopping) {
        int result = connected ? mosquitto_loop(client, TICK_MS, 1)
                               : mosquitto_connect(client, broker, port, KEEPALIVE_SECONDS);
        connected = result == MOSQ_ERR_SUCCESS;
        if (connected) acknowledge_at_once();
        if (!connected && !stopping) {
            complain(mosquitto_strerror(result));
            nanosleep(&(struct timespec){.tv_nsec = TICK_MS * 1000000L}, NULL);
        }
        host_check_leases(host);
    }
    mosquitto_disconnect(client);
}

static void on_signal(int number) {
    (void)number;
    stopping = 1;
}

static void handle_signals(void) {
    /* Without SA_RESTART, so that a signal also ends a slow attempt to connect. */
    struct sigaction stop = {.sa_handler = on_signal};
    sigaction(SIGINT, &stop, NULL);
    sigaction(SIGTERM, &stop, NULL);
    signal(SIGPIPE, SIG_IGN);
}

static _Noreturn void quit(const char *why) {
    fprintf(stderr, "c-agent: %s\nusage: c-agent HOST PORT PLACES [NAME]\n", why);
    exit(2);
}

static long number_up_to(long most, const char *text, const char *complaint) {
    char *end;
    long number = strtol(text, &end, 10);
    if (*end || number < 1 || number > most) quit(complaint);
    return number;
}

static bool is_host_name(const char *name) {
    for (const char *at = name; *at; at++)
        if (!isalnum((unsigned char)*at) && (at == name || !strchr("_.-", *at))) return false;
    return *name && strlen(name) <= 64;
}

static const char *setting(const char *name) {
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

static char *account_of(const char *user) {
    char *account = allocate(3 * strlen(user) + 1), *end = account;
    for (const unsigned char *at = (const unsigned char *)user; *at; at++)
        end += sprintf(end, isalnum(*at) || strchr("_.-~@", *at) ? "%c" : "%%%02X", *at);
    return account;
}

/* A new name at each start, so that no run takes this program for one that knew its nodes. */
static char *supervisor_name(void) {
    unsigned number;
    FILE *source = fopen("/dev/urandom", "rb");
    if (!source || fread(&number, sizeof number, 1, source) != 1) quit("cannot read /dev/urandom");
    fclose(source);
    return format("supervisor-%08x", number);
}

int main(int argc, char **argv) {
    handle_signals();
    if (argc < 4 || argc > 5 || !*argv[1]) quit("it takes a broker's host and port, and a number of places");
    int port = number_up_to(65535, argv[2], "PORT is a number from 1 to 65535");
    long places = number_up_to(1000000, argv[3], "PLACES is a number from 1 to 1000000");
    const char *name = argc == 5 ? argv[4] : "c-agent";
    if (!is_host_name(name)) quit("NAME is a letter or digit, and up to 63 more of those or of _.-");
    const char *user = setting("MQTT_USER"), *password = setting("MQTT_PASSWORD");
    const char *ca_file = setting("MQTT_CA_FILE");
    if (password && !user) quit("MQTT_PASSWORD needs MQTT_USER");

    cJSON_InitHooks(&(cJSON_Hooks){.malloc_fn = allocate, .free_fn = free});
    char *account = account_of(user ? user : "anonymous"), *supervisor = supervisor_name();
    Host host = {.name = name, .account = account, .supervisor = supervisor, .places = places};

    mosquitto_lib_init();
    client = mosquitto_new(supervisor, true, &host);
    if (!client) quit("cannot make an MQTT client");
    if (user && mosquitto_username_pw_set(client, user, password)) quit("MQTT_USER is no valid user name");
    if (ca_file && mosquitto_tls_set(client, ca_file, NULL, NULL, NULL, NULL)) quit("cannot read MQTT_CA_FILE");
    /* Every slot is a round trip of small packets, which Nagle's algorithm would hold back. */
    mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, 1);
    mosquitto_connect_callback_set(client, on_connect);
    mosquitto_message_callback_set(client, on_message);

    serve(&host, argv[1], port);

    host_close(&host);
    mosquitto_destroy(client);
    mosquitto_lib_cleanup();
    free(supervisor);
    free(host.account);
    return 0;
}
