"""Damaged, hostile and future files."""

import re
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.forging import file_of

import codec
from codec.container.wire import sized, varint


@pytest.fixture(scope="module")
def small_file(photo):
    return codec.encode(photo[:12, :12], xmp=b"<x/>", dpi=(72, 72))


def test_the_example_in_the_spec():
    page = (Path(__file__).parents[2] / "spec" / "container.md").read_text()
    example = bytes.fromhex("".join(re.findall(r"^((?:[0-9a-f]{2} )+) ", page, re.MULTILINE)))
    assert example == file_of()
    assert codec.decode(example).tolist() == [[200]]


def test_every_truncation_is_refused(small_file):
    for length in range(len(small_file)):
        with pytest.raises(codec.DecodeError):
            codec.decode(small_file[:length])


@pytest.mark.parametrize("flip", [0x01, 0x80, 0xFF])
def test_every_flipped_byte_is_refused(small_file, flip):
    for position in range(len(small_file)):
        damaged = bytearray(small_file)
        damaged[position] ^= flip
        with pytest.raises(codec.DecodeError):
            codec.decode(damaged)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"\x89PNG\r\n\x1a\n" + bytes(20), "not a TRIAD file"),
        (file_of() + b"\0", "1 bytes after its last tile"),
        (file_of(version=2), "unknown format version 2"),
        (file_of(flags=8), "unknown kind of frame 1"),
        (file_of(layout=(6, 1, 0, 0x99)), "unknown sample type 6"),
        (file_of(layout=(1, 1, 99, 0x99)), "unknown mode 99"),
        (file_of(layout=(1, 1, 4, 0x99)), "mode RGB does not have"),
        (file_of(layout=(1, 1, 2, 0x39)), "side under 16"),
        (file_of(layout=(0, 1, 1, 0x99)), "neither 0 nor 1"),
        (file_of(size=(0, 1)), "empty"),
        (file_of(b"\x1e\xc8", methods=1 << 30), "unknown method 30"),
        (file_of(methods=2), "does not list"),
        (file_of(b"\x20\x01\x01\xc8"), "claims 1 channels from number 1"),
        (file_of(b"\x40\x00\x00\x02\x01\xc8\xc8"), "claims the rectangle"),
        (file_of(chunks=[(99 << 2 | 1, b"")]), "unknown required chunk 99"),
    ],
)
def test_what_cannot_be_read_is_named(data, words):
    with pytest.raises(codec.DecodeError, match=words):
        codec.decode(data)


def test_an_unknown_optional_chunk_is_skipped():
    data = file_of(chunks=[(99 << 2, b"from the future"), (4 << 2, b"<x/>")])
    assert codec.decode(data).tolist() == [[200]]
    assert codec.info(data).metadata == {"xmp": b"<x/>"}


def test_parts_are_painted_in_order_over_zeros():
    row, corner = b"\xc0\x00\x00\x02\x01" + sized(b"\x05\x06"), b"\x40\x01\x00\x01\x02\x07\x08"
    assert codec.decode(file_of(row + corner, size=(2, 2))).tolist() == [[5, 7], [0, 8]]


@pytest.mark.parametrize("claim", [0, 99, 101])
def test_a_chunk_must_inflate_to_the_length_that_it_claims(claim):
    with pytest.raises(codec.DecodeError, match=f"the {claim} bytes that it claims"):
        codec.info(file_of(chunks=[(4 << 2 | 2, varint(claim) + zlib.compress(bytes(100)))]))


@settings(max_examples=400)
@given(st.data())
def test_damage_behind_the_checksum_raises_nothing_else(small_file, data):
    end = 8 + small_file[7]
    header = bytearray(small_file[:end])
    for _ in range(data.draw(st.integers(1, 3))):
        header[data.draw(st.integers(8, end - 1))] = data.draw(st.integers(0, 255))
    damaged = bytes(header) + struct.pack("<I", zlib.crc32(header)) + small_file[end + 4 :]
    try:
        shape = codec.info(damaged).shape
        pixels = codec.decode(damaged)
    except codec.DecodeError:
        return
    assert isinstance(pixels, np.ndarray)
    assert pixels.shape == shape
