/* Hands a payload to the decoder of its method: a built-in one, or the host's hook. */
#ifndef TRIAD_DECODER_METHODS_H
#define TRIAD_DECODER_METHODS_H

#include "common/part.h"
#include "container/file.h"

typedef struct {
    int count;
    const void *samples[MAX_REFERENCES];
} reference_list;

/* Refuses a set of methods unless each has a decoder. */
triad_status check_methods(const triad_file *file, uint32_t methods, triad_error *error);

/* The part's method has passed check_methods. */
triad_status decode_payload(const triad_file *file, const triad_part *part, const reference_list *references,
                            triad_error *error);

#endif
