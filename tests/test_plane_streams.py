"""The fractal, spherical and subband kernels against decoders written from the specification."""

import numpy as np
import plane_reference as reference
import pytest
from hypothesis import given
from hypothesis import strategies as st

from codec.analysis import subband_matrices
from codec.errors import DecodeError
from codec.kernels import cpu
from codec.kernels import planes as kernel

REFERENCES = {"fractal": reference.Fractal, "spherical": reference.Spherical, "subband": reference.Subband}
SHAPES = {"fractal": (68, 76), "spherical": (36, 44), "subband": (64, 96)}
NOISE_SHAPES = {"fractal": (32, 36), "spherical": (32, 36), "subband": (64, 64)}
each_method = pytest.mark.parametrize("method", REFERENCES)


def encode(method, plane, step, deblock=True):
    if method == "subband":
        return kernel.encode_subband(plane >> 2, step, 1, deblock)
    if method == "spherical":
        return kernel.encode_spherical(plane, step, 3, deblock)
    return kernel.encode_fractal(plane, step, "fisher", 3, deblock)


def decode(method, stream, step, shape, zoom=0):
    out = np.empty((shape[0] << zoom, shape[1] << zoom), np.int16)
    getattr(kernel, f"decode_{method}")(stream, step, out, *([] if method == "subband" else [zoom]))
    return out


def plane_of(photo, shape):
    return (photo[330:, 150:, 1][: shape[0], : shape[1]].astype(np.int16, order="C") - 128) << 4


def assert_decodes_as(expected, method, step):
    for zoom in range(1 if method == "subband" else 3):
        plane = expected.plane(zoom)
        for level in cpu.levels():
            cpu.use(level)
            np.testing.assert_array_equal(decode(method, expected.stream, step, expected.canvas.shape, zoom), plane)


@each_method
@pytest.mark.parametrize(("step", "deblock"), [(900, False), (3000, True), (9000, True)])
def test_coded_planes_decode_as_specified(photo, method, step, deblock):
    stream = encode(method, plane_of(photo, SHAPES[method]), step, deblock)
    expected = REFERENCES[method](stream, step, SHAPES[method])
    assert expected.stream == stream
    assert_decodes_as(expected, method, step)


@each_method
@pytest.mark.parametrize("step", [1, 300, 5000, 65535])
def test_streams_that_no_encoder_writes_decode_as_specified(method, step):
    random, valid = np.random.default_rng(step), 0
    while valid < 2:
        stream, shape = (300).to_bytes(3, "little") + random.bytes(9000), NOISE_SHAPES[method]
        stream = stream if method == "subband" else stream[3:]
        # Cutting noise to the size that it uses can change its last values, and so that size.
        for _ in range(3):
            expected = REFERENCES[method](stream, step, shape)
            if expected.stream == stream:
                assert_decodes_as(expected, method, step)
                valid += 1
                break
            with pytest.raises(DecodeError):
                decode(method, stream, step, shape)
            stream = expected.stream


@each_method
@given(stream=st.binary(max_size=60), step=st.integers(1, 65535))
def test_any_bytes_are_refused_or_valid(method, stream, step):
    shape = (32, 32) if method == "subband" else (8, 8)
    try:
        decode(method, stream, step, shape)
    except DecodeError:
        assert not stream or REFERENCES[method](stream, step, shape).stream != stream
    else:
        assert REFERENCES[method](stream, step, shape).stream == stream


@each_method
@pytest.mark.parametrize("step", [1, 64, 65535])
def test_harshest_planes_survive_any_step(method, step):
    plane = np.random.default_rng(0).choice(np.int16([-4160, 4160]), (64, 64))
    decoded = decode(method, encode(method, plane, step), step, plane.shape) * (4 if method == "subband" else 1)
    if step == 64:
        assert np.abs(decoded - plane).mean() < 16


@pytest.mark.parametrize("seed", range(2))
def test_fractal_decoding_is_the_fixed_point_from_any_start(photo, seed):
    plane = plane_of(np.rot90(photo, seed), (96, 96))
    maps = reference.Fractal(encode("fractal", plane, 4000, deblock=False), 4000, plane.shape)
    assert max(abs(leaf.contrast) for leaf in maps.leaves) >= 32, "some map should not shrink contrast"
    picture = np.random.default_rng(seed).integers(-300, 300, plane.shape)
    for _ in range(6):
        picture = maps.mapped(reference.halve(picture), maps.canvas.copy(), 0)
    assert np.abs(picture - decode("fractal", maps.stream, 4000, plane.shape)).max() <= 8


def test_each_seed_points_into_its_own_cell():
    (a, b), (c, d) = reference.SEEDS.reshape(81, 2, 2, 2, 2).mean(axis=(2, 4)).transpose(1, 2, 0)
    vectors = np.stack([b - a + d - c, c - a + d - b, a - b - c + d], axis=1) / 4
    cells = [(16 - place - ring, place, ring) for ring in range(17) for place in range((16 - ring) // 2 + 1)]
    np.testing.assert_allclose(vectors, np.multiply(cells, 256), atol=0.5)


def test_doubling_keeps_means_and_stays_within_16_bits():
    lines = np.eye(4, dtype=int) << 20
    for _ in range(5):
        doubled = reference.double(lines)
        np.testing.assert_array_equal(doubled[:, ::2] + doubled[:, 1::2], 2 * lines)
        lines = doubled
        gain = np.abs(lines).sum(axis=0).max() / 2**20
        assert 2 * 8191 * gain**2 < 32000


def test_subband_basis_is_orthonormal_and_keeps_to_its_bands():
    basis = reference.BASIS / 8192
    np.testing.assert_allclose(basis @ basis.T, np.eye(32), atol=5e-4)
    shares = np.einsum("rvx,rxy,rvy->rv", basis.reshape(8, 4, 32), subband_matrices(32, 8), basis.reshape(8, 4, 32))
    assert shares.min() > 0.5
    assert shares.mean() > 0.8
    assert np.abs(reference.BASIS).sum(axis=0).max() * 32768 + 4096 < 2**31


def test_huffman_codes_are_complete():
    for code, lengths in enumerate(reference.LENGTHS):
        assert np.count_nonzero(lengths) == (64 if code // 2 == 2 else 256)
        assert (1 << (12 - lengths[lengths > 0])).sum() == 1 << 12


@pytest.mark.parametrize(("shape", "step", "zoom"), [((6, 8), 9, 0), ((8, 8), 0, 0), ((8, 8), 9, 2), ((0, 8), 9, 0)])
def test_kernels_refuse_planes_they_cannot_fill(shape, step, zoom):
    with pytest.raises(ValueError, match="must be"):
        kernel.decode_fractal(b"\0", step, np.empty(shape, np.int16), zoom)
