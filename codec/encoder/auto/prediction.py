"""Decides how a tile is coded when the same tile of earlier frames is known."""

from collections.abc import Sequence
from dataclasses import replace

from codec.container.parts import Part
from codec.core.geometry import Box
from codec.core.lazy import AnySamples
from codec.encoder.auto import changes, numbers
from codec.encoder.auto.candidates import MAX_PREDICTIVE_PIXELS
from codec.encoder.auto.changes import Change
from codec.encoder.auto.decision import encode_tile, survey_may_mislead
from codec.encoder.auto.regions import propose_regions
from codec.encoder.auto.survey import Survey, survey
from codec.encoder.parts import select
from codec.kernels import graphics
from codec.methods.common.base import Settings, contiguous

# For each effort, the columns and rows by which a graphic's rectangle is widened, to take in glyphs to copy.
_MARGINS = {1: (32, 16), 2: (192, 96), 3: (1024, 512)}
# A larger tile has one reference, which bounds the memory for copies of it.
_MAX_BYTES_WITH_TWO_REFERENCES = 1 << 23

# Shares of the detail that is unchanged. Noise reaches the first by chance. From the second, `graphics` may win on what
# looks like a photograph, such as a dithered GIF. From the third, prediction is sure to pay.
_CHANCE, _NOTABLE, _CERTAIN, _MOSTLY = 0.03, 0.15, 1 / 3, 0.6
# Where `graphics` saves this fraction, any photograph is only a part.
_MIXED_SAVING = 0.12
# So it is where this share of the area costs nothing, and rectangles hold this share of what `predictive` saves.
_MIN_IDLE, _MIN_HELD = 0.25, 0.85

# A trial takes this many rows, or fewer of noise that has changed all over, but no fewer pixels than these.
_TRIAL_ROWS, _NOISE_TRIAL_ROWS, _MIN_TRIAL_PIXELS = 24, 8, 1 << 12
# `graphics` learns as it goes, so it wins a trial with up to this many times the bytes of `predictive`.
_TRIAL_RATIO, _RENDERED_TRIAL_RATIO = 1.06, 1.3
_MAX_REGIONS, _MIN_REGION_GAIN = 8, 250
# With references `graphics` also has better models, so it gains this much even across a scene cut.
_MIN_GRAPHIC_GAIN = 0.04


def encode_predicted_tile(
    samples: AnySamples, references: Sequence[AnySamples], channels: range | None, settings: Settings
) -> list[Part] | None:
    """Parts to paint over references[0]: none if nothing has changed. The samples are quantised already.

    Where prediction gains little, the result is None, or parts that cover the tile and have no references.
    """
    height, width, count = samples.shape
    every, box = range(count), Box(0, 0, width, height)
    chosen = channels or every
    if len(chosen) > graphics.MAX_CHANNELS:
        return _in_groups(samples, references, chosen, settings)
    own = contiguous(select(samples, channels))
    earlier = references[: None if own.nbytes <= _MAX_BYTES_WITH_TWO_REFERENCES else 1]
    tile = Change(own, [contiguous(select(each, channels)) for each in earlier], box, chosen)
    if numbers.holds_numbers(own):
        has_changed = graphics.changed_edges(own, tile.references[0])
        return numbers.encode_numbers(samples, earlier, channels, settings) if has_changed else []
    parts = _encode(tile, settings)
    return parts and [
        part._replace(
            channels=None if part.channels == every else part.channels, box=None if part.box == box else part.box
        )
        for part in parts
    ]


def _in_groups(
    samples: AnySamples, references: Sequence[AnySamples], channels: range, settings: Settings
) -> list[Part] | None:
    groups = [channels[first:][: graphics.MAX_CHANNELS] for first in range(0, len(channels), graphics.MAX_CHANNELS)]
    coded = [encode_predicted_tile(samples, references, group, settings) for group in groups]
    if all(parts is None for parts in coded):
        return None
    pairs = zip(groups, coded, strict=True)
    return [
        part for group, parts in pairs for part in (encode_tile(samples, group, settings) if parts is None else parts)
    ]


def _encode(tile: Change, settings: Settings) -> list[Part] | None:
    if (edges := graphics.changed_edges(tile.samples, tile.references[0])) is None:
        return []
    change, found = _surveyed_change(tile, Box(*edges), settings)
    if change is tile and tile.pixels <= _MIN_TRIAL_PIXELS and not found.is_graphic and found.unchanged < _NOTABLE:
        return changes.as_predicted_photograph(tile, settings)
    regions = _regions(change, found)
    if regions is None and _is_photograph(change, found, settings):
        return _encode_photograph(tile, change, found, settings)
    return _encode_graphic(tile, change, found, regions or [], settings)


def _surveyed_change(tile: Change, box: Box, settings: Settings) -> tuple[Change, Survey]:
    """The rectangle that has changed; or the tile, if no more than a blank border lies outside that."""
    if 2 * box.width * box.height >= tile.pixels:
        found = _survey(tile, settings)
        if box == tile.box or found.unchanged <= _CHANCE:
            return tile, found
    change = tile.narrowed(box)
    return change, _survey(change, settings)


def _encode_photograph(tile: Change, change: Change, found: Survey, settings: Settings) -> list[Part] | None:
    parts = _as_photograph(change, settings)
    if change is tile and tile.pixels > MAX_PREDICTIVE_PIXELS and not any(part.references for part in parts):
        return None  # bands would not be seen to cover the tile
    if found.unchanged > _MOSTLY:  # a trial may have missed the few pixels that have changed
        return changes.as_graphic(change, settings, _size(parts)) or parts
    return parts


def _encode_graphic(
    tile: Change, change: Change, found: Survey, regions: list[Box], settings: Settings
) -> list[Part] | None:
    # A rendered image is slow to code, and more search and priming would gain it only a few percent.
    is_hurried = found.is_rendered and settings.effort == 2 and not regions
    parts = _as_graphic(tile, change, regions, replace(settings, effort=1) if is_hurried else settings)
    if parts is None:
        return None if change is tile else _as_photograph(change, settings)
    if change is not tile or found.unchanged >= _CERTAIN or found.is_rendered:
        return parts
    alone = encode_tile(tile.samples, None, settings)
    if _size(parts) <= (1 - _MIN_GRAPHIC_GAIN) * _size(alone):
        return parts
    return [part._replace(channels=_among(part.channels, tile.channels)) for part in alone]


def _survey(change: Change, settings: Settings) -> Survey:
    return survey(change.samples, settings.max_error, before=change.expected)


def _regions(change: Change, found: Survey) -> list[Box] | None:
    """The likely photographs in a change that is partly a graphic or unchanged. None if it is of one kind all over."""
    has_graphics = found.graphics_saving > _MIXED_SAVING * found.predictive and not found.is_busy
    if not (has_graphics or (found.unchanged > _CHANCE and found.idle > _MIN_IDLE)):
        return None
    regions = propose_regions(change.samples, found, _MAX_REGIONS, _MIN_REGION_GAIN)
    if has_graphics:
        return regions
    # Video that was compressed before has unchanged blocks too, but scattered.
    cell, gains = graphics.CELL_WIDTH, found.gains.clip(0)
    held = sum(
        gains[top // found.step : -(-bottom // found.step), left // cell : -(-right // cell)].sum()
        for left, top, right, bottom in regions
    )
    is_compact = sum(box.width * box.height for box in regions) < (1 - _MIN_IDLE) * change.pixels
    return regions if is_compact and held >= _MIN_HELD * gains.sum() else None


def _is_photograph(change: Change, found: Survey, settings: Settings) -> bool:
    if found.is_photograph and found.unchanged < _NOTABLE and not survey_may_mislead(change.samples, found, settings):
        return True
    if found.is_graphic and change.pixels <= _MIN_TRIAL_PIXELS:
        return False
    if found.is_rendered:
        return _wins_trial(change, settings, ratio=_RENDERED_TRIAL_RATIO)
    return _wins_trial(change, settings, _NOISE_TRIAL_ROWS if found.unchanged < _NOTABLE else _TRIAL_ROWS)


def _wins_trial(change: Change, settings: Settings, rows: int = _TRIAL_ROWS, ratio: float = _TRIAL_RATIO) -> bool:
    """Whether `predictive` beats `graphics` on the middle rows."""
    width, height = change.box.width, change.box.height
    rows = min(max(rows, _MIN_TRIAL_PIXELS // width), height)
    band = change.narrowed(Box(0, (height - rows) // 2, width, (height + rows) // 2))
    limit = int(ratio * _size(changes.as_photograph(band, settings)))
    return changes.as_graphic(band, replace(settings, effort=max(settings.effort - 1, 1)), limit) is None


def _as_photograph(change: Change, settings: Settings) -> list[Part]:
    """The last of two or four channels is often alpha, which may be a graphic, or may not have changed."""
    every = range(len(change.channels))
    if len(every) in (2, 4) and _survey(alpha := change.narrowed(change.whole, every[-1:]), settings).is_graphic:
        colours = changes.as_photograph(change.narrowed(change.whole, every[:-1]), settings)
        if not any(part.references for part in colours):
            # Alpha alone should not keep the frame from being a key frame.
            alpha = alpha._replace(references=())
        elif graphics.changed_edges(alpha.samples, alpha.references[0]) is None:
            return colours
        return colours + (changes.as_graphic(alpha, settings) or changes.as_photograph(alpha, settings))
    return changes.as_photograph(change, settings)


def _as_graphic(tile: Change, change: Change, regions: list[Box], settings: Settings) -> list[Part] | None:
    """A graphic around the change, with the photographs in it painted over. None if it does not shrink."""
    columns, rows = _MARGINS[settings.effort]
    left, top, right, bottom = change.box
    box = Box(left - columns, top - rows, right + columns, bottom + rows).overlap(tile.box)
    widened = tile if 2 * box.width * box.height > tile.pixels else tile.narrowed(box)
    photographs = [each for each in map(change.narrowed, regions) if _wins_trial(each, settings)]
    if not photographs:
        return changes.as_graphic(widened, settings)
    holed = changes.without(widened, [each.box.within(widened.box) for each in photographs])
    if (parts := changes.as_graphic(holed, settings)) is None:
        return None
    parts += [part for each in photographs for part in _as_photograph(each, settings)]
    return (settings.effort == 3 and changes.as_graphic(widened, settings, _size(parts))) or parts


def _among(some: range | None, channels: range) -> range:
    return channels if some is None else channels[some.start : some.stop]


def _size(parts: Sequence[Part]) -> int:
    return sum(len(part.payload) for part in parts)
