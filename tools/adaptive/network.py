"""Trains the restoration network: python -m tools.adaptive.network CORPUS (needs PyTorch)

The network has no biases and takes the quantiser step as an input, so it scales with the image, and needs no division.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch.nn.functional import conv2d, pixel_shuffle, relu

from codec import methods
from codec.container.parts import Part
from codec.core.geometry import Box
from codec.decoder.parts import decode_parts
from codec.methods.adaptive import Coder, Options
from codec.methods.common.base import Settings
from tools.adaptive.common import CREDIT, crops, write_table

Array = NDArray[Any]
Tensor = Any

# As in csrc/adaptive/dec/restore_simd.c. Each layer has its outputs, its inputs and its side.
SHAPES = ((12, 1, 4), (12, 12, 2), (12, 12, 2), (4, 12, 2))
MARGIN = 4
SIDE_INPUTS, WEIGHT_ONE, FULL_DENSITY = 4, 1 << 11, 64

SIDE, PATCH, BATCH = 256, 40, 24


def example(pixels: Array, random: np.random.Generator) -> Array:
    """The luma of a crop before restoration, its error, and the network's other inputs, in units of its plane."""
    grey = np.rint(pixels @ (0.3, 0.55, 0.15) * 257).astype(np.uint16)[:, :, None]
    grey[0, :2, 0] = 0, 65535  # the full range, as 8-bit images have
    settings = Settings(tune="psnr" if random.random() < 0.4 else "perceptual")
    stream, rows = Coder(grey, Options(), settings).trace(Box(0, 0, SIDE, SIDE), random.uniform(25, 88), False)
    payload = bytes([0, stream[0] & 0xF0]) + stream[1:]  # without a preview or restoration
    decoded = decode_parts([Part(methods.NUMBERS["adaptive"], payload)], grey.shape, "uint16")
    to_plane = (1 << stream[4]) / stream[3]
    maps = np.zeros((2 + SIDE_INPUTS, SIDE, SIDE), np.float32)
    maps[0] = (decoded[:, :, 0] - 32768.0) * to_plane
    maps[1] = (grey[:, :, 0] - 32768.0) * to_plane - maps[0]
    for x, y, width, height, step, density in rows[:, 3:9]:
        inputs = maps[2:, y : y + height, x : x + width]
        inputs[0] = step
        inputs[1] = step * min(density, FULL_DENSITY) // FULL_DENSITY
        inputs[2, :, 0] = inputs[3, 0] = step
    return np.rint(maps).astype(np.int16)


def initial_weights() -> list[Tensor]:
    shapes = [(SHAPES[0][0], SIDE_INPUTS, 1), *SHAPES]
    weights = [torch.randn(outputs, inputs, side, side) / (inputs * side**2) ** 0.5 for outputs, inputs, side in shapes]
    weights[0] *= 0.5
    weights[-1] *= 0.05
    return [weight.requires_grad_() for weight in weights]


def zero_mean(window: Tensor) -> Tensor:
    """Weights that sum to zero ignore the DC of the window."""
    return window - window.mean((2, 3), keepdim=True)


def correction(weights: list[Tensor], luma: Tensor, others: Tensor) -> Tensor:
    """The correction of every pixel, except in a border of MARGIN pixels."""
    centres = others[:, :, 2:-1:2, 2:-1:2]
    values = conv2d(luma, zero_mean(weights[1]), stride=2) + conv2d(centres, weights[0])
    for weight in weights[2:]:
        values = conv2d(relu(values).contiguous(memory_format=torch.channels_last), weight)
    return pixel_shuffle(values, 2)


def train(examples: Array, steps: int, random: np.random.Generator) -> list[Tensor]:
    weights = initial_weights()
    optimiser = torch.optim.Adam(weights, betas=(0.9, 0.99))
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, 0.008, total_steps=steps, pct_start=0.05, cycle_momentum=False
    )
    before = after = 0.0
    for step in range(1, steps + 1):
        corners = 2 * random.integers((SIDE - PATCH) // 2 + 1, size=(BATCH, 2))
        chosen = zip(random.integers(len(examples), size=BATCH), corners, strict=True)
        batch = torch.from_numpy(
            np.stack([examples[n, :, y : y + PATCH, x : x + PATCH] for n, (y, x) in chosen])
        ).float()
        batch[: BATCH // 2, :2] *= -1
        inner = batch[:, :, MARGIN:-MARGIN, MARGIN:-MARGIN]
        error = inner[:, 1:2] / inner[:, 2:3]  # in quantiser steps, as in the encoder's distortion
        loss = (error - correction(weights, batch[:, :1], batch[:, 2:]) / inner[:, 2:3]).square().mean()
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(weights, 0.05)
        optimiser.step()
        schedule.step()
        before, after = before + float(error.square().mean()), after + loss.item()
        if step % (steps // 5) == 0:
            print(f"step {step}: {10 * np.log10(before / after):.3f} dB", flush=True)
            before = after = 0.0
    return weights


def integer_weights(weights: list[Tensor]) -> Array:
    """Layer by layer and output by output: its rows, columns and inputs. The first layer's other inputs follow."""
    others, window, *rest = (
        np.rint(weight.detach().permute(0, 2, 3, 1).flatten(1).numpy() * WEIGHT_ONE).astype(int)
        for weight in (weights[0], zero_mean(weights[1]), *weights[2:])
    )
    window[np.arange(len(window)), np.abs(window).argmax(axis=1)] -= window.sum(axis=1)
    return np.concatenate([np.hstack([window, others]).ravel(), *(layer.ravel() for layer in rest)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder that holds train/ and large/")
    parser.add_argument("--crops", type=int, default=312)
    parser.add_argument("--steps", type=int, default=14_000)
    arguments = parser.parse_args()
    random = np.random.default_rng(4)
    torch.manual_seed(4)
    torch.set_num_threads(1)
    examples = np.stack([example(pixels, random) for pixels in crops(arguments.corpus, arguments.crops, SIDE, random)])
    about = f"The weights of the restoration network, over 2^11. Made by tools/adaptive/network.py. {CREDIT}"
    write_table("network", about, integer_weights(train(examples, arguments.steps, random)))


if __name__ == "__main__":
    main()
