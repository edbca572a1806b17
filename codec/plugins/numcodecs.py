"""The numcodecs codec `triad`, which also serves Zarr's format 2. numcodecs finds it through an entry point."""

from typing import Any

from numcodecs.abc import Codec
from numcodecs.compat import ensure_contiguous_ndarray, ensure_ndarray, ndarray_copy
from numcodecs.registry import register_codec

from codec import api
from codec.encoder import request
from codec.errors import DecodeError
from codec.plugins import arrays


class Triad(Codec):  # type: ignore[misc]
    """Exact, or within `max_error`. An array comes back with its dtype, shape and memory order."""

    codec_id = "triad"

    def __init__(self, max_error: int = 0, effort: int = 2) -> None:
        settings = request.parse({"max_error": max_error, "effort": effort}).settings
        self.max_error, self.effort = settings.max_error, settings.effort

    def encode(self, buf: Any) -> bytes:
        chunk = ensure_ndarray(buf)
        arrays.check(chunk.ndim, chunk.dtype, self.max_error)
        # Callers treat chunks as memory, so the samples are coded in the order in which they lie.
        layout = {"order": "F"} if chunk.flags.fnc else {}
        chunk = chunk.T if layout else chunk
        image = arrays.as_image(chunk)
        if image.shape != chunk.shape:
            layout["shape"] = ",".join(map(str, chunk.shape))
        return api.encode(image, max_error=self.max_error, effort=self.effort, threads=1, text=layout)

    def decode(self, buf: Any, out: Any = None) -> Any:
        data = ensure_contiguous_ndarray(buf).data
        chunk, layout = api.decode(data, threads=1), api.info(data).metadata.get("text", {})
        if "shape" in layout:
            try:
                chunk = chunk.reshape([int(side) for side in layout["shape"].split(",")])
            except ValueError:
                raise DecodeError(f"the chunk's {chunk.size} samples do not fill the shape that it claims") from None
        return ndarray_copy(chunk.T if layout.get("order") == "F" else chunk, out)


register_codec(Triad)
