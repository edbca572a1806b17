/* Lets the caller stop an encoder in the middle of a tile. */
#ifndef TRIAD_COMMON_INTERRUPT_H
#define TRIAD_COMMON_INTERRUPT_H

#include <stdbool.h>

/* Returns non-zero to stop. Each thread calls it at most about ten times a second. It may be NULL. */
extern int (*interrupt_hook)(void);

/* An encoder polls this between rows or superblocks, and returns TRIAD_INTERRUPTED. */
bool is_interrupted(void);

#endif
