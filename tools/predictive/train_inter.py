"""Trains the networks of inter payloads and writes their tables. Needs PyTorch and SciPy.

The format's tables come from the sequences that sequences.py makes, out of random fields and the data that NOTICE
credits. As with train.py, a new run gives tables that are as good but not the same.
"""

import argparse
import ctypes
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from tools.predictive import examples, sequences, shapes
from tools.predictive.train import Model, hidden_layer, layer, new_matrix, train

INPUTS = 30
EXAMPLE = np.dtype([("inputs", "i2", INPUTS), ("target", examples.TARGET, 1)])
WIDTHS = {"small": (16, 16), "large": (64, 32)}  # as in csrc/predictive/common/tables.c
FRAMES = 4000
STEPS = {"small": (24_000, 8000), "large": (12_000, 6000)}  # for the network of first planes, and of later ones
CREDIT = "Trained by tools/predictive/train_inter.py, on the data that NOTICE credits."


class Network(Model):
    def __init__(self, widths: tuple[int, int]) -> None:
        hidden = [new_matrix(inputs, outputs, 0.6) for inputs, outputs in itertools.pairwise([INPUTS, *widths])]
        self.matrices = [*hidden, new_matrix(widths[-1], 3, 0.02)]
        self.matrices[-1].data[2, 0] = 2

    def outputs(self, inputs: torch.Tensor) -> torch.Tensor:
        first, second, last = self.matrices
        return layer(last, hidden_layer(second, hidden_layer(first, inputs)))[:, None]


def collect(frames: Iterator[list[NDArray[Any]]], count: int, rng: np.random.Generator) -> list[NDArray[Any]]:
    """Examples of first planes, and of later ones."""
    observe = examples.build("observe_inter.c").observe
    observe.argtypes = [ctypes.c_void_p, *[ctypes.c_int] * 5, ctypes.c_void_p, ctypes.c_void_p]
    found: tuple[list[NDArray[Any]], ...] = [], []
    for given in itertools.islice(frames, count):
        height, width, channels = given[0].shape
        addresses = np.array([frame.ctypes.data for frame in given], np.uintp)
        seen, counts = np.empty(given[0].size, EXAMPLE), np.zeros(3, np.intc)
        shape = width, height, channels, given[0].itemsize
        observe(addresses.ctypes.data, len(given), *shape, seen.ctypes.data, counts.ctypes.data)
        for plane, own in enumerate(np.split(seen, counts.cumsum())[:3]):
            if len(own):
                # A bit is a larger share of a frame that takes few, so such frames give more examples.
                bits = 2 + np.maximum(own["target"]["log_spread"] / 16, -1).mean()
                found[plane > 0].append(own[rng.random(len(own)) < 3 / (1 + bits)])
    return [np.concatenate(parts) for parts in found]


def train_table(name: str, sets: list[NDArray[Any]], steps: tuple[int, int], rng: np.random.Generator) -> None:
    rows = []
    for seen, count in zip(sets, steps, strict=True):
        network = Network(WIDTHS[name])
        train(network, np.ascontiguousarray(seen["inputs"]), np.ascontiguousarray(seen["target"]), count, rng)
        rows += network.rows()
    shapes.write_table(f"predictive_inter_{name}_network", CREDIT, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="of PNG photographs, and of videos and scans as .npy")
    arguments = parser.parse_args()
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(0)
    sets = collect(sequences.endless(sequences.Sources.of(arguments.folders), rng), FRAMES, rng)
    for name in WIDTHS:
        train_table(name, sets, STEPS[name], rng)


if __name__ == "__main__":
    main()
