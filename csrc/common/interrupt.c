#include "common/interrupt.h"

#include <time.h>

#define TICKS_PER_SECOND 10

int (*interrupt_hook)(void);

bool is_interrupted(void) {
    static _Thread_local long long polled_at;
    struct timespec now;
    timespec_get(&now, TIME_UTC);
    long long tick = (long long)now.tv_sec * TICKS_PER_SECOND + now.tv_nsec / (1000000000 / TICKS_PER_SECOND);
    if (tick == polled_at || !interrupt_hook)
        return false;
    polled_at = tick;
    return interrupt_hook();
}
