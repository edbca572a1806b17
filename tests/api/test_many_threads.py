"""Many threads at once in a fresh process. On a free-threaded Python they truly overlap, and the GIL must stay off."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import codec

STRESS = """
import io, random, sys, threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from PIL import Image

import codec

THREADS, ROUNDS = 16, int(sys.argv[1])
rows, columns = np.mgrid[:48, :1100]
noise = np.random.default_rng(0).integers(0, 9, (48, 1100, 3))
wide = (np.dstack([rows, columns, rows + columns]) + noise).astype("u1")
small, image = wide[:, :64], Image.fromarray(wide)


def both_ways(pixels, **options):
    data = codec.encode(pixels, threads=3, **options)
    return data, codec.decode(data, threads=3).tobytes(), codec.decode(data, scale=1 / 2).tobytes()


def through_pillow():
    image.copy().save(file := io.BytesIO(), "TRIAD", effort=1)
    return Image.open(file).tobytes()


def damaged():
    try:
        codec.read(io.BytesIO(codec.encode(wide, effort=1)[:-1] + b"?"), threads=3)
    except codec.DecodeError as error:
        return str(error)
    raise AssertionError("the damage went unnoticed")


METHODS = "predictive", "graphics", "adaptive", "zonal", "aperture", "fractal", "spherical", "subband"
JOBS = [
    *(lambda method=method: both_ways(small, method=method) for method in METHODS),
    *(lambda coder=coder: both_ways(small, method="zonal", coder=coder) for coder in ("huffman", "lzw")),
    lambda: both_ways(small.astype("f4") / 3, effort=3),
    lambda: both_ways(wide.astype("u2") * 9, max_error=2),
    lambda: both_ways(np.dstack([wide, wide[:, :, 0]]), psnr=35, effort=1),
    lambda: both_ways(image, effort=1),
    through_pillow,
    damaged,
]
start = threading.Barrier(THREADS)


def work(first):
    # Each thread begins with another job, so they also race to import the modules and to fill their tables.
    order = [first % len(JOBS), *random.Random(first).sample(list(range(len(JOBS))) * ROUNDS, len(JOBS) * ROUNDS)]
    start.wait()
    return [(number, JOBS[number]()) for number in order]


sys.setswitchinterval(1e-5)
with ThreadPoolExecutor(THREADS) as pool:
    results = [result for results in pool.map(work, range(THREADS)) for result in results]
alone = [job() for job in JOBS]
assert not (wrong := {number for number, result in results if result != alone[number]}), wrong
"""

IMPORTS = """
import importlib, pkgutil, sys
import codec.kernels

names = [module.name for module in pkgutil.iter_modules(codec.kernels.__path__)]
assert "_cython" in names
for name in names:
    importlib.import_module(f"codec.kernels.{name}")
    assert not sys._is_gil_enabled(), name
"""


def run(script, *words):
    # A module that turns the GIL on warns of it, which is an error here.
    environment = {key: value for key, value in os.environ.items() if key != "PYTHON_GIL"}
    command = [sys.executable, "-W", "error", "-c", script, *words]
    folder = Path(codec.__file__).parents[1]
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_threads_get_what_one_thread_gets():
    run(STRESS, os.environ.get("CODEC_STRESS_ROUNDS", "1"))


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="this Python is not free-threaded")
def test_no_kernel_turns_the_gil_on():
    run(IMPORTS)
