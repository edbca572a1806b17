import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image

import codec
from codec.encoder.rate import frame, search
from codec.encoder.rate.solver import Solver
from codec.kernels.distance import squared_error

images = arrays(np.uint8, st.tuples(st.integers(1, 20), st.integers(1, 20), st.integers(1, 6)))
methods = pytest.mark.parametrize("method", ["adaptive", "zonal"])


def psnr(original, data, **options):
    error = np.mean((original - codec.decode(data, **options).astype(float)) ** 2)
    return 10 * math.log10(np.iinfo(original.dtype).max ** 2 / error) if error else math.inf


@pytest.fixture
def face(photo):
    return photo[:256, 96:352]


@methods
@pytest.mark.parametrize("goal", [27, 40])
def test_psnr_is_met_closely(face, method, goal):
    assert goal <= psnr(face, codec.encode(face, method=method, psnr=goal)) < goal + 0.2


@methods
@pytest.mark.parametrize("budget", [1500, 20_000])
def test_a_budget_is_nearly_used(face, method, budget):
    assert 0.97 * budget <= len(codec.encode(face, method=method, max_bytes=budget, xmp=bytes(300))) <= budget


@given(images, st.floats(1, 70))
def test_psnr_is_always_met(pixels, goal):
    assert psnr(pixels, codec.encode(pixels, method="zonal", psnr=goal)) >= goal


@given(images, st.integers(1, 400))
def test_a_budget_is_kept_or_the_least_one_is_named(pixels, budget):
    try:
        data = codec.encode(pixels, method="zonal", max_bytes=budget)
    except ValueError as error:
        least = int(re.match(r"max_bytes must be at least (\d+)", str(error))[1])
        data, budget = codec.encode(pixels, method="zonal", max_bytes=least), least
    assert len(data) <= budget


def test_lossless_rows_go_on_where_a_method_ends(face):
    data = codec.encode(face, method="zonal", zone=3, psnr=33)
    assert 33 <= psnr(face, data) < 33.2
    assert "zonal" in codec.info(data).methods
    assert 48_500 <= len(codec.encode(face, method="zonal", zone=3, max_bytes=50_000)) <= 50_000


@pytest.mark.parametrize("goal", [{"psnr": 1e9}, {"max_bytes": 10**30}])
def test_a_goal_beyond_lossy_coding_gets_the_lossless_file(face, goal):
    assert codec.encode(face, method="zonal", **goal) == codec.encode(face)


@pytest.mark.parametrize("goal", [{"psnr": 40}, {"max_bytes": 5000}])
def test_a_graphic_whose_lossless_file_is_smaller_gets_that(goal):
    pixels = np.tile(np.random.default_rng(0).integers(0, 2, (24, 24, 1), np.uint8) * 255, (11, 11, 3))
    assert codec.encode(pixels, effort=1, **goal) == codec.encode(pixels, effort=1)
    assert len(codec.encode(pixels, **goal)) <= len(codec.encode(pixels))


@pytest.mark.parametrize("goal", [{"quality": 20}, {"psnr": 30}, {"max_bytes": 5000}])
def test_alpha_stays_lossless(face, goal):
    pixels = np.dstack([face, face[::-1, :, 1]])[:64, :64]
    data = codec.encode(pixels, method="zonal", **goal)
    assert np.array_equal(codec.decode(data)[..., 3], pixels[..., 3])
    assert codec.info(data).lossy


def test_sixteen_bits_have_their_own_peak(face):
    pixels = (face[:96, :96].astype(np.uint16) * 257).astype(">u2")
    assert 38 <= psnr(pixels, codec.encode(pixels, psnr=38)) < 38.2


def test_bits_stay_lossless(face):
    image = Image.fromarray(face[:64, :64]).convert("1")
    assert np.array_equal(codec.decode(codec.encode(image, quality=10)), np.asarray(image))


def test_frames_share_a_budget_and_each_has_the_psnr(photo):
    frames = [photo[:256, :256], photo[300:, :100, 0], photo[:9, :9]]
    assert 9700 <= len(codec.encode_frames(frames, method="zonal", max_bytes=10_000)) <= 10_000
    data = codec.encode_frames(frames, method="zonal", psnr=35)
    assert all(psnr(pixels, data, frame=number) >= 35 for number, pixels in enumerate(frames))


@pytest.mark.parametrize("goal", [{"psnr": 33}, {"max_bytes": 9000}])
def test_neither_threads_nor_a_lack_of_memory_change_the_file(photo, goal, monkeypatch):
    pixels = np.hstack([photo, photo])[:100, :700]
    data = codec.encode(pixels, method="zonal", threads=1, **goal)
    monkeypatch.setattr(search, "KEPT_BYTES", 1000)
    assert codec.encode(pixels, method="zonal", threads=2, **goal) == data


@pytest.mark.parametrize("goal", [{"psnr": 30}, {"psnr": 42}, {"max_bytes": 10_000}, {"max_bytes": 80_000}])
def test_a_search_codes_the_image_less_than_four_times(photo, goal, monkeypatch):
    areas, encode_tile = [], frame.LossyFrame.encode_tile

    def counted(self, number, recipe):
        areas.append(self.image.samples.size / photo.size)
        return encode_tile(self, number, recipe)

    monkeypatch.setattr(frame.LossyFrame, "encode_tile", counted)
    codec.encode(photo, method="zonal", **goal)
    assert 1 <= sum(areas) < 4


@given(st.floats(-50, 150), st.floats(0, 100), st.sampled_from([math.atan, math.sinh, math.floor, np.sign]))
def test_the_solver_ends_close_or_on_both_sides_or_at_an_end(root, start, shape):
    solver = Solver(lambda x: 5 * shape(x - root) + 2, 0, 100, 1)
    last, deviations = solver.solve(start), solver.deviations
    assert all(0 <= point <= 100 for point in deviations)
    assert (
        abs(deviations[last]) <= 1
        or min(deviations.values()) < 0 < max(deviations.values())
        or deviations.get(0, 0) > 1
        or deviations.get(100, 0) < -1
    )


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_squared_errors_are_exact(dtype):
    peak = np.iinfo(dtype).max
    assert squared_error(np.zeros(70_001, dtype), np.full(70_001, peak, dtype)) == 70_001 * peak**2
