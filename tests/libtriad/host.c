/* A host for the tests, which knows only triad.h: `host COMMAND FILE...`. */
#include <string.h>

#include "contract.h"
#include "load.h"

static triad_status open_bytes(triad_bytes bytes, const triad_options *options, triad_file **file, triad_error *error) {
    return triad_open(TRIAD_ABI_VERSION, &(triad_source){.data = bytes.data, .size = bytes.size}, options, file, error);
}

/* ---- describe: lines of words, each of which ends with the size of the bytes that follow it ---- */

static void put_bytes(const void *data, size_t size) {
    printf(" %zu\n", size);
    fwrite(data, 1, size, stdout);
}

static triad_status put_chunk(const triad_file *file, uint32_t frame, uint32_t index, triad_error *error) {
    triad_chunk_info chunk;
    triad_status status = triad_get_chunk(file, frame, index, &chunk, error);
    if (status != TRIAD_OK)
        return status;
    void *body = malloc(chunk.size + 1);
    if ((status = triad_read_chunk(file, frame, chunk.kind, body, chunk.size, error)) == TRIAD_OK) {
        printf("chunk %u %s", chunk.kind, triad_chunk_name(chunk.kind));
        put_bytes(body, chunk.size);
    }
    free(body);
    return status;
}

static triad_status put_pixels(const triad_file *file, uint32_t frame, int scale_log2, triad_error *error) {
    triad_decoder *decoder;
    triad_status status =
        triad_decoder_new(file, &(triad_request){.frame = frame, .scale_log2 = scale_log2}, &decoder, error);
    if (status != TRIAD_OK)
        return status;
    const triad_layout *layout = triad_decoder_layout(decoder);
    triad_output output = {.buffer = malloc((size_t)layout->size), .size = (size_t)layout->size};
    if ((status = triad_decode(decoder, &output, error)) == TRIAD_OK) {
        printf("pixels %d %s %u %u %u", scale_log2, triad_sample_type_name(layout->sample_type), layout->height,
               layout->width, layout->channels);
        put_bytes(output.buffer, output.size);
    }
    free(output.buffer);
    triad_decoder_free(decoder);
    return status;
}

static triad_status put_frame(const triad_file *file, uint32_t frame, triad_error *error) {
    static const int SCALES[] = {0, -3, -2, -1, 1, 2};
    triad_frame_info info;
    triad_status status = triad_get_frame(file, frame, &info, error);
    printf("frame %s %d %d %d 0\n", info.mode ? triad_mode_name(info.mode) : "-", info.is_lossy, info.is_big_endian,
           info.has_channel_axis);
    for (uint32_t i = 0; status == TRIAD_OK && i < info.chunk_count; i++)
        status = put_chunk(file, frame, i, error);
    int scales = (uint64_t)info.width * info.height <= 1 << 18 ? 6 : 4;
    for (int i = 0; status == TRIAD_OK && i < scales; i++)
        status = put_pixels(file, frame, SCALES[i], error);
    return status;
}

static void describe(triad_bytes bytes) {
    triad_error error = {0};
    triad_file *file;
    triad_status status = open_bytes(bytes, &(triad_options){.simd_target = getenv("TARGET")}, &file, &error);
    REQUIRE(!file || !strcmp(triad_simd_target(file), getenv("TARGET")));
    for (uint32_t frame = 0; status == TRIAD_OK && frame < triad_frame_count(file); frame++)
        status = put_frame(file, frame, &error);
    triad_close(file);
    printf("end %d", status);
    put_bytes(error.message, strlen(error.message));
}

/* ---- contract and starve: each prints a count, to show that it has done something ---- */

static trial trial_of(triad_bytes bytes, int variant) {
    trial t = {bytes, {.scale_log2 = variant ? (int)((bytes.size + variant) % 5) - 3 : 0}, {.method_hook = ANY_METHOD}};
    triad_file *file;
    triad_frame_info info;
    if (variant == 2 && open_bytes(bytes, NULL, &file, NULL) == TRIAD_OK) {
        t.request.frame = triad_frame_count(file) - 1;
        triad_get_frame(file, t.request.frame, &info, NULL);
        t.request.region = (triad_rect){info.width / 3, info.height / 2, (info.width + 1) / 2, (info.height + 2) / 3};
        triad_close(file);
    }
    if (variant == 3) {
        t.file.size -= t.file.size > 0;
        t.options.allow_truncated = t.request.keep_palette = true;
    }
    return t;
}

static void contract(triad_bytes bytes) {
    int decoded = 0;
    for (int variant = 0; variant < 4; variant++) {
        trial t = trial_of(bytes, variant);
        decoded += check_every_way(&t) == TRIAD_OK;
    }
    printf("%d\n", decoded);
}

static void starve(triad_bytes bytes) {
    size_t failures = 0;
    for (int variant = 0; variant < 3; variant++) {
        trial t = trial_of(bytes, variant);
        for (size_t number = 0; check_failed_allocation(&t, variant == 1, number); number++)
            failures++;
    }
    printf("%zu\n", failures);
}

/* ---- misuse: for a valid file of one frame and two tiles side by side ---- */

static ptrdiff_t fail_to_read(void *user, uint64_t offset, void *buffer, size_t size) {
    (void)offset, (void)buffer;
    return user ? (ptrdiff_t)size + 1 : -1;
}

static bool always(void *user) { return user; }

static void misopen(triad_bytes bytes) {
    triad_source source = {.data = bytes.data, .size = bytes.size};
    triad_file *file;
    REQUIRE(triad_abi_version() == TRIAD_ABI_VERSION);
    REQUIRE(triad_open(TRIAD_ABI_VERSION + 1, &source, NULL, &file, NULL) == TRIAD_WRONG_ABI && !file);
    REQUIRE(triad_open(TRIAD_ABI_VERSION, NULL, NULL, &file, NULL) == TRIAD_BAD_ARGUMENT);
    REQUIRE(triad_open(TRIAD_ABI_VERSION, &source, NULL, NULL, NULL) == TRIAD_BAD_ARGUMENT);
    REQUIRE(open_bytes((triad_bytes){NULL, 9}, NULL, &file, NULL) == TRIAD_BAD_ARGUMENT);
    REQUIRE(open_bytes((triad_bytes){NULL, 0}, NULL, &file, NULL) == TRIAD_TRUNCATED);
    REQUIRE(open_bytes(bytes, &(triad_options){.simd_target = "mmx"}, &file, NULL) == TRIAD_BAD_ARGUMENT);
    REQUIRE(open_bytes(bytes, &(triad_options){.method_hook.methods = 16}, &file, NULL) == TRIAD_BAD_ARGUMENT);
    source.size = TRIAD_UNKNOWN_SIZE;
    REQUIRE(triad_open(TRIAD_ABI_VERSION, &source, NULL, &file, NULL) == TRIAD_BAD_ARGUMENT);
    source.read = fail_to_read;
    REQUIRE(triad_open(TRIAD_ABI_VERSION, &source, NULL, &file, NULL) == TRIAD_READ_FAILED);
    source.user = &source;
    REQUIRE(triad_open(TRIAD_ABI_VERSION, &source, NULL, &file, NULL) == TRIAD_READ_FAILED);
    for (int status = TRIAD_OK; status <= TRIAD_BAD_LENGTH + 1; status++)
        REQUIRE(!strcmp(triad_status_message(status), "unknown status") == (status > TRIAD_BAD_LENGTH));
}

static void misuse(triad_bytes bytes) {
    misopen(bytes);
    triad_file *file;
    triad_decoder *decoder;
    triad_chunk_info chunk;
    triad_tile_info tile;
    REQUIRE(open_bytes(bytes, &(triad_options){.should_stop = always, .should_stop_user = &file}, &file, NULL) ==
            TRIAD_OK);
    REQUIRE(triad_get_frame(file, 0, NULL, NULL) == TRIAD_BAD_ARGUMENT);
    REQUIRE(triad_get_tile(file, 0, 2, &tile, NULL) == TRIAD_BAD_ARGUMENT);
    REQUIRE(triad_check_tile(NULL, 0, 0, NULL, NULL) == TRIAD_BAD_ARGUMENT);
    REQUIRE(triad_check_tile(file, 0, 0, &bytes, NULL) == TRIAD_BAD_ARGUMENT);
    REQUIRE(triad_get_chunk(file, 0, 0, &chunk, NULL) == TRIAD_BAD_ARGUMENT);
    REQUIRE(triad_find_chunk(file, 0, TRIAD_CHUNK_XMP, &chunk, NULL) == TRIAD_NOT_FOUND);
    const triad_request WRONG[] = {{.frame = 1},
                                   {.scale_log2 = 3},
                                   {.scale_log2 = INT32_MIN},
                                   {.region = {1, 0, 0, 0}},
                                   {.region = {2, 0, UINT32_MAX, 1}}};
    for (size_t i = 0; i < sizeof WRONG / sizeof *WRONG; i++)
        REQUIRE(triad_decoder_new(file, &WRONG[i], &decoder, NULL) == TRIAD_BAD_ARGUMENT && !decoder);
    REQUIRE(triad_decoder_new(file, &(triad_request){.max_pixels = 1}, &decoder, NULL) == TRIAD_OVER_LIMIT);

    static uint8_t samples[1 << 16];
    triad_output output = {.buffer = samples, .size = sizeof samples};
    REQUIRE(triad_decoder_new(file, NULL, &decoder, NULL) == TRIAD_OK);
    REQUIRE(triad_decode(decoder, &output, NULL) == TRIAD_INTERRUPTED);
    REQUIRE(triad_decode(decoder, &(triad_output){0}, NULL) == TRIAD_BAD_ARGUMENT);
    const ptrdiff_t STRIDES[] = {PTRDIFF_MAX, PTRDIFF_MIN, PTRDIFF_MAX / 2 + 1};
    for (size_t i = 0; i < sizeof STRIDES / sizeof *STRIDES; i++)
        REQUIRE(triad_decode(decoder, &(triad_output){samples, SIZE_MAX, .pixel_stride = STRIDES[i]}, NULL) ==
                TRIAD_OUTPUT_FULL);
    triad_decoder_free(decoder);
    REQUIRE(triad_decoder_new(file, &(triad_request){.region = {0, 0, 1, 1}}, &decoder, NULL) == TRIAD_OK);
    REQUIRE(triad_decode_tile(decoder, 0, NULL, &output, NULL) == TRIAD_OK);
    REQUIRE(triad_decode_tile(decoder, 1, NULL, &output, NULL) == TRIAD_BAD_ARGUMENT);
    REQUIRE(triad_decode_tile(decoder, triad_decoder_tile(decoder, 1), NULL, &output, NULL) == TRIAD_BAD_ARGUMENT);
    triad_decoder_free(decoder);
    triad_close(file);
    puts("1");
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*run)(triad_bytes);
    } COMMANDS[] = {{"describe", describe}, {"contract", contract}, {"starve", starve}, {"misuse", misuse}};
    for (size_t c = 0; c < sizeof COMMANDS / sizeof *COMMANDS; c++)
        for (int i = 2; i < argc && !strcmp(argv[1], COMMANDS[c].name); i++) {
            triad_bytes bytes = load(argv[i]);
            COMMANDS[c].run(bytes);
            free((void *)bytes.data);
        }
    return 0;
}
