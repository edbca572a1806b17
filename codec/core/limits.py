"""The default limit on decoding, and those of the format that the encoder must keep to. libtriad enforces them all."""

DEFAULT_MAX_PIXELS = 1 << 28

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
