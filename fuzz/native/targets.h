/* The native fuzz targets. Each takes any bytes, and aborts only by a defect of the codec. seeds.py writes their
 * inputs. */
#ifndef TRIAD_FUZZ_TARGETS_H
#define TRIAD_FUZZ_TARGETS_H

#include "contract.h"
#include "simd/target.h"

typedef void fuzz_target(const uint8_t *data, size_t size);

fuzz_target fuzz_library, fuzz_numeric, fuzz_bilevel, fuzz_predicted, fuzz_jpeg, fuzz_jpeg_parser;

/* Calls all of triad.h with arguments drawn from `seed`, many of them wrong. */
void check_careless_host(triad_bytes bytes, uint32_t seed);

/* A source's `read`, whose `user` is a triad_bytes. */
ptrdiff_t read_bytes(void *user, uint64_t offset, void *buffer, size_t size);

/* The SIMD target to compare with the best one. It is another, unless the CPU has only one. */
static inline int other_simd_target(unsigned choice) {
    int target = (int)(choice % SIMD_TARGET_COUNT);
    return simd_supports(target) && target != simd_best_target() ? target : SIMD_PORTABLE;
}

/* A scale_log2 from the low three bits, which is 0 if they are. */
static inline int scale_of(uint32_t choice) { return (int)((choice & 7) + 3) % 6 - 3; }

static inline uint32_t smaller(uint32_t a, uint32_t b) { return a < b ? a : b; }

static inline triad_rect region_in(const triad_frame_info *frame, uint32_t choice) {
    uint32_t left = choice % frame->width, top = (choice >> 2) % frame->height;
    return (triad_rect){left, top, smaller(frame->width - left, 37), smaller(frame->height - top, 21)};
}

#endif
