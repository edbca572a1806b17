"""GIF. Its loop count is of repeats, one fewer than the plays that every other format counts."""

import io
import struct
from collections.abc import Iterator, Sequence
from typing import IO, Any, NamedTuple

import numpy as np
import PIL.Image
from numpy.typing import NDArray
from PIL import GifImagePlugin

from codec.convert import animation, records, through_pillow
from codec.convert.base import Note, as_pillow, damaged, decoding, note_left_out, with_alpha
from codec.core.geometry import Box
from codec.core.image import Image, Metadata, Record, palette_colours

FORMAT = "GIF"

_EXTENSION, _IMAGE, _TRAILER = b"!", b",", b";"
_CONTROL, _COMMENT, _APPLICATION = 0xF9, 0xFE, 0xFF
_LOOP_APPLICATIONS = (b"\x0bNETSCAPE2.0\x03\x01", b"\x0bANIMEXTS1.0\x03\x01")
_HAS_PALETTE, _FULL_RESOLUTION = 0x80, 0x70
_KEEP, _CLEAR = 1, 2  # what becomes of a frame before the next is drawn
_GREYS = bytes(grey for grey in range(256) for _ in range(3))
_LARGEST = (1 << 16) - 1
_BACKGROUND = records.LAYOUT + "background"


def _palette_bytes(flags: int) -> int:
    return 6 << (flags & 7) if flags & _HAS_PALETTE else 0


def _sub_blocks(data: bytes, position: int) -> tuple[list[bytes], int]:
    blocks = []
    while length := data[position]:
        blocks.append(data[position + 1 : position + 1 + length])
        position += 1 + length
    return blocks, position + 1


class _Contents(NamedTuple):
    plays: int
    comments: list[bytes]
    extensions: list[Record]
    palettes: list[bytes]
    undisposed: list[int]  # where the flags are of the frames that name no disposal


class _ColourGif(GifImagePlugin.GifImageFile):
    """Pillow drops a palette of greys, and then mixes its indices with those of the other palettes."""

    def _is_palette_needed(self, p: bytes) -> bool:
        return True


def _scan(data: bytes) -> _Contents:
    plays, comments, own, undisposed = 1, [], [], []
    position = 13 + _palette_bytes(data[10])
    palettes = [data[13:position]]
    if palettes[0] and (index := data[11]):  # a file with no use for a background has 0
        own.append(Record(_BACKGROUND, bytes([index]) + palettes[0][3 * index :][:3].ljust(3, b"\0")))
    while (kind := data[position : position + 1]) not in (_TRAILER, b""):
        if kind == _IMAGE:
            palettes.append(data[position + 10 : position + 10 + _palette_bytes(data[position + 9])])
            _, position = _sub_blocks(data, position + 11 + len(palettes[-1]))
        elif kind == _EXTENSION:
            start, label = position, data[position + 1]
            blocks, position = _sub_blocks(data, position + 2)
            if label == _COMMENT:
                comments.append(b"".join(blocks))
            elif label == _APPLICATION and data.startswith(_LOOP_APPLICATIONS, start + 2):
                repeats = int.from_bytes(blocks[1][1:], "little")
                plays = repeats and repeats + 1
            elif label == _CONTROL:
                undisposed += [start + 3] * (not data[start + 3] >> 2 & 7)
            else:
                name = blocks[0][:8].decode("latin-1").strip() if label == _APPLICATION and blocks else f"{label:#x}"
                own.append(Record("extended XMP" if name == "XMP Data" else f"extension {name}", data[start:position]))
        else:
            position += 1  # decoders pass over stray bytes
    if data[position + 1 :].strip(b"\0"):
        own.append(Record(records.TRAILER, data[position + 1 :]))
    return _Contents(plays, comments, own, palettes, undisposed)


def read(file: IO[bytes], max_pixels: int | None, note: Note) -> Iterator[Image]:
    data = file.read()
    try:
        plays, comments, own, palettes, undisposed = _scan(data)
    except IndexError:
        raise damaged(FORMAT, "it is cut short") from None
    note_left_out(FORMAT, ["its pixels' aspect ratio"] * (data[12] not in (0, 49)), note)
    mended = bytearray(data)
    for position in undisposed:  # for which Pillow would repeat the disposal of an earlier frame
        mended[position] |= _KEEP << 2
    is_grey = all(_GREYS.startswith(palette) for palette in palettes)
    with decoding(FORMAT):
        source = (GifImagePlugin.GifImageFile if is_grey else _ColourGif)(io.BytesIO(mended))
    with source:
        for number, image in enumerate(through_pillow.frames_of(source, max_pixels, plays)):
            if image.spec.has_palette and source.n_frames > 1:
                image = with_alpha(image)  # as Pillow gives the later frames, which can then be predicted from it
            metadata, separate = records.with_comments(image.metadata, () if number else comments)
            yield image._replace(metadata=records.attached(metadata, FORMAT, () if number else own + separate))


def encode(format_name: str, images: Sequence[Image]) -> bytes:
    """Pillow codes each frame. Its own writer would join equal frames, and change colours that a palette can hold."""
    _, spec, metadata = images[0]
    pieces = [b"GIF89a", struct.pack("<HH", spec.width, spec.height), _screen_colours(metadata)]
    if (plays := animation.plays(metadata)) != 1:
        repeats = min(max(plays - 1, 0), _LARGEST)
        pieces.append(b"!\xff" + _LOOP_APPLICATIONS[0] + repeats.to_bytes(2, "little") + b"\0")
    for comment in records.comments(metadata, FORMAT):
        blocks = (comment[start : start + 255] for start in range(0, len(comment), 255))
        pieces.append(b"!\xfe" + b"".join(bytes([len(block)]) + block for block in blocks) + b"\0")
    own = records.of(metadata, FORMAT)
    pieces += (value for name, value in own if name not in (records.COMMENT, records.TRAILER, _BACKGROUND))
    pieces += _frames(images)
    return b"".join([*pieces, _TRAILER, records.get(metadata, records.TRAILER, FORMAT) or b""])


def _screen_colours(metadata: Metadata) -> bytes:
    """The rest of the screen descriptor. Each frame has its own palette, so a global one serves only the background."""
    if not (background := records.get(metadata, _BACKGROUND, FORMAT)):
        return bytes([_FULL_RESOLUTION, 0, 0])
    index, colour = background[0], background[1:4]
    flags = _HAS_PALETTE | _FULL_RESOLUTION | max(index.bit_length() - 1, 0)
    return bytes([flags, index, 0]) + (bytes(3 * index) + colour).ljust(_palette_bytes(flags), b"\0")


def _frames(images: Sequence[Image]) -> Iterator[bytes]:
    first = images[0]
    colours = palette_colours(first.metadata)
    if len(images) == 1 and first.spec.mode == "P" and (colours[:, 3:] < 255).sum() == (colours[:, 3:] == 0).sum() <= 1:
        clear = np.flatnonzero(colours[:, 3:] == 0).tolist()
        count = max(len(first.metadata.get("palette", ())), int(np.max(first.samples)) + 1, *(n + 1 for n in clear))
        yield _frame(
            np.asarray(first.samples)[:, :, 0],
            colours[:count, :3],
            next(iter(clear), None),
            (0, 0),
            _delay(first),
            _KEEP,
        )
        return
    frames = [np.asarray(as_pillow(with_alpha(image)).convert("RGBA")) for image in images]
    is_opaque = all(frame[:, :, 3].min() >= 128 for frame in frames)
    before = None
    for frame, image in zip(frames, images, strict=True):
        box = animation.changed_box(frame, before)
        indices, palette, key = _indexed(frame, before, box, needs_key=not is_opaque)
        yield _frame(indices, palette, key, box[:2], _delay(image), _KEEP if is_opaque else _CLEAR)
        before = frame if is_opaque else None


def _delay(image: Image) -> int:
    return min(round(float(image.metadata.get("duration") or 0) / 10), _LARGEST)


def _indexed(
    frame: NDArray[Any], before: NDArray[Any] | None, box: Box, needs_key: bool
) -> tuple[NDArray[Any], NDArray[Any], int | None]:
    """The indices, the palette and the transparent index. Exact wherever 256 colours suffice."""
    pixels = np.ascontiguousarray(frame[box.slices])
    is_clear = pixels[:, :, 3] < 128
    if before is not None and len(np.unique(pixels.view(np.uint32))) > 256:
        is_clear = (pixels == before[box.slices]).all(axis=2)
    has_key = needs_key or bool(is_clear.any())
    colours, indices = np.unique(pixels.view("<u4")[:, :, 0][~is_clear] & 0xFFFFFF, return_inverse=True)
    result = np.zeros(is_clear.shape, np.uint8)
    if len(colours) + has_key <= 256:
        palette, result[~is_clear] = colours.astype("<u4").view(np.uint8).reshape(-1, 4)[:, :3], indices
    else:
        reduced = PIL.Image.fromarray(pixels[:, :, :3]).quantize(256 - has_key)
        palette = np.array(reduced.getpalette(), np.uint8).reshape(-1, 3)[: 256 - has_key]
        result[...] = np.asarray(reduced)
    if not has_key:
        return result, palette, None
    result[is_clear] = len(palette)
    return result, np.vstack([palette, np.zeros((1, 3), np.uint8)]), len(palette)


def _frame(
    indices: NDArray[Any], palette: NDArray[Any], key: int | None, corner: Sequence[int], delay: int, disposal: int
) -> bytes:
    control = struct.pack("<3sBHBB", b"!\xf9\x04", disposal << 2 | (key is not None), delay, key or 0, 0)
    size = max((len(palette) - 1).bit_length(), 1) - 1
    descriptor = _IMAGE + struct.pack("<4HB", *corner, *indices.shape[::-1], _HAS_PALETTE | size)
    coded = b"".join(GifImagePlugin.getdata(PIL.Image.fromarray(indices)))
    return control + descriptor + palette.tobytes().ljust(6 << size, b"\0") + coded[len(descriptor) :]
