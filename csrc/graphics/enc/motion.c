/* Probes are stretches of a row, taken from SCAN_STEP successive rows at a few sites. So whatever the displacement, one
 * probe of each site lies in the rows of the reference that are scanned. Each site then votes for what it matched. */
#include "graphics/enc/changes.h"

#include "graphics/common/rows.h"

#define SCAN_STEP 16
#define SITES_ACROSS 6
#define SITES (SITES_ACROSS * SITES_ACROSS)
#define PROBE_PIXELS 24
#define TABLE_BITS 13
#define MIN_VOTES 2

static const uint8_t *pixel_at(const image_view *image, const uint8_t *bytes, int x, int y) {
    return bytes + row_bytes(image) * (size_t)y + pixel_bytes(image) * (size_t)x;
}

static size_t slot_of(const uint8_t *bytes) { return load_u64(bytes) * 0x9E3779B97F4A7C15u >> (64 - TABLE_BITS); }

static int probe_x(const image_view *image, int probe) {
    return (image->width - PROBE_PIXELS) * (2 * (probe / SCAN_STEP % SITES_ACROSS) + 1) / (2 * SITES_ACROSS);
}

static int probe_y(const image_view *image, int probe) {
    return (image->height - SCAN_STEP) * (2 * (probe / SCAN_STEP / SITES_ACROSS) + 1) / (2 * SITES_ACROSS) +
           probe % SCAN_STEP;
}

static displacement most_voted(const displacement votes[SITES]) {
    displacement best = {0};
    for (int i = 0, most = MIN_VOTES - 1; i < SITES; i++) {
        int count = 0;
        for (int j = i; j < SITES && (votes[i].dx || votes[i].dy); j++)
            count += votes[j].dx == votes[i].dx && votes[j].dy == votes[i].dy;
        if (count > most)
            most = count, best = votes[i];
    }
    return best;
}

displacement graphics_find_motion(const image_view *image, const uint8_t *before) {
    if (image->width < 2 * PROBE_PIXELS || image->height < 2 * SCAN_STEP)
        return (displacement){0};
    const size_t pixel = pixel_bytes(image), length = PROBE_PIXELS * pixel;
    uint16_t table[1 << TABLE_BITS] = {0}; /* one more than the number of a probe */
    for (int probe = 0; probe < SITES * SCAN_STEP; probe++) {
        int x = probe_x(image, probe), y = probe_y(image, probe);
        const uint8_t *bytes = pixel_at(image, image_bytes(image), x, y);
        if (load_u64(bytes) != load_u64(bytes + pixel) && memcmp(bytes, pixel_at(image, before, x, y), length))
            table[slot_of(bytes)] = (uint16_t)(probe + 1);
    }
    displacement votes[SITES] = {{0}};
    for (int y = 0; y < image->height; y += SCAN_STEP) {
        const uint8_t *old = pixel_at(image, before, 0, y);
        for (int x = 0; x + PROBE_PIXELS <= image->width; x++, old += pixel) {
            int probe = table[slot_of(old)] - 1;
            if (probe < 0)
                continue;
            int left = probe_x(image, probe), top = probe_y(image, probe);
            if (!memcmp(old, pixel_at(image, image_bytes(image), left, top), length))
                votes[probe / SCAN_STEP] = (displacement){left - x, top - y};
        }
    }
    return most_voted(votes);
}
