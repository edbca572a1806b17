/* Writes the raw samples of one frame of a TRIAD file to stdout, and describes them on stderr.
 *
 *     cc triad-decode.c $(pkg-config --cflags --libs triad) -o triad-decode
 *     triad-decode photo.triad > photo.rgb
 *
 * The samples are little-endian, row by row, with the channels interleaved and any palette expanded. FILE may be "-"
 * for stdin, or a pipe, since it is only read forward. FRAME counts stored frames, even where they are the slices of an
 * array: triad_get_array says how its axes run through them. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <triad.h>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

typedef struct {
    FILE *file;
    uint64_t position;
} stream;

/* Stops at the end of the file. A program that knows its input can seek would do that here. */
static void skip_to(stream *in, uint64_t offset) {
    char skipped[1 << 14];
    for (size_t count = 1; count && in->position < offset; in->position += count) {
        uint64_t left = offset - in->position;
        count = fread(skipped, 1, left < sizeof skipped ? (size_t)left : sizeof skipped, in->file);
    }
}

static ptrdiff_t read_stream(void *user, uint64_t offset, void *buffer, size_t size) {
    stream *in = user;
    skip_to(in, offset);
    size_t count = fread(buffer, 1, size, in->file);
    in->position += count;
    return ferror(in->file) ? -1 : (ptrdiff_t)count;
}

static int complain(const char *subject, const char *message) {
    fprintf(stderr, "triad-decode: %s: %s\n", subject, message);
    return EXIT_FAILURE;
}

static int write_samples(const triad_layout *layout, const triad_output *output) {
    if (fwrite(output->buffer, 1, output->size, stdout) != output->size || fflush(stdout))
        return complain("stdout", strerror(errno));
    fprintf(stderr, "%ux%u, %u x %s\n", (unsigned)layout->width, (unsigned)layout->height, (unsigned)layout->channels,
            triad_sample_type_name(layout->sample_type));
    return EXIT_SUCCESS;
}

static triad_status out_of_memory(triad_error *error) {
    strcpy(error->message, triad_status_message(TRIAD_NO_MEMORY));
    return TRIAD_NO_MEMORY;
}

/* The samples do not depend on this. It shows how to read metadata, and refuses a frame whose metadata is invalid. */
static triad_status check_metadata(const triad_file *file, uint32_t frame, triad_error *error) {
    triad_frame_info info;
    triad_status status = triad_get_frame(file, frame, &info, error);
    for (uint32_t i = 0; status == TRIAD_OK && i < info.chunk_count; i++) {
        triad_chunk_info chunk;
        if ((status = triad_get_chunk(file, frame, i, &chunk, error)) != TRIAD_OK)
            break;
        void *body = malloc(chunk.size + 1);
        status = body ? triad_read_chunk(file, frame, chunk.kind, body, chunk.size, error) : out_of_memory(error);
        free(body);
    }
    return status;
}

static int decode(const char *name, stream *in, uint32_t frame) {
    triad_source source = {.size = TRIAD_UNKNOWN_SIZE, .read = read_stream, .user = in};
    triad_request request = {.frame = frame};
    triad_output output = {0};
    triad_file *file = NULL;
    triad_decoder *decoder = NULL;
    triad_error error;

    triad_status status = triad_open(TRIAD_ABI_VERSION, &source, NULL, &file, &error);
    if (status == TRIAD_OK)
        status = check_metadata(file, frame, &error);
    if (status == TRIAD_OK)
        status = triad_decoder_new(file, &request, &decoder, &error);
    if (status == TRIAD_OK) {
        output.size = (size_t)triad_decoder_layout(decoder)->size;
        output.buffer = malloc(output.size);
        status = output.buffer ? triad_decode(decoder, &output, &error) : out_of_memory(&error);
    }
    if (status == TRIAD_OK) {
        /* The size of a stream shows only now. */
        skip_to(in, UINT64_MAX);
        status = triad_check_size(file, in->position, &error);
    }
    int result =
        status == TRIAD_OK ? write_samples(triad_decoder_layout(decoder), &output) : complain(name, error.message);
    free(output.buffer);
    triad_decoder_free(decoder);
    triad_close(file);
    return result;
}

static bool parse_frame(const char *text, uint32_t *frame) {
    size_t digits = strspn(text, "0123456789");
    *frame = (uint32_t)strtoul(text, NULL, 10);
    return digits >= 1 && digits <= 9 && text[digits] == '\0';
}

int main(int argc, char **argv) {
    uint32_t frame = 0;
    if (argc < 2 || argc > 3 || (argc == 3 && !parse_frame(argv[2], &frame))) {
        fputs("usage: triad-decode FILE [FRAME] > SAMPLES\n", stderr);
        return 2;
    }
#ifdef _WIN32
    _setmode(_fileno(stdin), _O_BINARY);
    _setmode(_fileno(stdout), _O_BINARY);
#endif
    stream in = {strcmp(argv[1], "-") ? fopen(argv[1], "rb") : stdin, 0};
    if (!in.file)
        return complain(argv[1], strerror(errno));
    int result = decode(argv[1], &in, frame);
    fclose(in.file);
    return result;
}
