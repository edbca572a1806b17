"""Codes frames losslessly or near-losslessly, each predicted from those before it, back to a key frame.

A reference is the earlier frame's own samples, once quantised, so any tile of any frame can be coded at any time.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from codec import methods
from codec.container.parts import Changes, Part, pack
from codec.container.writer import CodedFrame
from codec.core import lazy
from codec.core.geometry import Grid
from codec.core.image import Image, ImageSpec
from codec.core.lazy import AnySamples
from codec.core.limits import MAX_REFERENCES
from codec.core.threads import JOBS_PER_THREAD, in_order
from codec.encoder import auto, lossless
from codec.encoder.parts import encode_parts
from codec.encoder.request import Request
from codec.methods.common.base import LosslessMethod, Settings
from codec.methods.common.near_lossless import quantise

METHODS = ("auto", "predictive", "graphics", "numeric")
DEFAULT_KEY_INTERVAL = 16
# The largest frame that is copied, as one must be if its buffer may be reused. A 4K screen fits.
MAX_COPIED_BYTES = 36_000_000
# A frame up to this size is packed and quantised once, rather than again for each frame that refers to it.
_MAX_PREPARED_BYTES = 1 << 23
# The samples of the tiles that wait for a thread.
_MAX_WAITING_BYTES = 1 << 26
# A smaller frame takes less time to code than to hand to a thread.
_MIN_THREADED_BYTES = 1 << 13


class Link(NamedTuple):
    image: Image
    grid: Grid
    references: tuple[AnySamples, ...]  # the nearest first; none in a key frame


def frame_bytes(spec: ImageSpec) -> int:
    return spec.width * spec.height * spec.pixel_bytes


def links(images: Iterable[Image], request: Request, run: int | None, must_copy: bool) -> Iterator[Link]:
    """The images are alike. A chain starts after each key interval, and after each `run` of images."""
    interval, references = request.key_interval or DEFAULT_KEY_INTERVAL, cast(tuple[AnySamples, ...], ())
    for number, image in enumerate(images):
        if (number % run if run else number) % interval == 0:
            references, grid = (), auto.choose_grid(image, request.method, request.settings)
        image = image._replace(samples=_prepared(image, request.settings, must_copy))
        yield Link(image, grid, references)
        references = (image.samples, *references[: MAX_REFERENCES - 1])


def _prepared(image: Image, settings: Settings, must_copy: bool) -> AnySamples:
    samples = image.samples
    if settings.max_error:
        samples = lazy.mapped(partial(_quantised, settings=settings, has_alpha=image.spec.has_alpha), samples)
    is_packed = isinstance(samples, np.ndarray) and samples.flags.c_contiguous and samples.dtype.isnative
    if must_copy or (not is_packed and frame_bytes(image.spec) <= _MAX_PREPARED_BYTES):
        return lazy.copied(samples)
    return samples


def _quantised(samples: NDArray[Any], settings: Settings, has_alpha: bool) -> NDArray[Any]:
    if has_alpha:
        return np.dstack([quantise(samples[:, :, :-1], settings), samples[:, :, -1]])
    return quantise(samples, settings)


def encode_frames(chained: Iterator[Link], request: Request) -> Iterator[CodedFrame]:
    """Threads take tiles across frames. Read each frame's tiles before asking for the next frame."""
    first = next(chained)
    threads, chained = _threads(first, request.threads), chain([first], chained)
    del first
    jobs = ((link, number) for link in chained for number in range(link.grid.tiles))
    coded = in_order(lambda job: (job[0], encode_tile(*job, request)), jobs, threads)
    for (image, grid, _), parts in coded:
        tiles = chain([parts], (parts for _, parts in islice(coded, grid.tiles - 1)))
        yield CodedFrame(image.spec, image.metadata, grid, request.is_lossy, tiles)


def _threads(link: Link, most: int) -> int:
    spec, tile = link.image.spec, link.grid.box(0)
    if frame_bytes(spec) < _MIN_THREADED_BYTES:
        return 1
    return max(min(most, _MAX_WAITING_BYTES // (JOBS_PER_THREAD * tile.width * tile.height * spec.pixel_bytes)), 1)


def encode_tile(link: Link, number: int, request: Request) -> list[Part]:
    (samples, spec, _), grid, references = link
    if grid.tiles > 1:
        place = grid.box(number).slices
        samples, references = samples[place], tuple(earlier[place] for earlier in references)
    if not references:
        return lossless.encode_tile(samples, spec, request)
    # The colours are quantised already, and alpha must not be.
    settings = replace(request.settings, max_error=0) if spec.has_alpha else request.settings
    if request.method != "auto":
        return _encode_by_name(samples, references, spec, replace(request, settings=settings))
    parts = auto.encode_predicted_tile(samples, references, None, settings)
    if parts is None:
        return lossless.encode_tile(samples, spec, request)
    return parts if _stand_alone(parts, samples.shape) else Changes(parts)


def _encode_by_name(
    samples: AnySamples, references: Sequence[AnySamples], spec: ImageSpec, request: Request
) -> list[Part]:
    if are_equal(samples, references[0]):
        return Changes()
    alone = lossless.encode_tile(samples, spec, request)
    if spec.coded_type not in cast(LosslessMethod, methods.load(request.method)).predicted_dtypes:
        return alone
    predicted = Changes(encode_parts(request.method, samples, None, request.options, request.settings, references))
    return predicted if len(pack(predicted)) < len(pack(alone)) else alone


def are_equal(samples: AnySamples, others: AnySamples) -> bool:
    """Bit for bit."""
    pairs = zip(lazy.pieces(samples), lazy.pieces(others), strict=True)
    return all(one.tobytes() == other.tobytes() for (_, one), (_, other) in pairs)


def _stand_alone(parts: Sequence[Part], shape: tuple[int, ...]) -> bool:
    """Whether the parts cover the tile without a reference, as far as is quick to see."""
    if any(part.references for part in parts):
        return False
    every = range(shape[2])
    return len({channel for part in parts if part.box is None for channel in part.channels or every}) == len(every)
