/* What a node holds and counts. The coordinator checks all of it against the trace. */
#include "c-agent.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char DIGITS[] = "0123456789";

static int rank(unsigned char byte) { return byte == NUL_STAND_IN ? 0 : byte; }

/* The bytes of UTF-8 sort as its code points do. */
static int text_order(const char *a, size_t a_length, const char *b, size_t b_length) {
    for (size_t i = 0; i < a_length && i < b_length; i++)
        if (a[i] != b[i]) return rank(a[i]) - rank(b[i]);
    return (a_length > b_length) - (a_length < b_length);
}

static int natural_order(const char *first, const char *second) {
    const char *a = first, *b = second;
    while (*a || *b) {
        size_t a_length = strcspn(a, DIGITS), b_length = strcspn(b, DIGITS);
        int order = text_order(a, a_length, b, b_length);
        if (order) return order;
        a += a_length, b += b_length;
        if (!*a != !*b) return *a ? 1 : -1;

        /* A number may fit no integer type. Without leading zeros, the longer is the greater. */
        a += strspn(a, "0"), b += strspn(b, "0");
        a_length = strspn(a, DIGITS), b_length = strspn(b, DIGITS);
        if (a_length != b_length) return a_length > b_length ? 1 : -1;
        if ((order = memcmp(a, b, a_length))) return order;
        a += a_length, b += b_length;
    }
    return text_order(first, strlen(first), second, strlen(second));
}

/* Returns whether the rumor is new. */
static bool keep(Node *node, const char *id, const char *payload) {
    size_t low = 0, high = node->rumor_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        int order = natural_order(id, node->rumors[middle].id);
        if (order == 0) return false;
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    node->rumors = resize(node->rumors, (node->rumor_count + 1) * sizeof(Rumor));
    memmove(node->rumors + low + 1, node->rumors + low, (node->rumor_count - low) * sizeof(Rumor));
    node->rumors[low] = (Rumor){.id = format("%s", id), .payload = format("%s", payload)};
    node->rumor_count++;
    return true;
}

Node *node_new(const cJSON *node_seed, long long c) {
    const cJSON *granted = field(node_seed, "granted");
    long long n = integer_of(granted, "n", 0), turn = integer_of(granted, "turn", -1);
    if (turn < 0 || turn >= n) return NULL;
    Node *node = allocate(sizeof *node);
    *node = (Node){.c = c, .n = n, .turn = turn, .uncounted_slot = -1, .gained_slot = -1};
    node->id = format("%s", text_of(node_seed, "node"));
    node->started_at = node->gained_at = node->finished_at = unix_time();
    const char *payload = text_of(node_seed, "payload");
    if (payload) keep(node, node->id, payload);
    return node;
}

void node_free(Node *node) {
    for (size_t i = 0; i < node->rumor_count; i++) {
        free(node->rumors[i].id);
        free(node->rumors[i].payload);
    }
    free(node->rumors);
    free(node->id);
    free(node);
}

static void hear(Node *node, const cJSON *signal) {
    if (text_of(signal, "sender")) node->received++; /* A collision has none. */
    const cJSON *rumor, *rumors = field(signal, "rumors");
    cJSON_ArrayForEach(rumor, rumors) {
        if (!keep(node, rumor->string, rumor->valuestring)) continue;
        node->gained_slot = integer_of(signal, "slot", 0);
        node->gained_at = node->finished_at;
    }
}

cJSON *node_wake(Node *node, long long slot, const cJSON *delivery) {
    node->finished_at = unix_time();
    /* A run can end before a frame goes out, so a send counts only once its slot is past. */
    if (node->uncounted_slot >= 0 && node->uncounted_slot < slot) {
        node->sent++;
        node->uncounted_slot = -1;
    }
    const cJSON *signal, *heard = field(delivery, "heard");
    cJSON_ArrayForEach(signal, heard) hear(node, signal);
    if (!cJSON_IsTrue(field(delivery, "resume"))) return NULL;

    node->slot = slot + integer_of(delivery, "offset", 0);
    cJSON *action = take_turns(node);
    node->uncounted_slot = same(text_of(action, "do"), "send") ? slot : -1;
    return action;
}

cJSON *node_report(const Node *node, const char *host) {
    cJSON *report = cJSON_CreateObject();
    cJSON_AddStringToObject(report, "node", node->id);
    cJSON_AddStringToObject(report, "host", host);
    cJSON_AddNumberToObject(report, "pid", getpid());
    cJSON_AddNumberToObject(report, "sent", node->sent);
    cJSON_AddNumberToObject(report, "received", node->received);
    cJSON *rumors = cJSON_AddObjectToObject(report, "rumors");
    for (size_t i = 0; i < node->rumor_count; i++)
        cJSON_AddStringToObject(rumors, node->rumors[i].id, node->rumors[i].payload);
    if (node->gained_slot < 0)
        cJSON_AddNullToObject(report, "gained_slot");
    else
        cJSON_AddNumberToObject(report, "gained_slot", node->gained_slot);
    cJSON_AddNumberToObject(report, "started_at", node->started_at);
    cJSON_AddNumberToObject(report, "gained_at", node->gained_at);
    cJSON_AddNumberToObject(report, "finished_at", node->finished_at);
    cJSON_AddStringToObject(report, "facts", "{}");
    return report;
}

static cJSON *action_new(const Node *node, const char *verb) {
    cJSON *action = cJSON_CreateObject();
    cJSON_AddStringToObject(action, "do", verb);
    cJSON_AddStringToObject(action, "node", node->id);
    return action;
}

cJSON *node_receive(const Node *node) { return action_new(node, "receive"); }

cJSON *node_listen(const Node *node, long long slots) {
    cJSON *action = action_new(node, "listen");
    cJSON_AddNumberToObject(action, "slots", slots);
    return action;
}

cJSON *node_send(const Node *node, cJSON *rumors) {
    cJSON *action = action_new(node, "send");
    cJSON_AddItemToObject(action, "rumors", rumors);
    return action;
}
