/* An agent process: it answers for its nodes, to the coordinator and to the medium. */
#include "c-agent.h"

#include <stdlib.h>

Process *process_new(const char *name, const char *address, size_t packet_bytes, const char *host) {
    Process *process = allocate(sizeof *process);
    process->name = format("%s", name);
    process->host = host;
    process->coordinator = exchange_open(address, AGENT_BY_COORDINATOR, packet_bytes, &process->dropped);
    process->medium = exchange_open(address, AGENT_BY_MEDIUM, packet_bytes, &process->dropped);
    return process;
}

/* The link that leads to this node, or else the empty one at the end of the list. */
static Node **link_to(Process *process, const char *id) {
    Node **link = &process->nodes;
    while (*link && !same((*link)->id, id)) link = &(*link)->next;
    return link;
}

static void forget(Node **link) {
    Node *node = *link;
    *link = node->next;
    node_free(node);
}

void process_free(Process *process) {
    while (process->nodes) forget(&process->nodes);
    exchange_close(&process->coordinator);
    exchange_close(&process->medium);
    free(process->name);
    free(process);
}

static cJSON *seed(Process *process, const cJSON *request) {
    const cJSON *node_seed, *nodes = field(request, "nodes");
    cJSON_ArrayForEach(node_seed, nodes) {
        Node **link = link_to(process, text_of(node_seed, "node"));
        if (*link) return message_refusal("a node was seeded twice");
        *link = node_new(node_seed, integer_of(request, "c", 1));
        if (!*link) return message_refusal("take_turns needs the grants n and turn");
    }
    return message_new("ready");
}

static cJSON *wake(Process *process, const cJSON *request) {
    cJSON *reply = message_new("actions"), *actions = cJSON_AddArrayToObject(reply, "actions");
    const cJSON *delivery, *deliveries = field(request, "deliveries");
    cJSON_ArrayForEach(delivery, deliveries) {
        Node *node = *link_to(process, text_of(delivery, "node"));
        if (!node) {
            cJSON_Delete(reply);
            return message_refusal("the node to wake is not in this process");
        }
        cJSON *action = node_wake(node, integer_of(request, "slot", 0), delivery);
        if (action) cJSON_AddItemToArray(actions, action);
    }
    return reply;
}

/* The reports of all nodes, or of `only` that one. */
static cJSON *report(const Process *process, const Node *only) {
    cJSON *reply = message_new("reports"), *reports = cJSON_AddArrayToObject(reply, "nodes");
    for (const Node *node = process->nodes; node; node = node->next)
        if (!only || node == only) cJSON_AddItemToArray(reports, node_report(node, process->host));
    add_dropped(reply, &process->dropped);
    return reply;
}

static cJSON *retire(Process *process, const cJSON *request) {
    Node **link = link_to(process, text_of(request, "node"));
    if (!*link) return message_refusal("the node to retire is not in this process");
    cJSON *reply = report(process, *link);
    forget(link);
    return reply;
}

static cJSON *answer(Process *process, const cJSON *request) {
    if (message_is(request, "seed")) return seed(process, request);
    if (message_is(request, "wake")) return wake(process, request);
    if (message_is(request, "retire")) return retire(process, request);
    return report(process, NULL);
}

void process_receive(Process *process, const char *asker, const char *payload, size_t size) {
    if (!same(asker, "medium") && !same(asker, "coordinator")) return;
    Exchange *exchange = same(asker, "medium") ? &process->medium : &process->coordinator;
    cJSON *request = exchange_receive(exchange, payload, size);
    if (request) exchange_answer(exchange, answer(process, request));
    cJSON_Delete(request);
}
