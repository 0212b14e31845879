/* `take_turns` of examples/protocols.py: pass every rumor on once, in slots that no other node uses.
 *
 *     while True:
 *         while not node.rumors - passed_on:
 *             await node.receive()
 *         await node.listen((turn - node.slot) % n)
 *         batch = list(node.rumors - passed_on)[: node.c]
 *         passed_on.update(batch)
 *         await node.send(rumors=batch)
 *
 * C has no coroutines, so each `await` is a `return`, and `waited` says where to go on.
 */
#include "c-agent.h"

static bool has_news(const Node *node) {
    for (size_t i = 0; i < node->rumor_count; i++)
        if (!node->rumors[i].passed_on) return true;
    return false;
}

static cJSON *next_batch(Node *node) {
    cJSON *batch = cJSON_CreateObject();
    long long room = node->c;
    for (size_t i = 0; i < node->rumor_count && room > 0; i++) {
        Rumor *rumor = &node->rumors[i];
        if (rumor->passed_on) continue;
        cJSON_AddStringToObject(batch, rumor->id, rumor->payload);
        rumor->passed_on = true;
        room--;
    }
    return batch;
}

cJSON *take_turns(Node *node) {
    /* Like the Python, it does not look at the clock again after the wait. A pause or a skew
     * in between makes it send out of turn. */
    if (!node->waited) {
        if (!has_news(node)) return node_receive(node);
        /* C's remainder can be negative, and Python's cannot. */
        long long wait = ((node->turn - node->slot) % node->n + node->n) % node->n;
        if (wait > 0) { /* listen(0) returns at once, so it is no action. */
            node->waited = true;
            return node_listen(node, wait);
        }
    }
    node->waited = false;
    return node_send(node, next_batch(node));
}
