"""Training examples, taken from the codec's own model by observe.c."""

import ctypes
import platform
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).parents[2]
HEAD_INPUTS = (6, 10, 12)
TARGET = np.dtype([("lower_edge", "i4"), ("log_spread", "i2"), ("scale_offset", "i1"), ("flags", "i1")])
IS_PRESENT, IS_LOWEST, IS_HIGHEST = 1, 2, 4


class Layout(NamedTuple):
    """A network's sizes, as in csrc/predictive/common/tables.c."""

    residual_pairs: int
    sample_pairs: int
    trunk_widths: tuple[int, ...]
    head_width: int

    @property
    def trunk_inputs(self) -> int:
        return 3 * 2 * (1 + self.residual_pairs + self.sample_pairs)


LAYOUTS = {"small": Layout(4, 2, (24,), 8), "large": Layout(9, 5, (64, 48), 16)}
OBSERVED = LAYOUTS["large"]


def columns(layout: Layout) -> NDArray[Any]:
    """Where a network's inputs are among those observed."""
    planes = np.arange(OBSERVED.trunk_inputs).reshape(3, -1, 2)
    first_sample = 1 + OBSERVED.residual_pairs
    pairs = [*range(1 + layout.residual_pairs), *range(first_sample, first_sample + layout.sample_pairs)]
    return np.concatenate([planes[:, pairs].ravel(), OBSERVED.trunk_inputs + np.arange(sum(HEAD_INPUTS))])


def build(source: str) -> ctypes.CDLL:
    """A library of the encoder and one file of this folder, with AVX2 standing in for the portable target."""
    engine = ROOT / "csrc" / "predictive"
    sources = [Path(__file__).with_name(source), Path("csrc/common/memory.c"), Path("csrc/simd/shuffles.c")]
    sources += [*engine.glob("common/*.c"), *engine.glob("enc/*.c")]
    flags = ["-std=c11", "-O2", "-ffp-contract=off", "-shared", "-fPIC", "-Icsrc", "-Ispec", "-DSIMD_PORTABLE_ONLY"]
    if platform.machine() == "x86_64":
        headers = "".join(path.read_text() for path in engine.glob("*/*.h"))
        names = re.findall(r"SIMD_DECLARE\(.*, (\w+)\)", headers)
        flags += ["-mavx2", "-DSIMD_TARGET_AVX2", *(f"-D{name}_portable={name}_avx2" for name in names)]
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, "observe.so")
        subprocess.run(["cc", *flags, *sources, "-lm", "-o", library], cwd=ROOT, check=True)
        return ctypes.CDLL(str(library))


def build_observer() -> Any:
    observe = build("observe.c").observe
    observe.argtypes = [ctypes.c_void_p, *[ctypes.c_int] * 4, ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p]
    return observe


def collect(images: Iterator[NDArray[Any]], layout: Layout, count: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Inputs (int16, 1024 for 1) and targets of `count` pixels."""
    observe, wanted, filled = build_observer(), columns(layout), 0
    inputs, targets = np.empty((count, len(wanted)), np.int16), np.empty((count, 3), TARGET)
    while filled < count:
        pixels = next(images)
        height, width, channels = pixels.shape
        most = height * (width // 5 + 1)
        seen = np.zeros((most, OBSERVED.trunk_inputs + sum(HEAD_INPUTS)), np.int16)
        said = np.zeros((most, 3), TARGET)
        size = width, height, channels, 8 * pixels.itemsize
        found = observe(pixels.ctypes.data, *size, seen.ctypes.data, seen.shape[1] // 2, said.ctypes.data)
        found = min(found, count - filled)
        inputs[filled : filled + found], targets[filled : filled + found] = (
            seen[:found].take(wanted, axis=1),
            said[:found],
        )
        filled += found
    return inputs, targets
