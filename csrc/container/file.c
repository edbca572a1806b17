/* triad.h's calls for files, frames and tiles. */
#include "container/file.h"

#include "common/memory.h"
#include "container/crc32.h"
#include "simd/target.h"

uint32_t triad_abi_version(void) { return TRIAD_ABI_VERSION; }

triad_status refuse_null(triad_error *error) { return fail(error, TRIAD_BAD_ARGUMENT, "a required pointer is NULL"); }

static triad_status refuse_truncated(uint64_t end, triad_error *error) {
    return fail(error, TRIAD_TRUNCATED, "the file is truncated: it ends before byte %llu", (ull)end);
}

static triad_status choose_target(const char *name, int *target, triad_error *error) {
    if (!name) {
        *target = simd_best_target();
        return TRIAD_OK;
    }
    for (*target = 0; *target < SIMD_TARGET_COUNT; ++*target)
        if (!strcmp(name, simd_target_name(*target)) && simd_supports(*target))
            return TRIAD_OK;
    return fail(error, TRIAD_BAD_ARGUMENT, "this build or this CPU lacks the SIMD target that was asked for");
}

static triad_status check_arguments(const triad_source *source, const triad_options *options, triad_error *error) {
    if (!source || (!source->read && !source->data && source->size) ||
        !options->allocator.allocate != !options->allocator.release ||
        (options->method_hook.methods && !options->method_hook.decode))
        return refuse_null(error);
    if (!source->read && source->size > PTRDIFF_MAX)
        return fail(error, TRIAD_BAD_ARGUMENT, "a source in memory needs its size");
    return TRIAD_OK;
}

static triad_status read_header(triad_file *file, triad_error *error) {
    const triad_allocator *allocator = &file->options.allocator;
    fetched_range *range = &file->header_bytes;
    size_t size;
    TRY(fetch_range(&file->source, 0, HEADER_PREFIX_BYTES, allocator, range, error));
    TRY(measure_header(range->bytes, &size, error));
    if (size <= file->source.size)
        TRY(fetch_range(&file->source, 0, size, allocator, range, error));
    if (range->bytes.size != size)
        return refuse_truncated(size, error);
    TRY(parse_header(&file->header, range->bytes, file->target, allocator, error));
    return file->source.size == TRIAD_UNKNOWN_SIZE ? TRIAD_OK : triad_check_size(file, file->source.size, error);
}

triad_status triad_open(uint32_t abi_version, const triad_source *source, const triad_options *options,
                        triad_file **result, triad_error *error) {
    static const triad_options defaults;
    if (!result)
        return refuse_null(error);
    *result = NULL;
    if (abi_version != TRIAD_ABI_VERSION)
        return fail(error, TRIAD_WRONG_ABI, "the program was built for ABI version %u, but this libtriad has %u",
                    abi_version, TRIAD_ABI_VERSION);
    options = options ? options : &defaults;
    int target;
    TRY(check_arguments(source, options, error));
    TRY(choose_target(options->simd_target, &target, error));
    triad_file *file = mem_alloc(&options->allocator, sizeof *file);
    if (!file)
        return fail_plainly(error, TRIAD_NO_MEMORY);
    *file = (triad_file){.source = *source, .options = *options, .target = target};
    triad_status status = read_header(file, error);
    if (status == TRIAD_OK)
        *result = file;
    else
        triad_close(file);
    return status;
}

void triad_close(triad_file *file) {
    if (!file)
        return;
    triad_allocator allocator = file->options.allocator;
    for (int kind = TRIAD_CHUNK_PALETTE; kind <= TRIAD_CHUNK_TRANSPARENCY; kind++)
        mem_free(&allocator, atomic_load(&file->shared_colours[kind]));
    free_header(&file->header, &allocator);
    mem_free(&allocator, file->header_bytes.owned);
    mem_free(&allocator, file);
}

uint64_t triad_file_size(const triad_file *file) { return file ? file->header.file_size : 0; }
uint32_t triad_frame_count(const triad_file *file) { return file ? file->header.frame_count : 0; }
const char *triad_simd_target(const triad_file *file) { return file ? simd_target_name(file->target) : NULL; }

triad_status triad_check_size(const triad_file *file, uint64_t size, triad_error *error) {
    if (!file)
        return refuse_null(error);
    ull expected = file->header.file_size;
    if (size > expected)
        return fail(error, TRIAD_BAD_LENGTH, "the file has %llu bytes after its last tile", size - expected);
    if (size < expected && !file->options.allow_truncated)
        return fail(error, TRIAD_TRUNCATED, "the file is truncated: it has %llu of its %llu bytes", (ull)size,
                    expected);
    return TRIAD_OK;
}

triad_status find_frame(const triad_file *file, uint32_t number, const frame_record **frame, triad_error *error) {
    *frame = NULL;
    if (!file)
        return refuse_null(error);
    if (number >= file->header.frame_count)
        return fail(error, TRIAD_BAD_ARGUMENT, "frame must be a whole number from 0 to %u, not %u",
                    file->header.frame_count - 1, number);
    *frame = &file->header.frames[number];
    return TRIAD_OK;
}

triad_status triad_get_frame(const triad_file *file, uint32_t frame, triad_frame_info *info, triad_error *error) {
    const frame_record *record;
    TRY(find_frame(file, frame, &record, error));
    if (!info)
        return refuse_null(error);
    *info = record->info;
    return TRIAD_OK;
}

triad_status triad_get_tile(const triad_file *file, uint32_t frame, uint32_t tile, triad_tile_info *info,
                            triad_error *error) {
    const frame_record *record;
    TRY(find_frame(file, frame, &record, error));
    if (!info)
        return refuse_null(error);
    if (tile >= record->info.tile_count)
        return fail(error, TRIAD_BAD_ARGUMENT, "tile must be a whole number from 0 to %u, not %u",
                    record->info.tile_count - 1, tile);
    *info = locate_tile(record, tile);
    return TRIAD_OK;
}

static triad_status fetch_tile(const triad_file *file, const triad_tile_info *place, const triad_bytes *fetched,
                               fetched_range *range, triad_error *error) {
    uint64_t end = place->offset + place->size;
    if (fetched && (fetched->size > place->size || (fetched->size && !fetched->data)))
        return fail(error, TRIAD_BAD_ARGUMENT, "the fetched bytes are not those of a tile of %u bytes", place->size);
    if (fetched) /* A cursor adds to its pointer, which C forbids for NULL. */
        range->bytes = (byte_span){fetched->data ? fetched->data : "", fetched->size};
    else if (end <= file->source.size)
        TRY(fetch_range(&file->source, place->offset, place->size, &file->options.allocator, range, error));
    /* The second test is for an empty tile beyond the end. */
    return range->bytes.size < place->size || end > file->source.size ? refuse_truncated(end, error) : TRIAD_OK;
}

triad_status open_tile(const triad_file *file, uint32_t frame, uint32_t number, const triad_bytes *fetched,
                       coded_tile *tile, triad_error *error) {
    triad_tile_info place = {0};
    tile->range = (fetched_range){0};
    TRY(triad_get_tile(file, frame, number, &place, error));
    tile->rect = place.rect;
    TRY(fetch_tile(file, &place, fetched, &tile->range, error));
    const frame_record *record = &file->header.frames[frame];
    if (!crc32_matches(tile->range.bytes, tile_checksum(record, number), file->target))
        return fail(error, TRIAD_BAD_CHECKSUM, "tile %u of frame %u is damaged: its checksum does not match", number,
                    frame);
    TRY(read_parts(tile->range.bytes, place.rect.width, place.rect.height, record->info.channels,
                   frame - record->info.key_frame, &tile->parts, error));
    for (const tile_part *part = tile->parts.items; part < tile->parts.items + tile->parts.count; part++)
        if (!(record->info.methods >> part->method & 1))
            return fail(error, TRIAD_BAD_HEADER, "tile %u of frame %u uses method %u, which its frame does not list",
                        number, frame, part->method);
    return TRIAD_OK;
}

void close_tile(const triad_file *file, coded_tile *tile) {
    if (tile->range.owned)
        mem_free(&file->options.allocator, tile->range.owned);
}

triad_status triad_check_tile(const triad_file *file, uint32_t frame, uint32_t number, const triad_bytes *fetched,
                              triad_error *error) {
    coded_tile tile;
    triad_status status = open_tile(file, frame, number, fetched, &tile, error);
    close_tile(file, &tile);
    return status;
}
