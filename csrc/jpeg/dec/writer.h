/* Writes the scans of an image from its coefficients, band by band from the top. */
#ifndef TRIAD_JPEG_DEC_WRITER_H
#define TRIAD_JPEG_DEC_WRITER_H

#include "jpeg/common/scan.h"
#include "simd/target.h"

enum { JPEG_STAGE_BYTES = 4096 };

/* A symbol's code, with room after it for the bits of the value. */
typedef struct {
    uint32_t bits, length; /* JPEG_NO_CODE is the length of a symbol that the table lacks */
} jpeg_code;
enum { JPEG_NO_CODE = 64 };

/* By the size of the value, which may be 16, and then the run. */
typedef jpeg_code jpeg_codes[17][16];

/* Bits on their way to the stage, where bytes wait to be stuffed. */
typedef struct {
    uint64_t bits;
    uint32_t count;   /* below 8 between codes */
    uint32_t lengths; /* all that were written, ORed */
    uint8_t *next;
} jpeg_bit_writer;

typedef struct {
    const jpeg_scan *scan;
    jpeg_walk walk;
    jpeg_codes *dc[JPEG_MAX_PLANES], *ac[JPEG_MAX_PLANES];
    jpeg_bit_writer out;
    size_t written; /* of the scan's bytes in the file */
    int16_t predictions[JPEG_MAX_PLANES];
    uint8_t padding;

    uint32_t run, longest_run; /* the EOB run that is not written yet */
    uint64_t *corrections;     /* for each of its blocks that has correction bits: a 1, and then those */
    uint32_t correction_count;

    size_t quirk_offset; /* in the scan's quirks, after the varint of the next */
    uint32_t quirk_block, last_quirk_block;
    jpeg_quirk_kind quirk_kind;
} jpeg_scan_writer;

typedef struct {
    const jpeg_image *image;
    const triad_allocator *allocator;
    int target;
    uint8_t *file;
    const uint8_t *expected; /* instead of `file`: the bytes are compared, and not written */
    const char *fault;       /* the first one */
    /* For each block of a row, the coefficients whose magnitude is at least 1, 2, 4, ... */
    uint64_t *masks[JPEG_MAX_PLANES];
    int levels[JPEG_MAX_PLANES];
    jpeg_scan_writer *scans;
    uint8_t *stage;
    void *memory;
} jpeg_writer;

/* One of `file` and `expected` is NULL, and the other holds every scan of the image. False if memory ran out. Call
 * jpeg_close_writer in any case. */
bool jpeg_open_writer(jpeg_writer *w, const jpeg_image *image, uint8_t *file, const uint8_t *expected, int target,
                      const triad_allocator *allocator);
void jpeg_close_writer(jpeg_writer *w);

/* These return NULL, or what is wrong. The last row also checks that every scan is complete. */
const char *jpeg_write_row(jpeg_writer *w, const jpeg_row *row);
const char *jpeg_write_band(jpeg_writer *w, int16_t *band, int number);

/* For writer_simd.c: the paths that are seldom taken. */

/* Stuffs the bytes of the stage up to `end` into the file. */
void jpeg_drain_stage(jpeg_writer *w, jpeg_scan_writer *s, const uint8_t *end);

/* Drops the next quirk if it is of this kind and block, and returns its u8, or 1 if it has none; otherwise 0. */
int jpeg_take_quirk(jpeg_writer *w, jpeg_scan_writer *s, uint32_t block, jpeg_quirk_kind kind);

/* Pads the last byte, and writes the restart marker unless the scan ends here. */
void jpeg_end_interval(jpeg_writer *w, jpeg_scan_writer *s);

typedef struct {
    void (*find_masks)(jpeg_writer *w, const jpeg_row *row);
    void (*write_scan)(jpeg_writer *w, jpeg_scan_writer *s, const jpeg_row *row);
} jpeg_writer_kernels;
SIMD_DECLARE(jpeg_writer_kernels, jpeg_writer_kernel);

#endif
