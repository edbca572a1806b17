/* The promises of triad.h, as checks that hold for any bytes. A broken one aborts. The fuzzer and the tests share them.
 */
#ifndef TRIAD_FUZZ_CONTRACT_H
#define TRIAD_FUZZ_CONTRACT_H

#include <stdio.h>
#include <stdlib.h>

#include <triad.h>

#define REQUIRE(condition)                                                                                             \
    ((condition) ? (void)0 : (fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition), abort()))

typedef struct {
    triad_bytes file;
    triad_request request;
    triad_options options; /* without an allocator */
} trial;

/* A stand-in for the published methods, which fills a part from its payload. */
extern const triad_method_hook ANY_METHOD;

/* Reads the frame's metadata and decodes the request in each way that the library offers. All must agree. */
triad_status check_every_way(const trial *t);

/* Quicker: the plain way, and the one other that `choice` picks. */
triad_status check_one_way(const trial *t, unsigned choice);

/* Fails the allocation with this number, from 0. Returns false if there are not that many. */
bool check_failed_allocation(const trial *t, bool is_stream, size_t number);

#endif
