"""Samples and pieces of other formats' files, made without the package."""

import struct
import zlib
from pathlib import Path

import numpy as np
from PIL import Image, ImageSequence


def samples(shape, dtype="uint16", seed=0):
    if dtype == "bool":
        return samples(shape, "uint8", seed) > 127
    values = np.random.default_rng(seed).integers(-30000, 30000, shape)
    return (values / 7 if dtype == "float32" else values).astype(dtype)


def frames_of(path):
    with Image.open(path) as image:
        return [
            (frame.convert("RGBA").tobytes(), frame.info.get("duration")) for frame in ImageSequence.Iterator(image)
        ]


def put(name, data):
    Path(name).write_bytes(data)
    return name


def png_chunk(name, body):
    return struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))


def png_chunks(data):
    """The name and body of each, up to IEND."""
    position, found = 8, []
    while not found or found[-1][0] != b"IEND":
        length, name = struct.unpack_from(">I4s", data, position)
        found.append((name, data[position + 8 : position + 8 + length]))
        position += 12 + length
    return found


def png_rows(values, depth):
    """The zlib stream of (height, width, channels) stored values."""
    bits = np.unpackbits(values.astype(">u2")[..., None].view(np.uint8), axis=3)[..., -depth:]
    return zlib.compress(np.pad(np.packbits(bits.reshape(len(values), -1), axis=1), ((0, 0), (1, 0))).tobytes())


def png_file(values, depth, colour_type, before=(), after=()):
    header = struct.pack(">IIBBxxx", values.shape[1], values.shape[0], depth, colour_type)
    chunks = [(b"IHDR", header), *before, (b"IDAT", png_rows(values, depth)), *after, (b"IEND", b"")]
    return b"\x89PNG\r\n\x1a\n" + b"".join(png_chunk(*chunk) for chunk in chunks)
