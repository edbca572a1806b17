"""What a hostile or huge JPEG costs, packed or not."""

import io
import random
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from support.memory import MB, memory_cap, needs_linux

import codec
from codec import methods
from codec.bench.studies.claims import GREY, jpeg_with_scans
from codec.container import jpeg as layout
from codec.container.markers import EXIF
from codec.container.wire import sized, varint
from codec.core import limits
from codec.core.geometry import Grid
from codec.core.image import ImageSpec
from codec.decoder import jpeg_tail
from codec.encoder.jpeg.images import ImageCoder
from fuzz.jpeg_writer import Scan, random_jpeg, segment

pytestmark = needs_linux


def plain(width=64, height=64):
    Image.new("L", (width, height), GREY).save(file := io.BytesIO(), "JPEG")
    return file.getvalue()


def with_segment(data, marker, body):
    return data[:2] + segment(marker, body) + data[2:]


def with_tail(tail, original=b""):
    chunk = layout.pack_chunk(len(original), zlib.crc32(original), layout.NO_PIXELS, [], ".jpg", b"\0\0", [tail])
    spec = ImageSpec(1, 1, 1, "uint8", "L")
    return layout.pack_file(spec, Grid(1, 1, 16, 16), {"jpeg": chunk}, methods.JPEG, [[tail]])


def test_max_pixels_counts_the_main_image_and_those_after_it():
    data = with_segment(plain(), 0xE1, EXIF + plain(8, 8)) + plain(100, 10) * 4
    packed = codec.encode_jpeg(data)
    assert codec.decode_jpeg(packed, max_pixels=8096) == codec.decode_jpeg(packed, max_pixels=None) == data
    for most, found in ((8095, 8096), (4095, 4096)):
        with pytest.raises(codec.LimitError, match=f"{found} pixels, more than max_pixels"):
            codec.decode_jpeg(packed, max_pixels=most)
    with pytest.raises(ValueError, match="max_pixels must be"):
        codec.decode_jpeg(packed, max_pixels=0)


def test_records_that_inflate_beyond_max_pixels_are_refused_unread():
    with memory_cap(4 * MB), pytest.raises(codec.LimitError, match="records are larger than the limit of 67108864"):
        codec.decode_jpeg(with_tail(varint(1 << 31) + sized(bytes(99))), max_pixels=100)


@pytest.mark.parametrize("is_noise", [False, True])
def test_a_trailer_is_held_once(is_noise):
    trailer = random.Random(0).randbytes(100_000).replace(b"\xff", b"\0") * 200 if is_noise else b"\1" * 20 * MB
    data = plain() + trailer[:MB] + plain() + trailer
    with memory_cap(is_noise * 24 * MB + 8 * MB):
        packed = codec.encode_jpeg(data, threads=1)
    with memory_cap(30 * MB):
        assert codec.decode_jpeg(packed, threads=1) == data


@settings(max_examples=40)
@given(st.integers(1, 300), st.integers(0, 40), st.lists(st.sampled_from([b"", b"ab", b"\1" * 999]), min_size=3))
def test_a_tail_may_be_cut_into_pieces_anywhere(piece, records, junk):
    images = (random_jpeg(seed, (9, 9), is_progressive=seed == 1, oddness=0.3) for seed in range(3))
    data = b"".join(image + after for image, after in zip(images, junk, strict=False))
    packed = with_tail(ImageCoder(data, 1, 9).section(range(len(data)), [range(len(data))]).pack(), data)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jpeg_tail, "_PIECE_BYTES", piece)
        patch.setattr(jpeg_tail, "_MOST_RECORDS", records)
        assert codec.decode_jpeg(packed) == data


@pytest.mark.parametrize(
    ("length", "packed", "words"),
    [
        (4, b"\0\3ab", "cut short"),
        (6, b"\0\4abcd", "more bytes than the file has"),
        (4, zlib.compress(b"\0\3abc", wbits=-15), "not a deflate stream"),
        (6, zlib.compress(b"\0\3abc", wbits=-15), "not a deflate stream"),
        (5, zlib.compress(b"\0\3abc", wbits=-15)[:-1], "not a deflate stream"),
        (5, zlib.compress(b"\0\3abc", wbits=-15) + b"\0", "not a deflate stream"),
        (5, b"\7" * 9, "not a deflate stream"),
    ],
)
@pytest.mark.parametrize("piece", [1, 99])
def test_a_damaged_tail_is_refused(length, packed, words, piece, monkeypatch):
    monkeypatch.setattr(jpeg_tail, "_PIECE_BYTES", piece)
    with pytest.raises(codec.DecodeError, match=words):
        codec.decode_jpeg(with_tail(varint(length) + sized(packed), b"abc"))


def test_256_scans_are_modelled_and_more_are_stored():
    scans = [Scan([0], 0, 0), *(Scan([0], k, k, 0, 4) for k in range(1, 52))]
    scans += [Scan([0], k, k, shift + 1, shift) for shift in (3, 2, 1, 0) for k in range(1, 52)]
    for more, is_modelled in (([], True), ([Scan([0], 52, 63)], False)):
        data = random_jpeg(0, (8, 8), [(1, 1)], is_progressive=True, scans=scans + more)
        with memory_cap(8 * MB):
            packed = codec.encode_jpeg(data, threads=1)
            assert codec.decode_jpeg(packed, threads=1) == data
        # Only a JPEG that is stored is decoded whole.
        file = codec.File(packed, max_pixels=1)
        if is_modelled:
            assert file[0, 0] == np.asarray(Image.open(io.BytesIO(data)))[0, 0]
        else:
            with pytest.raises(codec.LimitError, match="decoded whole"):
                file[0, 0]


def test_libjpeg_is_given_only_so_many_scans_and_segments():
    most = jpeg_with_scans(limits.MAX_LIBJPEG_SCANS)
    assert codec.decode(codec.encode_jpeg(most + b"\xff\xda" * 999)).min() == GREY
    start = most.rindex(b"\xff\xda")
    hidden = most[:start] + segment(0x02, most[start:-2] * 2) + most[-2:]
    for data, words in ((hidden, "500 scans"), (most[:2] + segment(0xFE, b"") * 70_000 + most[2:], "65536 segments")):
        packed = codec.encode_jpeg(data)
        assert codec.decode_jpeg(packed) == data
        with pytest.raises(codec.LimitError, match=words):
            codec.decode(packed)


def test_a_strided_slice_counts_the_region_that_it_decodes():
    file = codec.File(codec.encode_jpeg(plain()), max_pixels=100)
    assert file[:10:9, :10:9].shape == (2, 2)
    with pytest.raises(codec.LimitError, match="more than max_pixels"):
        file[::63, ::63]


def test_jpegs_within_jpegs_are_modelled_only_to_a_fixed_depth(monkeypatch):
    data = plain(8, 8)
    for _ in range(150):
        data = with_segment(plain(8, 8), 0xE1, EXIF + data)
    coded, code = [], ImageCoder.code
    monkeypatch.setattr(ImageCoder, "code", lambda *given, **keys: coded.append(1) or code(*given, **keys))
    with memory_cap(8 * MB):
        assert codec.decode_jpeg(codec.encode_jpeg(data * 2, threads=1), threads=1) == data * 2
    assert len(coded) <= 6
