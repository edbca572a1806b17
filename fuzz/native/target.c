/* libFuzzer's way into triad.h: `make fuzz-lib`. An input is a file, and then three bytes that choose what is asked of
 * it. Checksums and the ends of streams are waived: see csrc/common/waivers.h. */
#include "contract.h"

enum { CHOICE_BYTES = 3, MAX_PIXELS = 1 << 14 };

static uint32_t smaller(uint32_t a, uint32_t b) { return a < b ? a : b; }

/* Chooses a frame and a region that exist. Returns false if they would take too long. */
static bool aim(trial *t, const triad_file *file, const uint8_t *choice) {
    triad_frame_info info;
    t->request.frame = (choice[1] & 3) % triad_frame_count(file);
    REQUIRE(triad_get_frame(file, t->request.frame, &info, NULL) == TRIAD_OK);
    if (choice[1] & 4) {
        uint32_t left = choice[2] % info.width, top = (choice[2] >> 3) % info.height;
        t->request.region = (triad_rect){left, top, smaller(info.width - left, 37), smaller(info.height - top, 21)};
    }
    /* A mutation seldom keeps the length right. */
    if (triad_file_size(file) < t->file.size && !(choice[1] & 8))
        t->file.size = (size_t)triad_file_size(file);
    return smaller(info.width, info.tile_width) * smaller(info.height, info.tile_height) <= MAX_PIXELS;
}

static ptrdiff_t read_bytes(void *user, uint64_t offset, void *buffer, size_t size) {
    const triad_bytes *bytes = user;
    size_t count = 0;
    for (; count < size && offset + count < bytes->size; count++)
        ((uint8_t *)buffer)[count] = ((const uint8_t *)bytes->data)[offset + count];
    return (ptrdiff_t)count;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < CHOICE_BYTES)
        return 0;
    const uint8_t *choice = data + size - CHOICE_BYTES;
    trial t = {.file = {data, size - CHOICE_BYTES},
               .request = {.scale_log2 = ((choice[0] & 7) + 3) % 6 - 3,
                           .keep_palette = choice[0] & 8,
                           .max_pixels = 4 * MAX_PIXELS},
               .options = {.allow_truncated = choice[0] & 16}};
    if (choice[0] & 32)
        t.options.method_hook = ANY_METHOD;
    triad_source source = {.size = TRIAD_UNKNOWN_SIZE, .read = read_bytes, .user = &t.file};
    triad_file *file;
    bool is_quick = triad_open(TRIAD_ABI_VERSION, &source, NULL, &file, NULL) != TRIAD_OK || aim(&t, file, choice);
    triad_close(file);
    if (is_quick && choice[0] & 64)
        check_failed_allocation(&t, choice[0] & 128, choice[1] >> 4);
    else if (is_quick)
        check_every_way(&t);
    return 0;
}
