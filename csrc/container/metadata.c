/* triad.h's calls for metadata. */
#include "container/file.h"
#include "jpeg/dec/chunk.h"

static triad_status list_chunks(const triad_file *file, uint32_t frame, chunk_set *chunks, triad_error *error) {
    const frame_record *record;
    TRY(find_frame(file, frame, &record, error));
    *chunks = chunks_of_frame(&file->header, record);
    return TRIAD_OK;
}

static triad_status describe(const chunk_set *chunks, const chunk *c, triad_chunk_info *info, triad_error *error) {
    if (!info)
        return refuse_null(error);
    if (!c)
        return fail_plainly(error, TRIAD_NOT_FOUND);
    TRY(check_chunk_sizes(chunks, error));
    *info = (triad_chunk_info){.kind = c->kind->number, .is_shared = c->is_shared};
    return chunk_size(c, &info->size, error);
}

triad_status triad_get_chunk(const triad_file *file, uint32_t frame, uint32_t index, triad_chunk_info *info,
                             triad_error *error) {
    chunk_set chunks;
    TRY(list_chunks(file, frame, &chunks, error));
    if (index >= chunks.count)
        return fail(error, TRIAD_BAD_ARGUMENT, "there is no chunk %u: the frame has %u", index, chunks.count);
    return describe(&chunks, &chunks.items[index], info, error);
}

triad_status triad_find_chunk(const triad_file *file, uint32_t frame, triad_chunk_kind kind, triad_chunk_info *info,
                              triad_error *error) {
    chunk_set chunks;
    TRY(list_chunks(file, frame, &chunks, error));
    return describe(&chunks, find_chunk(&chunks, kind), info, error);
}

static triad_status read_from_jpeg(const triad_file *file, const chunk *c, uint8_t *body, triad_error *error) {
    jpeg_chunk jpeg;
    part_context context = {.target = file->target, .allocator = &file->options.allocator, .error = error};
    TRY(jpeg_parse_chunk(c->stored, &jpeg, error));
    return jpeg_read_metadata(&jpeg, (int)c->kind->number - TRIAD_CHUNK_ICC_PROFILE, &file->header.frames->info, body,
                              &context);
}

triad_status triad_read_chunk(const triad_file *file, uint32_t frame, triad_chunk_kind kind, void *buffer,
                              size_t capacity, triad_error *error) {
    chunk_set chunks;
    triad_chunk_info info = {0};
    TRY(list_chunks(file, frame, &chunks, error));
    const chunk *c = find_chunk(&chunks, kind);
    TRY(describe(&chunks, c, &info, error));
    if (capacity < info.size)
        return fail(error, TRIAD_OUTPUT_FULL, "%s takes %llu bytes, but the buffer has %llu", c->kind->title,
                    (ull)info.size, (ull)capacity);
    if (!buffer && info.size)
        return refuse_null(error);
    uint8_t nothing = 0; /* malloc(0) may have given the host NULL */
    uint8_t *body = buffer ? buffer : &nothing;
    return c->is_in_jpeg ? read_from_jpeg(file, c, body, error) : read_chunk_body(c, body, info.size, error);
}
