"""The frames of a TRIAD file as pictures."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import IO, NamedTuple

from codec import decoding
from codec.cli.formats.base import with_alpha
from codec.container import chunks
from codec.container.reader import FileSource, Reader
from codec.geometry import Box
from codec.picture import Picture, from_array
from codec.resample import resample, scaled_box


class View(NamedTuple):
    """The arguments of `codec.decode`, except that no frame means all of them."""

    frame: int | None = None
    region: Sequence[int] | None = None
    scale: float = 1
    max_pixels: int | None = None
    threads: int | None = 1


class Frames:
    """Each frame is decoded when it is reached. Its stored form and its duration are known beforehand."""

    def __init__(self, file: IO[bytes], view: View) -> None:
        self._reader = reader = Reader(FileSource(file))
        self._view = view
        self._numbers = range(len(reader.frames)) if view.frame is None else [decoding.frame_number(reader, view.frame)]
        self.forms = [reader.frames[number].form for number in self._numbers]
        self.durations = chunks.durations(reader.frames[number].chunks for number in self._numbers)
        self.is_whole = view.region is None and view.scale == 1 and len(self._numbers) == len(reader.frames)

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator[Picture]:
        return map(self._picture, self._numbers)

    @property
    def most_bytes(self) -> int:
        """At least the size of all the decoded samples."""
        stored = sum(form.width * form.height * (4 if form.has_palette else form.pixel_bytes) for form in self.forms)
        return math.ceil(stored * self._view.scale**2)

    def _picture(self, number: int) -> Picture:
        _, region, scale, max_pixels, threads = self._view
        record = self._reader.frames[number]
        form, metadata = record.form, chunks.to_metadata(record.chunks)
        if len(self) == 1:
            metadata = {key: value for key, value in metadata.items() if key not in ("duration", "loop")}
        if "dpi" in metadata:
            metadata["dpi"] = tuple(side * scale for side in metadata["dpi"])
        decode = partial(decoding.decode_frame, self._reader, frame=number, max_pixels=max_pixels, threads=threads)
        if scale == 1 or not (form.has_palette or "transparency" in metadata):
            return from_array(decode(region=region, scale=scale, keep_palette=True), form.mode, metadata)
        # Indices and colour keys cannot be averaged, so they become colours and alpha first.
        decode(region=region, scale=scale)  # checks the region and the limit
        samples, form, kept = with_alpha(from_array(decode(keep_palette=True), form.mode, metadata))
        window = scaled_box(Box(*(region or (0, 0, form.width, form.height))), scale)
        return from_array(resample(samples, scale)[window.slices], form.mode, kept)
