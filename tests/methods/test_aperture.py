import contextlib
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image

import codec
from codec.kernels import apertures
from codec.methods import aperture
from codec.methods.common.base import Settings
from spec.reference import aperture as reference
from spec.reference.notation import Shape

shapes = st.tuples(st.integers(1, 20), st.integers(1, 40), st.integers(1, 4))
images = arrays(st.sampled_from([np.uint8, np.uint16]), shapes)
lossless_options = st.builds(
    aperture.Options,
    color=st.sampled_from(["reversible", "rgb"]),
    word_bits=st.integers(16, 64),
    longest_run=st.none() | st.sampled_from([1, 2, 7, 65536]),
    fragment=st.none() | st.integers(1, 50),
)


def decoded(payload, like):
    out = np.empty_like(like)
    aperture.decode(memoryview(payload), out)
    return out


@given(images, lossless_options, st.integers(1, 3))
def test_every_image_comes_back(pixels, options, effort):
    assert np.array_equal(decoded(aperture.encode(pixels, options, Settings(effort)), pixels), pixels)


@given(arrays(np.uint16, shapes.map(lambda s: s[:2]), elements=st.integers(0, 2)), st.integers(1, 9), st.integers(1, 9))
def test_fragments_become_values_and_run_lengths(plane, fragment, longest):
    samples = np.concatenate([plane[:, x : x + fragment].ravel() for x in range(0, plane.shape[1], fragment)])
    lengths = [(value, len(list(run))) for value, run in groupby(samples)]
    wanted = [(value, min(longest, n - start) - 1) for value, n in lengths for start in range(0, n, longest)]
    assert list(zip(*apertures.to_runs(apertures.scan(plane, fragment), longest), strict=True)) == wanted


@pytest.mark.parametrize(
    ("dtype", "channels", "options"),
    [
        (np.uint8, 3, {}),
        (np.uint8, 4, {"color": "ycrcb", "longest_run": 9, "fragment": 7}),
        (np.uint16, 3, {"word_bits": 16, "longest_run": 2}),
        (np.uint16, 1, {"word_bits": 41}),
    ],
)
def test_a_decoder_written_from_the_spec_agrees(photo, dtype, channels, options):
    pixels = np.ascontiguousarray(photo[90:109, 150:180, [0, 1, 2, 0][:channels]].astype(dtype) // 8 * 8 * 251)
    payload = aperture.encode(pixels, aperture.Options(**options), Settings())
    wanted = reference.decode(payload, Shape(30, 19, channels, pixels.dtype.name))
    assert np.array_equal(decoded(payload, pixels), wanted)


def test_the_longest_run_there_is():
    pixels = np.full((300, 500), 65535, np.uint16)
    data = codec.encode(pixels, method="aperture", longest_run=65536)
    assert len(data) < 70
    assert np.array_equal(codec.decode(data), pixels)


def test_a_photograph_over_several_tiles_is_lossless_and_smaller(photo):
    pixels = np.pad(photo, [(0, 3), (0, 9), (0, 1)], "reflect")
    data = codec.encode(pixels, method="aperture")
    assert np.array_equal(codec.decode(data), pixels)
    assert len(data) < pixels.size / 1.5
    assert not codec.info(data).lossy


def test_ycrcb_rounds_and_says_so_but_keeps_alpha(photo):
    pixels = np.dstack([photo, photo[::-1, :, 0]])[:100, :100]
    pixels[:8, :8, :3], pixels[:8, 8:16, :3] = (0, 0, 255), (255, 0, 0)
    data = codec.encode(pixels, method="aperture", color="ycrcb")
    assert np.abs(codec.decode(data) - pixels.astype(int)).max(axis=(0, 1)).tolist() == [1, 1, 1, 0]
    assert codec.info(data).lossy


def test_ycrcb_keeps_bools():
    pixels = np.tile([False, False, True], (20, 20, 1))
    assert np.array_equal(codec.decode(codec.encode(pixels, method="aperture", color="ycrcb")), pixels)


@pytest.mark.parametrize(
    ("dtype", "options", "cause"),
    [
        ("uint16", {"color": "ycrcb"}, "'ycrcb' cannot hold uint16"),
        ("float32", {}, "'aperture' cannot hold float32"),
        ("uint8", {"color": "yuv"}, "color must be one of"),
        ("uint8", {"word_bits": 65}, "word_bits"),
        ("uint8", {"longest_run": 0}, "longest_run"),
        ("uint8", {"quality": 50}, "is lossless"),
    ],
)
def test_what_it_cannot_do_is_refused_by_name(dtype, options, cause):
    with pytest.raises(ValueError, match=cause):
        codec.encode(np.zeros((4, 4, 3), dtype), method="aperture", **options)


@pytest.mark.parametrize("longest_run", [1, 5])
def test_damage_raises_only_decode_errors(photo, longest_run):
    pixels = photo[:9, :11] // 32
    payload = aperture.encode(pixels, aperture.Options(longest_run=longest_run), Settings())
    for at in range(len(payload)):
        with pytest.raises(codec.DecodeError):
            decoded(payload[:at], pixels)
        for byte in (0, 127, 255, payload[at] ^ 1):
            with contextlib.suppress(codec.DecodeError):
                decoded(payload[:at] + bytes([byte]) + payload[at + 1 :], pixels)
    with pytest.raises(codec.DecodeError, match="too many"):
        decoded(payload + b"\0", pixels)


def test_screenshots_shrink_fifteen_times(corpus):
    raw = packed = 0
    for name in ("graph.png", "terminal.png"):
        with Image.open(corpus / "screen" / name) as image:
            pixels = np.asarray(image)
        raw, packed = raw + pixels.size, packed + len(codec.encode(pixels, method="aperture"))
    assert raw / packed >= 15
