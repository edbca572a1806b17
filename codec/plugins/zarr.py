"""Zarr 3's array-to-bytes codec `triad`. Zarr finds it through an entry point. Each chunk is a TRIAD file."""

import asyncio
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from zarr.abc.codec import ArrayBytesCodec
from zarr.registry import register_codec

from codec import api
from codec.core import checks
from codec.core.image import SAMPLE_TYPES, ImageSpec
from codec.encoder import request
from codec.errors import DecodeError
from codec.plugins import arrays

_NAME = "triad"


@dataclass(frozen=True, kw_only=True)
class TriadCodec(ArrayBytesCodec):  # type: ignore[misc]
    """Lossless, or within `max_error`, which spares the fill value. The planes of `channel_axis` are coded together."""

    is_fixed_size = False

    max_error: float = 0
    effort: int = 2
    channel_axis: int | None = None

    def __post_init__(self) -> None:
        # Stored as plain numbers, since they go into JSON.
        settings = request.parse({"max_error": self.max_error, "effort": self.effort}).settings
        object.__setattr__(self, "max_error", settings.max_error)
        object.__setattr__(self, "effort", settings.effort)
        if self.channel_axis is not None:
            object.__setattr__(self, "channel_axis", checks.whole_number("channel_axis", self.channel_axis, -64, 63))

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": _NAME,
            "configuration": {key: value for key, value in asdict(self).items() if value is not None},
        }

    def evolve_from_array_spec(self, array_spec: Any) -> Self:
        """Refuses an array when it is made. Zarr calls this, unlike `validate`, for the codecs inside a shard too."""
        dimensions = len(array_spec.shape)
        dtype = array_spec.dtype.to_native_dtype()
        if dtype.name not in SAMPLE_TYPES:
            raise TypeError(f"the triad codec cannot hold dtype {dtype}; it must be one of {', '.join(SAMPLE_TYPES)}")
        request.parse({"max_error": self.max_error}).check_suits(ImageSpec(1, 1, 1, dtype.name, None))
        if self.channel_axis is not None:
            checks.whole_number("channel_axis", self.channel_axis, -dimensions, dimensions - 1)
        return self

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: Any) -> int:
        raise NotImplementedError("the size of a TRIAD chunk depends on its samples")

    async def _encode_single(self, chunk_array: Any, chunk_spec: Any) -> Any:
        data = await asyncio.to_thread(self._encode, chunk_array.as_numpy_array(), chunk_spec.fill_value)
        return chunk_spec.prototype.buffer.from_bytes(data)

    async def _decode_single(self, chunk_bytes: Any, chunk_spec: Any) -> Any:
        dtype = chunk_spec.dtype.to_native_dtype()
        chunk = await asyncio.to_thread(self._decode, chunk_bytes.as_numpy_array().data, chunk_spec.shape, dtype)
        return chunk_spec.prototype.nd_buffer.from_numpy_array(chunk)

    def _encode(self, chunk: NDArray[Any], fill_value: Any) -> bytes:
        if self.channel_axis is not None:
            chunk = np.moveaxis(chunk, self.channel_axis, -1)
        samples, axes = arrays.with_axes(chunk, has_channels=self.channel_axis is not None)
        loss = {"max_error": self.max_error, "nodata": chunk.dtype.type(fill_value).item()} if self.max_error else {}
        # Zarr runs chunks side by side already.
        return api.encode(samples, axes=axes, effort=self.effort, threads=1, **loss)

    def _decode(self, data: memoryview, shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
        samples, sides = api.decode(data, threads=1, max_pixels=arrays.most_samples(shape)), list(shape)
        if self.channel_axis is not None:
            sides.append(sides.pop(self.channel_axis))
        try:
            chunk = arrays.in_shape(samples, sides).astype(dtype, casting="equiv", copy=False)
        except (ValueError, TypeError):
            raise DecodeError(f"the chunk holds {samples.shape} of {samples.dtype}, not {shape} of {dtype}") from None
        return chunk if self.channel_axis is None else np.moveaxis(chunk, -1, self.channel_axis)


register_codec(_NAME, TriadCodec)
