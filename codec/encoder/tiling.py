"""The encoder's choice of tile size."""

from codec.core.geometry import Grid
from codec.core.image import Form
from codec.core.limits import MAX_TILE_SIDE

# Large enough that tile edges cost little, small enough that a crop decodes little else.
DEFAULT_SIDE = 512
_MOST_BYTES = 1 << 23
_LEAST_PIXELS = 1 << 15


def grid_for(form: Form) -> Grid:
    """Tiles of the default side: smaller where pixels are very wide, and longer in a thin picture."""
    side = DEFAULT_SIDE
    while min(side, form.width) * min(side, form.height) * form.pixel_bytes > _MOST_BYTES:
        side //= 2
    width = height = side
    while width < min(form.width, MAX_TILE_SIDE) and width * form.height < _LEAST_PIXELS:
        width *= 2
    while height < min(form.height, MAX_TILE_SIDE) and height * form.width < _LEAST_PIXELS:
        height *= 2
    return Grid(form.width, form.height, width, height)
