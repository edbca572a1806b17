#include "graphics/enc/changes.h"

#include <string.h>

changed_box graphics_changed_box(const image_view *image, const uint8_t *before) {
    const size_t size = row_bytes(image), pixel = pixel_bytes(image);
    size_t first = size, end = 0; /* the bytes of a row that have differed so far */
    changed_box box = {0};
    for (int y = 0; y < image->height; y++) {
        const uint8_t *row = image_bytes(image) + size * (size_t)y, *old = before + size * (size_t)y;
        if (!memcmp(row, old, size))
            continue;
        box.top = box.bottom ? box.top : y;
        box.bottom = y + 1;
        if (memcmp(row, old, first))
            for (first = 0; first < size - 1 && row[first] == old[first];)
                first++;
        if (memcmp(row + end, old + end, size - end))
            for (end = size; end > 1 && row[end - 1] == old[end - 1];)
                end--;
    }
    box.left = (int)(first / pixel);
    box.right = (int)((end + pixel - 1) / pixel);
    return box;
}
