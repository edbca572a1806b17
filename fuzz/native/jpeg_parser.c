/* The parser of JPEG files. Whatever it accepts must be coded alike on two SIMD targets, and come back byte for byte.
 * An input is a JPEG file, whose first two bytes choose the other target and the size of the tiles. */
#include "common/memory.h"
#include "jpeg/common/band.h"
#include "jpeg/enc/parser.h"
#include "restore.h"
#include "targets.h"

enum { MAX_BLOCKS = 1 << 12 };

typedef struct {
    bool is_modelled;
    jpeg_colours colours;
    triad_frame_info frame;
    byte_buffer head, tiles;
} parsed;

static byte_span span_of(byte_buffer buffer) { return (byte_span){buffer.data, buffer.size}; }

static bool encode_tiles(jpeg_parser *parser, int target, byte_buffer *tiles) {
    const jpeg_image *image = &parser->image;
    int16_t *band = memset(aligned_malloc(NULL, jpeg_band_size(image)), target, jpeg_band_size(image));
    int row = 0;
    for (; row < jpeg_tiles_down(image) && jpeg_parse_band(parser, band, row, NULL) == TRIAD_OK; row++)
        for (int column = 0; column < jpeg_tiles_across(image); column++) {
            jpeg_plane planes[JPEG_MAX_PLANES];
            uint8_t *payload;
            size_t size;
            jpeg_tile_planes(image, band, column, row, planes);
            REQUIRE(jpeg_encode_coefficients(planes, image->count, target, &payload, &size) == TRIAD_OK);
            append_sized(tiles, (byte_span){payload, size});
            free(payload);
        }
    aligned_free(NULL, band);
    return row == jpeg_tiles_down(image);
}

/* With its records stored. An image without pixels goes in as an embedded one. */
static void pack_head(const jpeg_parser *parser, parsed *p) {
    byte_buffer records = {0};
    size_t end = jpeg_parser_end(parser);
    append_u8(&records, RECORD_BYTES);
    append_sized(&records, (byte_span){parser->file.data, parser->start});
    jpeg_append_records(parser, p->colours != JPEG_NO_PIXELS, &records);
    append_u8(&records, RECORD_BYTES);
    append_sized(&records, (byte_span){parser->file.data + end, parser->file.size - end});
    append_varint(&p->head, records.size);
    append_sized(&p->head, span_of(records));
    if (p->colours == JPEG_NO_PIXELS)
        append_bytes(&p->head, p->tiles.data, p->tiles.size);
    free(records.data);
}

static parsed parse(byte_span file, int tile_side_log2, int target) {
    jpeg_parser *parser = calloc(1, sizeof *parser);
    const jpeg_image *image = &parser->image;
    parsed p = {0};
    p.is_modelled = jpeg_open_parser(parser, file, 0, tile_side_log2, target, NULL) == TRIAD_OK &&
                    jpeg_blocks_in_mcu(image) * (size_t)image->mcu_columns * (size_t)image->mcu_rows <= MAX_BLOCKS &&
                    encode_tiles(parser, target, &p.tiles);
    if (p.is_modelled) {
        p.colours = parser->colours;
        p.frame = (triad_frame_info){.width = (uint32_t)image->width,
                                     .height = (uint32_t)image->height,
                                     .channels = (uint32_t)image->count,
                                     .sample_type = TRIAD_UINT8,
                                     .tile_width = 1u << parser->tile_width_log2,
                                     .tile_height = 1u << parser->tile_height_log2};
        pack_head(parser, &p);
    }
    jpeg_close_parser(parser);
    free(parser);
    return p;
}

static bool are_equal(byte_buffer a, byte_buffer b) { return a.size == b.size && !memcmp(a.data, b.data, a.size); }

void fuzz_jpeg_parser(const uint8_t *data, size_t size) {
    if (size < 2)
        return;
    int target = other_simd_target(data[0]), tile_side_log2 = 5 + data[1] % 8;
    parsed best = parse((byte_span){data, size}, tile_side_log2, simd_best_target());
    parsed other = parse((byte_span){data, size}, tile_side_log2, target);
    REQUIRE(best.is_modelled == other.is_modelled);
    if (best.is_modelled) {
        REQUIRE(are_equal(best.head, other.head) && are_equal(best.tiles, other.tiles));
        jpeg_chunk chunk = {.colours = best.colours, .size = (uint32_t)size, .head = span_of(best.head)};
        uint8_t *restored = malloc(size);
        REQUIRE(restore_jpeg(&chunk, &best.frame, span_of(best.tiles), (byte_span){0}, simd_best_target(), restored));
        REQUIRE(!memcmp(restored, data, size));
        free(restored);
    }
    free(best.head.data), free(best.tiles.data);
    free(other.head.data), free(other.tiles.data);
}
