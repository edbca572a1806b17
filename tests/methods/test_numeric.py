"""The numeric method: every dtype bit for bit, and what each of its mappings saves."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.simd import needs_two_targets
from support.strategies import images, same_bits

import codec
from codec.container.parts import Part
from codec.core.image import CODED_TYPES
from codec.decoder.parts import decode_parts
from codec.kernels import cpu
from codec.methods import NUMBERS, numeric
from codec.methods.common.base import NoOptions, Settings
from codec.methods.common.near_lossless import quantise

FLOATS = ("float16", "float32", "float64")
ROWS, COLUMNS = np.mgrid[:64, :80] / 30
WAVES = np.sin(2 * ROWS + np.cos(COLUMNS)) * np.exp(-ROWS * COLUMNS / 4)
TERRAIN = np.random.default_rng(0).normal(size=WAVES.shape).cumsum(0).cumsum(1)
LAND = np.sin(5 * ROWS) * np.cos(4 * COLUMNS) > 0.4


def decoded(payload, like):
    return decode_parts([Part(NUMBERS["numeric"], payload)], like.shape, like.dtype.name)


def bits_per_sample(pixels, **options):
    samples, asked = np.ascontiguousarray(np.atleast_3d(pixels)), Settings(**options)
    payload = numeric.encode(samples, NoOptions(), asked)
    assert same_bits(decoded(payload, samples), quantise(samples, asked))
    return 8 * len(payload) / samples.size


@st.composite
def measurements(draw, dtypes=CODED_TYPES):
    """Two to four related frames: noisy or smooth, at any scale, perhaps on a grid, and with holes."""
    dtype, rng = np.dtype(draw(st.sampled_from(dtypes))), np.random.default_rng(draw(st.integers(0, 1 << 32)))
    shape = rng.integers(2, 5), rng.choice([1, 2, 9, 30]), rng.choice([1, 3, 17, 40]), rng.choice([1, 1, 2, 3])
    field = WAVES[: shape[1], : shape[2], None] * rng.normal(1, 0.1, (shape[0], 1, 1, shape[3]))
    field += rng.normal(size=shape) * rng.choice([0, 1e-9, 1e-3, 1]) + rng.choice([0, -0.5, 30])
    info = np.finfo(dtype) if dtype.kind == "f" else np.iinfo(dtype)
    with np.errstate(all="ignore"):
        if dtype.kind == "f":
            field = np.rint(field * levels) / levels if (levels := rng.choice([0, 0, 10, 255, 77.7, 1e5])) else field
            field = np.ldexp(field, rng.choice([0, 0, 9, info.minexp - 5, info.maxexp - 2]))
            field = field.astype(rng.choice([dtype, dtype, np.dtype("f4")]))
        else:
            field = (field * 2 ** rng.uniform(1, info.bits)).clip(info.min, info.max * (1 - 1e-15))
        samples = field.astype(dtype)
    odd = [np.nan, np.inf, -np.inf, -0.0, info.smallest_subnormal] if dtype.kind == "f" else []
    odd = np.r_[np.array([0, info.min, info.max, *odd], dtype), np.frombuffer(rng.bytes(16), dtype)]
    is_hole = rng.random(shape) < rng.choice([0, 0.01, 0.6])
    samples[is_hole] = rng.choice(rng.choice(odd, rng.choice([1, 4])), is_hole.sum())
    return samples


@settings(max_examples=60)
@given(images(CODED_TYPES[:-1], longest=30), st.integers(1, 3), st.sampled_from(["numeric", "auto"]))
def test_every_dtype_comes_back(samples, effort, method):
    assert same_bits(codec.decode(codec.encode(samples, method=method, effort=effort)), samples)


@settings(max_examples=100)
@given(measurements(), st.integers(1, 3), st.sampled_from(["numeric", "auto"]))
def test_frames_come_back_through_their_references(frames, effort, method):
    file = codec.File(codec.encode_frames(frames, method=method, effort=effort))
    assert all(same_bits(found, frame) for found, frame in zip(file, frames, strict=True))


@settings(max_examples=50)
@given(measurements(), st.floats(1e-7, 0.3), st.booleans())
def test_a_bound_gives_exactly_the_quantised_samples(frames, share, has_nodata):
    finite = frames[np.isfinite(frames)].tolist() or [1]
    bound = share * abs(finite[0]) if frames.dtype.kind == "f" else int(share * abs(finite[0])) + 1
    asked = {"max_error": bound, "nodata": finite[-1] if has_nodata else None}
    frames = frames[..., :1] if frames.shape[-1] == 2 else frames  # a second channel may be alpha, which is kept
    file = codec.File(codec.encode_frames(frames, **asked))
    assert all(same_bits(found, quantise(frame, Settings(**asked))) for found, frame in zip(file, frames, strict=True))


@pytest.mark.parametrize("dtype", FLOATS)
def test_any_bits_come_back(dtype):
    """So also more NaN payloads than there can be holes."""
    bits = np.frombuffer(np.random.default_rng(1).bytes(40 * 40 * np.dtype(dtype).itemsize), dtype).reshape(40, 40)
    infinity = np.array(np.inf, dtype).view(f"u{bits.itemsize}")
    for samples in bits, (bits.view(infinity.dtype) | infinity).view(dtype):
        assert bits_per_sample(samples) < 10 * bits.itemsize


def test_smooth_float64_is_predicted_at_full_precision():
    assert bits_per_sample(WAVES) < 20


@pytest.mark.parametrize(("dtype", "hole"), [("f4", np.nan), ("f8", -np.inf), ("f4", -9999), ("i2", -9999), ("i4", 0)])
def test_holes_do_not_upset_their_neighbours(dtype, hole):
    whole = (TERRAIN * 20 + 5000).astype(dtype)
    assert bits_per_sample(np.where(LAND, hole, whole).astype(dtype)) < (1 - LAND.mean()) * bits_per_sample(whole) + 0.7


@pytest.mark.parametrize(
    "convert",
    [
        lambda counts: counts / 100,
        lambda counts: counts * 0.001,
        lambda counts: counts.astype("f4") / np.float32(65535),
        lambda counts: counts.astype("f4") * np.float32(0.37),
        lambda counts: (counts * 0.0012345678 + 273.15).astype("f4"),
        lambda counts: counts * 0.0012345678 + 273.15,
        lambda counts: counts.astype("i8") * 10**9 - 7,
    ],
)
def test_samples_that_were_once_integers_cost_about_as_much(convert):
    counts = np.rint(TERRAIN * 50).astype("i4")
    assert bits_per_sample(convert(counts)) < bits_per_sample(counts) + 0.8


def test_a_few_interpolated_samples_do_not_hide_decimals():
    decimals = np.rint(TERRAIN * 50) / 100
    is_gap = np.random.default_rng(0).random(TERRAIN.shape) < 0.01
    assert bits_per_sample(np.where(is_gap, TERRAIN / 2, decimals)) < bits_per_sample(decimals) + 1.5


def test_the_search_for_a_grid_survives_the_largest_floats():
    assert bits_per_sample(np.rint(TERRAIN / np.abs(TERRAIN).max() * 99) * 1.8e306) < 12


def test_float32_costs_no_more_as_float64():
    assert bits_per_sample(TERRAIN.astype("f4").astype("f8")) < bits_per_sample(TERRAIN.astype("f4")) + 0.1


@pytest.mark.parametrize("dtype", ["u4", "i8", "f8"])
def test_labels_are_cheap(dtype):
    names = np.random.default_rng(0).integers(1 << 30, size=12).astype(dtype)
    assert bits_per_sample(names[(WAVES * 6 + 6).astype(int)]) < 0.6


@pytest.mark.parametrize("ulps", [3, 40, 5000])
def test_a_bound_saves_its_bits_however_few_ulps_it_is(ulps):
    samples = (TERRAIN + 256).astype("f4")  # in several binades
    bound = ulps * float(np.spacing(np.float32(256)))
    assert bits_per_sample(samples, max_error=bound) < bits_per_sample(np.rint(samples / 2 / bound).astype("i4")) + 0.3


def test_references_pay():
    frames = np.array([TERRAIN * (1 + time / 9) + WAVES * time for time in range(4)], "f4")
    assert len(codec.encode_frames(frames)) < 0.7 * len(codec.encode_frames(frames, key_interval=1))


@pytest.mark.parametrize("dtype", ["i2", "i4"])
def test_auto_prefers_a_method_of_the_first_release_that_is_about_as_small(dtype):
    noise = np.random.default_rng(0).normal(0, 900, (100, 100)).astype(dtype)
    assert codec.info(codec.encode(noise)).methods == ("predictive",)
    assert codec.info(codec.encode(np.where(np.resize(LAND, noise.shape), -32000, noise))).methods == ("numeric",)


def examples():
    holed = np.where(LAND, np.nan, WAVES)[:20, :30, None].copy()
    yield holed, Settings()
    yield np.dstack([holed, holed**2]).astype("f4"), Settings(effort=3)
    yield holed.astype("f2"), Settings(max_error=0.003)
    yield np.rint(holed * 999) * 0.00123 + 9.1, Settings()
    yield (WAVES[:20, :30, None] * 5).astype("i8") ** 9, Settings(effort=1)


@needs_two_targets
def test_bytes_and_samples_are_the_same_on_every_target():
    for samples, asked in examples():
        payloads = set()
        for target in cpu.targets():
            cpu.use(target)
            payloads.add(payload := numeric.encode(samples, NoOptions(), asked))
            assert same_bits(decoded(payload, samples), quantise(samples, asked))
        assert len(payloads) == 1


def test_damaged_payloads_are_refused_or_decoded():
    rng, refused = np.random.default_rng(0), 0
    for samples, asked in examples():
        payload = numeric.encode(samples, NoOptions(), asked)
        for wrong in payload[:-1], payload + b"\0", payload[:1], b"":
            with pytest.raises(codec.DecodeError):
                decoded(wrong, samples)
        for position in (*range(40), *rng.integers(len(payload), size=40)):
            damaged = bytearray(payload)
            damaged[position] ^= 1 << rng.integers(8)
            try:
                decoded(bytes(damaged), samples)
            except codec.DecodeError:
                refused += 1
    assert refused > 100
