"""The frames of a TRIAD file as pictures."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import IO, NamedTuple

import numpy as np
from PIL import Image

from codec.cli.formats.base import image_of, with_alpha
from codec.container import chunks
from codec.container.reader import Reader
from codec.core.geometry import Box
from codec.core.image import Image as Picture
from codec.core.image import ImageSpec, Metadata, from_array
from codec.core.resample import resample, scaled_box
from codec.core.sources import FileSource
from codec.decoder.frames import decode_frame, frame_number
from codec.pil.decoding import decode_to_pillow
from codec.pil.images import described


class View(NamedTuple):
    """The arguments of `codec.decode`, except that no frame means all of them."""

    frame: int | None = None
    region: Sequence[int] | None = None
    scale: float = 1
    max_pixels: int | None = None
    threads: int | None = 1


class Frames:
    """Each frame is decoded when it is reached. Its stored spec and its duration are known beforehand."""

    def __init__(self, file: IO[bytes], view: View) -> None:
        self._reader = reader = Reader(FileSource(file))
        self._view = view
        self._numbers = range(len(reader.frames)) if view.frame is None else [frame_number(reader, view.frame)]
        self.specs = [reader.frames[number].spec for number in self._numbers]
        self.durations = chunks.durations(reader.frames[number].chunks for number in self._numbers)
        self.is_whole = view.region is None and view.scale == 1 and len(self._numbers) == len(reader.frames)

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator[Picture]:
        return map(self._picture, self._numbers)

    @property
    def most_bytes(self) -> int:
        """At least the size of all the decoded samples."""
        stored = sum(spec.width * spec.height * (4 if spec.has_palette else spec.pixel_bytes) for spec in self.specs)
        return math.ceil(stored * self._view.scale**2)

    def first_image(self) -> tuple[Image.Image, Metadata]:
        """The first frame, which must have a mode, and its metadata. It is not held as an array too."""
        number, (_, region, scale, max_pixels, threads) = self._numbers[0], self._view
        spec, metadata = self.specs[0], self._metadata(number)
        if self._needs_alpha(spec, metadata):
            picture = self._picture(number)
            return image_of(picture), picture.metadata
        image = decode_to_pillow(
            self._reader, frame=number, region=region, scale=scale, threads=threads, max_pixels=max_pixels
        )
        return described(image, spec, metadata), metadata

    def _metadata(self, number: int) -> Metadata:
        metadata = chunks.to_metadata(self._reader.frames[number].chunks)
        if len(self) == 1:
            metadata = {key: value for key, value in metadata.items() if key not in ("duration", "loop")}
        if "dpi" in metadata:
            metadata["dpi"] = tuple(side * self._view.scale for side in metadata["dpi"])
        return metadata

    def _needs_alpha(self, spec: ImageSpec, metadata: Metadata) -> bool:
        """Indices and colour keys cannot be averaged, so for a scale they become colours and alpha."""
        return self._view.scale != 1 and (spec.has_palette or "transparency" in metadata)

    def _picture(self, number: int) -> Picture:
        _, region, scale, max_pixels, threads = self._view
        spec, metadata = self._reader.frames[number].spec, self._metadata(number)
        decode = partial(decode_frame, self._reader, frame=number, max_pixels=max_pixels, threads=threads)
        if not self._needs_alpha(spec, metadata):
            return from_array(decode(region=region, scale=scale, keep_palette=True), spec.mode, metadata)
        decode(region=region, scale=scale)  # checks the region and the limit
        samples, spec, kept = with_alpha(from_array(decode(keep_palette=True), spec.mode, metadata))
        window = scaled_box(Box(*(region or (0, 0, spec.width, spec.height))), scale)
        return from_array(resample(np.asarray(samples), scale)[window.slices], spec.mode, kept)
