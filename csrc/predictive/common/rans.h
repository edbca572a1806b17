/* The entropy-coded stream after the header: the state of each lane's rANS coder, then 16-bit words. */
#ifndef TRIAD_PREDICTIVE_COMMON_RANS_H
#define TRIAD_PREDICTIVE_COMMON_RANS_H

enum { WORD_BITS = 16, MIN_STATE = 1 << WORD_BITS };

#endif
