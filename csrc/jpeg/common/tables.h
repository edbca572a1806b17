/* The constants of JPEG, and the dictionary with which its marker segments are deflated. */
#ifndef TRIAD_JPEG_COMMON_TABLES_H
#define TRIAD_JPEG_COMMON_TABLES_H

#include "common/cursor.h"

/* Where each coefficient of the zigzag order is in its block. */
#define JPEG_ZIGZAG_LOW                                                                                                \
    0, 1, 8, 16, 9, 2, 3, 10, 17, 24, 32, 25, 18, 11, 4, 5, 12, 19, 26, 33, 40, 48, 41, 34, 27, 20, 13, 6, 7, 14, 21, 28
#define JPEG_ZIGZAG_HIGH                                                                                               \
    35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23, 30, 37, 44, 51, 58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54,    \
        47, 55, 62, 63
extern const uint8_t JPEG_NATURAL_ORDER[64];

byte_span jpeg_dictionary(void);

/* The body of a DHT segment with the tables of T.81, annex K. */
byte_span jpeg_standard_huffman_tables(void);

#endif
