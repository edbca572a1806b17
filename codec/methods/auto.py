"""The choice of exact method for each tile, and for rectangles and channels within it."""

from codec.container.parts import Part
from codec.geometry import Grid
from codec.limits import MAX_TILE_PIXELS, MAX_TILE_SIDE
from codec.methods.base import NoOptions, Samples, Settings
from codec.methods.exact import encode_parts
from codec.methods.survey import Survey, survey
from codec.picture import Picture
from codec.tiling import DEFAULT_SIDE, grid_for

_PHOTOGRAPHIC = "predictive"

# A graphic of up to this many pixels is one tile, so that a letter is paid for once on the whole screen.
_SCREEN_PIXELS = MAX_TILE_PIXELS
_LARGE_GRAPHIC_SIDE = 1024
_GLANCE_ROWS = 64


def looks_graphic(samples: Samples, max_error: int = 0) -> bool:
    """Whether much of a picture of any size is not photographic, judged by a few rows."""
    margin = max(samples.shape[1] - MAX_TILE_SIDE, 0) // 2
    return not _is_photograph(survey(samples[:, margin : margin + MAX_TILE_SIDE], max_error, _GLANCE_ROWS))


def choose_grid(picture: Picture, method: str, settings: Settings) -> Grid:
    """The tiles for a picture that is to be coded by "auto" or a named exact method."""
    form = picture.form
    if max(form.width, form.height) <= DEFAULT_SIDE or method not in ("auto", "graphics"):
        return grid_for(form)
    if method == "auto" and not looks_graphic(picture.samples, settings.max_error):
        return grid_for(form)
    if form.width * form.height > _SCREEN_PIXELS or max(form.width, form.height) > MAX_TILE_SIDE:
        return grid_for(form, _LARGE_GRAPHIC_SIDE)
    return grid_for(form, MAX_TILE_SIDE)


def encode_tile(samples: Samples, channels: range | None, settings: Settings) -> list[Part]:
    """Parts that hold these channels of a tile (None is all), within settings.max_error."""
    chosen = samples if channels is None else samples[:, :, channels.start : channels.stop]
    found = survey(chosen, settings.max_error)
    if _is_photograph(found):
        return encode_parts(_PHOTOGRAPHIC, samples, channels, NoOptions(), settings)
    return encode_parts("graphics", samples, channels, NoOptions(), settings)


def _is_photograph(found: Survey) -> bool:
    return found.graphics_saving < 0.05 * found.predictive and found.graphics > 0.9 * found.predictive
