"""Payloads of `graphics` that are predicted from earlier frames."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.graphics import collages, labels, page, rendered_depth
from support.simd import is_refused_alike

import codec
from codec import methods
from codec.container import writer
from codec.container.parts import Changes, Part
from codec.core.geometry import Grid
from codec.core.image import ImageSpec
from codec.kernels import cpu, graphics
from codec.methods.common.base import Settings
from codec.methods.graphics import METHOD


def payload_of(samples, *references, effort=2):
    samples, *references = (np.ascontiguousarray(np.atleast_3d(each)) for each in (samples, *references))
    return METHOD.encode_from(samples, references, Settings(effort=effort))


def decoded(payload, *references):
    height, width, channels = references[0].shape
    spec = ImageSpec(width, height, channels, references[0].dtype.name, None, channel_axis=True)
    stored = [Part(methods.NUMBERS["stored"], reference.tobytes()) for reference in reversed(references)]
    last = Part(methods.NUMBERS["graphics"], payload, references=len(references))
    tiles = [stored[:1], *(Changes([part]) for part in (*stored[1:], last))]
    frames = [writer.CodedFrame(spec, {}, Grid(width, height, 1 << 15, 1 << 15), False, [parts]) for parts in tiles]
    return codec.decode(writer.to_bytes(frames), frame=len(references))


@st.composite
def sequences(draw):
    """Two or three frames, each made of pieces of the one before: in place, moved, and altered."""
    frames = [draw(collages())]
    rng, (height, width, _) = np.random.default_rng(draw(st.integers(0, 999))), frames[0].shape
    for _ in range(draw(st.integers(1, 2))):
        frame = frames[-1].copy()
        for _ in range(draw(st.integers(0, 4))):
            box = np.s_[rng.integers(height) :, rng.integers(width) :] if rng.integers(2) else np.s_[:, : width // 2]
            frame[box] = np.roll(frames[rng.integers(len(frames))], rng.integers(-9, 10, 2), (0, 1))[box]
        frame.view(np.uint8)[rng.random((height, width)) < draw(st.sampled_from([0, 0.01, 0.5]))] ^= 5
        frames.append(frame)
    return frames[::-1]


@given(sequences(), st.integers(1, 3))
def test_any_samples_come_back_from_the_same_bytes_on_every_simd_target(frames, effort):
    payloads = set()
    for simd_target in cpu.targets():
        cpu.use(simd_target)
        payloads.add(payload := payload_of(*frames, effort=effort))
        assert decoded(payload, *frames[1:]).tobytes() == frames[0].tobytes()
    assert len(payloads) == 1


@pytest.mark.parametrize("shape", [(2, 32768, 3), (32768, 1, 1)])
def test_the_longest_sides(shape):
    before = np.random.default_rng(0).integers(0, 3, shape, np.uint8)
    after = np.roll(before, 20000, int(np.argmax(shape)))
    assert np.array_equal(decoded(payload_of(after, before), before), after)


@pytest.mark.parametrize("shift", [(0, 0), (17, 0), (-40, 0), (5, -23)])
def test_what_has_stayed_or_moved_is_nearly_free(shift):
    before = page()
    assert len(payload_of(np.roll(before, shift, (0, 1)), before)) < len(payload_of(before)) / 8


def test_glyphs_of_the_frame_before_are_not_paid_for_again():
    assert len(payload_of(page(seed=1), page())) < 0.6 * len(payload_of(page(seed=1)))


def test_the_second_reference_holds_what_has_come_back():
    blank = np.zeros_like(page())
    assert len(payload_of(page(), blank, page())) < len(payload_of(page(), blank)) / 50


def test_labels_and_depth_gain_from_a_neighbour_that_differs_all_over():
    cells = labels(count=60)
    sheared = np.stack([np.roll(row, round(2 * np.sin(y / 7))) for y, row in enumerate(cells)])
    assert len(payload_of(cells, sheared)) < 0.7 * len(payload_of(cells))
    assert len(payload_of(rendered_depth(time=1), rendered_depth())) < 0.8 * len(payload_of(rendered_depth(time=1)))


def test_the_kernel_refuses_unlike_or_too_many_references():
    samples = page(40, 30)
    for references in ([samples[1:]], [samples.astype(np.int8)], [samples] * 3):
        with pytest.raises(ValueError, match=r"expected|at most"):
            graphics.encode(samples, 2, 9999, references)


def test_a_copy_from_a_reference_that_the_part_lacks_is_refused():
    blank = np.zeros_like(page(96, 60))
    with pytest.raises(codec.DecodeError, match="graphics"):
        decoded(payload_of(page(96, 60), blank, page(96, 60)), blank)


@pytest.mark.parametrize("effort", [2, 3])
def test_damage_is_refused_or_decodes_alike_on_every_simd_target(effort):
    before, rng = page(64, 40), np.random.default_rng(effort)
    payload, refused = payload_of(page(64, 40, seed=1), before, effort=effort), 0
    for _ in range(40):
        damaged = bytearray(payload)
        damaged[rng.integers(len(payload))] ^= 1 << rng.integers(8)
        refused += is_refused_alike(decoded, bytes(damaged), before)
    assert refused > 30


def test_the_example_of_the_spec():
    before = np.array([[0, 0, 200, 200, 200, 3]] * 4, np.uint8)[..., None]
    after = np.array([[0, 200, 200, 200, 3, 3]] * 4, np.uint8)[..., None]
    for payload in ("01 21 C5 DF", "02 21 D1 A8"):
        assert np.array_equal(decoded(bytes.fromhex(payload), before), after)
