"""libtriad's own CRC, inflater and UTF-8 check take exactly what Python's do."""

import random
import zlib

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from support.forging import file_of

import codec
from codec.container.wire import sized, varint
from codec.kernels import cpu

DEFLATED_XMP, TEXT = 4 << 2 | 2, 6 << 2
STRATEGIES = zlib.Z_DEFAULT_STRATEGY, zlib.Z_FIXED, zlib.Z_HUFFMAN_ONLY, zlib.Z_RLE


def test_the_crc_of_every_length():
    data = random.Random(0).randbytes(4099)
    for target in cpu.targets():
        cpu.use(target)
        for length in (*range(1, 300), 4099):
            file = file_of(b"\0" + data[:length], size=(length, 1), layout=(1, 1, 2, 0xF4))
            assert codec.decode(file).tobytes() == data[:length]


def inflated(stream, length):
    try:
        return codec.info(file_of(chunks=[(DEFLATED_XMP, varint(length) + stream)])).metadata["xmp"]
    except codec.DecodeError:
        return None


def inflated_by_zlib(stream):
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(stream)
    except zlib.error:
        return None
    return data if inflater.eof and not inflater.unused_data else None


def deflated(data, level=6, strategy=zlib.Z_DEFAULT_STRATEGY):
    """In two blocks or more, with an empty stored one between them."""
    deflater, half = zlib.compressobj(level, strategy=strategy), len(data) // 2
    first = deflater.compress(data[:half]) + deflater.flush(zlib.Z_SYNC_FLUSH)
    return first + deflater.compress(data[half:]) + deflater.flush()


def skewed(rng, size):
    """Rare bytes get the longest codes, and repeats have all lengths and distances."""
    data = bytearray()
    while len(data) < size:
        data += bytes(min(int(rng.expovariate(0.5)), 255) for _ in range(rng.randrange(40)))
        start = len(data) - rng.randint(0, min(len(data), 1 << rng.randrange(16)))
        data += data[start : start + rng.randrange(1 << rng.randrange(10))]
    return bytes(data[:size])


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("level", [0, 1, 9])
def test_whole_streams(level, strategy):
    for data in b"", b"a", b"\xff" * 3_000_000, skewed(random.Random(level), 300_000):
        assert inflated(deflated(data, level, strategy), len(data)) == data


def test_damaged_streams():
    """Where the damage leaves a valid stream of other bytes, the Adler-32 is mended, so that it decides nothing."""
    rng, accepted = random.Random(0), 0
    for _ in range(4000):
        data = skewed(rng, rng.choice([5, 60, 400]))
        stream = bytearray(deflated(data, rng.choice([0, 6, 6, 6]), rng.choice(STRATEGIES)))
        stream[rng.randrange(len(stream))] ^= 1 << rng.randrange(8)
        if rng.random() < 0.8:
            try:
                data = zlib.decompress(stream[2:-4], -15)
                stream[-4:] = zlib.adler32(data).to_bytes(4, "big")
            except zlib.error:
                pass
        expected = inflated_by_zlib(stream)
        assert inflated(bytes(stream), len(data)) == expected, stream.hex()
        accepted += expected is not None
    assert 400 < accepted < 3600


@given(
    st.lists(
        st.sampled_from(b"\x00\x7f\x80\x8f\x90\x9f\xa0\xbf\xc0\xc1\xc2\xdf\xe0\xed\xef\xf0\xf4\xf5\xf8"), max_size=4
    )
)
@example(b"\xed\xa0\x80")
@example(b"\xed\x9f\xbf")
@example(b"\xe0\x9f\xbf")
@example(b"\xf0\x8f\xbf\xbf")
@example(b"\xf4\x8f\xbf\xbf")
@example(b"\xf4\x90\x80\x80")
def test_utf_8(text):
    file = file_of(chunks=[(TEXT, sized(b"key") + sized(bytes(text)))])
    try:
        expected = bytes(text).decode()
    except UnicodeDecodeError:
        with pytest.raises(codec.DecodeError, match="not UTF-8"):
            codec.info(file)
    else:
        assert codec.info(file).metadata["text"] == {"key": expected}
