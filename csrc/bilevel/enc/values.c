/* Finds an image's two values. */
#include "bilevel/bilevel.h"
#include "bilevel/common/samples.h"

static int count_in_row(const image_view *image, int y, uint64_t value) {
    const void *row = row_of(image, y);
    int width = image->width;
    uint16_t count = 0; /* narrow, for more lanes; a row has at most 2^15 samples */
    WITH_SAMPLE_TYPE(image->sample_bytes,
                     for (int x = 0; x < width; x++) count += ((const sample *)row)[x] == (sample)value)
    return count;
}

static uint64_t value_at(const image_view *image, int x, int y) {
    uint64_t value = 0;
    memcpy(&value, (const uint8_t *)row_of(image, y) + x * image->sample_bytes, (size_t)image->sample_bytes);
    return value;
}

bool bilevel_find_values(const image_view *image, uint64_t values[2]) {
    uint64_t first = value_at(image, 0, 0), second = first;
    size_t firsts = 0;
    for (int y = 0; y < image->height; y++) {
        int count = count_in_row(image, y, first);
        firsts += (size_t)count;
        if (count == image->width)
            continue;
        for (int x = 0; second == first && x < image->width; x++)
            second = value_at(image, x, y);
        if (count + count_in_row(image, y, second) != image->width)
            return false;
    }
    bool is_first_commoner = 2 * firsts >= pixel_count(image);
    values[0] = is_first_commoner ? first : second;
    values[1] = is_first_commoner ? second : first;
    return true;
}
