"""What a method is: each module of codec.methods ends with a METHOD made from these."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from codec.core import lazy
from codec.core.geometry import Box
from codec.core.lazy import AnySamples

# Always (height, width, channels). bool travels as uint8 holding 0 or 1.
Samples = NDArray[Any]


@dataclass(frozen=True)
class Settings:
    """What the caller asked of whichever method does the work."""

    effort: int = 2
    tune: str = "perceptual"
    max_error: float = 0  # an int for integer samples
    nodata: float | None = None  # lossy coding keeps this value, and gives it to no other sample
    is_slice: bool = False  # of an array, so that nothing is given up to keep it readable by the first release


@dataclass(frozen=True)
class NoOptions:
    """The options of a method that has none."""


@dataclass(frozen=True, kw_only=True)
class Method:
    # A frozen dataclass that checks its fields; they are the keywords that `encode` accepts with this method.
    options: type[Any] = NoOptions
    # The samples it can hold, by dtype name. The encoder refuses the rest by name, and so does the decoder.
    dtypes: tuple[str, ...]
    # Wider images are coded as several parts.
    max_channels: int
    # Only for a method that is not built into libtriad. decode(payload, out) fills `out`, which is C-contiguous and in
    # native byte order, or raises DecodeError.
    decode: Callable[[memoryview, Samples], None] | None = None
    # decode_scaled(payload, out, (height, width), scale) does the same at one of the method's native scales, into
    # ceil(side * scale) pixels a side.
    decode_scaled: Callable[[memoryview, Samples, tuple[int, int], float], None] | None = None


@dataclass(frozen=True, kw_only=True)
class LosslessMethod(Method):
    # encode(samples, options, settings) is the payload of one part, given C-contiguous samples in native byte order.
    encode: Callable[[Samples, Any, Settings], bytes]
    # encode_from(samples, references, settings) is the same for a part that is predicted from earlier frames, the
    # nearest first. The samples are quantised already.
    encode_from: Callable[[Samples, Sequence[Samples], Settings], bytes] | None = None
    # The samples for which it takes references.
    predicted_dtypes: tuple[str, ...] = ()
    honours_max_error: bool = False
    # Whether these options round the samples, so that the file is marked lossy.
    rounds: Callable[[Any], bool] = lambda options: False


class LossyCoder(Protocol):
    """Codes the tiles of one image, from several threads, and many times over in a search for the right size."""

    def encode_tile(self, box: Box, quality: float | None) -> bytes:
        """The payload of one tile. Size rises with quality, from 1 to 100; None means the method's own options."""


@dataclass(frozen=True, kw_only=True)
class LossyMethod(Method):
    # prepare(samples, options, settings) sees a whole image without its alpha. The samples may have any strides
    # and byte order, and may be lazy or mapped from a file larger than memory: slice them, then call np.asarray.
    prepare: Callable[[AnySamples, Any, Settings], LossyCoder]
    # How far the search for a PSNR or a size may push `quality`, which may be beyond what callers can ask for.
    qualities: tuple[float, float] = (1, 100)
    # log2 of the quantiser's step at each of some qualities; it must fall. Size and PSNR move evenly with it.
    octaves: Callable[[NDArray[np.float64], Settings], NDArray[np.float64]] = lambda qualities, _: qualities / -25
    # own_quality(samples, quality) is what `encode_tile` gets for the quality that a caller asked of this image.
    own_quality: Callable[[AnySamples, float], float] = lambda samples, quality: quality


def contiguous(samples: AnySamples) -> Samples:
    """The same samples as the kernels want them: packed, aligned and in native byte order."""
    if (
        isinstance(samples, np.ndarray)
        and samples.dtype.isnative
        and samples.flags.c_contiguous
        and samples.flags.aligned
    ):
        return samples
    return lazy.copied(samples)
