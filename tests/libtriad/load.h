#ifndef TRIAD_TESTS_LOAD_H
#define TRIAD_TESTS_LOAD_H

#include "contract.h"

/* A file's bytes, which the caller frees. */
static triad_bytes load(const char *path) {
    FILE *file = fopen(path, "rb");
    REQUIRE(file && !fseek(file, 0, SEEK_END));
    size_t size = (size_t)ftell(file);
    void *data = malloc(size);
    rewind(file);
    REQUIRE(fread(data, 1, size, file) == size && !fclose(file));
    return (triad_bytes){data, size};
}

#endif
