"""The numcodecs codec `triad`, which also serves Zarr's format 2. numcodecs finds it through an entry point."""

from typing import Any

import numpy as np
from numcodecs.abc import Codec
from numcodecs.compat import ensure_contiguous_ndarray, ensure_ndarray, ndarray_copy
from numcodecs.registry import register_codec
from numpy.typing import NDArray

from codec import api
from codec.core import checks
from codec.encoder import request
from codec.plugins import arrays, buffers

# In the place of `max_pixels`, which a caller cannot reach here. Encoding obeys it too.
_MOST_PIXELS = 1 << 31


class Triad(Codec):  # type: ignore[misc]
    """Any buffer comes back with its dtype, shape and memory order. Only images of integers are subject to `max_error`.

    Zarr's format 2 does not tell a codec the fill value, so give it as `fill_value` to keep it apart from `max_error`.
    """

    codec_id = "triad"

    def __init__(self, max_error: int = 0, effort: int = 2, fill_value: int | None = None) -> None:
        settings = request.parse({"max_error": max_error, "effort": effort}).settings
        self.max_error, self.effort = settings.max_error, settings.effort
        # numcodecs stores the instance's attributes, and earlier readers refuse a key that they do not know.
        if fill_value is not None:
            self.fill_value = checks.whole_number("fill_value", fill_value, -(1 << 63), (1 << 64) - 1)

    def encode(self, buf: Any) -> bytes:
        chunk = ensure_ndarray(buf)
        if chunk.dtype.hasobject:
            raise TypeError(f"the triad codec cannot hold objects (dtype {chunk.dtype}); use an object codec")
        if np.ma.isMaskedArray(chunk):
            raise TypeError("the buffer is a masked array, whose mask would be lost; pass array.filled(value)")
        image, layout = buffers.pack(np.asarray(chunk))
        if (pixels := image.shape[0] * image.shape[1]) > _MOST_PIXELS:
            raise ValueError(f"the buffer makes {pixels} pixels, more than the triad codec's limit of {_MOST_PIXELS}")
        max_error = self.max_error if self.max_error and _holds_integer_samples(chunk) else 0
        return arrays.encode(image, max_error, getattr(self, "fill_value", None), effort=self.effort, text=layout)

    def decode(self, buf: Any, out: Any = None) -> Any:
        data = ensure_contiguous_ndarray(buf).data
        image = api.decode(data, threads=1, max_pixels=_MOST_PIXELS)
        return ndarray_copy(buffers.unpack(image, api.info(data).metadata.get("text", {})), out)


def _holds_integer_samples(chunk: NDArray[Any]) -> bool:
    """A filter's differences, shuffled bytes and codes come flat, and BitRound's floats as a view of their bits."""
    is_view_of_floats = isinstance(chunk.base, np.ndarray) and chunk.base.dtype.kind in "fc"
    return chunk.dtype.kind in "iu" and buffers.is_image(chunk) and not is_view_of_floats


register_codec(Triad)
