#include "container/array.h"

#include "container/file.h"

enum { COORDINATES = 4, POSITION_BITS = 0x0f, COORDINATE_SHIFT = 4 };
/* The count of axes, and for each two bytes and a varint. */
enum { MAX_BODY_BYTES = 1 + TRIAD_MAX_AXES * (2 + 9) };

static void check_names(cursor *body, const triad_array_info *array) {
    int x_count = 0, y_count = 0;
    for (const triad_axis *axis = array->axes; axis < array->axes + array->axis_count; axis++) {
        if (axis->name < 'A' || axis->name > 'Z')
            cursor_fail(body, TRIAD_BAD_CHUNK, "the name of an axis is not a capital letter");
        x_count += axis->name == 'X';
        y_count += axis->name == 'Y';
    }
    if (x_count != 1 || y_count != 1)
        cursor_fail(body, TRIAD_BAD_CHUNK, "an array must have the axes Y and X once each");
}

void read_array(cursor *body, triad_array_info *array) {
    *array = (triad_array_info){.axis_count = take_u8(body)};
    if (array->axis_count < 2 || array->axis_count > TRIAD_MAX_AXES) {
        cursor_fail(body, TRIAD_BAD_CHUNK, "an array has %u axes, not 2 to %u", array->axis_count, TRIAD_MAX_AXES);
        return;
    }
    uint32_t extents[COORDINATES] = {1, 1, 1, 1};
    for (uint32_t i = 0; i < array->axis_count && body->status == TRIAD_OK; i++) {
        uint32_t name = take_u8(body), place = take_u8(body);
        uint32_t position = place & POSITION_BITS, along = place >> COORDINATE_SHIFT;
        uint64_t length = take_varint(body);
        if (position >= array->axis_count || array->axes[position].length || along >= COORDINATES) {
            cursor_fail(body, TRIAD_BAD_CHUNK, "an axis has no place of its own in the array or in the frames");
        } else if (length == 0 || length > MAX_SIDE / extents[along]) {
            cursor_fail(body, TRIAD_BAD_CHUNK, "an axis of length %llu does not fit in any frames", (ull)length);
        } else {
            array->axes[position] = (triad_axis){(char)name, (triad_coordinate)along, (uint32_t)length, extents[along]};
            extents[along] *= (uint32_t)length;
        }
    }
    array->frame_count = extents[TRIAD_ALONG_FRAMES];
    check_names(body, array);
}

static uint32_t extent_along(const triad_array_info *array, triad_coordinate along) {
    uint32_t extent = 1;
    for (const triad_axis *axis = array->axes; axis < array->axes + array->axis_count; axis++)
        extent *= axis->along == along ? axis->length : 1;
    return extent;
}

static triad_status check_frames(const file_header *header, const triad_array_info *array, triad_error *error) {
    if (header->frame_count % array->frame_count)
        return fail(error, TRIAD_BAD_CHUNK, "an array takes %u frames, but the file has %u", array->frame_count,
                    header->frame_count);
    triad_frame_info slice = {.width = extent_along(array, TRIAD_ALONG_COLUMNS),
                              .height = extent_along(array, TRIAD_ALONG_ROWS),
                              .channels = extent_along(array, TRIAD_ALONG_CHANNELS),
                              .sample_type = header->frames[0].info.sample_type};
    for (uint32_t i = 0; i < header->frame_count; i++) {
        const triad_frame_info *frame = &header->frames[i].info;
        if (!have_same_samples(frame, &slice) || mode_has_palette(frame->mode))
            return fail(error, TRIAD_BAD_CHUNK, "frame %u is not a slice of the array that the file describes", i);
    }
    return TRIAD_OK;
}

triad_status triad_get_array(const triad_file *file, triad_array_info *info, triad_error *error) {
    if (!file || !info)
        return refuse_null(error);
    const chunk *c = find_chunk(&file->header.shared_chunks, TRIAD_CHUNK_ARRAY);
    if (!c)
        return fail_plainly(error, TRIAD_NOT_FOUND);
    uint8_t bytes[MAX_BODY_BYTES];
    size_t size;
    TRY(chunk_size(c, &size, error));
    if (size > sizeof bytes)
        return fail(error, TRIAD_BAD_CHUNK, "the array chunk is longer than its fields can be");
    TRY(read_chunk_body(c, bytes, size, error));
    cursor body = cursor_over((byte_span){bytes, size}, c->kind->title, TRIAD_BAD_CHUNK, error);
    read_array(&body, info);
    return check_frames(&file->header, info, error);
}
