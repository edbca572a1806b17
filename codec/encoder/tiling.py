"""The encoder's choice of tile size."""

from functools import lru_cache

from codec.core.geometry import Grid
from codec.core.image import ImageSpec
from codec.core.limits import MAX_TILE_SIDE

# Large enough that tile edges cost little, small enough that a crop decodes little else.
DEFAULT_SIDE = 512
_MOST_BYTES = 1 << 23
_LEAST_PIXELS = 1 << 15


@lru_cache(maxsize=32)
def grid_for(spec: ImageSpec) -> Grid:
    """Tiles of the default side: smaller where pixels are very wide, and longer in a thin image."""
    side = DEFAULT_SIDE
    while min(side, spec.width) * min(side, spec.height) * spec.pixel_bytes > _MOST_BYTES:
        side //= 2
    width = height = side
    while width < min(spec.width, MAX_TILE_SIDE) and width * spec.height < _LEAST_PIXELS:
        width *= 2
    while height < min(spec.height, MAX_TILE_SIDE) and height * spec.width < _LEAST_PIXELS:
        height *= 2
    return Grid(spec.width, spec.height, width, height)
