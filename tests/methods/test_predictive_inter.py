"""Inter payloads: the `predictive` method with references."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from support.strategies import images, same_bits

import codec
from codec import methods
from codec.container import writer
from codec.container.parts import Changes, Part
from codec.core.geometry import Grid
from codec.core.image import ImageSpec
from codec.decoder.parts import decode_parts
from codec.kernels import cpu
from codec.kernels import predictive as engine
from codec.methods import numeric, predictive
from codec.methods.common.base import Settings

EFFORTS = st.sampled_from([1, 2, 3])


def payload_of(samples, *references, effort=2):
    return predictive.encode_from(samples, references, Settings(effort=effort))


def decoded(payload, *references):
    height, width, channels = references[0].shape
    spec = ImageSpec(width, height, channels, references[0].dtype.name, None, channel_axis=True)
    stored = [Part(methods.NUMBERS["stored"], reference.tobytes()) for reference in reversed(references)]
    last = Part(methods.NUMBERS["predictive"], payload, references=len(references))
    tiles = [stored[:1], *(Changes([part]) for part in (*stored[1:], last))]
    frames = [writer.CodedFrame(spec, {}, Grid(width, height, 1 << 15, 1 << 15), False, [parts]) for parts in tiles]
    return codec.decode(writer.to_bytes(frames), frame=len(references))


def checked_size(samples, *references, effort=2):
    """The size of the payload, which every SIMD target must write and read alike."""
    payloads = set()
    for simd_target in cpu.targets():
        cpu.use(simd_target)
        payloads.add(payload := payload_of(samples, *references, effort=effort))
        assert same_bits(decoded(payload, *references), samples)
    assert len(payloads) == 1
    return len(payload)


@st.composite
def sequences(draw, longest=70):
    """A frame and its references, which are partly the same, moved, altered or unrelated."""
    frames = [draw(images(("uint8", "uint16", "int16"), st.integers(1, 3), longest))]
    rng, (height, width, _) = np.random.default_rng(draw(st.integers(0, 999))), frames[0].shape
    for _ in range(draw(st.integers(1, 2))):
        frame, box = frames[-1].copy(), np.s_[rng.integers(height) :, rng.integers(width) :]
        if draw(st.booleans()):
            frame = np.roll(frame, rng.integers(-5, 6, 2), (0, 1))
        frame[box] ^= rng.integers(draw(st.sampled_from([1, 4, 128])), size=frame[box].shape, dtype=frame.dtype)
        frames.append(~frame if draw(st.integers(0, 9)) == 0 else frame)
    return frames


def texture(seed, side=128):
    return ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(side, side, 1)), (0.7, 0.7, 0)) * 80 + 128


def to_bytes(values):
    return np.rint(values).clip(0, 255).astype(np.uint8)


@settings(max_examples=80)
@given(sequences(), EFFORTS)
def test_any_samples_come_back_from_the_same_bytes_on_every_simd_target(frames, effort):
    checked_size(*frames, effort=effort)


@pytest.mark.parametrize("shape", [(1, 32768, 1), (32768, 1, 1), (17, 1500, 3)])
def test_long_sides(shape):
    before = np.random.default_rng(0).integers(0, 9, shape, np.uint8)
    after = np.roll(before, 3, int(np.argmax(shape)))
    assert np.array_equal(decoded(payload_of(after, before, effort=1), before), after)


@pytest.mark.parametrize("changed", [np.s_[-8:, -8:], np.s_[:-32]], ids=["skipped", "coded"])
def test_runs_of_blocks_longer_than_the_header_can_give(changed):
    before = np.resize(np.arange(7, dtype=np.uint8), (2112, 2048, 1))
    after = before.copy()
    after[changed] ^= 1
    assert np.array_equal(decoded(payload_of(after, before, effort=1), before), after)


@pytest.mark.parametrize("effort", [1, 2, 3])
def test_what_has_not_changed_is_nearly_free(effort):
    before = to_bytes(np.dstack([texture(seed) for seed in range(3)]))
    after = before.copy()
    after[40:72, 48:80] = before[:32, :32]
    assert checked_size(before, before, effort=effort) < 110
    assert checked_size(after, before, effort=effort) < 1.25 * len(payload_of(before[:32, :32], effort=effort)) + 200


@pytest.mark.parametrize("shift", [(6, -3), (-3.5, 4.25)])
def test_motion_is_followed(shift):
    scene = ndimage.gaussian_filter(texture(0), (0.7, 0.7, 0)) + texture(1) / 4
    before, after, older = (
        to_bytes(ndimage.shift(scene, (*np.multiply(shift, n), 0), mode="mirror")) for n in (1, 0, 2)
    )
    assert checked_size(after, before, older) < 0.75 * len(payload_of(after))


def test_a_band_is_predicted_from_bands_of_other_ranges():
    first, second = texture(0), texture(1)
    bands = [(a * first + b * second + c).astype(np.uint16) for a, b, c in [(3, 2, 100), (9, 1, 7000), (1, 6, 20000)]]
    assert checked_size(*bands) < 0.35 * len(payload_of(bands[0]))
    assert checked_size(*bands) < 0.5 * checked_size(*bands[:2])


def test_stretched_samples_cost_what_they_did_before():
    frames = [np.rint(4 * texture(0, 64) + texture(seed, 64)).astype(np.uint16) for seed in (1, 2)]
    stretched = [np.rint(frame * 37.3 + 11).astype(np.uint16) for frame in frames]
    assert checked_size(*stretched) < checked_size(*frames) + 40


def test_each_phase_gets_its_own_predictor():
    before, change = to_bytes(texture(0)), to_bytes(texture(1, 64)) // 8
    after = before + change.repeat(2, axis=0).repeat(2, axis=1)
    assert checked_size(after, before) < 1.6 * len(payload_of(change))


def test_size_falls_with_effort(photo):
    frames = [photo[:128, 100:292].copy(), to_bytes(ndimage.shift(photo[:128, 100:292], (0.3, 0.6, 0), order=1) / 2)]
    fast, default, small = (len(payload_of(*frames, effort=effort)) for effort in (1, 2, 3))
    assert fast > default > small


@pytest.mark.parametrize("effort", [1, 2, 3])
def test_the_encoder_gives_up_where_references_gain_little(effort):
    samples, related, unrelated = to_bytes(texture(0)), to_bytes(texture(0) + texture(1) / 4), to_bytes(texture(2))
    options = Settings(effort=effort)
    assert predictive.encode_if_gaining(samples, [unrelated], options, 0.02) is None
    assert predictive.encode_if_gaining(samples, [related], options, 0.02) == payload_of(
        samples, related, effort=effort
    )
    assert predictive.encode_if_gaining(samples, [related], options, 0.9) is None


@settings(max_examples=80)
@given(sequences(40), EFFORTS, st.data())
def test_a_damaged_payload_is_refused_or_decoded_alike_on_every_simd_target(frames, effort, data):
    payload = bytearray(payload_of(*frames, effort=effort))
    payload[data.draw(st.integers(0, min(len(payload) - 1, 120)))] ^= data.draw(st.integers(1, 255))
    outcomes = set()
    for simd_target in cpu.targets():
        cpu.use(simd_target)
        try:
            outcomes.add(decoded(bytes(payload), *frames[1:]).tobytes())
        except codec.DecodeError as error:
            outcomes.add(str(error))
    assert len(outcomes) == 1


def test_a_payload_of_the_wrong_length_is_refused():
    samples, before = to_bytes(texture(0, 24)), to_bytes(texture(1, 24))
    payload = payload_of(samples, before)
    for wrong in [payload + b"\0\0", *(payload[:end] for end in range(0, len(payload), 7))]:
        with pytest.raises(codec.DecodeError, match="predictive part"):
            decoded(wrong, before)


def test_the_engine_refuses_references_unlike_the_samples():
    samples = np.zeros((4, 4, 1), np.uint8)
    for reference in (samples[:3], samples.astype(np.uint16)):
        with pytest.raises(ValueError, match="shape and dtype"):
            engine.encode(samples, 2, [reference])
    with pytest.raises(ValueError, match="at most 2 references"):
        engine.encode(samples, 2, [samples] * 3)


@settings(max_examples=40)
@given(images(("uint8", "uint16", "int16"), st.integers(1, 3)), EFFORTS)
def test_numeric_nests_a_payload_without_references(samples, effort):
    payloads = set()
    for simd_target in cpu.targets():
        cpu.use(simd_target)
        payloads.add(payload := numeric.wrap_inter(samples, Settings(effort=effort)))
        part = Part(methods.NUMBERS["numeric"], payload)
        assert same_bits(decode_parts([part], samples.shape, samples.dtype.name), samples)
    assert len(payloads) == 1


def test_the_key_frames_of_an_array_get_this_model():
    stack = np.rint(np.rint([4 * texture(seed)[:, :, 0] for seed in range(2)]) * 37.3).astype(np.uint16)
    data = codec.encode(stack, axes="ZYX", key_interval=1)
    assert np.array_equal(codec.decode(data), stack)
    assert len(data) < 0.98 * len(codec.encode_frames(stack, key_interval=1))


def test_the_rim_of_a_mask_does_not_spoil_the_weights():
    rng = np.random.default_rng(0)
    smooth = np.rint(ndimage.gaussian_filter(rng.normal(size=(256, 256, 1)), (1.5, 1.5, 0)) * 200 + 900).astype(
        np.uint16
    )
    inside = np.hypot(*np.ogrid[-128:128, -128:128])[:, :, None] < 124
    whole, masked = (len(engine.encode_inter(samples, 2, ())) for samples in (smooth, smooth * inside))
    assert masked < 1.2 * inside.mean() * whole
