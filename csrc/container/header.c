#include "container/header.h"

#include "common/intmath.h"
#include "common/memory.h"
#include "common/part.h"
#include "container/crc32.h"
#include "container/format.h"

enum { FLAG_LOSSY = 1, FLAG_BIG_ENDIAN = 2, FLAG_CHANNEL_AXIS = 4, FRAME_KIND_SHIFT = 3 };
enum { KEY_FRAME = 0, PREDICTED_FRAME = 2 };
enum { CRC_BYTES = 4, INDEX_ENTRY_BYTES = 8, MIN_FRAME_RECORD_BYTES = 20 };

static const uint8_t SIGNATURE[] = {0x89, 'T', 'R', 'I', 'A', 'D'};

/* Reads up to the body, and returns its size. */
static size_t read_prefix(cursor *in) {
    if (memcmp(in->next, SIGNATURE, (size_t)min_u64(in->left, sizeof SIGNATURE)))
        cursor_fail(in, TRIAD_BAD_SIGNATURE, "not a TRIAD file: its signature is missing");
    take_bytes(in, sizeof SIGNATURE);
    uint32_t version = take_u8(in);
    if (version != FORMAT_VERSION)
        cursor_fail(in, TRIAD_UNSUPPORTED, "unknown format version %u: this version of codec reads version %u", version,
                    FORMAT_VERSION);
    uint64_t size = take_varint(in);
    if (size > MAX_HEADER_BYTES)
        cursor_fail(in, TRIAD_OVER_LIMIT, "the header claims %llu bytes, more than the limit of %u", (ull)size,
                    MAX_HEADER_BYTES);
    return (size_t)size;
}

triad_status measure_header(byte_span prefix, size_t *size, triad_error *error) {
    cursor in =
        cursor_over(prefix, "the file", prefix.size < HEADER_PREFIX_BYTES ? TRIAD_TRUNCATED : TRIAD_BAD_HEADER, error);
    size_t body_size = read_prefix(&in);
    *size = prefix.size - in.left + body_size + CRC_BYTES;
    return in.status;
}

static triad_status check_geometry(const triad_frame_info *frame, uint64_t width, uint64_t height, triad_error *error) {
    if (!width || !height || !frame->channels)
        return fail(error, TRIAD_BAD_HEADER, "a frame of %llux%llu pixels of %u channels is empty", (ull)width,
                    (ull)height, frame->channels);
    if (width > MAX_SIDE || height > MAX_SIDE || frame->channels > MAX_CHANNELS)
        return fail(error, TRIAD_OVER_LIMIT,
                    "a frame of %llux%llu pixels of %u channels is over the limit of %u a side or %u channels",
                    (ull)width, (ull)height, frame->channels, MAX_SIDE, MAX_CHANNELS);
    if (!mode_allows(frame->mode, frame->sample_type, frame->channels))
        return fail(error, TRIAD_BAD_HEADER, "mode %s does not have %u channels of %s", triad_mode_name(frame->mode),
                    frame->channels, triad_sample_type_name(frame->sample_type));
    if (frame->tile_width < MIN_TILE_SIDE || frame->tile_height < MIN_TILE_SIDE)
        return fail(error, TRIAD_BAD_HEADER, "tiles of %ux%u have a side under %u", frame->tile_width,
                    frame->tile_height, MIN_TILE_SIDE);
    uint64_t pixels = min_u64(width, frame->tile_width) * min_u64(height, frame->tile_height);
    if (pixels > MAX_TILE_PIXELS || pixels * frame->channels * sample_type_bytes(frame->sample_type) > MAX_TILE_BYTES)
        return fail(error, TRIAD_OVER_LIMIT, "a tile is over the limit of %u pixels or %u bytes", MAX_TILE_PIXELS,
                    MAX_TILE_BYTES);
    return TRIAD_OK;
}

/* The fields of a frame record before its chunks. */
static triad_status read_frame_info(cursor *in, triad_frame_info *frame, bool *is_predicted) {
    uint32_t flags = take_u8(in), kind = flags >> FRAME_KIND_SHIFT;
    *is_predicted = kind == PREDICTED_FRAME;
    if (kind != KEY_FRAME && kind != PREDICTED_FRAME)
        return cursor_fail(in, TRIAD_UNSUPPORTED,
                           "unknown kind of frame %u: a later version of codec may read this file", kind);
    uint64_t width = take_varint(in), height = take_varint(in);
    uint32_t sample_type = take_u8(in), channels = take_u8(in), mode = take_u8(in), tile_sides = take_u8(in);
    uint32_t methods = take_u32(in);
    TRY(in->status);
    if (!triad_sample_type_name(sample_type))
        return cursor_fail(in, TRIAD_UNSUPPORTED, "unknown sample type %u", sample_type);
    if (mode != TRIAD_MODE_NONE && !triad_mode_name(mode))
        return cursor_fail(in, TRIAD_UNSUPPORTED, "unknown mode %u", mode);
    *frame = (triad_frame_info){
        .width = (uint32_t)width,
        .height = (uint32_t)height,
        .channels = channels,
        .sample_type = (triad_sample_type)sample_type,
        .mode = (triad_mode)mode,
        .tile_width = 1u << (tile_sides >> 4),
        .tile_height = 1u << (tile_sides & 15),
        .methods = methods,
        .is_lossy = flags & FLAG_LOSSY,
        .is_big_endian = flags & FLAG_BIG_ENDIAN,
        .has_channel_axis = flags & FLAG_CHANNEL_AXIS,
    };
    return check_geometry(frame, width, height, in->error);
}

bool have_same_samples(const triad_frame_info *a, const triad_frame_info *b) {
    return a->width == b->width && a->height == b->height && a->channels == b->channels &&
           a->sample_type == b->sample_type;
}

static triad_status link_to_previous(frame_record *frames, uint32_t number, triad_error *error) {
    if (number == 0)
        return fail(error, TRIAD_BAD_HEADER, "the first frame is predicted, but no frame comes before it");
    triad_frame_info *frame = &frames[number].info, *previous = &frames[number - 1].info;
    if (!have_same_samples(frame, previous) || frame->tile_width != previous->tile_width ||
        frame->tile_height != previous->tile_height)
        return fail(error, TRIAD_BAD_HEADER, "frame %u is predicted from one of another size, sample type or tile size",
                    number);
    frame->key_frame = previous->key_frame;
    if (number - frame->key_frame >= MAX_KEY_INTERVAL)
        return fail(error, TRIAD_OVER_LIMIT, "frame %u is further from its key frame than the limit of %u frames",
                    number, MAX_KEY_INTERVAL - 1);
    return TRIAD_OK;
}

static void check_jpeg_frame(cursor *in, const triad_frame_info *frame, const chunk_set *chunks, uint64_t frame_count) {
    const chunk *jpeg = find_chunk(chunks, TRIAD_CHUNK_JPEG);
    if (jpeg && (jpeg->is_deflated || frame_count > 1 || frame->methods != 1u << TRIAD_METHOD_JPEG ||
                 !method_holds(TRIAD_METHOD_JPEG, frame->sample_type, frame->channels) ||
                 mode_has_palette(frame->mode) || find_chunk(chunks, TRIAD_CHUNK_ARRAY)))
        cursor_fail(in, TRIAD_BAD_HEADER,
                    "the jpeg chunk is deflated, or the file is not one plain frame of method jpeg");
}

static triad_status read_frame(cursor *in, file_header *header, uint32_t number, uint64_t frame_count) {
    frame_record *frame = &header->frames[number];
    triad_frame_info *info = &frame->info;
    bool is_predicted;
    TRY(read_frame_info(in, info, &is_predicted));
    info->key_frame = number;
    if (is_predicted)
        TRY(link_to_previous(header->frames, number, in->error));
    chunk_set chunks = header->shared_chunks;
    const uint8_t *list = in->next;
    read_chunk_list(in, false, &chunks);
    check_jpeg_frame(in, info, &chunks, frame_count);
    frame->own_chunks = (byte_span){list, (size_t)(in->next - list)};
    info->chunk_count = chunks.count;
    info->unknown_chunk = chunks.unknown;
    uint64_t tiles = (uint64_t)tile_columns(info) * ((info->height - 1) / info->tile_height + 1);
    frame->index = take_bytes(in, tiles * INDEX_ENTRY_BYTES).data;
    info->tile_count = (uint32_t)tiles; /* it fits if the index does */
    return in->status;
}

static triad_status read_frames(cursor *in, file_header *header, const triad_allocator *allocator) {
    uint64_t count = take_varint(in);
    if (count == 0)
        return cursor_fail(in, TRIAD_BAD_HEADER, "the file has no frames");
    if (count > MAX_FRAMES)
        return cursor_fail(in, TRIAD_OVER_LIMIT, "%llu frames are more than the limit of %u", (ull)count, MAX_FRAMES);
    /* A false count allocates nothing: the bytes run out within one more record than they have room for. */
    size_t room = (size_t)min_u64(count, in->left / MIN_FRAME_RECORD_BYTES + 1);
    if (!(header->frames = mem_alloc(allocator, room * sizeof *header->frames)))
        return fail_plainly(in->error, TRIAD_NO_MEMORY);
    for (; header->frame_count < count; header->frame_count++)
        TRY(read_frame(in, header, header->frame_count, count));
    return cursor_finish(in);
}

static bool sum_offsets(file_header *header, uint64_t offset, const triad_allocator *allocator) {
    size_t tiles = 0;
    for (uint32_t i = 0; i < header->frame_count; i++)
        tiles += header->frames[i].info.tile_count;
    uint64_t *next = header->offsets = mem_alloc(allocator, (tiles + 1) * sizeof *next);
    if (!next)
        return false;
    for (frame_record *frame = header->frames; frame < header->frames + header->frame_count; frame++) {
        frame->offsets = next;
        for (size_t tile = 0; tile < frame->info.tile_count; tile++) {
            *next++ = offset;
            offset += load_le32(frame->index + tile * INDEX_ENTRY_BYTES);
        }
    }
    *next = header->file_size = offset;
    return true;
}

triad_status parse_header(file_header *header, byte_span bytes, int target, const triad_allocator *allocator,
                          triad_error *error) {
    cursor whole = cursor_over(bytes, "the file", TRIAD_TRUNCATED, error);
    byte_span body = take_bytes(&whole, read_prefix(&whole));
    uint32_t checksum = take_u32(&whole);
    TRY(cursor_finish(&whole));
    if (!crc32_matches((byte_span){bytes.data, bytes.size - CRC_BYTES}, checksum, target))
        return fail(error, TRIAD_BAD_CHECKSUM, "the header is damaged: its checksum does not match");
    cursor in = cursor_over(body, "the header", TRIAD_BAD_HEADER, error);
    read_chunk_list(&in, true, &header->shared_chunks);
    TRY(read_frames(&in, header, allocator));
    return sum_offsets(header, bytes.size, allocator) ? TRIAD_OK : fail_plainly(error, TRIAD_NO_MEMORY);
}

void free_header(file_header *header, const triad_allocator *allocator) {
    mem_free(allocator, header->frames);
    mem_free(allocator, header->offsets);
}

chunk_set chunks_of_frame(const file_header *header, const frame_record *frame) {
    chunk_set chunks = header->shared_chunks;
    cursor in = cursor_over(frame->own_chunks, "the header", TRIAD_BAD_HEADER, NULL);
    read_chunk_list(&in, false, &chunks);
    return chunks;
}

triad_tile_info locate_tile(const frame_record *frame, uint32_t tile) {
    const triad_frame_info *info = &frame->info;
    uint32_t columns = tile_columns(info);
    uint32_t left = tile % columns * info->tile_width, top = tile / columns * info->tile_height;
    triad_rect rect = {left, top, (uint32_t)min_u64(info->tile_width, info->width - left),
                       (uint32_t)min_u64(info->tile_height, info->height - top)};
    return (triad_tile_info){rect, frame->offsets[tile], (uint32_t)(frame->offsets[tile + 1] - frame->offsets[tile])};
}

uint32_t tile_checksum(const frame_record *frame, uint32_t tile) {
    return load_le32(frame->index + (size_t)tile * INDEX_ENTRY_BYTES + sizeof(uint32_t));
}
