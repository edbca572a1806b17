import contextlib
import io
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from support.scans import scanned_page

import codec
from codec import methods
from codec.container.parts import Part
from codec.decoder.parts import decode_parts
from codec.kernels import bilevel, cpu
from codec.methods.bilevel import METHOD

each_profile = pytest.mark.parametrize("is_guided", [False, True])


def payload_of(samples, is_guided):
    samples = np.ascontiguousarray(np.atleast_3d(samples))
    return bilevel.encode(samples, bilevel.find_values(samples), is_guided, samples.size + 64)


def decoded(payload, like):
    return decode_parts([Part(methods.NUMBERS["bilevel"], payload)], (*like.shape, 1), like.dtype.name)[:, :, 0]


@pytest.fixture(scope="module")
def page():
    return scanned_page(noise=12)


@st.composite
def drawings(draw):
    """Boxes, noise and noisy stamps, in any two values of any type."""
    dtype = np.dtype(draw(st.sampled_from(METHOD.dtypes)))
    height, width = draw(st.integers(1, 90)), draw(st.integers(1, 140))
    rng = np.random.default_rng(draw(st.integers(0, 1 << 32)))
    ink, stamp = np.zeros((height, width), bool), rng.random(rng.integers(4, 70, 2)) < 0.8
    for action in draw(st.lists(st.sampled_from(["box", "noise", "stamp", "stamp", "stamp"]), max_size=20)):
        rows, columns = stamp.shape if action == "stamp" else rng.integers(1, 60, 2)
        box = ink[rng.integers(height) :, rng.integers(width) :][:rows, :columns]
        if action == "stamp":
            box |= stamp[: len(box), : box.shape[1]] ^ (rng.random(box.shape) < 0.02)
        else:
            box[...] = rng.random(box.shape if action == "noise" else 1) < 0.4
    return np.frombuffer(rng.bytes(2 * dtype.itemsize), dtype)[ink.view(np.uint8)]


@given(drawings(), st.booleans())
def test_any_two_values_come_back_from_the_same_bytes_on_every_simd_target(samples, is_guided):
    payloads = set()
    for simd_target in cpu.targets():
        cpu.use(simd_target)
        payloads.add(payload := payload_of(samples, is_guided))
        assert decoded(payload, samples).tobytes() == samples.tobytes()
    assert len(payloads) == 1


@each_profile
@pytest.mark.parametrize("shape", [(1, 32768), (32768, 1), (3, 32768)])
def test_the_longest_sides(shape, is_guided):
    samples = np.zeros(shape, np.uint8)
    samples[-1, -1] = 1
    assert np.array_equal(decoded(payload_of(samples, is_guided), samples), samples)


def nested_corners():
    """Their boxes overlap so much that placing them all would break the limit on area."""
    y, x = np.mgrid[:110, :110]
    return np.tile((np.minimum(x, y) % 2 == 1) & (np.maximum(x, y) < 106), (3, 3))


def many_letters():
    """Each of more than 4096 shapes occurs twice."""
    cells = np.random.default_rng(0).random((66, 14, 66, 14)) < 0.6
    cells[:, 1] = cells[:, :, :, 1] = True
    cells[:, 0] = cells[:, :, :, 0] = False
    return np.tile(np.pad(cells.reshape(924, 924), (0, 200)), (2, 1))


@pytest.mark.parametrize("make", [nested_corners, many_letters])
def test_the_encoder_keeps_within_the_limits_on_glyphs(make):
    samples = make().astype(np.uint8)
    assert np.array_equal(decoded(payload_of(samples, True), samples), samples)


def test_the_example_of_the_spec():
    text = (Path(__file__).parents[2] / "spec/bilevel.md").read_text("utf-8")
    rows = re.findall(r"^[.#](?: [.#]){7}$", text, re.MULTILINE)
    samples = np.array([[255 * (mark == ".") for mark in row.split()] for row in rows], np.uint8)
    assert f"`{payload_of(samples, False).hex(' ')}`" in text


@each_profile
def test_a_damaged_payload_is_refused_or_decodes(page, is_guided):
    samples = page[:120, :200].astype(np.uint8)
    payload, rng = payload_of(samples, is_guided), np.random.default_rng(0)
    for damaged in (payload[:3], payload[:-1], payload + b"\0", b"\2" + payload[1:]):
        with pytest.raises(codec.DecodeError, match="bilevel part is damaged"):
            decoded(damaged, samples)
    for _ in range(200):
        damaged = bytearray(payload)
        damaged[rng.integers(3, len(payload))] ^= 1 << rng.integers(8)
        with contextlib.suppress(codec.DecodeError):
            assert decoded(bytes(damaged), samples).max() <= 1


def test_a_third_value_is_refused_by_name_and_left_to_other_methods_by_auto(page):
    samples = page * np.uint8(255)
    samples[-1, -1] = 7
    with pytest.raises(ValueError, match="'bilevel' holds only two values"):
        codec.encode(samples, method="bilevel")
    assert np.array_equal(codec.decode(codec.encode(samples)), samples)


def test_each_channel_may_have_its_own_two_values(page):
    samples = np.dstack([page * 9, ~page * 300, np.full(page.shape, -5)]).astype(np.int16)
    assert np.array_equal(codec.decode(codec.encode(samples, method="bilevel")), samples)


def test_a_scan_is_smaller_than_under_graphics_and_group_4_and_glyphs_shrink_it_further(page):
    Image.fromarray(page).save(fax := io.BytesIO(), "TIFF", compression="group4")
    default, best = (len(codec.encode(page, effort=effort)) for effort in (2, 3))
    assert default < 0.8 * len(codec.encode(page, method="graphics"))
    assert default < 0.65 * len(fax.getvalue())
    assert best < 0.9 * default


@pytest.mark.parametrize("effort", [1, 2, 3])
@pytest.mark.parametrize("mode", ["1", "L", "P", "I;16", "F"])
def test_auto_chooses_it_for_any_channel_with_two_values(page, mode, effort):
    image = Image.fromarray(page[:200]).convert("L").convert(mode)
    data = codec.encode(image, effort=effort)
    assert list(codec.info(data).methods) == ["bilevel"]
    assert np.array_equal(codec.decode(data).reshape(200, 640, -1)[:, :, 0] > 0, page[:200])


@pytest.mark.parametrize("size", [(640, 480), (1600, 1200)])
def test_auto_leaves_exact_repeats_to_graphics(size):
    assert list(codec.info(codec.encode(scanned_page(*size, noise=0))).methods) == ["graphics"]
