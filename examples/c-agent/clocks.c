/* The time of day for reports, and a steady time for leases. */
#include "c-agent.h"

#include <time.h>

static double seconds(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec + now.tv_nsec / 1e9;
}

double unix_time(void) { return seconds(CLOCK_REALTIME); }

double steady_time(void) { return seconds(CLOCK_MONOTONIC); }
