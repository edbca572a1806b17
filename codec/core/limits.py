"""Limits on what a file may claim. All but DEFAULT_MAX_PIXELS are the format's own."""

DEFAULT_MAX_PIXELS = 1 << 28
BYTES_PER_ALLOWED_PIXEL = 16

MAX_SIDE = (1 << 31) - 1
MAX_CHANNELS = 64
MAX_FRAMES = 1 << 16
MAX_HEADER_BYTES = 1 << 28
MAX_METADATA_BYTES = 1 << 26
MAX_CHUNKS = 256
MAX_TEXTS = 1 << 12
MAX_SOURCE_RECORDS = 1 << 12
MIN_TILE_SIDE = 1 << 4
MAX_TILE_SIDE = 1 << 15
MAX_TILE_PIXELS = 1 << 24
MAX_TILE_BYTES = 1 << 27
MAX_PARTS = 256
# A tile's parts may together paint it this many times over, which bounds the work per pixel.
MAX_COATS = 2
