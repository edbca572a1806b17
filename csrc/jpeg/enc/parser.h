/* Takes one JPEG image apart: into its coefficients, band by band, and the records from which its bytes come back.
 *
 * Every row of MCUs is written again as soon as it is read, and compared with the file. An image that fails anywhere is
 * refused with TRIAD_UNSUPPORTED, and its bytes have to be stored. */
#ifndef TRIAD_JPEG_ENC_PARSER_H
#define TRIAD_JPEG_ENC_PARSER_H

#include "jpeg/common/records.h"
#include "jpeg/dec/writer.h"
#include "jpeg/enc/reader.h"

typedef struct {
    byte_span file;
    size_t start; /* of the image's first table or frame header */
    int tile_width_log2, tile_height_log2;
    /* JPEG_NO_PIXELS where libjpeg's pixels are not those of our format. */
    jpeg_colours colours;
    jpeg_reader reader;
    jpeg_writer checker;
    jpeg_image image;
} jpeg_parser;

/* `offset` is that of the image's SOI. `tile_side_log2` is from 5 to 12, and only a preference.
 * `parser` starts as zeros; call jpeg_close_parser even after a failure. */
triad_status jpeg_open_parser(jpeg_parser *parser, byte_span file, size_t offset, int tile_side_log2, int target,
                              triad_error *error);
void jpeg_close_parser(jpeg_parser *parser);

/* Fills `band`, of jpeg_band_size bytes, with each row of tiles in turn. */
triad_status jpeg_parse_band(jpeg_parser *parser, int16_t *band, int number, triad_error *error);

/* After the last band: appends the records of the bytes from `start` to jpeg_parser_end. */
void jpeg_append_records(const jpeg_parser *parser, bool is_main, byte_buffer *records);
size_t jpeg_parser_end(const jpeg_parser *parser);

#endif
