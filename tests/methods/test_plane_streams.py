"""The fractal, spherical and subband kernels against the reference decoder."""

from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from codec.analysis import subband_matrices
from codec.errors import DecodeError
from codec.kernels import cpu
from codec.kernels import planes as kernel
from codec.methods import NUMBERS
from spec.reference import InvalidError, subband
from spec.reference.fractal import FractalTree, halve
from spec.reference.notation import table
from spec.reference.planes import CodedPlane
from spec.reference.spherical import SphericalTree, double_columns
from tools.conformance.random_payloads import plane_stream

SHAPES = {"fractal": (68, 76), "spherical": (36, 44), "subband": (64, 96)}
NOISE_SHAPES = {"fractal": (32, 36), "spherical": (32, 36), "subband": (64, 64)}
each_method = pytest.mark.parametrize("method", SHAPES)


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


def specified(method, stream, step, shape, zoom=0):
    plane = CodedPlane(stream, step, shape[1], shape[0])
    if method == "subband":
        return subband.draw(plane)
    return (FractalTree if method == "fractal" else SphericalTree)(plane).decode(zoom)


def assert_decodes_as_specified(method, stream, step, shape):
    for zoom in range(1 if method == "subband" else 3):
        plane = specified(method, stream, step, shape, zoom)
        for simd_target in cpu.targets():
            cpu.use(simd_target)
            np.testing.assert_array_equal(decode(method, stream, step, shape, zoom), plane)


@each_method
@pytest.mark.parametrize(("step", "deblock"), [(900, False), (5000, True)])
def test_coded_planes_decode_as_specified(photo, method, step, deblock):
    stream = encode(method, plane_of(photo, SHAPES[method]), step, deblock)
    assert_decodes_as_specified(method, stream, step, SHAPES[method])


@each_method
@pytest.mark.parametrize("step", [1, 300, 5000, 65535])
@pytest.mark.parametrize("wildness", [0, 0.7])
def test_streams_that_no_encoder_writes_decode_as_specified(method, step, wildness):
    height, width = shape = NOISE_SHAPES[method]
    stream = plane_stream(Random(step + wildness), CodedPlane(b"\0", step, width, height), wildness, NUMBERS[method])
    assert_decodes_as_specified(method, stream, step, shape)
    with pytest.raises(DecodeError):
        decode(method, stream + b"\0", step, shape)


@each_method
@given(stream=st.binary(max_size=60), step=st.integers(1, 65535))
def test_any_bytes_are_refused_or_valid(method, stream, step):
    shape = (32, 32) if method == "subband" else (8, 8)
    try:
        plane = decode(method, stream, step, shape)
    except DecodeError:
        with pytest.raises(InvalidError):
            specified(method, stream, step, shape)
    else:
        np.testing.assert_array_equal(plane, specified(method, stream, step, shape))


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
    stream = encode("fractal", plane, 4000, deblock=False)
    tree = FractalTree(CodedPlane(stream, 4000, 96, 96))
    tree.read()
    assert max(abs(each.contrast) for each in tree.maps) >= 32, "some map should not shrink contrast"
    image = np.random.default_rng(seed).integers(-300, 300, plane.shape)
    for _ in range(6):
        smaller, image = halve(image), tree.reconstruction.copy()
        for each in tree.maps:
            image[each.leaf.square()] = each.apply(smaller, 0)
    assert np.abs(image - decode("fractal", stream, 4000, plane.shape)).max() <= 8


def test_each_seed_points_into_its_own_cell():
    (a, b), (c, d) = table("spherical_seeds").reshape(81, 2, 2, 2, 2).mean(axis=(2, 4)).transpose(1, 2, 0)
    vectors = np.stack([b - a + d - c, c - a + d - b, a - b - c + d], axis=1) / 4
    cells = [(16 - place - ring, place, ring) for ring in range(17) for place in range((16 - ring) // 2 + 1)]
    np.testing.assert_allclose(vectors, np.multiply(cells, 256), atol=0.5)


def test_doubling_keeps_means_and_stays_within_16_bits():
    lines = np.eye(4, dtype=int) << 20
    for _ in range(5):
        doubled = double_columns(lines, 2 * len(lines))
        np.testing.assert_array_equal(doubled[::2] + doubled[1::2], 2 * lines)
        lines = doubled
        gain = np.abs(lines).sum(axis=1).max() / 2**20
        assert 2 * 8191 * gain**2 < 32000


def test_subband_basis_is_orthonormal_and_keeps_to_its_bands():
    integers = table("subband_basis").reshape(32, 32)
    basis = integers / 8192
    np.testing.assert_allclose(basis @ basis.T, np.eye(32), atol=5e-4)
    shares = np.einsum("rvx,rxy,rvy->rv", basis.reshape(8, 4, 32), subband_matrices(32, 8), basis.reshape(8, 4, 32))
    assert shares.min() > 0.5
    assert shares.mean() > 0.8
    assert np.abs(integers).sum(axis=0).max() * 32768 + 4096 < 2**31


def test_huffman_codes_are_complete():
    for code, lengths in enumerate(table("subband_codes").reshape(8, 256)):
        assert np.count_nonzero(lengths) == (64 if code // 2 == 2 else 256)
        assert (1 << (12 - lengths[lengths > 0])).sum() == 1 << 12


@pytest.mark.parametrize(("shape", "step", "zoom"), [((6, 8), 9, 0), ((8, 8), 0, 0), ((8, 8), 9, 2), ((0, 8), 9, 0)])
def test_kernels_refuse_planes_they_cannot_fill(shape, step, zoom):
    with pytest.raises(ValueError, match="must be"):
        kernel.decode_fractal(b"\0", step, np.empty(shape, np.int16), zoom)
