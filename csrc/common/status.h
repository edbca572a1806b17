/* The result of every engine call that can fail. */
#ifndef TRIAD_COMMON_STATUS_H
#define TRIAD_COMMON_STATUS_H

typedef enum {
    TRIAD_OK,
    TRIAD_NO_MEMORY,
    TRIAD_INTERRUPTED, /* interrupt_hook stopped an encoder */
    TRIAD_OUTPUT_FULL, /* an encoder's payload does not fit the caller's buffer */
    TRIAD_BAD_HEADER,  /* the payload's header is invalid or truncated */
    TRIAD_BAD_SYMBOL,  /* the stream holds a value that the format forbids */
    TRIAD_BAD_LENGTH,  /* the stream does not end where its samples do */
} triad_status;

#endif
