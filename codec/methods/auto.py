"""The choice of exact method for each tile."""

from codec.container.parts import Part
from codec.geometry import Grid
from codec.methods.base import NoOptions, Samples, Settings
from codec.methods.exact import encode_parts
from codec.picture import Picture
from codec.tiling import grid_for


def choose_grid(picture: Picture, method: str, settings: Settings) -> Grid:
    """The tiles for a picture that is to be coded by "auto" or a named exact method."""
    return grid_for(picture.form)


def encode_tile(samples: Samples, channels: range | None, settings: Settings) -> list[Part]:
    """Parts that hold these channels of a tile (None is all), within settings.max_error."""
    return encode_parts("stored", samples, channels, NoOptions(), settings)
