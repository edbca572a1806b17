"""Trains a network of the predictive method and writes its table. Needs PyTorch and SciPy.

The format's tables come from the CID22 training set (Cloudinary, CC BY-SA 4.0) and eight photographs of the CLIC 2025
validation set (Unsplash licence). Floating point differs between machines, so a new run gives a table that is as good
but not the same: the tables in spec/ are the format, and a new one needs a new model number.
"""

import argparse
import itertools
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from tools.predictive import examples, images, shapes
from tools.predictive.examples import HEAD_INPUTS, LAYOUTS, Layout
from tools.predictive.optimiser import Optimiser

ONE, WEIGHT_ONE, MOST = 1024, 2048, 32767
BATCH, PEAK_RATE = 2048, 3e-3
ESCAPE = 2.0**-21
PIXELS_AND_STEPS = {"small": (16_000_000, 60_000), "large": (16_000_000, 45_000)}


def layer(matrix: torch.Tensor, inputs: torch.Tensor) -> torch.Tensor:
    """A matrix has a row for each output: its bias, then its weights. Examples are columns."""
    return torch.addmm(matrix[:, :1], matrix[:, 1:], inputs)


def hidden_layer(matrix: torch.Tensor, inputs: torch.Tensor) -> torch.Tensor:
    return torch.nn.functional.hardtanh(layer(matrix, inputs), 0, MOST / ONE)


def new_matrix(inputs: int, outputs: int, gain: float) -> torch.Tensor:
    return (torch.randn(outputs, 1 + inputs) * gain / inputs**0.5).requires_grad_()


class Model(ABC):
    """What the networks of both kinds of payload share: the code length, and the form of the table."""

    matrices: list[torch.Tensor]

    @abstractmethod
    def outputs(self, inputs: torch.Tensor) -> torch.Tensor:
        """By output, plane and example."""

    def bits(self, inputs: NDArray[Any], targets: NDArray[Any]) -> torch.Tensor:
        """The mean code length of a pixel."""
        edge, log_spread, offset = (
            torch.from_numpy(targets[name].T.astype(np.float32, order="C") / 16)
            for name in ("lower_edge", "log_spread", "scale_offset")
        )
        flags = np.ascontiguousarray(targets["flags"].T)
        move, log_scale, shape = self.outputs(torch.from_numpy(inputs).float().mul_(1 / ONE).T)
        shrink = torch.exp2(-(log_spread + offset + log_scale).clamp(min=-6))
        lower = (edge - move * torch.exp2(log_spread)) * shrink
        tails = np.stack([-1e4 * (flags & examples.IS_LOWEST), 1e4 * (flags & examples.IS_HIGHEST)], dtype=np.float32)
        edges = torch.stack([lower, lower + shrink]) + torch.from_numpy(tails)
        below, above = shapes.centred_cdf(edges, shapes.heavy_share(shape, torch), torch)
        # High-bit-depth samples are all improbable, and their escapes cost more.
        floor = ESCAPE * torch.exp2(4 - log_spread.clamp(min=4))
        lengths = -torch.log2((above - below).clamp(min=0) / 2 + floor)
        return (lengths * torch.from_numpy(flags & examples.IS_PRESENT)).sum() / len(inputs)

    def rows(self) -> list[list[int]]:
        """The table: for each layer and each pair of inputs, the two weights of every output."""
        rows = []
        for matrix in self.matrices:
            weights = matrix.detach().numpy().copy()
            if len(weights) == 3:
                weights[1, 0] += 1 / 32  # the codec rounds the logarithm of the scale down
            whole = np.rint(np.insert(weights, 1, 0, axis=1) * WEIGHT_ONE).clip(-MOST, MOST).astype(int)
            by_pair = whole.reshape(len(whole), -1, 2).transpose(1, 0, 2)
            rows += by_pair.reshape(-1, min(16, 2 * len(whole))).tolist()
        return rows


class Network(Model):
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        sizes = [layout.trunk_inputs, *layout.trunk_widths]
        self.trunk = [new_matrix(inputs, outputs, 0.6) for inputs, outputs in itertools.pairwise(sizes)]
        self.heads = [
            (new_matrix(sizes[-1] + own, layout.head_width, 0.6), new_matrix(layout.head_width, 3, 0.02))
            for own in HEAD_INPUTS
        ]
        for _, last in self.heads:
            last.data[2, 0] = 2
        self.matrices = [*self.trunk, *itertools.chain(*self.heads)]

    def outputs(self, inputs: torch.Tensor) -> torch.Tensor:
        values, *own_inputs = inputs.split([self.layout.trunk_inputs, *HEAD_INPUTS])
        for matrix in self.trunk:
            values = hidden_layer(matrix, values)
        heads = zip(self.heads, own_inputs, strict=True)
        return torch.stack(
            [layer(last, hidden_layer(first, torch.cat([values, own]))) for (first, last), own in heads], 1
        )


def train(network: Model, inputs: NDArray[Any], targets: NDArray[Any], steps: int, rng: np.random.Generator) -> None:
    optimiser, total = Optimiser(network.matrices), 0.0
    for step in range(1, steps + 1):
        chosen = rng.integers(len(inputs), size=BATCH)
        bits = network.bits(inputs.take(chosen, axis=0), targets.take(chosen, axis=0))
        bits.backward()
        torch.nn.utils.clip_grad_norm_(network.matrices, 2)
        optimiser.step(PEAK_RATE * min(step / 200, 1.002 - step / steps))
        total += bits.item()
        if step % 1000 == 0:
            print(f"step {step}: {total / 1000:.4f} bits per pixel", flush=True)
            total = 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", choices=LAYOUTS)
    parser.add_argument("folders", nargs="+", type=Path, help="of PNG photographs, 512 pixels a side or more")
    arguments = parser.parse_args()
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    rng, layout = np.random.default_rng(0), LAYOUTS[arguments.network]
    paths = [path for folder in arguments.folders for path in sorted(folder.glob("*.png"))]
    network = Network(layout)
    pixels, steps = PIXELS_AND_STEPS[arguments.network]
    train(network, *examples.collect(images.endless(paths, rng), layout, pixels), steps, rng)
    credit = (
        "Trained by tools/predictive/train.py on CID22 (Cloudinary, CC BY-SA 4.0) and CLIC 2025 (Unsplash licence)."
    )
    shapes.write_table(f"predictive_{arguments.network}_network", credit, network.rows())


if __name__ == "__main__":
    main()
