/* Finds the marker segments of a JPEG image, as libjpeg does: whatever lies between them is passed over. */
#ifndef TRIAD_JPEG_ENC_MARKERS_H
#define TRIAD_JPEG_ENC_MARKERS_H

#include "common/cursor.h"

typedef struct {
    int marker;
    size_t start, end; /* from its 0xff to the end of its body, which starts 4 bytes later */
} jpeg_segment;

/* Where the next marker from `offset` on starts, other than RST and TEM; or the end of the file. */
size_t jpeg_find_marker(byte_span file, size_t offset);

/* The next segment from `offset` on. False at EOI, SOI, a bad length or the end of the file. */
bool jpeg_next_segment(byte_span file, size_t offset, jpeg_segment *segment);

static inline byte_span jpeg_segment_body(byte_span file, const jpeg_segment *segment) {
    return (byte_span){file.data + segment->start + 4, segment->end - segment->start - 4};
}

#endif
