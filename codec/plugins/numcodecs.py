"""The numcodecs codec `triad`, which also serves Zarr's format 2. numcodecs finds it through an entry point."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numcodecs.abc import Codec
from numcodecs.compat import ensure_contiguous_ndarray, ensure_ndarray, ndarray_copy
from numcodecs.registry import register_codec
from numpy.typing import NDArray

from codec import api
from codec.encoder import request
from codec.plugins import buffers

# In the place of `max_pixels`, which a caller cannot reach here. Encoding obeys it too.
_MOST_SAMPLES = 1 << 31


class Triad(Codec):  # type: ignore[misc]
    """Any buffer comes back with its dtype, shape and memory order.

    Only integers and floats of two or more dimensions are subject to `max_error`. Zarr's format 2 does not tell a codec
    the fill value, so give it as `fill_value` to keep it apart from `max_error`.
    """

    codec_id = "triad"

    def __init__(self, max_error: float = 0, effort: int = 2, fill_value: float | None = None) -> None:
        if isinstance(fill_value, bool) or not isinstance(fill_value, Real | None):
            raise TypeError(f"fill_value must be a number or None, not {fill_value!r}")
        settings = request.parse({"max_error": max_error, "effort": effort, "nodata": fill_value}).settings
        self.max_error, self.effort = settings.max_error, settings.effort
        # numcodecs stores the instance's attributes, and earlier readers refuse a key that they do not know.
        # JSON has no NaN or infinity, which are always kept.
        if settings.nodata is not None and abs(settings.nodata) < math.inf:
            self.fill_value = settings.nodata

    def encode(self, buf: Any) -> bytes:
        chunk = ensure_ndarray(buf)
        if chunk.dtype.hasobject:
            raise TypeError(f"the triad codec cannot hold objects (dtype {chunk.dtype}); use an object codec")
        if np.ma.isMaskedArray(chunk):
            raise TypeError("the buffer is a masked array, whose mask would be lost; pass array.filled(value)")
        samples, axes, layout = buffers.pack(np.asarray(chunk))
        if samples.size > _MOST_SAMPLES:
            raise ValueError(f"the buffer makes {samples.size} samples; the triad codec's limit is {_MOST_SAMPLES}")
        loss = self._loss(chunk.dtype) if self.max_error and _holds_measures(chunk) else {}
        return api.encode(samples, axes=axes, effort=self.effort, threads=1, text=layout, **loss)

    def _loss(self, dtype: np.dtype[Any]) -> dict[str, Any]:
        """One codec may serve arrays of several dtypes, and learns each only now."""
        bound = self.max_error if dtype.kind == "f" else min(int(self.max_error), (1 << 8 * dtype.itemsize) - 1)
        fill = getattr(self, "fill_value", None)
        return {"max_error": bound, "nodata": fill if fill is not None and request.holds(dtype, fill) else None}

    def decode(self, buf: Any, out: Any = None) -> Any:
        data = ensure_contiguous_ndarray(buf).data
        image = api.decode(data, threads=1, max_pixels=_MOST_SAMPLES)
        return ndarray_copy(buffers.unpack(image, api.info(data).metadata.get("text", {})), out)


def _holds_measures(chunk: NDArray[Any]) -> bool:
    """A filter's differences, shuffled bytes and codes come flat, and BitRound's floats as a view of their bits."""
    is_view_of_floats = isinstance(chunk.base, np.ndarray) and chunk.base.dtype.kind in "fc"
    return buffers.is_image(chunk) and (chunk.dtype.kind == "f" or (chunk.dtype.kind in "iu" and not is_view_of_floats))


register_codec(Triad)
