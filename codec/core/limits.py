"""This package's limits on decoding, and those of the format, which libtriad enforces and the encoder keeps to."""

DEFAULT_MAX_PIXELS = 1 << 28
BYTES_PER_ALLOWED_PIXEL = 16  # as in libtriad
# Of a JPEG whose pixels come from libjpeg, where each scan costs a pass over the image however short it is.
MAX_LIBJPEG_SCANS = 500
MAX_JPEG_SEGMENTS = 1 << 16

MAX_SIDE = (1 << 31) - 1
MAX_CHANNELS = 64
MAX_FRAMES = 1 << 16
MAX_KEY_INTERVAL = 256
MAX_REFERENCES = 2
MAX_AXES = 8
MAX_HEADER_BYTES = 1 << 28
MAX_METADATA_BYTES = 1 << 26
MAX_TEXTS = 1 << 12
MAX_SOURCE_RECORDS = 1 << 12
MAX_TILE_SIDE = 1 << 15


def most_sample_bytes(max_pixels: int) -> int:
    """That one call may hold."""
    return max(max_pixels, DEFAULT_MAX_PIXELS) * BYTES_PER_ALLOWED_PIXEL
