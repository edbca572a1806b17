"""The frames of a TRIAD file as images."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from codec.convert import records, scaling
from codec.convert.adjust import adjusted, inherited
from codec.convert.base import TIMING, Note, as_pillow, note_left_out
from codec.convert.crop import Crop
from codec.convert.tiff import tags as tiff_tags
from codec.core.image import Image, ImageSpec, Metadata, from_array
from codec.decoder.frames import checked_region, decode_frame, decoder_for
from codec.decoder.reader import Reader
from codec.pil.decoding import decode_to_pillow
from codec.pil.images import described

Item = TypeVar("Item")


class View(NamedTuple):
    """The arguments of `codec.decode`, except that no frame means all of them."""

    frame: int | None = None
    region: Sequence[int] | None = None
    scale: float = 1
    max_pixels: int | None = None
    threads: int | None = 1


class Computed(Sequence[Item]):
    """function(number) for each of the numbers, found whenever it is asked for."""

    def __init__(self, function: Callable[[int], Item], numbers: Sequence[int]) -> None:
        self._function, self._numbers = function, numbers

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, index: Any) -> Any:
        chosen = self._numbers[index]
        return Computed(self._function, chosen) if isinstance(index, slice) else self._function(chosen)

    def __iter__(self) -> Iterator[Item]:
        return map(self._function, self._numbers)


class Frames:
    """Each frame is decoded when it is reached. Its spec and its duration are known beforehand."""

    def __init__(self, reader: Reader, view: View, note: Note) -> None:
        self._reader, self._view, self._note = reader, view, note
        self.numbers: Sequence[int] = range(len(reader))
        self._is_whole = view.frame is None or len(self.numbers) == 1
        if view.frame is not None:
            self.numbers = [reader.frame_number(view.frame)]
        elif view.region is not None:
            # A region is measured in the full image, and would be another part of a reduced copy.
            full = [number for number in self.numbers if not (number and tiff_tags.is_reduced(self._stored(number)))]
            if len(full) < len(self.numbers):
                note("the reduced copies of the image are left out, since they do not fit this region")
                # A description of the stack counts the pages, but not their SubIFDs.
                self._is_whole = all(tiff_tags.is_sub_image(self._stored(n)) for n in set(self.numbers) - set(full))
                self.numbers = full
        self.specs: Sequence[ImageSpec] = [self._spec(number) for number in self.numbers]
        self.durations: Sequence[float | None] = [reader.durations[number] for number in self.numbers]

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[Image]:
        return map(self._image, self.numbers)

    @property
    def metadata(self) -> Sequence[Metadata]:
        """Of each frame, before any correction for the view. Inflated, all of it may be too large to hold."""
        return Computed(self._stored, self.numbers)

    @property
    def max_pixels(self) -> int | None:
        return self._view.max_pixels

    @property
    def most_bytes(self) -> int:
        """At least the size of all the decoded samples."""
        return sum(spec.width * spec.height * (spec.pixel_bytes + 3 * spec.has_palette) for spec in self.specs)

    def first_as_pillow(self) -> tuple[PIL.Image.Image, Metadata]:
        """The first frame, which must have a mode, and its metadata. It is not held as an array too."""
        number, (_, region, scale, max_pixels, threads) = self.numbers[0], self._view
        spec, metadata = self.specs[0], self._adjusted(number)
        if scaling.needs_care(spec, metadata, scale) or self._maximum_to_restore(number, metadata):
            image = self._image(number)
            return as_pillow(image), image.metadata
        decoded = decode_to_pillow(
            self._reader, frame=number, region=region, scale=scale, threads=threads, max_pixels=max_pixels
        )
        return described(decoded, spec, metadata), metadata

    def _crop(self, number: int) -> Crop:
        spec, region = self._reader.frame(number).spec, self._view.region
        return Crop(spec.width, spec.height, None if region is None else checked_region(region, spec), self._view.scale)

    def _spec(self, number: int) -> ImageSpec:
        window = self._crop(number).window
        return self._reader.frame(number).spec._replace(width=window.width, height=window.height)

    def _stored(self, number: int) -> Metadata:
        return self._of_jpeg if self._reader.file.is_jpeg else self._reader.metadata(number, with_source=True)

    @cached_property
    def _of_jpeg(self) -> Metadata:
        """As if the JPEG itself were read, so that its other segments are kept or named too."""
        from codec.convert.jpeg import metadata_of
        from codec.decoder.jpeg import restore

        own = self._reader.metadata(0)
        data = restore(self._reader, self._view.threads or 1, self._view.max_pixels, without_scans=True)
        return {**metadata_of(data, own), **own}

    def _adjusted(self, number: int) -> Metadata:
        unknown = self._reader.frame(number).unknown_chunk
        note_left_out("TRIAD", [f"a chunk of a later version (kind {unknown})"] if unknown else [], self._note)
        metadata, is_picked = self._stored(number), self._view.frame is not None
        if is_picked:
            metadata = {key: value for key, value in metadata.items() if key not in TIMING}
            metadata = inherited(metadata, self._stored(0), self._note) if number else metadata
        return adjusted(metadata, self._crop(number), self._is_whole, self._note)

    def _maximum_to_restore(self, number: int, metadata: Metadata) -> int | None:
        """Lossy coding knows only the dtype's range, and may overshoot the source's."""
        record = self._reader.frame(number)
        maximum = records.get_number(metadata, records.MAXIMUM)
        is_unsigned = record.spec.dtype.kind == "u"
        return (
            maximum if record.lossy and is_unsigned and (maximum or 0) < 1 << 8 * record.spec.dtype.itemsize else None
        )

    def _image(self, number: int) -> Image:
        _, region, scale, max_pixels, threads = self._view
        spec, metadata = self._reader.frame(number).spec, self._adjusted(number)
        decode = partial(decode_frame, self._reader, frame=number, max_pixels=max_pixels, threads=threads)
        if not scaling.needs_care(spec, metadata, scale):
            pixels = decode(region=region, scale=scale, keep_palette=True)
        else:
            decoder_for(self._reader, number, region, scale, max_pixels, keep_palette=False)  # checks the limit
            whole = _with_mode(decode(keep_palette=True), spec, metadata)
            pixels, spec, metadata = self._scaled_with_care(number, whole)
        if maximum := self._maximum_to_restore(number, metadata):
            np.minimum(pixels, maximum, out=pixels)
        return _with_mode(pixels, spec, metadata)

    def _scaled_with_care(self, number: int, whole: Image) -> tuple[NDArray[Any], ImageSpec, Metadata]:
        samples, spec, metadata = scaling.scaled(whole, self._view.scale)
        scaled = np.asarray(samples)[self._crop(number).window.slices]
        return scaled.astype(spec.dtype).reshape(spec.shape(*scaled.shape[:2])), spec, metadata


def _with_mode(pixels: NDArray[Any], spec: ImageSpec, metadata: Metadata) -> Image:
    """Even where the mode is None, and one would fit."""
    image = from_array(pixels, spec.mode, metadata)
    return image._replace(spec=image.spec._replace(mode=spec.mode))
