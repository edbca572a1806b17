#include "jpeg/enc/markers.h"

#include "jpeg/common/image.h"

size_t jpeg_find_marker(byte_span file, size_t offset) {
    while (offset + 1 < file.size) {
        const uint8_t *found = memchr(file.data + offset, 0xff, file.size - offset - 1);
        if (!found)
            break;
        offset = (size_t)(found - file.data);
        if (found[1] > 1 && found[1] != 0xff && (found[1] & 0xf8) != JPEG_RST0)
            return offset;
        offset++;
    }
    return file.size;
}

bool jpeg_next_segment(byte_span file, size_t offset, jpeg_segment *segment) {
    size_t start = jpeg_find_marker(file, offset);
    if (file.size - start < 4)
        return false;
    const uint8_t *bytes = file.data + start;
    size_t length = (size_t)(bytes[2] << 8 | bytes[3]);
    *segment = (jpeg_segment){bytes[1], start, start + 2 + length};
    return bytes[1] != JPEG_SOI && bytes[1] != JPEG_EOI && length >= 2 && length <= file.size - start - 2;
}
