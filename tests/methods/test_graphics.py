import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from support.graphics import collages, labels, page
from support.simd import is_refused_alike

import codec
from codec import methods
from codec.container.parts import Part
from codec.decoder.parts import decode_parts
from codec.kernels import cpu, graphics
from codec.methods.common.base import NoOptions, Settings
from codec.methods.graphics import METHOD

EFFORTS = (1, 2, 3)


def payload_of(samples, effort=2):
    return METHOD.encode(np.ascontiguousarray(np.atleast_3d(samples)), NoOptions(), Settings(effort=effort))


def decoded(payload, like):
    return decode_parts(
        [Part(methods.NUMBERS["graphics"], payload)], np.atleast_3d(like).shape, like.dtype.name
    ).reshape(like.shape)


@given(collages(), st.sampled_from(EFFORTS))
def test_any_samples_come_back_from_the_same_bytes_on_every_simd_target(samples, effort):
    payloads = set()
    for simd_target in cpu.targets():
        cpu.use(simd_target)
        payloads.add(payload := payload_of(samples, effort))
        assert decoded(payload, samples).tobytes() == samples.tobytes()
    assert len(payloads) == 1


@pytest.mark.parametrize("shape", [(1, 32768, 3), (32768, 1, 1), (2, 32768, 4), (300, 3, 2)])
def test_the_longest_sides(shape):
    samples = np.zeros(shape, np.uint8)
    patch = np.random.default_rng(0).integers(0, 256, 96, np.uint8)
    samples.flat[:96] = samples.flat[-96:] = patch
    assert np.array_equal(decoded(payload_of(samples), samples), samples)


def test_more_effort_gives_fewer_bytes_and_all_beat_webp():
    pixels = page(640, 400)
    Image.fromarray(pixels).save(webp := io.BytesIO(), "WEBP", lossless=True)
    files = [codec.encode(pixels, method="graphics", effort=effort) for effort in EFFORTS]
    assert len(files[2]) < len(files[1]) <= len(files[0]) < 0.8 * webp.tell()
    assert all(np.array_equal(codec.decode(file), pixels) for file in files)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.int16, np.int32])
def test_a_label_map_costs_about_the_same_at_any_depth(dtype):
    assert len(payload_of(labels(dtype=dtype))) < 1.35 * len(payload_of(labels(dtype=np.uint8)))


def test_eight_bit_colours_scaled_to_sixteen_cost_no_more():
    pixels = page()
    assert len(payload_of(pixels * np.uint16(257))) < len(payload_of(pixels)) + 16


def test_a_repeat_far_away_is_nearly_free():
    once = np.full((1500, 1500, 3), 255, np.uint8)
    once[5:205, 5:325] = page()
    twice = once.copy()
    twice[1290:1490, 1101:1421] = page()
    sizes = [len(codec.encode(pixels, method="graphics")) for pixels in (once, twice)]
    assert sizes[1] < 1.05 * sizes[0]


def test_a_flat_image_is_its_one_pixel():
    samples = np.full((37, 41, 3), (1, 2, 0x0403), np.uint16)
    assert payload_of(samples) == bytes([0, 1, 0, 2, 0, 3, 4])
    assert np.array_equal(decoded(payload_of(samples), samples), samples)


@pytest.mark.parametrize("pixels", [page(64, 40), np.zeros((4, 4, 3), np.uint8)])
def test_the_encoder_keeps_to_its_limit(pixels):
    payload = payload_of(pixels)
    assert graphics.encode(pixels, 2, len(payload)) == payload
    assert [graphics.encode(pixels, 2, limit) for limit in (0, 1, len(payload) - 1)] == [None] * 3


@pytest.mark.parametrize("shape", [(1, 32769, 1), (0, 4, 1), (2, 2, 5)])
def test_the_kernel_refuses_shapes_beyond_its_limits(shape):
    with pytest.raises(ValueError, match="cannot hold"):
        graphics.encode(np.zeros(shape, np.uint8), 2, 100)


@pytest.mark.parametrize("effort", [2, 3])
def test_a_payload_of_the_wrong_length_or_profile_is_refused(effort):
    pixels = page(96, 60)
    payload = payload_of(pixels, effort)
    for bad in (b"", payload[:1], payload[: len(payload) // 2], payload + bytes(9), b"\3" + payload[1:], b"\0\1\2"):
        with pytest.raises(codec.DecodeError):
            decoded(bad, pixels)


@pytest.mark.parametrize("effort", [2, 3])
def test_damage_is_refused_or_decodes_alike_on_every_simd_target(effort):
    pixels, rng = page(96, 60), np.random.default_rng(effort)
    payload, refused = payload_of(pixels, effort), 0
    for _ in range(100):
        damaged = bytearray(payload)
        damaged[rng.integers(len(payload))] ^= 1 << rng.integers(8)
        refused += is_refused_alike(decoded, damaged, pixels)
    assert refused > 80
