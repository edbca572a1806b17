"""Damage behind correct checksums. WebAssembly, the only 32-bit host, must still agree with Python."""

import random
import struct
import zlib
from hashlib import sha256

from support.web import CASES, CONFORMANCE, node

import codec
from spec.reference.container import read_frames

BUILT_IN = {"stored", "predictive", "graphics", "adaptive"}
MAX_PIXELS = 1 << 18


def damaged(data, rng):
    """One byte changed in the header's body or in the first tile."""
    tiles = [tile for frame in read_frames(data) for tile, _ in frame.tiles]
    start = len(data) - sum(map(len, tiles))
    header, tile = bytearray(data[: start - 4]), bytearray(tiles[0])
    target, first = rng.choice([(header, 8), (tile, 0), (tile, 0)])
    end = rng.choice([len(target), min(len(target), first + 24)])  # the first bytes decide the most
    target[rng.randrange(first, end)] = rng.choice([0, 0x7F, 0x80, 0xFF, rng.randrange(256)])
    header = header.replace(*(struct.pack("<I", zlib.crc32(each)) for each in (tiles[0], tile)), 1)
    return bytes(header + struct.pack("<I", zlib.crc32(header)) + tile + data[start + len(tile) :])


def in_python(data):
    try:
        if not BUILT_IN.issuperset(codec.info(data).methods):
            return "refused"
    except codec.DecodeError:
        pass  # perhaps only for a chunk that decoding does not read
    try:
        pixels = codec.decode(data, max_pixels=MAX_PIXELS, threads=1)
    except codec.DecodeError:
        return "refused"
    return sha256(pixels.astype(pixels.dtype.newbyteorder("<")).tobytes()).hexdigest()


def test_damaged_files_are_refused_or_decoded_as_in_python():
    rng = random.Random(0)
    seeds = [(CONFORMANCE / case["file"]).read_bytes() for case in CASES if "frames" in case and "arrays" not in case]
    seeds = [data for data in seeds if len(data) < 5000 and BUILT_IN.issuperset(codec.info(data).methods)]
    files = [damaged(data, rng) for data in seeds for _ in range(20)]
    body = """
        const refusal = (error) => error instanceof triad.DecodeError ? "refused" : String(error);
        return Promise.all(files.map((hex) => triad.decode(Buffer.from(hex, "hex"), { maxPixels })
            .then((image) => describeImage(image).digest, refusal)));
    """
    results = node(body, files=[data.hex() for data in files], maxPixels=MAX_PIXELS)
    assert 100 < results.count("refused") < len(files) - 100
    assert [data.hex() for data, result in zip(files, results, strict=True) if result != in_python(data)] == []
