"""Trains the networks of the JPEG coefficient model and writes their table. Needs PyTorch, pyvips and libjpeg.

The format's table comes from the CID22 training set (Cloudinary, CC BY-SA 4.0), eight photographs of the CLIC 2025
validation set (Unsplash licence), and the JPEG files of Debian 12's forensics-samples-files, mate-backgrounds,
opencv-doc, plasma-workspace-wallpapers and ukui-wallpapers, whose copyright files name their authors and licences.
Floating point differs between machines, so a new run gives a table that is as good but not the same: the table in spec/
is the format.
"""

import argparse
from pathlib import Path

import numpy as np
import torch

from tools.jpeg.examples import Examples
from tools.jpeg.files import File, all_files
from tools.jpeg.networks import CoefficientStack, LengthStack, Stack, table_of
from tools.predictive.optimiser import Optimiser
from tools.predictive.shapes import write_table

BATCH, LENGTH_BATCH, PEAK_RATE, EXAMPLES = 768, 2048, 6e-3, 1_000_000
# The steps after which examples are collected again, as shares of all steps.
ROUNDS = (0, 0.03, 0.12, 0.35, 0.6, 0.82)
CREDIT = "Trained by tools/jpeg/train.py, which credits its data: CID22, CLIC 2025 and JPEG files of Debian packages."


def new_stacks() -> list[Stack]:
    return [kind(has_guides) for has_guides in (0, 1) for kind in (CoefficientStack, LengthStack)]


def train_step(stacks: list[Stack], examples: Examples, rng: np.random.Generator) -> None:
    """Leaves the gradients in the matrices, each network's clipped by itself."""
    for stack in stacks:
        size = LENGTH_BATCH if isinstance(stack, LengthStack) else BATCH
        stack.bits(torch.from_numpy(examples.batch(stack.has_guides, stack.networks, size, rng))).sum().backward()
        gradients = [matrix.grad for matrix in stack.matrices]
        norms = torch.cat([gradient.flatten(1) for gradient in gradients], 1).norm(dim=1)
        for gradient in gradients:
            gradient.div_(norms.clamp(min=1)[:, None, None])


def train(stacks: list[Stack], files: list[File], steps: int, rng: np.random.Generator) -> None:
    examples, optimiser = Examples(EXAMPLES), Optimiser(matrix for stack in stacks for matrix in stack.matrices)
    for step in range(steps):
        if step in [int(share * steps) for share in ROUNDS]:
            examples.collect(files if step > 0.1 * steps else files[::4], table_of(stacks))
            bits, seen = examples.reservoirs["bits"].sum(), examples.reservoirs["seen"].sum()
            print(f"step {step}: {bits / seen:.4f} bits for each of {seen} symbols", flush=True)
        train_step(stacks, examples, rng)
        optimiser.step(PEAK_RATE * min((step + 1) / 50, 1.002 - step / steps))


def write_networks(stacks: list[Stack]) -> None:
    table = table_of(stacks).tolist()
    write_table("jpeg_networks", CREDIT, [table[start : start + 16] for start in range(0, len(table), 16)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="of PNG photographs and JPEG files, at any depth")
    parser.add_argument("--steps", type=int, default=16_000)
    arguments = parser.parse_args()
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    files, stacks = list(all_files(arguments.folders, np.random.default_rng(0))), new_stacks()
    train(stacks, files, arguments.steps, np.random.default_rng(1))
    write_networks(stacks)


if __name__ == "__main__":
    main()
