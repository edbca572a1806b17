"""Chooses the tile size for lossless coding."""

from codec.core.geometry import Grid
from codec.core.image import Image, ImageSpec
from codec.core.limits import MAX_TILE_SIDE
from codec.encoder.auto.scans import is_scan, scan_grid
from codec.encoder.auto.survey import is_screenshot
from codec.encoder.tiling import DEFAULT_SIDE, grid_for
from codec.methods.common.base import Settings

# The working memory of a single tile; a 4K screen fits. In anything larger, repeats matter less than crops and threads.
_MAX_SINGLE_TILE_BYTES = 36_000_000
# `graphics` codes pixels of up to this many bytes as one plane, and splits wider ones.
_MAX_PLANE_BYTES = 4


def choose_grid(image: Image, method: str, settings: Settings) -> Grid:
    """The tiles for an image that is to be coded by "auto" or by a named lossless method."""
    spec = image.spec
    if max(spec.width, spec.height) > DEFAULT_SIDE and (
        method == "bilevel" or (method == "auto" and not settings.max_error and is_scan(image))
    ):
        return scan_grid(spec, settings.effort)
    if max(spec.width, spec.height) > DEFAULT_SIDE and (
        method == "graphics" or (method == "auto" and is_screenshot(image.samples, settings.max_error))
    ):
        return _graphic_grid(spec, settings.effort)
    return _photograph_grid(spec)


def _graphic_grid(spec: ImageSpec, effort: int) -> Grid:
    """One tile, so that each glyph is paid for once. At effort 1, threads and crops matter more."""
    # Coding may hold a copy of the tile and, where pixels are wide, a plane of one byte for each sample.
    is_narrow = spec.pixel_bytes <= _MAX_PLANE_BYTES
    memory = spec.width * spec.height * (_MAX_PLANE_BYTES if is_narrow else spec.pixel_bytes + spec.channels)
    if effort > 1 and memory <= _MAX_SINGLE_TILE_BYTES and max(spec.width, spec.height) <= MAX_TILE_SIDE:
        return Grid(spec.width, spec.height, MAX_TILE_SIDE, MAX_TILE_SIDE)
    grid = grid_for(spec)
    return grid._replace(tile_width=2 * DEFAULT_SIDE) if grid.tile_width == DEFAULT_SIDE else grid


def _photograph_grid(spec: ImageSpec) -> Grid:
    """Where it costs crops little, tiles span the image, so that they are coded in place rather than copied."""
    grid = grid_for(spec)
    if grid.tile_width == DEFAULT_SIDE < spec.width <= 2 * DEFAULT_SIDE:
        return grid._replace(tile_width=2 * DEFAULT_SIDE, tile_height=DEFAULT_SIDE // 2)
    return grid
