/* Reads the coefficients of an image from its scans, row by row from the top, and notes each scan's quirks. */
#ifndef TRIAD_JPEG_ENC_READER_H
#define TRIAD_JPEG_ENC_READER_H

#include "jpeg/common/scan.h"
#include "jpeg/enc/buffer.h"
#include "simd/target.h"

enum { JPEG_LOOKUP_BITS = 11 };

typedef struct {
    uint8_t total; /* the bits of the code and its value; 0 if the code is longer than the look-up, or is none */
    uint8_t length, run, size;
} jpeg_symbol;

typedef struct {
    jpeg_symbol lookup[1 << JPEG_LOOKUP_BITS];
    const jpeg_huffman_table *table;
} jpeg_lookup;

/* Over bytes whose stuffing is gone. It reads beyond them, by less than a block. */
typedef struct {
    uint64_t bits; /* from the top; at least 16 are valid between codes */
    uint32_t count;
    const uint8_t *next;
} jpeg_bit_reader;

typedef struct {
    jpeg_scan *scan;
    jpeg_walk walk;
    jpeg_lookup *dc[JPEG_MAX_PLANES], *ac[JPEG_MAX_PLANES];
    jpeg_bit_reader in;
    uint8_t *interval; /* the present one, without its stuffing */
    size_t interval_size;
    const uint8_t *stop, *end; /* in the file: where that interval ends, and the scan */
    int16_t predictions[JPEG_MAX_PLANES];
    uint8_t padding;

    uint32_t run, longest_run; /* the blocks that are left of an EOB run */
    uint32_t open_block;       /* the block after the last run, if that could have been longer */

    byte_buffer quirks;
    uint32_t last_quirk_block;
} jpeg_scan_reader;

typedef struct {
    jpeg_image *image;
    const uint8_t *file;
    int target;
    uint64_t *masks[JPEG_MAX_PLANES]; /* for each block of a row, the AC coefficients that are not zero so far */
    jpeg_scan_reader *scans;
    void *memory;
} jpeg_reader;

/* Each scan's size is at first that of all the bytes up to the next segment, and after the last row that of the bytes
 * which it uses. False if memory ran out. Call jpeg_close_reader in any case; it frees the quirks. */
bool jpeg_open_reader(jpeg_reader *r, jpeg_image *image, const uint8_t *file, int target);
void jpeg_close_reader(jpeg_reader *r);

/* TRIAD_BAD_SYMBOL if a scan is damaged or cut short. */
triad_status jpeg_read_row(jpeg_reader *r, const jpeg_row *row);

/* For reader_simd.c: the paths that are seldom taken. */

/* A symbol that the look-up lacks. Its total is 0 if there is no such code. */
jpeg_symbol jpeg_find_long_code(const jpeg_huffman_table *table, uint64_t bits);

/* `argument` is ignored for QUIRK_RUN_BREAK. */
void jpeg_note_quirk(jpeg_scan_reader *s, uint32_t block, jpeg_quirk_kind kind, uint32_t argument);

/* False on damage. */
typedef bool (*jpeg_read_fn)(jpeg_reader *r, jpeg_scan_reader *s, const jpeg_row *row, jpeg_stretch at);
SIMD_DECLARE(jpeg_read_fn, jpeg_stretch_reader);

#endif
