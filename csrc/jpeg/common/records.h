/* The records in which a JPEG file's bytes are kept, apart from those of its scans. */
#ifndef TRIAD_JPEG_COMMON_RECORDS_H
#define TRIAD_JPEG_COMMON_RECORDS_H

typedef enum {
    RECORD_BYTES = 0,
    RECORD_EMBEDDED_IMAGE = 1,
    RECORD_MAIN_IMAGE = 2,
    RECORD_SEGMENT = 0xff, /* this is its first byte too, so that a run of segments is as it was in the file */
} jpeg_record;

/* What the components of the main image are. */
typedef enum {
    JPEG_NO_PIXELS, /* there is no main image */
    JPEG_DIRECT,    /* grey, RGB or CMYK */
    JPEG_YCC,       /* YCbCr or YCCK */
} jpeg_colours;

#endif
