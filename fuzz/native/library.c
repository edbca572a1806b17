/* triad.h on a whole file, which is followed by four bytes that choose what is asked of it. */
#include "targets.h"

enum { CHOICE_BYTES = 4, MAX_PIXELS = 1 << 14 };
/* The bits of the first choice, and of the second. The third places the region, and the fourth picks a way or an
 * allocation. */
enum { KEEPS_PALETTE = 8, MAY_BE_CUT = 16, HAS_HOOK = 32, FAILS_ALLOCATION = 64, IS_STREAM = 128 };
enum { IS_CARELESS = 1, HAS_REGION = 4, KEEPS_SPARE_BYTES = 8, FRAME_SHIFT = 4 };

/* Chooses a frame and a region that exist. Returns false if they would take too long. */
static bool aim(trial *t, const triad_file *file, const uint8_t *choice) {
    triad_frame_info info;
    t->request.frame = (choice[1] >> FRAME_SHIFT) % triad_frame_count(file);
    REQUIRE(triad_get_frame(file, t->request.frame, &info, NULL) == TRIAD_OK);
    if (choice[1] & HAS_REGION)
        t->request.region = region_in(&info, choice[2]);
    /* A mutation seldom keeps the length right. */
    if (triad_file_size(file) < t->file.size && !(choice[1] & KEEPS_SPARE_BYTES))
        t->file.size = (size_t)triad_file_size(file);
    for (uint32_t frame = 0; triad_get_frame(file, frame, &info, NULL) == TRIAD_OK; frame++)
        if (smaller(info.width, info.tile_width) * smaller(info.height, info.tile_height) > MAX_PIXELS)
            return false;
    return true;
}

ptrdiff_t read_bytes(void *user, uint64_t offset, void *buffer, size_t size) {
    const triad_bytes *bytes = user;
    size_t count = 0;
    for (; count < size && offset + count < bytes->size; count++)
        ((uint8_t *)buffer)[count] = ((const uint8_t *)bytes->data)[offset + count];
    return (ptrdiff_t)count;
}

void fuzz_library(const uint8_t *data, size_t size) {
    if (size < CHOICE_BYTES)
        return;
    const uint8_t *choice = data + size - CHOICE_BYTES;
    trial t = {.file = {data, size - CHOICE_BYTES},
               .request = {.scale_log2 = scale_of(choice[0]),
                           .keep_palette = choice[0] & KEEPS_PALETTE,
                           .max_pixels = 4 * MAX_PIXELS},
               .options = {.allow_truncated = choice[0] & MAY_BE_CUT}};
    if (choice[0] & HAS_HOOK)
        t.options.method_hook = ANY_METHOD;
    triad_source source = {.size = TRIAD_UNKNOWN_SIZE, .read = read_bytes, .user = &t.file};
    triad_file *file;
    bool is_quick = triad_open(TRIAD_ABI_VERSION, &source, NULL, &file, NULL) != TRIAD_OK || aim(&t, file, choice);
    triad_close(file);
    if (is_quick && choice[1] & IS_CARELESS)
        check_careless_host(t.file, (uint32_t)choice[0] << 16 | (uint32_t)choice[2] << 8 | choice[3]);
    else if (is_quick && choice[0] & FAILS_ALLOCATION)
        check_failed_allocation(&t, choice[0] & IS_STREAM, choice[3]);
    else if (is_quick)
        check_one_way(&t, choice[3]);
}
