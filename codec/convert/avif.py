"""AVIF. Pillow gives 8-bit samples and most metadata; imagecodecs gives those of 10 and 12 bits."""

import io
import struct
from collections.abc import Iterator, Sequence
from typing import IO, Any

import imagecodecs
import numpy as np

from codec.convert import animation, boxes, records, through_pillow
from codec.convert.base import Note, as_pillow, damaged, decoding, image_of, note_left_out, unsupported
from codec.convert.boxes import Box
from codec.core.image import Image

FORMAT = "AVIF"

# The boxes that hold others, and how many bytes of their own come first.
_CONTAINERS = {"meta": 4, "iref": 4, "stsd": 8, "av01": 78, "iinf": 6}
_CONTAINERS |= dict.fromkeys(("iprp", "ipco", "moov", "trak", "edts", "mdia", "minf", "stbl"), 0)
_DEEPEST = 10
_IMAGE_ITEMS = (b"av01", b"grid", b"tmap", b"sato", b"iovl")
_ALPHA = (b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha", b"urn:mpeg:hevc:2015:auxid:1")
# Properties that are applied, kept, or only describe the coding.
_UNDERSTOOD = {"ispe", "pixi", "av1C", "colr", "auxC", "irot", "imir", "a1op", "a1lx", "lsel"}
_TOP_LEVEL = ("ftyp", "meta", "moov", "mdat", "free", "skip")
_UNSPECIFIED, _SRGB = (2, 2), (1, 13)
_HIGH_BIT_DEPTH, _TWELVE_BITS = 0x40, 0x20


def _walk(found: Sequence[Box], parent: str = "", depth: int = 0) -> Iterator[tuple[str, Box]]:
    """Every box, after its parent's name."""
    for box in found:
        yield parent, box
        if box.name in _CONTAINERS and depth < _DEEPEST:
            skip = _CONTAINERS[box.name] + 2 * (box.name == "iinf" and any(box.body[:1]))
            yield from _walk(boxes.inside(FORMAT, box, skip), box.name, depth + 1)


class _Structure:
    def __init__(self, data: bytes | bytearray) -> None:
        self._boxes = list(_walk(list(boxes.parse(FORMAT, data))))

    def named(self, name: str) -> list[Box]:
        return [box for _, box in self._boxes if box.name == name]

    def within(self, parent: str) -> list[Box]:
        return [box for name, box in self._boxes if name == parent]

    def colours(self) -> list[Box]:
        return [box for box in self.named("colr") if bytes(box.body[:4]) == b"nclx"]

    def bits(self) -> int:
        flags = max((box.body[2] & (_HIGH_BIT_DEPTH | _TWELVE_BITS) for box in self.named("av1C")), default=0)
        return 8 if not flags & _HIGH_BIT_DEPTH else 12 if flags & _TWELVE_BITS else 10

    def plays(self) -> int:
        """A track that repeats lasts as long as all its plays, or for the longest time that it can state."""
        edits, tracks = self.named("elst"), self.named("tkhd")
        if not (edits and tracks):
            return 0
        if not edits[0].body[3] & 1:
            return 1
        edit, track = edits[0].body, tracks[0].body
        once, total = int.from_bytes(edit[8:16] if edit[0] else edit[8:12]), track[28:36] if track[0] else track[20:24]
        plays = -(-int.from_bytes(total) // max(once, 1))
        return 0 if set(total) == {0xFF} or plays >= 1 << 31 else plays

    def check_images(self, note: Note) -> None:
        """Only the primary image and its alpha are decoded."""
        if any(not bytes(box.body[4:]).startswith(_ALPHA) for box in self.named("auxC")):
            raise unsupported(FORMAT, "an auxiliary image, such as a depth map")
        is_wide = any(box.body[0] for box in self.named("iref"))
        linked = {int.from_bytes(box.body[4:]) for box in self.named("pitm")}
        for box in self.within("iref"):
            source, *targets = struct.unpack(f">{'Ixx' if is_wide else 'Hxx'}{_count(box, is_wide)}", box.body)
            linked |= {source} if box.name in ("auxl", "thmb") else set(targets) if box.name == "dimg" else set()
        for box in self.named("infe"):
            item, kind = struct.unpack_from(">Ixx4s" if box.body[0] > 2 else ">Hxx4s", box.body, 4)
            if kind in _IMAGE_ITEMS and item not in linked:
                raise unsupported(FORMAT, "a gain map or further images")
        unknown = [box for box in self.within("ipco") if box.name not in _UNDERSTOOD]
        lost = [f"the property {box.name}" for box in unknown if box.name != "pasp" or box.body[:4] != box.body[4:]]
        lost += (f"the box {box.name}" for box in self.within("") if box.name not in _TOP_LEVEL)
        note_left_out(FORMAT, lost + ["the thumbnail" for box in self.within("iref") if box.name == "thmb"], note)


def _count(reference: Box, is_wide: bool) -> str:
    return f"{(len(reference.body) - 6) // 4}I" if is_wide else f"{(len(reference.body) - 4) // 2}H"


def read(file: IO[bytes], max_pixels: int | None, note: Note) -> Iterator[Image]:
    data = file.read()
    try:
        structure = _Structure(data)
        structure.check_images(note)
        bits, plays = structure.bits(), structure.plays()
        colours = [struct.unpack_from(">HH", box.body, 4) for box in structure.colours()]
    except (struct.error, IndexError):
        raise damaged(FORMAT, "one of its boxes is cut short") from None
    # The samples are RGB in the full range, whatever the file's were.
    codes = colours[0] if colours else _UNSPECIFIED
    cicp = {} if codes in (_UNSPECIFIED, _SRGB) or max(codes) > 255 else {"cicp": (*codes, 0, 1)}
    with through_pillow.opened(io.BytesIO(data), FORMAT, max_pixels) as source:
        for number, image in enumerate(through_pillow.frames_of(source, max_pixels, plays)):
            metadata = records.attached(
                {**image.metadata, **cicp}, FORMAT, records.for_bits(bits, 16 if bits > 8 else 8)
            )
            if bits > 8:
                if not number:
                    # All frames at once, since asking imagecodecs for one of several crashes it.
                    with decoding(FORMAT):
                        stack = imagecodecs.avif_decode(data, numthreads=1)
                    stack = stack.reshape(getattr(source, "n_frames", 1), source.height, source.width, -1)
                image = image_of(stack[number], {})
            yield image._replace(metadata=metadata)


def encode(format_name: str, images: Sequence[Image]) -> bytes:
    images = animation.alike(images)
    _, spec, metadata = images[0]
    if spec.sample_type == "uint16":
        bits = (records.get_number(metadata, records.MAXIMUM) or 0).bit_length()
        if bits not in (10, 12) or len(images) > 1 or spec.channels > 4:
            raise ValueError("AVIF cannot hold 16-bit samples, but for one frame of 10 or 12 bits; use PNG or TIFF")
        samples = np.ascontiguousarray(images[0].samples, np.uint16)
        data = bytearray(imagecodecs.avif_encode(samples, level=100, bitspersample=bits, numthreads=1))
    else:
        first, *rest = map(as_pillow, images)
        keys: dict[str, Any] = through_pillow.keywords(metadata)
        if rest:
            durations = [round(image.metadata.get("duration") or 0) for image in images]
            keys |= {"save_all": True, "append_images": rest, "duration": durations}
        data = bytearray(through_pillow.saved(first, FORMAT, quality=90, subsampling="4:4:4", **keys))
    _patch(_Structure(data), metadata.get("cicp"), animation.plays(metadata))
    return bytes(data)


def _patch(structure: _Structure, cicp: Sequence[int] | None, plays: int) -> None:
    """Sets the fields that neither library has an argument for. libavif writes these boxes with 64-bit times."""
    if cicp:
        for box in structure.colours():
            struct.pack_into(">HH", box.body, 4, *cicp[:2])
    if plays and (edits := structure.named("elst")) and edits[0].body[0] == 1:
        total = (plays * int.from_bytes(edits[0].body[8:16])).to_bytes(8)
        for name, offset in ("mvhd", 24), ("tkhd", 28):
            for box in structure.named(name):
                box.body[offset : offset + 8] = total
