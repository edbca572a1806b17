"""`codec bench --study`. Sizes and scores are checked against direct calls, and times against a scripted clock."""

import io
import sys
import tempfile
import zlib
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio
from support.platforms import not_on_windows

import codec
from codec.bench import studies
from codec.bench.studies import base, claims, footprint, growth, limits, loading, quadtrees
from codec.kernels import lzw

MANUAL = (Path(__file__).parents[2] / "docs" / "bench.md").read_text("utf-8")

# What each kind of call takes by the scripted clock.
MILLISECONDS = {
    codec.encode: 10,
    codec.decode: 4,
    base.saved: 30,
    base.loaded: 2,
    lzw.compress: 1,
    lzw.decompress: 2,
    zlib.compress: 6,
    zlib.decompress: 3,
    limits._refuse: 5,
}


def scripted(work, runs=None, clock=None):
    """Stands for `fastest`. A region takes a tenth of the time, two threads half, and an exhaustive search 8 times."""
    options = work.keywords
    factor = 0.1 if "region" in options else 8 if options.get("classifier") == "none" else 1 / options.get("threads", 1)
    return MILLISECONDS[work.func] * factor / 1000, work()


@pytest.fixture
def pixels(save_photo):
    return save_photo("a.png")


@pytest.fixture
def study(run, pixels, monkeypatch):
    """Runs a study at a small size, and returns its columns: numbers as floats, and the rest as text."""
    for module in (base, limits, loading, quadtrees):
        monkeypatch.setattr(module, "fastest", scripted)
    monkeypatch.setattr(loading, "MOSAIC", (230, 230))
    monkeypatch.setattr(loading, "_CROPS", 2)
    monkeypatch.setattr(studies.subband, "_PATTERN_SIDE", 64)
    monkeypatch.setattr(footprint, "SCREEN", (40, 40))
    monkeypatch.setattr(footprint, "KIND_SIZES", [(40, 50)])
    monkeypatch.setattr(footprint, "KINDS", footprint.KINDS[-1:])
    monkeypatch.setattr(limits, "SHAPES", [(10, 8)])
    monkeypatch.setattr(limits, "PATIENCE", 0.02)

    def cell(text):
        try:
            return float(text)
        except ValueError:
            return text.strip()

    def columns(name):
        _, title, header, _, *lines = run("bench", "a.png", "--study", name).text.splitlines()
        assert studies.STUDIES[name].__doc__.startswith(title)
        rows = [list(map(cell, line.split("|")[1:-1])) for line in (header, *lines)]
        return [values for _, *values in zip(*rows, strict=True)]

    return columns


def printed(value):
    """Equal to the two decimals that a table shows."""
    return pytest.approx(value, abs=0.0051)


def size(pixels, **options):
    return len(codec.encode(pixels, **options))


def psnr(pixels, **options):
    return peak_signal_noise_ratio(pixels, codec.decode(codec.encode(pixels, **options)))


def size_over_jpeg(pixels, jpeg_options, **options):
    Image.fromarray(pixels).save(jpeg := io.BytesIO(), "JPEG", **jpeg_options)
    goal = peak_signal_noise_ratio(pixels, np.asarray(Image.open(jpeg)))
    return size(pixels, psnr=goal, **options) / len(jpeg.getvalue())


@pytest.mark.parametrize("name", studies.STUDIES)
def test_each_study_is_in_the_manual_and_has_a_test(name):
    assert f"| `{name}` |" in MANUAL
    assert f"test_{name.replace('-', '_')}" in globals()


def test_crops(study):
    assert study("crops") == [["effort=1", "effort=2", "quality=75"], [4] * 3, [0.4] * 3, [10] * 3]


def test_threads(study):
    assert study("threads")[1:] == [[2] * 3] * 2


@not_on_windows("/proc")
def test_limits_size(study, monkeypatch):
    """The work is real, but is done in this process."""

    @contextmanager
    def workshop():
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder), lambda function, *arguments: function(*arguments)._replace(seconds=0.01, peak=3e6)

    monkeypatch.setattr(footprint, "workshop", workshop)
    monkeypatch.setattr(sys, "argv", [])
    monkeypatch.setattr(growth, "FACTORS", [1, 4])
    for name, shape in {"PHOTOGRAPH": (50, 200), "FIELD": (100, 100), "VOLUME": (2, 50, 100)}.items():
        monkeypatch.setattr(growth, name, shape)
    monkeypatch.setattr(growth, "ANIMATION", (2, 50, 100))
    names, *figures = study("limits-size")
    assert names[::2] == [case.name for case in growth.CASES]
    assert figures == [each * len(growth.CASES) for each in ([0.01, 0.04], [1000, 250], [1000, 250], [3, 3], [3, 3])]


@not_on_windows("/proc")
def test_limits_kinds(study):
    """This one measures in real processes. So small an image needs little more than the imports of a first call."""
    kinds, options, (encoding,), (decoding,) = study("limits-kinds")
    assert (kinds, options) == (["Pillow P"], ["quality=75"])
    assert 0 < decoding < encoding < 64


@not_on_windows("/proc")
def test_peak_memory_counts_what_a_job_has_freed_again():
    _, rise, total = footprint.time_and_memory(lambda: int(np.ones(80_000_000, np.uint8).sum()))
    assert total == 80_000_000
    assert rise == pytest.approx(total, rel=0.1)


def test_limits_work(study):
    names, microseconds = study("limits-work")
    assert set(names) >= codec.methods.NUMBERS.keys() - {"stored"} | {"jpeg"}
    costs = dict(zip(names, microseconds, strict=True))
    assert costs["predictive, predicted"] == 4000 / 80 / 8
    assert {cost for name, cost in costs.items() if "predicted" not in name} == {4000 / 80}


def test_limits_delays(study, monkeypatch):
    monkeypatch.setattr(claims, "CLAIMS", claims.CLAIMS[-2:])
    cases, milliseconds = study("limits-delays")
    assert [case.split()[0] for case in cases] == ["refusing"] * 2 + ["Ctrl-C"] * 11
    assert milliseconds[:2] == [5, 5]
    assert min(milliseconds[2:]) > 0  # no job ends before its signal


def test_aperture_classes(study, pixels):
    limit, count, huffman, m2, m3, default, gain = (value for (value,) in study("aperture-classes"))
    ratios = [pixels.size / size(pixels, method="aperture", color=name) for name in ("rgb", "ycrcb", "reversible")]
    assert (limit, count) == (1, 1)
    assert [m2, m3, default, gain] == printed([*ratios, ratios[1] / ratios[0]])
    assert 1 < huffman < m3


def test_zonal_chroma(study, pixels):
    accuracies, fitters, medians, least, most, scores = study("zonal-chroma")
    options = [{"chroma_accuracy": each, "fitter": fitter} for each, fitter in zip(accuracies, fitters, strict=True)]
    assert scores == printed([psnr(pixels, method="zonal", **each) for each in options])
    assert medians == least == most
    # Only chroma differs between these files, so their sizes differ as its sizes do.
    luma = [
        size(pixels, method="zonal", **each) - round(pixels.size * 2 / 3 / ratio)
        for each, ratio in zip(options, medians, strict=True)
    ]
    assert len(set(luma)) == 1


def test_zonal_recipes(study, pixels):
    rows = {name: figures for name, *figures in zip(*study("zonal-recipes"), strict=True)}
    for name, options in {"defaults": {}, "transform=hadamard": {"transform": "hadamard"}}.items():
        bits = 8 * size(pixels, method="zonal", **options) / (48 * 64)
        assert rows[name] == printed([bits, psnr(pixels, method="zonal", **options)])


def test_zonal_jpeg(study, pixels):
    transforms, colors, _, _, at_75, _ = study("zonal-jpeg")
    assert at_75 == printed(
        [
            size_over_jpeg(pixels, {"quality": 75}, method="zonal", transform=transform, color=color)
            for transform, color in zip(transforms, colors, strict=True)
        ]
    )


def test_zonal_lzw(study, monkeypatch):
    monkeypatch.setattr(zlib, "compress", compress := lambda data: 2 * lzw.compress(data))
    monkeypatch.setattr(zlib, "decompress", decompress := lambda data: data)
    monkeypatch.setitem(MILLISECONDS, compress, 6)
    monkeypatch.setitem(MILLISECONDS, decompress, 3)
    assert study("zonal-lzw")[1:] == [[0.5] * 2, [6] * 2, [1.5] * 2]


def test_papers_speed(study, pixels):
    _, peers, ratios, *times = study("papers-speed")
    assert peers == ["JPEG", "JPEG", "PNG"]
    assert ratios[::2] == printed([pixels.size / size(pixels, method=name) for name in ("zonal", "aperture")])
    assert times == [[10] * 3, [3] * 3, [4] * 3, [0.5] * 3]


def test_fractal_classifiers(study):
    names, milliseconds, over_exhaustive, over_avif, gains = study("fractal-classifiers")
    assert names == ["none", "fisher", "features", "kohonen", "keypoints", "spherical"]
    assert (milliseconds, over_exhaustive) == ([80] + [10] * 5, [1] + [8] * 5)
    assert over_avif == printed([30 / 80] + [3] * 5)
    assert gains[:5] == pytest.approx([0] * 5, abs=0.5)


def test_the_psnr_at_the_size_of_a_file_is_that_of_the_file(pixels):
    options = {"method": "spherical", "quality": 63}
    found = quadtrees._psnr_at(size(pixels, **options), pixels, 75, method="spherical")
    assert found == pytest.approx(psnr(pixels, **options))


def test_three_factor(study, pixels, monkeypatch):
    def psnr_at(size, image, quality, method, color, chroma_step):
        assert (size, method) == (pixels.size / 54, "spherical")
        return 30 - abs(chroma_step - 1) if color == "pal" else 32 - abs(chroma_step - 1.4)

    monkeypatch.setattr(quadtrees, "_psnr_at", psnr_at)
    assert study("three-factor") == [["pal", "3fa"], [30, 32], [1, 1.4], [0, 2], [0, 2], [0, 2]]


def test_subband_sizes(study, pixels):
    names, concentrations, _, at_75, _ = study("subband-sizes")
    gray = np.asarray(Image.fromarray(pixels).convert("L"))
    assert names == ["given", "grating", "weave", "fringes"]
    assert at_75[0] == printed(size_over_jpeg(gray, {"quality": 75, "optimize": True}, method="subband"))
    assert all(1 / 64 <= concentration < 0.1 for concentration in concentrations[1:])


def test_subband_speed(study):
    assert study("subband-speed") == [["L", "RGB"], [0.2] * 2, [0.5] * 2]


def test_a_study_is_known_and_runs_alone(run):
    assert "--study must be one of " in run("bench", "a.png", "--study", "magic", status=2).errors[0]
    assert "takes only --every" in run("bench", "a.png", "--study", "crops", "-c", "png", status=2).errors[0]
