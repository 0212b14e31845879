/* One topic's numbered requests and replies, and the pieces in which long ones travel.
 *
 * The broker may lose, repeat or delay anything. This file hides that: the rest of the program
 * sees each request once, whole and in order.
 */
#include "c-agent.h"

#include <stdlib.h>
#include <string.h>

enum {
    PIECE_OVERHEAD = 128, /* enough for all of a piece but its text */
    /* The wire sets no bound on a message in pieces, but junk must not fill the memory. */
    MAX_PIECES = 1 << 17,
    MAX_MESSAGE_BYTES = 1 << 28,
};

Exchange exchange_open(const char *address, Inbox inbox, size_t packet_bytes, Dropped *dropped) {
    const char *asker = inbox == AGENT_BY_MEDIUM ? "medium" : "coordinator";
    return (Exchange){.inbox = inbox,
                      .reply_topic = format("%s/%s/reply", address, asker),
                      .packet_bytes = packet_bytes,
                      .dropped = dropped};
}

static void forget_pieces(Exchange *exchange) {
    for (size_t i = 0; i < exchange->piece_count; i++) free(exchange->pieces[i]);
    free(exchange->pieces);
    exchange->pieces = NULL;
    exchange->piece_count = exchange->pieces_here = exchange->piece_bytes = 0;
}

void exchange_close(Exchange *exchange) {
    forget_pieces(exchange);
    free(exchange->reply);
    free(exchange->reply_topic);
}

/* How many bytes of `text` fit in one piece. Quotes and backslashes double there. */
static size_t slice_length(const char *text, size_t packet_bytes) {
    size_t length = 0, cost = PIECE_OVERHEAD;
    while (text[length] && (cost += strchr("\"\\", text[length]) ? 2 : 1) <= packet_bytes) length++;
    while ((text[length] & 0xC0) == 0x80) length--; /* Cut between characters. */
    return length;
}

static void send_reply(const Exchange *exchange) {
    const char *at = exchange->reply;
    if (strlen(at) <= exchange->packet_bytes) {
        publish(exchange->reply_topic, at);
        return;
    }
    size_t count = 0;
    for (const char *rest = at; *rest; rest += slice_length(rest, exchange->packet_bytes)) count++;
    for (size_t index = 0; index < count; index++) {
        size_t length = slice_length(at, exchange->packet_bytes);
        char *slice = memcpy(allocate(length + 1), at, length);
        cJSON *piece = message_new("piece");
        cJSON_AddNumberToObject(piece, "seq", exchange->seq);
        cJSON_AddNumberToObject(piece, "index", index);
        cJSON_AddNumberToObject(piece, "count", count);
        cJSON_AddStringToObject(piece, "text", slice);
        char *payload = json_print(piece);
        publish(exchange->reply_topic, payload);
        free(payload);
        cJSON_Delete(piece);
        free(slice);
        at += length;
    }
}

static cJSON *join_pieces(Exchange *exchange) {
    char *text = allocate(exchange->piece_bytes + 1), *end = text;
    for (size_t i = 0; i < exchange->piece_count; i++) end = stpcpy(end, exchange->pieces[i]);
    cJSON *request = message_parse(text, exchange->piece_bytes, exchange->inbox);
    free(text);
    forget_pieces(exchange);
    if (request && !message_is(request, "piece") && integer_of(request, "seq", 0) == exchange->seq + 1)
        return request;
    exchange->dropped->malformed++;
    cJSON_Delete(request);
    return NULL;
}

/* Returns the request once its last piece is there. */
static cJSON *add_piece(Exchange *exchange, const cJSON *piece) {
    long long index = integer_of(piece, "index", 0), count = integer_of(piece, "count", 0);
    const char *text = text_of(piece, "text");
    if (count > MAX_PIECES || exchange->piece_bytes + strlen(text) > MAX_MESSAGE_BYTES) {
        exchange->dropped->oversized++;
        forget_pieces(exchange);
        return NULL;
    }
    /* Where pieces disagree the newer wins, so that the asker's repeat displaces any junk. */
    if ((size_t)count != exchange->piece_count) {
        forget_pieces(exchange);
        exchange->piece_count = count;
        exchange->pieces = allocate(count * sizeof *exchange->pieces);
    }
    char **place = &exchange->pieces[index];
    if (*place)
        exchange->piece_bytes -= strlen(*place);
    else
        exchange->pieces_here++;
    free(*place);
    *place = format("%s", text);
    exchange->piece_bytes += strlen(text);
    return exchange->pieces_here == exchange->piece_count ? join_pieces(exchange) : NULL;
}

cJSON *exchange_receive(Exchange *exchange, const char *payload, size_t size) {
    if (size > MAX_PACKET_BYTES) {
        exchange->dropped->oversized++;
        return NULL;
    }
    cJSON *message = message_parse(payload, size, exchange->inbox), *request = NULL;
    long long seq = integer_of(message, "seq", 0);
    bool piece = message_is(message, "piece");
    if (!message) {
        exchange->dropped->malformed++;
    } else if (seq == exchange->seq + 1) {
        exchange->asked_at = steady_time();
        if (!piece) return message;
        request = add_piece(exchange, message);
    } else if (seq == exchange->seq && exchange->reply) {
        exchange->asked_at = steady_time();
        /* A repeat brings all its pieces again, and deserves one reply. */
        if (!piece || integer_of(message, "index", 0) == 0) send_reply(exchange);
    } else {
        exchange->dropped->stale++;
    }
    cJSON_Delete(message);
    return request;
}

void exchange_answer(Exchange *exchange, cJSON *reply) {
    forget_pieces(exchange);
    cJSON_AddNumberToObject(reply, "seq", ++exchange->seq);
    free(exchange->reply);
    exchange->reply = json_print(reply);
    cJSON_Delete(reply);
    send_reply(exchange);
}

void exchange_say_here(const Exchange *exchange) { publish(exchange->reply_topic, "{\"type\":\"here\"}"); }

void add_dropped(cJSON *reply, const Dropped *dropped) {
    cJSON *counts = cJSON_AddObjectToObject(reply, "dropped");
    cJSON_AddNumberToObject(counts, "malformed", dropped->malformed);
    cJSON_AddNumberToObject(counts, "oversized", dropped->oversized);
    cJSON_AddNumberToObject(counts, "stale", dropped->stale);
}
