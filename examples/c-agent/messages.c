/* The shapes of the messages that a host gets, after docs/wire.schema.json.
 *
 * A message is checked whole before anything acts on it, so a malformed one leaves no mark.
 */
#include "c-agent.h"

#include <string.h>

static bool is_text(const cJSON *value) { return cJSON_IsString(value); }
static bool is_flag(const cJSON *value) { return cJSON_IsBool(value); }
static bool is_object(const cJSON *value) { return cJSON_IsObject(value); }
static bool is_number(const cJSON *value) { return cJSON_IsNumber(value); }
static bool is_text_or_null(const cJSON *value) { return is_text(value) || cJSON_IsNull(value); }
static bool is_count(const cJSON *value) { return is_integer(value) && value->valuedouble >= 0; }
static bool is_positive(const cJSON *value) { return is_integer(value) && value->valuedouble > 0; }
static bool is_name(const cJSON *value) { return is_text(value) && is_topic_name(value->valuestring); }

bool is_topic_name(const char *name) {
    size_t length = strspn(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-");
    return length >= 1 && length <= 64 && !name[length];
}

typedef bool Check(const cJSON *value);

static bool has(const cJSON *object, const char *name, Check *check) { return check(field(object, name)); }

static bool may_have(const cJSON *object, const char *name, Check *check) {
    return !field(object, name) || has(object, name, check);
}

static bool all(const cJSON *items, Check *check) {
    for (const cJSON *item = items->child; item; item = item->next)
        if (!check(item)) return false;
    return true;
}

static bool has_list(const cJSON *object, const char *name, Check *check) {
    return cJSON_IsArray(field(object, name)) && all(field(object, name), check);
}

static bool is_protocol(const cJSON *value) { return has(value, "name", is_text); }
static bool is_rumors(const cJSON *value) { return is_object(value) && all(value, is_text); }

static bool is_lease(const cJSON *value) {
    return cJSON_IsNull(value) || (is_number(value) && value->valuedouble > 0);
}

static bool is_packet_bytes(const cJSON *value) {
    return is_integer(value) && value->valuedouble >= MIN_PACKET_BYTES &&
           value->valuedouble <= MAX_PACKET_BYTES;
}

static bool is_node_seed(const cJSON *m) {
    return has(m, "node", is_text) && has(m, "payload", is_text_or_null) && has(m, "granted", is_object);
}

static bool is_signal(const cJSON *m) {
    return has(m, "slot", is_integer) && has(m, "sender", is_text_or_null) && has(m, "kind", is_text) &&
           has(m, "rumors", is_rumors);
}

static bool is_delivery(const cJSON *m) {
    return has(m, "node", is_text) && has_list(m, "heard", is_signal) && has(m, "resume", is_flag) &&
           may_have(m, "offset", is_integer);
}

static bool is_call(const cJSON *m) {
    return may_have(m, "wire", is_integer) && has(m, "protocol", is_protocol);
}

static bool is_join(const cJSON *m) {
    return is_call(m) && has(m, "places", is_positive) && has(m, "lease", is_lease) &&
           has(m, "packet_bytes", is_packet_bytes);
}

static bool is_launch(const cJSON *m) { return has_list(m, "processes", is_name); }
static bool is_kill(const cJSON *m) { return has(m, "process", is_name); }
static bool is_retire(const cJSON *m) { return has(m, "node", is_text); }

static bool is_seed(const cJSON *m) {
    return may_have(m, "slot", is_count) && has(m, "seed", is_number) && has(m, "c", is_positive) &&
           has(m, "params", is_object) && has_list(m, "nodes", is_node_seed);
}

static bool is_wake(const cJSON *m) {
    return has(m, "slot", is_count) && has_list(m, "deliveries", is_delivery);
}

static bool is_piece(const cJSON *m) {
    return has(m, "index", is_count) && has(m, "count", is_positive) && has(m, "text", is_text) &&
           integer_of(m, "index", 0) < integer_of(m, "count", 0);
}

static const struct {
    const char *type;
    unsigned inboxes;
    Check *check;
} SHAPES[] = {
    {"call", ALL_HOSTS, is_call},
    {"join", SUPERVISOR, is_join},
    {"launch", SUPERVISOR, is_launch},
    {"poll", SUPERVISOR, is_object},
    {"kill", SUPERVISOR, is_kill},
    {"collect", SUPERVISOR, is_object},
    {"release", SUPERVISOR, is_object},
    {"seed", AGENT_BY_COORDINATOR, is_seed},
    {"report", AGENT_BY_COORDINATOR, is_object},
    {"retire", AGENT_BY_COORDINATOR, is_retire},
    {"wake", AGENT_BY_MEDIUM, is_wake},
    {"piece", SUPERVISOR | AGENT_BY_COORDINATOR | AGENT_BY_MEDIUM, is_piece},
};

cJSON *message_parse(const char *text, size_t size, Inbox inbox) {
    cJSON *message = json_parse(text, size);
    for (size_t i = 0; i < sizeof SHAPES / sizeof *SHAPES; i++)
        if (message_is(message, SHAPES[i].type) && (SHAPES[i].inboxes & inbox) &&
            may_have(message, "seq", is_count) && SHAPES[i].check(message))
            return message;
    cJSON_Delete(message);
    return NULL;
}

bool message_is(const cJSON *message, const char *type) { return same(text_of(message, "type"), type); }

cJSON *message_new(const char *type) {
    cJSON *message = cJSON_CreateObject();
    cJSON_AddStringToObject(message, "type", type);
    return message;
}

cJSON *message_refusal(const char *reason) {
    cJSON *refusal = message_new("refusal");
    cJSON_AddStringToObject(refusal, "reason", reason);
    return refusal;
}
