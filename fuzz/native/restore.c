#include "restore.h"

#include "common/memory.h"
#include "contract.h"
#include "jpeg/common/band.h"
#include "jpeg/dec/section.h"
#include "jpeg/dec/writer.h"

/* From a copy, so that a read past the payload shows. */
static bool decode_tile(byte_span payload, const jpeg_plane *planes, int count, int target) {
    uint8_t *copy = memcpy(malloc(payload.size + !payload.size), payload.data, payload.size);
    triad_status status =
        jpeg_decode_coefficients(copy, payload.size, planes, count, &(part_context){.target = target});
    free(copy);
    return status == TRIAD_OK;
}

static bool write_image(const jpeg_image *image, byte_span tiles, int target, uint8_t *file) {
    cursor in = cursor_over(tiles, "the tiles", TRIAD_BAD_LENGTH, NULL);
    jpeg_writer writer = {0};
    int16_t *band = aligned_malloc(NULL, jpeg_band_size(image));
    REQUIRE(band && jpeg_open_writer(&writer, image, file, NULL, target, NULL));
    bool is_valid = true;
    for (int row = 0; is_valid && row < jpeg_tiles_down(image); row++) {
        for (int column = 0; is_valid && column < jpeg_tiles_across(image); column++) {
            jpeg_plane planes[JPEG_MAX_PLANES];
            jpeg_tile_planes(image, band, column, row, planes);
            is_valid = decode_tile(take_sized(&in), planes, image->count, target);
        }
        is_valid = is_valid && !jpeg_write_band(&writer, band, row);
    }
    jpeg_close_writer(&writer);
    aligned_free(NULL, band);
    return is_valid;
}

/* Closes the section, and sets `end` to its offset in the file. */
static bool write_section(jpeg_section *section, byte_span main_tiles, int target, uint8_t *file, uint32_t *end) {
    section->file = file, section->capacity = section->limit;
    triad_status status;
    do
        status = jpeg_next_image(section);
    while (status == TRIAD_OK &&
           write_image(&section->image, section->is_main ? main_tiles : section->image_tiles, target, file));
    *end = section->offset;
    jpeg_close_section(section);
    return status == TRIAD_NOT_FOUND;
}

bool restore_jpeg(const jpeg_chunk *chunk, const triad_frame_info *frame, byte_span tiles, byte_span tail, int target,
                  uint8_t *file) {
    jpeg_section *section;
    uint32_t end;
    if (jpeg_open_head(chunk, frame, NULL, NULL, &section) != TRIAD_OK ||
        !write_section(section, tiles, target, file, &end))
        return false;
    if (tail.size && (jpeg_open_tail(chunk, tail, end, NULL, NULL, &section) != TRIAD_OK ||
                      !write_section(section, tiles, target, file, &end)))
        return false;
    return end == chunk->size;
}
