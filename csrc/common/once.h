/* Fills a table on first use, with no thread library. */
#ifndef TRIAD_COMMON_ONCE_H
#define TRIAD_COMMON_ONCE_H

#include <stdatomic.h>

/* A static one starts as ONCE_NOT_STARTED. */
typedef atomic_int once_state;
enum { ONCE_NOT_STARTED, ONCE_RUNNING, ONCE_DONE };

/* Threads that come second spin, which is tolerable since `fill` is short and cannot block. */
static inline void run_once(once_state *state, void (*fill)(void)) {
    int seen = atomic_load_explicit(state, memory_order_acquire);
    if (seen == ONCE_NOT_STARTED && atomic_compare_exchange_strong(state, &seen, ONCE_RUNNING)) {
        fill();
        atomic_store_explicit(state, ONCE_DONE, memory_order_release);
        return;
    }
    while (seen != ONCE_DONE)
        seen = atomic_load_explicit(state, memory_order_acquire);
}

#endif
