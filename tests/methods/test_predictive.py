import subprocess
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage
from support.platforms import needs_cc
from support.strategies import DTYPES, INTEGER_DTYPES, images, same_bits

import codec
from codec import methods
from codec.container.parts import Part
from codec.decoder.parts import decode_parts
from codec.kernels import cpu
from codec.kernels import predictive as engine
from codec.methods.common.base import NoOptions, Settings
from codec.methods.predictive import METHOD

EFFORTS = st.sampled_from([1, 2, 3])


def payload_of(samples, effort=2, max_error=0):
    return METHOD.encode(np.ascontiguousarray(samples), NoOptions(), Settings(effort=effort, max_error=max_error))


def decoded(payload, like):
    return decode_parts([Part(methods.NUMBERS["predictive"], payload)], like.shape, like.dtype.name)


def size_of(samples, **options):
    return len(codec.encode(samples, method="predictive", **options))


@settings(max_examples=150)
@given(images(DTYPES, channels=st.integers(1, 3)), EFFORTS)
def test_every_simd_target_gives_the_same_bytes_and_samples(samples, effort):
    payloads = set()
    for simd_target in cpu.targets():
        cpu.use(simd_target)
        payloads.add(payload := payload_of(samples, effort))
        assert same_bits(decoded(payload, samples), samples)
    assert len(payloads) == 1


@pytest.mark.parametrize("effort", [1, 2, 3])
def test_simd_targets_agree_on_a_mosaic_with_a_predictor_for_each_phase(photo, effort):
    mosaic = photo[:192, 100:356] // np.tile(np.uint8([[1, 2], [3, 1]]), (96, 128))[:, :, None]
    payloads = set()
    for simd_target in cpu.targets():
        cpu.use(simd_target)
        payloads.add(payload := payload_of(mosaic, effort))
        assert np.array_equal(decoded(payload, mosaic), mosaic)
    assert len(payloads) == 1


@needs_cc
def test_the_decoder_finds_every_symbol_of_every_distribution(tmp_path):
    sources = ["tests/kernels/native/distributions.c", "csrc/predictive/common/tables.c"]
    program, root = tmp_path / "distributions", Path(__file__).parents[2]
    subprocess.run(["cc", "-O1", "-Icsrc", "-Ispec", *sources, "-lm", "-o", program], cwd=root, check=True)
    kinds, scales, fractions, slots = 5, 176, 16, 32764
    assert subprocess.check_output([program], text=True).split() == ["0", str(kinds * scales * fractions * slots)]


@needs_cc
@pytest.mark.parametrize("target", sorted({"sse4", "avx2", "neon"} & set(cpu.targets())))
@pytest.mark.parametrize("model", ["laplace", "network"])
def test_16_bit_lanes_give_the_same_distributions(tmp_path, model, target):
    flags = [f"-DSIMD_TARGET_{target.upper()}", *{"sse4": ["-msse4.1"], "avx2": ["-mavx2"], "neon": []}[target]]
    sources = [f"tests/kernels/native/packed_{model}.c", "csrc/predictive/common/tables.c", "csrc/simd/shuffles.c"]
    program, root = tmp_path / "packed", Path(__file__).parents[2]
    subprocess.run(["cc", "-O1", "-Icsrc", "-Ispec", *flags, *sources, "-lm", "-o", program], cwd=root, check=True)
    wrong, compared = map(int, subprocess.check_output([program]).split())
    assert wrong == 0
    assert compared > {"laplace": 143 * 16 * 32768 // 4, "network": 176 * 2 * 16384 + 4 * 176 * 1000}[model]


@pytest.mark.parametrize("effort", [1, 2])
@settings(max_examples=60)
@given(
    st.integers(0, 1 << 32),
    st.sampled_from([0, 0.3, 2, 90, 5000]),
    st.sampled_from([0, 0.002, 0.05]),
    st.sampled_from([3, 3, 2, 1]),
)
def test_simd_targets_agree_where_steps_are_in_16_bit_lanes(effort, seed, noise, outliers, channels):
    """Outliers need escapes, and saturate the network's inputs. The greatest noise leaves only black and white."""
    rng = np.random.default_rng(seed)
    shape = (rng.integers(16, 70), rng.integers(46, 200), channels)
    field = rng.integers(256) + rng.normal(0, 0.3, shape).cumsum(1) + rng.normal(0, noise, shape)
    samples = np.where(rng.random(shape) < outliers, rng.integers(256, size=shape), field).clip(0, 255).astype(np.uint8)
    payloads = set()
    for simd_target in cpu.targets():
        cpu.use(simd_target)
        payloads.add(payload := payload_of(samples, effort))
        assert np.array_equal(decoded(payload, samples), samples)
    assert len(payloads) == 1


def test_every_size_up_to_70(photo):
    for height in range(1, 71):
        for width in range(1, 71):
            samples = photo[100 : 100 + height, 200 : 200 + width]
            assert np.array_equal(decoded(payload_of(samples, 1), samples), samples), (width, height)


@given(images(INTEGER_DTYPES), st.one_of(st.integers(1, 9), st.integers(10, 65535)))
def test_max_error_is_kept_and_does_not_add_up(samples, max_error):
    once = codec.decode(codec.encode(samples, max_error=max_error, method="predictive"))
    twice = codec.decode(codec.encode(once, max_error=max_error, method="predictive"))
    for result in (once, twice):
        assert np.abs(result.astype(np.int64) - samples).max() <= max_error


def test_size_falls_with_effort_and_with_max_error(photo):
    sizes = [size_of(photo, effort=effort) for effort in (1, 2, 3)]
    sizes += [size_of(photo, max_error=bound) for bound in (1, 2, 4)]
    assert sizes == sorted(set(sizes), reverse=True)


def test_what_adds_no_information_costs_almost_nothing(photo):
    grey = photo[:256, :256, 1]
    plain = size_of(grey)
    stretched = np.rint(65535 * (grey / 255) ** 2 + grey / 2 - 128).clip(0).astype(np.uint16) + grey * (grey < 128)
    assert size_of(np.dstack([grey] * 3)) < plain + 4
    assert size_of(np.dstack([grey, np.full_like(grey, 255)])) < plain + 4
    assert size_of(grey.astype(np.uint16) * 257) < plain + 8
    assert size_of(grey.astype(np.int32) * -1000 + 7) < plain * 1.01
    assert size_of(grey / np.float32(255)) < plain * 1.03
    assert size_of(stretched) < plain * 1.03


def test_each_phase_gets_its_own_predictor(photo):
    """With one predictor for all pixels, a doubled image would take about three times as much."""
    small = photo[:128, 150:278]
    assert size_of(small.repeat(2, axis=0).repeat(2, axis=1)) < 1.8 * size_of(small)


@settings(max_examples=150)
@given(images(DTYPES, channels=st.integers(1, 3), longest=24), EFFORTS, st.data())
def test_a_damaged_payload_is_refused_or_decoded_alike_on_every_simd_target(samples, effort, data):
    payload = bytearray(payload_of(samples, effort))
    payload[data.draw(st.integers(0, min(len(payload), 80) - 1))] ^= data.draw(st.integers(1, 255))
    results = set()
    for simd_target in cpu.targets():
        cpu.use(simd_target)
        try:
            results.add(decoded(bytes(payload), samples).tobytes())
        except codec.DecodeError as error:
            results.add(str(error))
    assert len(results) == 1


@pytest.mark.parametrize("dtype", ["uint8", "float32"])
def test_a_payload_of_the_wrong_length_is_refused(photo, dtype):
    samples = (photo[:20, :20] / 1.7).astype(dtype)
    payload = payload_of(samples)
    for wrong in [*(payload[:length] for length in range(len(payload))), payload + b"\0", payload + b"\0\0"]:
        with pytest.raises(codec.DecodeError):
            decoded(wrong, samples)


def test_the_engine_refuses_what_is_not_a_tile():
    with pytest.raises(ValueError, match="not the size of a tile"):
        engine.encode(np.zeros((1, 40000, 1), np.uint8), 1)
    with pytest.raises(ValueError, match="1 to 3 channels"):
        engine.encode(np.zeros((4, 4, 4), np.uint8), 1)


def test_photographs_are_smaller_than_lossless_webp(corpus, tmp_path):
    for path in sorted((corpus / "kodak").glob("*.png"))[::12]:
        image = Image.open(path)
        image.save(tmp_path / "peer.webp", lossless=True, method=1)
        assert len(codec.encode(image, effort=1)) < (tmp_path / "peer.webp").stat().st_size


@pytest.mark.parametrize("dtype", ["int16", "int32", "float32"])
@pytest.mark.parametrize("channels", [1, 12])
def test_smooth_measurements_are_smaller_than_shuffled_zstd(photo, dtype, channels):
    bands = photo[:128, 150:278] @ np.random.default_rng(0).dirichlet([1, 1, 1], channels).T
    samples = ((ndimage.gaussian_filter(bands, (1, 1, 0)) - 100) * {"int16": 50, "int32": 1e6}.get(dtype, 1)).astype(
        dtype
    )
    shuffled = samples.view(np.uint8).reshape(-1, samples.itemsize).T.copy()
    assert len(codec.encode(samples)) < len(imagecodecs.zstd_encode(shuffled, level=9))
