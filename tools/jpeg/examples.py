"""Training examples, taken from the codec's own model by observe.c."""

import ctypes
import platform
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tools.jpeg.files import File

ROOT = Path(__file__).parents[2]
NETWORKS, SLOW_INPUTS = 10, 16
# The fields of an example.
WIDTH, PREDICTIONS, POSITION, STEP, OFFSET, VALUE = 50, 40, 46, 47, 48, 49
RESERVOIR = np.dtype([("examples", "u8"), ("capacity", "i8"), ("seen", "i8"), ("bits", "f8")])


def build_observer() -> Any:
    sources = ["tools/jpeg/observe.c", "csrc/common/memory.c", "csrc/jpeg/model/common/tables.c"]
    vector = ["-mavx2", "-DSIMD_TARGET_AVX2"] if platform.machine() == "x86_64" else []
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, "observe.so")
        flags = ["-std=c11", "-O2", *vector, "-shared", "-fPIC", "-Icsrc", "-Ispec"]
        subprocess.run(["cc", *flags, *sources, "-ljpeg", "-lm", "-o", library], cwd=ROOT, check=True)
        observe = ctypes.CDLL(str(library)).observe
    observe.argtypes = [ctypes.c_char_p, ctypes.c_size_t, ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p]
    return observe


class Examples:
    """Up to `capacity` for each network of each set."""

    def __init__(self, capacity: int) -> None:
        self.observe = build_observer()
        self.rows = np.zeros((2, NETWORKS, capacity, WIDTH), np.int16)
        self.reservoirs = np.zeros((2, NETWORKS), RESERVOIR)
        self.reservoirs["capacity"] = capacity
        self.reservoirs["examples"] = [[rows.ctypes.data for rows in networks] for networks in self.rows]

    def collect(self, files: Iterable[File], table: NDArray[np.int16]) -> None:
        """Some inputs are residuals of the model itself, so they depend on the weights in `table`."""
        self.reservoirs["seen"] = self.reservoirs["bits"] = 0
        for data, tiles in files:
            self.observe(data, len(data), tiles, table.ctypes.data, self.reservoirs.ctypes.data)

    def batch(self, has_guides: int, networks: range, size: int, rng: np.random.Generator) -> NDArray[np.int16]:
        """By network, example and field."""
        reservoirs, capacity = self.reservoirs[has_guides, networks], self.rows.shape[2]
        chosen = rng.random((len(networks), size)) * np.minimum(reservoirs["seen"], capacity)[:, None]
        chosen = chosen.astype(int) + np.array(networks)[:, None] * capacity
        rows: NDArray[np.int16] = self.rows[has_guides].reshape(-1, WIDTH).take(chosen, axis=0)
        return rows
