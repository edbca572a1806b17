/* One JPEG image, as its marker segments define it: the frame, the tables and the scans (ITU-T T.81, annex B). */
#ifndef TRIAD_JPEG_COMMON_IMAGE_H
#define TRIAD_JPEG_COMMON_IMAGE_H

#include "common/cursor.h"
#include "jpeg/model/coefficients.h"

enum {
    JPEG_SOF0 = 0xc0,
    JPEG_SOF1 = 0xc1,
    JPEG_SOF2 = 0xc2,
    JPEG_DHT = 0xc4,
    JPEG_RST0 = 0xd0,
    JPEG_SOI = 0xd8,
    JPEG_EOI = 0xd9,
    JPEG_SOS = 0xda,
    JPEG_DQT = 0xdb,
    JPEG_DRI = 0xdd,
    JPEG_APP0 = 0xe0,
    JPEG_APP14 = 0xee,
    JPEG_COM = 0xfe,
};

enum {
    JPEG_MAX_SCANS = 256,
    JPEG_MAX_SHIFT = 13,
    JPEG_MAX_CODE_BITS = 16,
    JPEG_MAX_FILE_BYTES = INT32_MAX,
    JPEG_UNCODED = -1,
};

/* As in a DHT segment: how many codes there are of each length, and then their symbols. */
typedef struct {
    uint8_t counts[JPEG_MAX_CODE_BITS];
    uint8_t symbols[];
} jpeg_huffman_table;

typedef struct {
    int id, h, v, quantiser;
    int width, height;  /* in samples */
    int stride;         /* the blocks in a row of whole MCUs */
    uint16_t steps[64]; /* in natural order, as they were at its first scan */
    int8_t shifts[64];  /* in zigzag order: the low bits that no scan has coded so far, or JPEG_UNCODED */
} jpeg_component;

typedef enum { JPEG_SEQUENTIAL, JPEG_DC_FIRST, JPEG_DC_REFINEMENT, JPEG_AC_FIRST, JPEG_AC_REFINEMENT } jpeg_scan_kind;

typedef struct {
    jpeg_scan_kind kind;
    int count;
    uint8_t components[JPEG_MAX_PLANES];
    const jpeg_huffman_table *dc[JPEG_MAX_PLANES], *ac[JPEG_MAX_PLANES]; /* NULL where the scan uses none */
    int first, last, shift;                                              /* Ss, Se and Al */
    uint32_t restart_interval;
    size_t offset, size; /* of its entropy-coded bytes in the file */
    byte_span quirks;    /* see scan.h */
} jpeg_scan;

/* It points into the segments that it was given. */
typedef struct {
    int width, height, count;
    bool is_progressive;
    int mcu_width, mcu_height, mcu_columns, mcu_rows;
    int tile_columns, tile_rows; /* the MCUs in a tile */
    jpeg_component components[JPEG_MAX_PLANES];

    /* What is in force for the next scan. */
    const uint8_t *quantisers[4];
    const jpeg_huffman_table *huffman[2][4];
    uint32_t restart_interval;

    int scan_count;
    jpeg_scan scans[JPEG_MAX_SCANS];
} jpeg_image;

void jpeg_start_image(jpeg_image *image);

/* These return NULL, or what is wrong. */

/* Applies the body of a DQT, DHT, DRI, SOF or SOS segment. The last adds a scan, for the caller to locate. */
const char *jpeg_take_segment(jpeg_image *image, int marker, byte_span body);

/* After the last scan. It bounds the blocks by the bytes of the scans, so call it before allocating for them. */
const char *jpeg_check_scans(const jpeg_image *image);

/* In pixels. */
const char *jpeg_set_tile_size(jpeg_image *image, uint32_t width, uint32_t height);

static inline int divide_up(int dividend, int divisor) { return (dividend + divisor - 1) / divisor; }
static inline int jpeg_tiles_across(const jpeg_image *i) { return divide_up(i->mcu_columns, i->tile_columns); }
static inline int jpeg_tiles_down(const jpeg_image *i) { return divide_up(i->mcu_rows, i->tile_rows); }

size_t jpeg_blocks_in_mcu(const jpeg_image *image);

#endif
