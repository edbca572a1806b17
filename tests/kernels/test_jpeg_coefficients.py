"""The coder of a JPEG's quantised coefficients, on planes that need not come from any JPEG."""

import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.simd import needs_two_targets

from codec import DecodeError
from codec.kernels import cpu
from codec.kernels.jpeg import decode_coefficients, encode_coefficients

DIAGONALS = np.add.outer(np.arange(8), np.arange(8))
STEPS = (4 + 2 * DIAGONALS).astype(np.uint16)


def decode(payload, planes):
    return decode_coefficients(payload, tuple((*blocks.shape[:2], steps) for blocks, steps in planes))


def assert_comes_back(planes):
    payload = encode_coefficients(planes)
    for decoded, (blocks, _) in zip(decode(payload, planes), planes, strict=True):
        assert np.array_equal(decoded, blocks)
    return payload


def random_blocks(kind, rows, columns, rng):
    shape = rows, columns, 8, 8
    if kind == "any":
        return rng.integers(-32768, 32768, shape)
    if kind == "extremes":
        return rng.choice([-32768, 32767, -4096, 4096], shape)
    values = np.rint(rng.laplace(0, 2 ** rng.uniform(-1, 7) / (1 + DIAGONALS), shape))
    if kind == "outliers":
        values = np.where(rng.random(shape) < 0.01, rng.integers(-32768, 32768, shape), values)
    return values * (rng.integers(-1, 15, (rows, columns, 1, 1)) >= DIAGONALS)


@st.composite
def tiles(draw):
    """Up to three groups of lanes in a wavefront, and planes in every ratio."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    sides = st.sampled_from([1, 2, 3, 5, 8, 9, 17])
    mcu_rows, mcu_columns, planes = draw(sides), draw(sides), []
    for _ in range(draw(st.integers(1, 4))):
        v, h = (draw(st.sampled_from([1, 1, 2, 2, 3, 4])) for _ in range(2))
        kind = draw(st.sampled_from(["decaying", "outliers", "any", "extremes"]))
        steps = rng.integers(0, draw(st.sampled_from([2, 30, 65536])), (8, 8), np.uint16)
        planes.append((random_blocks(kind, mcu_rows * v, mcu_columns * h, rng).astype(np.int16), steps))
    return tuple(planes)


def transformed(pixels):
    """The quantised DCT of a plane of pixels."""
    basis = np.cos(np.outer(np.arange(8), np.arange(1, 16, 2)) * np.pi / 16) / 2
    basis[0] /= 2**0.5
    blocks = pixels.reshape(len(pixels) // 8, 8, -1, 8).swapaxes(1, 2)
    return np.rint(basis @ blocks @ basis.T / STEPS).astype(np.int16, order="C"), STEPS


def planes_of(photo, v, h):
    red, green, blue = np.moveaxis(photo[:320, 64:384] - 128.0, 2, 0)
    luma = 0.299 * red + 0.587 * green + 0.114 * blue
    chroma = [(side - luma).reshape(320 // v, v, -1, h).mean((1, 3)) * 0.6 for side in (blue, red)]
    return tuple(transformed(plane) for plane in (luma, *chroma))


@given(tiles())
def test_any_coefficients_come_back_and_every_target_writes_the_same_bytes(planes):
    payloads = set()
    for target in cpu.targets():
        cpu.use(target)
        payloads.add(assert_comes_back(planes))
    assert len(payloads) == 1


@pytest.mark.parametrize(("rows", "columns"), [(1, 8192), (8192, 1)])
def test_the_longest_planes(rows, columns):
    assert_comes_back(((random_blocks("decaying", rows, columns, np.random.default_rng(0)).astype(np.int16), STEPS),))


def test_the_bytes_of_the_format_stay_the_same(simd_target):
    """Integer arithmetic makes the planes, so that they are the same everywhere."""
    planes = []
    for rows, columns in (36, 40), (18, 20), (18, 40), (18, 20):
        noise = np.arange(rows * columns * 64, dtype=np.int64).reshape(rows, columns, 8, 8) ** 3 % 1009
        blocks = (noise - 504) // (1 + DIAGONALS) ** 2 * (noise[..., 3:4, 5:6] % 15 >= DIAGONALS)
        planes.append((blocks.astype(np.int16), STEPS))
    assert zlib.crc32(assert_comes_back(tuple(planes))) == 1694049162


def test_a_photograph_takes_less_than_the_entropy_of_its_coefficients(photo):
    """The entropy is that of each position by itself, with DC as differences."""
    planes, bits = planes_of(photo, 2, 2), 0
    for blocks, _ in planes:
        values = blocks.reshape(-1, 64).T.copy()
        values[0, 1:] = np.diff(values[0])
        counts = np.concatenate([np.unique(row, return_counts=True)[1] for row in values])
        bits -= counts @ np.log2(counts / values.shape[1])
    assert len(assert_comes_back(planes)) < 0.8 * bits / 8


@pytest.mark.parametrize(("v", "h"), [(1, 1), (1, 2), (2, 1), (2, 2)])
def test_chroma_is_predicted_from_luma_in_each_usual_sampling(photo, v, h):
    luma, *chroma = planes_of(photo, v, h)
    unrelated = np.ascontiguousarray(luma[0][::-1, ::-1]), STEPS
    guided, misguided = (
        len(encode_coefficients((first, *chroma))) - len(encode_coefficients((first,))) for first in (luma, unrelated)
    )
    assert guided < 0.92 * misguided


def test_a_flat_tile_takes_under_half_a_bit_a_block_and_one_block_one_state():
    blocks = np.zeros((64, 64, 8, 8), np.int16)
    blocks[..., 0, 0] = 100
    assert len(assert_comes_back(((blocks, STEPS),) * 3)) < 3 * 64 * 64 / 16
    assert len(assert_comes_back(((blocks[:1, :1].copy(), STEPS),))) <= 10


def test_a_payload_of_the_wrong_length_is_refused(simd_target, photo):
    planes = planes_of(photo, 2, 2)
    payload = encode_coefficients(planes)
    for size in 0, 3, 63, 64, 65, len(payload) // 2, len(payload) - 2, len(payload) - 1, len(payload) + 2:
        with pytest.raises(DecodeError, match="do not end where their payload does"):
            decode((payload + bytes(2))[:size], planes)


def test_a_low_state_is_refused(simd_target):
    planes = ((np.ones((2, 2, 8, 8), np.int16), STEPS),)
    payload = encode_coefficients(planes)
    with pytest.raises(DecodeError, match="invalid rANS state"):
        decode(payload[:6] + bytes(2) + payload[8:], planes)


@needs_two_targets
@given(tiles(), st.integers(0, 2**32), st.integers(1, 255))
def test_every_target_treats_a_damaged_payload_alike(planes, place, change):
    payload, results = bytearray(encode_coefficients(planes)), set()
    payload[place % len(payload)] ^= change
    for target in cpu.targets():
        cpu.use(target)
        try:
            results.add(b"".join(blocks.tobytes() for blocks in decode(bytes(payload), planes)))
        except DecodeError as error:
            results.add(str(error))
    assert len(results) == 1
    assert results != {b"".join(blocks.tobytes() for blocks, _ in planes)}


@pytest.mark.parametrize(
    "planes",
    [
        (),
        ((np.zeros((1, 1, 8, 8), np.int16), STEPS),) * 5,
        ((np.zeros((1, 1, 8, 8), np.int32), STEPS),),
        ((np.zeros((0, 1, 8, 8), np.int16), STEPS),),
        ((np.zeros((1, 1, 8, 8), np.int16), STEPS[:4]),),
    ],
)
def test_planes_that_are_no_tile_are_refused(planes):
    with pytest.raises(ValueError, match="plane"):
        encode_coefficients(planes)
