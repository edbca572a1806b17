#include "jpeg/common/tables.h"

const uint8_t JPEG_NATURAL_ORDER[64] = {JPEG_ZIGZAG_LOW, JPEG_ZIGZAG_HIGH};

static const uint8_t DICTIONARY[] = {
#include "tables/jpeg_dictionary.inc"
};

byte_span jpeg_dictionary(void) { return (byte_span){DICTIONARY, sizeof DICTIONARY}; }

/* The dictionary starts with that segment. */
byte_span jpeg_standard_huffman_tables(void) { return (byte_span){DICTIONARY + 4, 416}; }
