"""JPEG files: their bytes come back, and their pixels are Pillow's."""

import io
import os
import random
import struct
import threading
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import codec
from codec.container import chunks
from codec.container.markers import EXIF, ICC, XMP
from codec.core.resample import resample
from codec.core.sources import MemorySource
from codec.decoder.frames import decoder_for
from codec.decoder.jpeg import chunk_of
from codec.decoder.reader import Reader
from codec.encoder import jpeg
from codec.kernels.jpeg import segments
from fuzz.base import same_on_every_target
from fuzz.jpeg_writer import Scan, random_jpeg, segment
from tools import jpeg_dictionary


def photo(size=(120, 90), mode="RGB", **options):
    rng = np.random.default_rng(size)
    coarse = Image.fromarray(rng.integers(0, 256, (size[1] // 9 + 1, size[0] // 9 + 1, 3), np.uint8))
    coarse.resize(size, Image.BICUBIC).convert(mode).save(file := io.BytesIO(), "JPEG", **options)
    return file.getvalue()


def pillows(data):
    return np.asarray(Image.open(io.BytesIO(data)))


def reader_of(file, **options):
    return Reader(MemorySource(file), **options)


def modelled(data, tile_side_log2=5):
    """However large that is, since random coefficients do not shrink."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jpeg, "MAX_GROWTH", 1e9)
        file = jpeg.encode(data, 1, tile_side_log2=tile_side_log2)
    assert chunk_of(reader_of(file)).has_pixels
    assert codec.decode_jpeg(file, threads=1) == data
    return file


def stored(data):
    file = codec.encode_jpeg(data)
    assert not chunk_of(reader_of(file)).has_pixels
    assert len(file) <= len(data) + 100
    assert codec.decode_jpeg(file) == data
    return file


def libjpeg_takes(factors):
    across, down = map(max, zip(*factors, strict=True))
    is_integral = all(across % h == 0 and down % v == 0 for h, v in factors)
    return len(factors) == 1 or (len(factors) > 2 and is_integral and sum(h * v for h, v in factors) <= 10)


USUAL_FACTORS = [[(1, 1)] * 3, *([luma, (1, 1), (1, 1)] for luma in [(2, 2), (2, 1), (1, 2), (4, 1), (4, 2), (3, 2)])]
USUAL_FACTORS += [[(2, 2), (2, 1), (1, 2)], [(1, 1), (2, 2), (1, 1)], [(2, 2), (1, 1), (1, 1), (2, 2)], [(2, 2)]]
FACTORS = st.sampled_from(USUAL_FACTORS) | st.lists(st.tuples(*[st.integers(1, 4)] * 2), min_size=1, max_size=4)


@settings(max_examples=100)
@given(
    st.integers(0, 1 << 32),
    st.tuples(*[st.sampled_from([1, 2, 4, 5, 16, 17, 33, 50, 65])] * 2),
    FACTORS,
    st.booleans(),
    st.sampled_from([0, 0, 1, 2, 7]),
    st.sampled_from([0, 0.05, 0.5]),
)
def test_any_huffman_jpeg_is_modelled(seed, size, factors, is_progressive, restart_interval, oddness):
    data = random_jpeg(
        seed, size, factors, is_progressive=is_progressive, restart_interval=restart_interval, oddness=oddness
    )
    file = modelled(data)
    same_on_every_target(lambda _: codec.decode(file).tobytes() + codec.decode_jpeg(file))
    if libjpeg_takes(factors):
        np.testing.assert_array_equal(codec.decode(file), pillows(data))


@pytest.mark.parametrize(
    ("mode", "options"),
    [
        ("RGB", {"quality": 100, "subsampling": 0, "optimize": True}),
        ("RGB", {"quality": 5, "subsampling": 1, "restart_marker_rows": 1}),
        ("RGB", {"quality": 98, "progressive": True}),
        ("RGB", {"keep_rgb": True}),
        ("L", {"progressive": True, "restart_marker_blocks": 5}),
        ("CMYK", {}),
    ],
)
def test_files_of_libjpeg(mode, options):
    data = photo((131, 77), mode, **options)
    file = modelled(data)
    np.testing.assert_array_equal(codec.decode(file), pillows(data))
    assert (codec.info(file).mode, codec.info(file).methods) == (mode, ("jpeg",))


@pytest.mark.parametrize("count", [3, 4])
@pytest.mark.parametrize("jfif", [b"", segment(0xE0, b"JFIF\0\1\1\0\0\1\0\1\0\0")])
@pytest.mark.parametrize("transform", [None, 0, 1, 2])
def test_the_colours_are_guessed_as_libjpeg_does(count, jfif, transform):
    adobe = b"" if transform is None else segment(0xEE, b"Adobe\0\x64\0\0\0\0" + bytes([transform]))
    data = random_jpeg(0, (9, 9), [(1, 1)] * count, segments=jfif + adobe)
    np.testing.assert_array_equal(codec.decode(modelled(data)), pillows(data))


def test_motion_jpeg_gets_the_standard_tables():
    data = photo()
    tables = [(start, end) for marker, start, end in segments(data) if marker == 0xC4]
    bare = data[: tables[0][0]] + data[tables[-1][1] :]
    np.testing.assert_array_equal(codec.decode(modelled(bare)), pillows(data))


def test_the_longest_eob_run_is_split():
    Image.new("L", (1600, 1400), 77).save(file := io.BytesIO(), "JPEG", progressive=True)
    assert len(reader_of(modelled(file.getvalue(), 9)).file.chunk(0, chunks.JPEG)) < 150


def test_junk_between_segments_and_no_end_marker():
    data = photo(progressive=True)
    _, start, _ = [each for each in segments(data) if each[0] == 0xDA][3]
    modelled(data[:start] + b"junk\xff\xff\xd3" + segment(0xFE, b"late") + b"\xff" + data[start:-2])


# ---- Tiles ----


@pytest.fixture(scope="module")
def tiled():
    data = random_jpeg(5, (97, 70))
    return data, modelled(data), pillows(data)


@pytest.mark.parametrize("scale", [1 / 8, 1 / 2, 1, 4])
def test_regions_and_scales_across_seams(tiled, scale):
    _, file, pixels = tiled
    whole, rng = resample(pixels, scale), random.Random(0)
    for _ in range(25):
        left, right = sorted(rng.sample([0, 24, 30, 31, 32, 33, 34, 63, 64, 65, 96, 97], 2))
        top, bottom = sorted(rng.sample([0, 25, 31, 32, 33, 40, 64, 65, 70], 2))
        rows, columns = (slice(int(a * scale), int(np.ceil(b * scale))) for a, b in ((top, bottom), (left, right)))
        found = codec.decode(file, region=(left, top, right, bottom), scale=scale, threads=rng.choice([1, 3]))
        np.testing.assert_array_equal(found, whole[rows, columns])


def test_a_region_needs_a_neighbour_only_where_it_touches_a_seam(tiled):
    def tiles(file, *region):
        return decoder_for(reader_of(file), 0, region, 1, None, keep_palette=False).tiles()

    assert tiles(tiled[1], 33, 33, 63, 63) == [5]
    assert tiles(tiled[1], 33, 33, 64, 63) == [5, 6]
    assert tiles(tiled[1], 32, 32, 40, 40) == [0, 1, 4, 5]
    assert tiles(modelled(photo((97, 70), subsampling=1)), 32, 32, 40, 64) == [4, 5]
    assert tiles(modelled(photo((97, 70), subsampling=0)), 32, 32, 64, 64) == [5]


def test_one_decoder_serves_many_outputs_in_any_order(tiled):
    _, file, pixels = tiled
    reader = reader_of(file)
    decoder = decoder_for(reader, 0, None, 1, None, keep_palette=False)
    outputs = np.zeros((4, *pixels.shape), np.uint8)

    def fill(number):
        tiles = list(reader.fetch(0, decoder.tiles()))
        for tile in random.Random(number).sample(tiles, len(tiles)):
            decoder.decode_tile(outputs[number], *tile)

    threads = [threading.Thread(target=fill, args=[number]) for number in range(4)]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    assert (outputs == pixels).all()


def test_slices_pipes_and_pillow(tiled):
    _, file, pixels = tiled
    np.testing.assert_array_equal(codec.File(file)[3:66:7, ::-5, 1:], pixels[3:66:7, ::-5, 1:])
    np.testing.assert_array_equal(pillows(file), pixels)

    class Pipe(io.BytesIO):
        def seekable(self):
            return False

    np.testing.assert_array_equal(codec.read(Pipe(file), threads=2), pixels)


def test_a_cut_file_gives_the_tiles_that_it_has(tiled):
    _, file, pixels = tiled
    reader = reader_of(file[: reader_of(file).file.tile(0, 4)[0] + 5], allow_truncated=True)
    decoder_for(reader, 0, None, 1, None, keep_palette=False).decode(found := np.ones_like(pixels))
    np.testing.assert_array_equal(found[:31], pixels[:31])
    assert not found[31:].any()
    with pytest.raises(codec.DecodeError, match="truncated"):
        codec.decode_jpeg(file[:-1])


def test_threads_change_nothing():
    data = photo((1100, 800), progressive=True)
    file = codec.encode_jpeg(data, threads=3)
    assert file == codec.encode_jpeg(bytearray(data), threads=1)
    assert codec.decode_jpeg(file, threads=3) == data


# ---- Metadata and embedded images ----


def test_metadata_is_kept_once_and_thumbnails_are_modelled():
    rng, thumbnail = random.Random(0), photo((64, 48))
    profile, exif, xmp = rng.randbytes(3000), EXIF + b"II*\0\x08\0\0\0\0\0\0\0\0\0" + thumbnail, rng.randbytes(999)
    pieces = [(0xE2, ICC + b"\2\2" + profile[900:]), (0xE1, exif), (0xE2, ICC + b"\1\2" + profile[:900])]
    plain = photo(dpi=(300, 150))
    data = plain[:2] + b"".join(segment(*each) for each in [*pieces, (0xE1, XMP + xmp)]) + plain[2:]
    file = modelled(data, 9)
    expected = {"icc_profile": profile, "exif": exif, "xmp": xmp, "dpi": (300, 150)}
    assert codec.info(file).metadata == expected
    assert expected.items() <= Image.open(io.BytesIO(file)).info.items()
    assert len(file) < len(modelled(plain, 9)) + len(modelled(thumbnail, 9)) + len(profile + xmp) + 200


def test_a_profile_that_the_limit_on_growth_hides_is_named():
    data = photo((8, 8), icc_profile=random.Random(0).randbytes(2_000_000)) * 2
    with pytest.warns(UserWarning, match="only the restored JPEG has its ICC profile"):
        file = codec.encode_jpeg(data)
    assert len(file) <= len(data) + 100
    assert codec.decode_jpeg(file) == data


def test_images_after_the_first_are_modelled_but_not_in_the_header():
    second = random_jpeg(1, (70, 70), segments=segment(0xE1, EXIF + photo((30, 30))), oddness=0.1)
    data = photo() + b"\0\xff\xd8\xff" + second + photo(progressive=True) + b"trailer"
    file = modelled(data)
    assert reader_of(file).file.tile(0, 0)[0] < 300
    assert second[-200:-150] not in file
    np.testing.assert_array_equal(codec.decode(file), pillows(data))


def test_the_usual_segments_cost_little():
    assert len(reader_of(modelled(photo(), 9)).file.chunk(0, chunks.JPEG)) < 50


@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_the_smallest_files_keep_their_pixels(mode):
    data = photo((1, 1), mode, optimize=True)
    assert chunk_of(reader_of(codec.encode_jpeg(data))).has_pixels


def test_the_dictionary_is_what_its_tool_writes():
    assert jpeg_dictionary.TABLE.read_text() == jpeg_dictionary.text()


# ---- What is only stored ----


def test_a_cut_jpeg_comes_back_wherever_it_is_cut():
    data = photo((40, 40), exif=EXIF + b"II*\0")
    for length in [3, 4, 5, *range(20, len(data) - 3, 53)]:
        file = stored(data[:length])
        with pytest.raises(codec.DecodeError, match="can be restored"):
            codec.decode(file)
    assert codec.info(file).metadata["exif"] == EXIF + b"II*\0"


@settings(max_examples=60)
@given(st.booleans(), st.lists(st.tuples(st.integers(3, 1 << 16), st.integers(0, 255)), min_size=1, max_size=3))
def test_a_damaged_jpeg_comes_back(is_progressive, changes):
    data = bytearray(photo((48, 32), progressive=is_progressive, restart_marker_blocks=2))
    for place, value in changes:
        data[max(place % len(data), 3)] = value
    file = codec.encode_jpeg(data)
    assert codec.decode_jpeg(file) == data
    assert len(file) <= len(data) + 100


@pytest.mark.parametrize("options", [{"bitspersample": 12}, {"lossless": True, "bitspersample": 12}])
def test_twelve_bits_are_stored_and_decoded_by_libjpeg(options):
    data = imagecodecs.jpeg8_encode(np.arange(1200, dtype=np.uint16).reshape(30, 40) * 3, **options)
    file = stored(data)
    assert (codec.info(file).size, codec.info(file).dtype) == ((40, 30), np.uint16)
    np.testing.assert_array_equal(codec.decode(file, region=(3, 4, 20, 30)), imagecodecs.jpeg8_decode(data)[4:, 3:20])


def test_an_unfinished_progression_has_pillows_smoothed_pixels():
    data = random_jpeg(0, (40, 40), [(1, 1)], is_progressive=True, scans=[Scan([0], 0, 0), Scan([0], 1, 5, 0, 1)])
    np.testing.assert_array_equal(codec.decode(file := stored(data)), pillows(data))
    with pytest.raises(codec.LimitError, match="decoded whole"):
        codec.decode(file, region=(0, 0, 1, 1), max_pixels=100)


@pytest.mark.parametrize("side", [9000, 65535])
def test_a_header_that_claims_too_much_is_only_stored(side):
    data = photo() + random.Random(0).randbytes(100_000)
    start = data.index(b"\xff\xc0") + 5
    stored(data[:start] + struct.pack(">2H", side, side) + data[start + 4 :])


def test_noise_grows_by_at_most_a_hundred_bytes():
    stored(b"\xff\xd8\xff" + random.Random(0).randbytes(500_000))


# ---- Refusals ----


@pytest.mark.parametrize("data", [b"", b"\xff\xd8", b"\x89PNG\r\n\x1a\n"])
def test_other_bytes_are_no_jpeg(data):
    with pytest.raises(ValueError, match="not a JPEG"):
        codec.encode_jpeg(data)


def test_arguments_are_checked():
    assert codec.encode_jpeg(np.frombuffer(photo(), np.uint8)) == codec.encode_jpeg(photo())
    with pytest.raises(TypeError, match="bytes of a JPEG"):
        codec.encode_jpeg("photo.jpg")
    with pytest.raises(ValueError, match="effort"):
        codec.encode_jpeg(photo(), effort=4)
    with pytest.raises(ValueError, match="not made from a JPEG"):
        codec.decode_jpeg(codec.encode(np.zeros((4, 4), np.uint8)))


def test_restoring_checks_the_checksum_of_the_original(monkeypatch):
    monkeypatch.delenv("CODEC_ANY_CHECKSUM", raising=False)
    data = photo()
    file = modelled(data, 9)
    end = reader_of(file).file.tile(0, 0)[0] - 4
    header = file[:end].replace(struct.pack("<I", zlib.crc32(data)), bytes(4))
    with pytest.raises(codec.DecodeError, match="rebuilt does not match its checksum"):
        codec.decode_jpeg(header + struct.pack("<I", zlib.crc32(header)) + file[end + 4 :])


@pytest.mark.skipif("CODEC_CORPUS" not in os.environ, reason="CODEC_CORPUS is not set")
def test_the_corpus():
    for path in sorted(Path(os.environ["CODEC_CORPUS"], "jpeg").glob("pillow_*.jpg")):
        file = codec.encode_jpeg(data := path.read_bytes())
        assert codec.decode_jpeg(file) == data
        np.testing.assert_array_equal(codec.decode(file), pillows(data))
