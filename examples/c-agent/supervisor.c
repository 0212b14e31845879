/* The supervisor: it offers places, lends them to runs, and keeps each run's agent processes. */
#include "c-agent.h"

#include <stdio.h>
#include <stdlib.h>

/* A run is remembered after its end, so that a repeated `release` finds its reply and a late
 * copy of its `join` is stale. */
enum { PAST_RUNS = 16 };

typedef struct Run {
    struct Run *next;
    char *name;
    Exchange exchange;
    Dropped dropped;
    long long places; /* 0 unless it is joined */
    double lease;     /* 0 for none */
    Process *processes;
} Run;

static char *address_of(const Host *host, const char *run, const char *process) {
    return format("rumorcast/%s/%s/%s", run, host->account, process);
}

static long long places_taken(const Host *host) {
    long long taken = 0;
    for (const Run *run = host->runs; run; run = run->next) taken += run->places;
    return taken;
}

/* Why this host will not follow a call or a join, or NULL. */
static const char *objection(const cJSON *message) {
    if (integer_of(message, "wire", 1) != WIRE) return "it speaks only version 1 of the wire";
    if (!same(text_of(field(message, "protocol"), "name"), "take_turns"))
        return "it implements only the protocol take_turns";
    return NULL;
}

void host_hear_call(Host *host, const char *run, const char *payload, size_t size) {
    cJSON *call = size <= MAX_PACKET_BYTES ? message_parse(payload, size, ALL_HOSTS) : NULL;
    if (!call) return;
    if (cJSON_IsTrue(field(call, "escape_dots"))) escape_dots(host);
    cJSON *offer = message_new("offer");
    cJSON_AddNumberToObject(offer, "wire", WIRE);
    cJSON_AddStringToObject(offer, "name", host->name);
    cJSON_AddStringToObject(offer, "software", "c-agent 1.0");
    cJSON_AddNumberToObject(offer, "places", host->places - places_taken(host));
    cJSON_AddNumberToObject(offer, "taken", places_taken(host));
    if (objection(call)) cJSON_AddStringToObject(offer, "refusal", objection(call));
    char *address = address_of(host, run, host->supervisor);
    char *topic = format("%s/supervisor/offer", address), *text = json_print(offer);
    publish(topic, text);
    free(text);
    free(topic);
    free(address);
    cJSON_Delete(offer);
    cJSON_Delete(call);
}

/* The link that leads to this process, or else the empty one at the end of the list. */
static Process **link_to(Run *run, const char *name) {
    Process **link = &run->processes;
    while (*link && !same((*link)->name, name)) link = &(*link)->next;
    return link;
}

static void end_process(Process **link) {
    Process *process = *link;
    if (!process) return;
    *link = process->next;
    process_free(process);
}

static void release(Run *run, const char *how) {
    if (run->places) fprintf(stderr, "c-agent: run %s %s\n", run->name, how);
    while (run->processes) end_process(&run->processes);
    run->places = 0;
    run->lease = 0;
}

static cJSON *join(const Host *host, Run *run, const cJSON *request) {
    long long places = integer_of(request, "places", 0);
    if (objection(request)) return message_refusal(objection(request));
    if (places > host->places - places_taken(host) + run->places)
        return message_refusal("it has too few free places");
    run->places = places;
    const cJSON *lease = field(request, "lease");
    run->lease = cJSON_IsNumber(lease) ? lease->valuedouble : 0;
    run->exchange.packet_bytes = integer_of(request, "packet_bytes", MIN_PACKET_BYTES);
    fprintf(stderr, "c-agent: run %s holds %lld of %lld places\n", run->name, places, host->places);
    return message_new("ready");
}

static void launch(const Host *host, Run *run, const cJSON *request) {
    const cJSON *item, *names = field(request, "processes");
    cJSON_ArrayForEach(item, names) {
        const char *name = item->valuestring;
        char *address = address_of(host, run->name, name);
        end_process(link_to(run, name)); /* A name that is launched again gets fresh counts. */
        *link_to(run, name) = process_new(name, address, run->exchange.packet_bytes, host->name);
        free(address);
    }
}

static cJSON *answer(const Host *host, Run *run, const cJSON *request) {
    if (message_is(request, "join")) return join(host, run, request);
    if (message_is(request, "release")) {
        release(run, "is over");
        return message_new("ready");
    }
    if (!run->places) return message_refusal("it holds no places for this run; the lease may have run out");
    if (message_is(request, "collect")) {
        cJSON *logs = message_new("logs");
        cJSON_AddStringToObject(logs, "lines", "");
        return logs;
    }
    if (message_is(request, "launch")) launch(host, run, request);
    if (message_is(request, "kill")) end_process(link_to(run, text_of(request, "process")));
    /* It never lists `exits`: an agent process cannot end unasked while this program lives. */
    cJSON *status = message_new("status");
    add_dropped(status, &run->dropped);
    return status;
}

static void forget_run(Run **link) {
    Run *run = *link;
    *link = run->next;
    release(run, "is cut short");
    exchange_close(&run->exchange);
    free(run->name);
    free(run);
}

/* Junk never sets `asked_at`, so runs that only junk has named are the first to go. */
static void forget_oldest_run(Host *host) {
    Run **oldest = NULL;
    int past = 0;
    for (Run **link = &host->runs; *link; link = &(*link)->next) {
        if ((*link)->places) continue;
        past++;
        if (!oldest || (*link)->exchange.asked_at < (*oldest)->exchange.asked_at) oldest = link;
    }
    if (past > PAST_RUNS) forget_run(oldest);
}

static Run *add_run(Host *host, const char *name) {
    forget_oldest_run(host);
    char *address = address_of(host, name, host->supervisor);
    Run *run = allocate(sizeof *run);
    run->name = format("%s", name);
    run->exchange = exchange_open(address, SUPERVISOR, MIN_PACKET_BYTES, &run->dropped);
    run->next = host->runs;
    free(address);
    return host->runs = run;
}

void host_hear_request(Host *host, const char *run_name, const char *process, const char *asker,
                       const char *payload, size_t size) {
    Run *run = host->runs;
    while (run && !same(run->name, run_name)) run = run->next;
    if (same(process, host->supervisor) && same(asker, "coordinator")) {
        if (!run) run = add_run(host, run_name);
        cJSON *request = exchange_receive(&run->exchange, payload, size);
        if (request) exchange_answer(&run->exchange, answer(host, run, request));
        cJSON_Delete(request);
        return;
    }
    /* Any other name belongs to another host under the same account. */
    Process *ours = run ? *link_to(run, process) : NULL;
    if (ours) process_receive(ours, asker, payload, size);
}

void host_say_here(const Host *host) {
    for (const Run *run = host->runs; run; run = run->next) {
        if (run->places) exchange_say_here(&run->exchange);
        for (const Process *process = run->processes; process; process = process->next) {
            exchange_say_here(&process->coordinator);
            exchange_say_here(&process->medium);
        }
    }
}

/* Only requests to the supervisor renew a lease, as a medium can outlive its coordinator. */
void host_check_leases(Host *host) {
    for (Run *run = host->runs; run; run = run->next)
        if (run->lease > 0 && steady_time() - run->exchange.asked_at > run->lease)
            release(run, "has lost its coordinator");
}

void host_close(Host *host) {
    while (host->runs) forget_run(&host->runs);
}
