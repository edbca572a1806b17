"""PNG to TRIAD to PNG gives libpng the same samples, and keeps every chunk."""

import struct
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from PIL import Image
from support.files import png_chunks, png_file, png_rows, put, samples

import codec

FORMATS = [(0, 1), (0, 2), (0, 4), (3, 1), (3, 2), (3, 4), (3, 8)] + [
    (kind, d) for kind in (0, 2, 4, 6) for d in (8, 16)
]
CHANNELS = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}
TEXTS = [
    (b"tEXt", b"Comment\0first"),
    (b"tEXt", b"Comment\0second \xe9"),
    (b"tEXt", b"dpi\0many"),
    (b"zTXt", b"Author\0\0" + zlib.compress(b"someone", 1)),
    (b"iTXt", b"Title\0\0\0de\0Titel\0" + "Grüße".encode()),
    (b"iTXt", b"Broken\0\1\0\0\0not deflated"),
    (b"tIME", struct.pack(">HBBBBB", 2020, 1, 2, 3, 4, 5)),
    (b"prVt", b"private"),
]
EARLY = [
    [(b"gAMA", struct.pack(">I", 45455)), (b"sRGB", b"\1")],
    [(b"cICP", b"\x09\x10\0\1"), (b"cLLI", bytes(8)), (b"mDCV", bytes(24))],
    [(b"pHYs", struct.pack(">IIB", 2, 1, 0))],
    [(b"eXIf", b"MM\0*\0\0\0\x08\0\0\0\0\0\0")],
    [(b"iCCP", b"mine\0\0" + zlib.compress(b"profile"))],
    [(b"iTXt", b"XML:com.adobe.xmp\0\0\0\0\0<xmp/>")],
]
RGB = samples((6, 8, 3), "uint8")


def values(height, width, kind, depth, seed):
    return samples((height, width, CHANNELS[kind]), seed=seed) & (1 << depth) - 1


@st.composite
def colour_chunks(draw, kind, depth):
    chunks = [(b"PLTE", samples(3 << depth, "uint8").tobytes())] if kind == 3 else []
    if kind in (0, 2, 3) and draw(st.booleans()):
        key = values(1, 1, kind, depth, 0).astype(">u2").tobytes()
        chunks.append((b"tRNS", b"\x80\0" if kind == 3 else key))
    return chunks


def ancillary(data):
    return sorted(chunk for chunk in png_chunks(data) if chunk[0] != b"IDAT")


@settings(max_examples=150)
@given(st.data(), st.sampled_from(FORMATS), st.integers(1, 9), st.integers(1, 19))
def test_any_png_comes_back(trip, data, pixel_format, height, width):
    kind, depth = pixel_format
    early = [chunk for group in data.draw(st.lists(st.sampled_from(EARLY), unique_by=id)) for chunk in group]
    before, after = (data.draw(st.lists(st.sampled_from(TEXTS), max_size=3)) for _ in range(2))
    typed = [(b"sBIT", b"\1" * (3 if kind == 3 else CHANNELS[kind]))] * data.draw(st.booleans())
    colours = data.draw(colour_chunks(kind, depth))
    source = png_file(values(height, width, kind, depth, 0), depth, kind, [*early, *typed, *before, *colours], after)
    assert trip(put("a.png", source), "b.png", "--strict", encoding=["--strict"]) == ""
    back = Path("b.png").read_bytes()
    assert ancillary(back) == ancillary(source)
    decoded = imagecodecs.png_decode(source)
    assert_array_equal(imagecodecs.png_decode(back), decoded, strict=True)
    if depth > 1 and not colours:
        assert_array_equal(codec.read("x.triad"), decoded, strict=True)


def animation(kind, depth, colours, controls, plays=3, has_poster=False):
    """Each control is a rectangle, a disposal and a blend. The first covers the canvas of 7 by 5."""
    sequence, chunks = iter(range(99)), []
    for number, ((left, top, width, height), disposal, blend) in enumerate(controls):
        fields = next(sequence), width, height, left, top, number + 1, 30, disposal, blend
        chunks.append((b"fcTL", struct.pack(">IIIIIHHBB", *fields)))
        if number or has_poster:
            rows = png_rows(values(height, width, kind, depth, number + 1), depth)
            chunks.append((b"fdAT", struct.pack(">I", next(sequence)) + rows))
    before = [(b"acTL", struct.pack(">II", len(controls), plays)), *colours, *chunks[: not has_poster]]
    return png_file(values(5, 7, kind, depth, 0), depth, kind, before, chunks[not has_poster :])


def frames_read(path):
    return np.stack([codec.read(path, frame=number) for number in range(codec.info(path).frames)])


RECTANGLES = st.sampled_from([(0, 0, 7, 5), (1, 2, 3, 2), (6, 4, 1, 1)])
CONTROLS = st.lists(st.tuples(RECTANGLES, st.integers(0, 2), st.integers(0, 1)), min_size=1, max_size=3)


@given(st.sampled_from([4, 6]), st.sampled_from([8, 16]), st.integers(0, 1), CONTROLS)
def test_frames_are_placed_and_disposed_of_as_imagecodecs_does(trip, kind, depth, disposal, controls):
    source = animation(
        kind, depth, [], [((0, 0, 7, 5), disposal, 0), *((box, kind % 2, 0) for box, kind, _ in controls)]
    )
    assert trip(put("a.png", source), "b.png") == ""
    assert_array_equal(frames_read("x.triad"), imagecodecs.apng_decode(source), strict=True)
    assert_array_equal(imagecodecs.apng_decode(Path("b.png").read_bytes()), imagecodecs.apng_decode(source))


@given(st.data(), st.sampled_from(FORMATS), CONTROLS, st.booleans())
def test_any_animation_comes_back(trip, run, data, pixel_format, controls, has_poster):
    colours = data.draw(colour_chunks(*pixel_format))
    source = animation(*pixel_format, colours, [((0, 0, 7, 5), 0, 0), *controls], has_poster=has_poster)
    assert trip(put("a.png", source), "b.png") == ""
    run("encode", "b.png", "-f")
    before, after = codec.info("x.triad"), codec.info("b.triad")
    durations = (None,) * has_poster + tuple(round(100 * (n + 1) / 3, 3) for n in range(len(controls) + 1))
    assert (before.durations, before.loop) == (after.durations, after.loop) == (durations, 3)
    assert_array_equal(frames_read("b.triad"), frames_read("x.triad"), strict=True)


@pytest.mark.parametrize("depth", [8, 16])
def test_blending_is_the_over_operator(depth, run):
    """Neither Pillow nor imagecodecs can be the judge: both mix alpha as if it were a colour."""
    run("encode", put("a.png", animation(6, depth, [], [((0, 0, 7, 5), 0, 0), ((0, 0, 7, 5), 0, 1)])))
    full = (1 << depth) - 1
    under, over = (values(5, 7, 6, depth, seed) / full for seed in (0, 2))
    shows = under[..., 3:] * (1 - over[..., 3:])
    alpha = over[..., 3:] + shows
    wanted = np.dstack([(over[..., :3] * over[..., 3:] + under[..., :3] * shows) / alpha, alpha])
    assert np.abs(codec.read("a.triad", frame=1) - wanted * full).max() < 1.000001


@pytest.mark.parametrize("disposal", [0, 1])
def test_a_frame_that_is_undone_leaves_what_was_there_before_it(disposal, run):
    controls = [((0, 0, 7, 5), disposal, 0), ((0, 0, 7, 5), 2, 0), ((6, 4, 1, 1), 0, 0)]
    run("encode", put("a.png", animation(6, 8, [], controls)))
    first, _, last = frames_read("a.triad")
    assert_array_equal(last[:4], first[:4] * (1 - disposal))


def test_a_cleared_canvas_gives_rgb_frames_alpha(run):
    run("encode", put("a.png", animation(2, 8, [], [((0, 0, 7, 5), 1, 0), ((1, 2, 3, 2), 0, 0)])))
    assert codec.read("a.triad", frame=1)[:, :, 3].sum() == 6 * 255


def test_lost_frames_are_not_passed_over(refusal):
    source = animation(2, 8, [], [((0, 0, 7, 5), 0, 0)] * 2)
    chunks = png_chunks(source)
    assert "1 of its 2 frames" in refusal(put("a.png", png_file(RGB[:5, :7], 8, 2, chunks[1:3])))


def test_missing_rows_are_not_filled_in(refusal):
    whole = png_file(RGB, 8, 2)
    assert "cannot be decoded" in refusal(put("a.png", whole[:33] + png_file(RGB[:3], 8, 2)[33:]))


def test_data_after_the_end_comes_back(trip):
    assert trip(put("a.png", png_file(RGB, 8, 2) + b"an archive"), "b.png") == ""
    assert Path("b.png").read_bytes().endswith(b"\x82an archive")
    assert "PNG trailing data" in trip("a.png", "b.tif")


@pytest.mark.parametrize(
    ("flags", "gone"), [("--strip", b"first private"), ("--text none", b"first"), ("--text a=b", b"first second")]
)
def test_what_is_removed_does_not_live_on_in_a_record(flags, gone, trip):
    trip(put("a.png", png_file(RGB, 8, 2, TEXTS)), "b.png", encoding=flags.split())
    assert [word for word in gone.split() if word in Path("b.png").read_bytes()] == []
    assert (b"private" in Path("b.png").read_bytes()) == (flags != "--strip")


def test_exif_in_a_text_is_removed_with_exif(trip):
    exif = Image.Exif()
    exif[315] = "someone"
    text = b"Raw profile type exif\0\nexif\n 9\n" + exif.tobytes().hex().encode()
    put("a.png", png_file(RGB, 8, 2, [(b"tEXt", text)]))
    trip("a.png", "b.png")
    assert text in Path("b.png").read_bytes()
    assert codec.info("x.triad").metadata == {"exif": exif.tobytes()}
    trip("a.png", "b.png", encoding=["--exif", "none"])
    assert [name for name, _ in png_chunks(Path("b.png").read_bytes())] == [b"IHDR", b"IDAT", b"IEND"]


def test_a_chunk_for_another_colour_type_is_named(trip):
    put("a.png", png_file(RGB[:, :, :1] & 1, 8, 3, [(b"PLTE", bytes(range(6))), (b"bKGD", b"\1")]))
    assert "lacks this metadata: bKGD" in trip("a.png", "b.png", "--scale", "2")


@pytest.mark.parametrize("depth", [1, 4, 8])
def test_a_row_that_is_too_long_for_libpng(depth, trip):
    row = values(1, 1_000_001, 0, depth, 0)
    assert trip(put("a.png", png_file(row, depth, 0)), "b.png", encoding=["-e", 1]) == ""
    assert_array_equal(codec.read("x.triad") * (255 if depth == 1 else 1), row[:, :, 0] * (255 // ((1 << depth) - 1)))
    assert_array_equal(Image.open("b.png"), codec.read("x.triad"))


def test_large_metadata_is_no_obstacle(trip):
    chunks = [(b"iCCP", b"big\0\0" + zlib.compress(bytes(3 << 20))), (b"zTXt", b"a\0\0" + zlib.compress(b"a" * 10**7))]
    assert trip(put("a.png", png_file(RGB, 8, 2, chunks)), "b.png") == ""
    assert len(codec.info("x.triad").metadata["icc_profile"]) == 3 << 20


def test_too_many_chunks_are_named(trip):
    said = trip(put("a.png", png_file(RGB, 8, 2, [(b"prVt", b"")] * 5000 + [TEXTS[6]])), "b.png")
    assert said.endswith("over the limit on a frame's metadata: prVt")
    assert TEXTS[6] in png_chunks(Path("b.png").read_bytes())


def test_a_resolution_beyond_the_chunk_is_named(run):
    codec.write("a.triad", RGB, dpi=(4e9, 1))
    assert run("decode", "a.triad").errors == ["codec: a.triad: the PNG output lacks this metadata: dpi"]


@pytest.mark.parametrize(
    ("channels", "added", "named"),
    [
        (3, [(b"tRNS", bytes(4))], "a tRNS chunk that does not fit"),
        (4, [(b"tRNS", bytes(6))], "a tRNS chunk that does not fit"),
        (3, [(b"tRNS", bytes(6)), (b"tRNS", b"\0\1" * 3)], "all but its last tRNS chunk"),
        (3, [(b"sRGB", b"\0"), (b"sRGB", b"\1")], "all but its last sRGB chunk"),
    ],
)
def test_chunks_that_break_the_rules_are_named(channels, added, named, trip):
    header = b"IHDR", struct.pack(">IIBBBBB", 1, 1, 8, 2 if channels == 3 else 6, 0, 0, 0)
    chunks = [header, *added, (b"IDAT", zlib.compress(bytes(1 + channels))), (b"IEND", b"")]
    data = b"".join(len(body).to_bytes(4) + name + body + zlib.crc32(name + body).to_bytes(4) for name, body in chunks)
    assert named in trip(put("a.png", b"\x89PNG\r\n\x1a\n" + data), "b.png")
