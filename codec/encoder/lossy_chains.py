"""Codes frames for a lossy goal, or as predicted lossless frames where those meet it better."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from codec.container import writer
from codec.container.parts import Changes, pack
from codec.container.writer import CodedFrame
from codec.core.image import Image, with_plain_colours
from codec.core.threads import in_order
from codec.encoder import chains, lossy
from codec.encoder.chains import Link
from codec.encoder.request import Request
from codec.methods.common.base import NoOptions

# Lossless coding is given up once it is behind, and has lost ground over this many frames that changed.
_MOST_LOSSES = 2


@dataclass
class _Candidate:
    frames: list[CodedFrame] = field(default_factory=list)
    size: int = 0

    def add(self, frame: CodedFrame) -> int:
        """Returns the frame's size."""
        self.frames.append(frame := frame._replace(tiles=list(frame.tiles)))
        self.size += (size := sum(len(pack(tile)) for tile in frame.tiles))
        return size


class _Chain:
    """Both codings of a key frame and the frames after it."""

    def __init__(self, request: Request, exact: Request) -> None:
        self._request, self._exact = request, exact
        self._lossy, self._lossless = _Candidate(), _Candidate()
        self._previous: Image | None = None
        self._waiting: Link | None = None  # the key frame, since a chain may end with it
        self._losses = 0

    def add(self, link: Link) -> None:
        size = self._lossy.add(self._lossy_frame(link.image))
        if not link.references:
            self._waiting = link
        elif self._losses < _MOST_LOSSES or self._lossless.size <= self._lossy.size:
            if self._waiting:
                self._add_lossless(self._waiting)
            self._waiting = None
            if len(self._lossless.frames) == len(self._lossy.frames) - 1:
                self._losses += self._add_lossless(link) > size

    def smaller(self) -> list[CodedFrame]:
        is_whole = len(self._lossless.frames) == len(self._lossy.frames)
        return (self._lossless if is_whole and self._lossless.size <= self._lossy.size else self._lossy).frames

    def _add_lossless(self, link: Link) -> int:
        image, grid, _ = link
        tiles = in_order(lambda n: chains.encode_tile(link, n, self._exact), range(grid.tiles), self._exact.threads)
        return self._lossless.add(CodedFrame(image.spec, image.metadata, grid, False, tiles))

    def _lossy_frame(self, image: Image) -> CodedFrame:
        """A tile whose source has not changed keeps what it shows."""
        previous, self._previous = self._previous, (plain := with_plain_colours(image))
        last = self._lossy.frames[-1] if previous and previous.spec == plain.spec else None
        if not (previous and last and last.spec == plain.spec):
            return lossy.encode_frames([image], self._request)[0]
        places = [box.slices for box in last.grid.boxes()]
        are_still = [chains.are_equal(plain.samples[place], previous.samples[place]) for place in places]
        if all(are_still):
            return last._replace(metadata=plain.metadata, tiles=[Changes() for _ in places])
        (frame,) = lossy.encode_frames([image], self._request)
        # A PSNR is promised for the frame as it was measured.
        if self._request.psnr is not None or (frame.spec, frame.grid, frame.lossy) != (
            last.spec,
            last.grid,
            last.lossy,
        ):
            return frame
        tiles = zip(frame.tiles, are_still, strict=True)
        return frame._replace(tiles=[Changes() if is_still else tile for tile, is_still in tiles])


def _lossless(request: Request) -> Request:
    return replace(request, method="auto", options=NoOptions())


def lossless_within(images: Sequence[Image], request: Request, run: int | None, most: int) -> list[CodedFrame] | None:
    """Predicted lossless frames, if their file takes at most this many bytes. It stops as soon as it takes more."""
    exact, coded = _lossless(request), _Candidate()
    for _, alike in groupby(images, lambda image: image.spec):
        for frame in chains.encode_frames(chains.links(alike, exact, run, False), exact):
            coded.add(frame)
            if coded.size > most:
                return None
    return coded.frames if coded.size + writer.header_size(coded.frames) <= most else None


def encode_frames(images: Iterable[Image], request: Request, run: int | None, must_copy: bool) -> Iterator[CodedFrame]:
    """The images are alike. A chain waits in memory, coded, until its last frame."""
    exact = _lossless(request)
    chain = _Chain(request, exact)
    for link in chains.links(images, exact, run, must_copy):
        if not link.references:
            yield from chain.smaller()
            chain = _Chain(request, exact)
        chain.add(link)
    yield from chain.smaller()
