/* The CRC-32 of zlib and PNG. */
#ifndef TRIAD_CONTAINER_CRC32_H
#define TRIAD_CONTAINER_CRC32_H

#include "common/cursor.h"
#include "common/waivers.h"

/* Fills the tables, as crc32_of does when first called. */
void crc32_init(void);

/* `target` is a simd_target: the portable one uses no special instructions. */
uint32_t crc32_of(byte_span bytes, int target);

static inline bool crc32_matches(byte_span bytes, uint32_t expected, int target) {
    return checksum_passes(crc32_of(bytes, target) == expected);
}

#endif
