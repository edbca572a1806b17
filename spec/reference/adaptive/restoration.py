"""adaptive.md, "Restoration"."""

import numpy as np

from ..notation import Array, clamp, sat, table, wrap32, zeros
from .header import Header, clip_pixel, mul_q15
from .mode_info import Tree

NETWORK_LAYERS = ((12, 20), (12, 48), (12, 48), (4, 48))  # outputs, inputs


def restore(plane: Array, tree: Tree, header: Header) -> Array:
    height, width = plane.shape
    values = first_inputs(plane, tree, header)
    unused = table("adaptive_network")
    for number, (outputs, inputs) in enumerate(NETWORK_LAYERS):
        if number > 0:
            v = np.maximum(sat(values >> 11), 0)
            values = np.concatenate([v[:-1, :-1], v[:-1, 1:], v[1:, :-1], v[1:, 1:]], axis=-1)
        weights, unused = unused[: outputs * inputs].reshape(outputs, inputs), unused[outputs * inputs :]
        values = wrap32(values @ weights.T)
    corrections = values.reshape(height // 2, width // 2, 2, 2).transpose(0, 2, 1, 3).reshape(height, width)
    return clip_pixel(plane + clip_pixel(mul_q15(sat(corrections >> 10), header.restoration << 11)))


def first_inputs(plane: Array, tree: Tree, header: Header) -> Array:
    """By j, i and input. Each later layer has one row and one column fewer."""
    height, width = plane.shape
    padded = np.pad(plane, 4, mode="edge")
    inputs = zeros(height // 2 + 3, width // 2 + 3, 20)
    for j, i in np.ndindex(inputs.shape[:2]):
        x, y = clamp(2 * i - 2, 0, width - 1), clamp(2 * j - 2, 0, height - 1)
        leaf = tree.at(x, y)
        step = min(header.step(0, leaf.q_offset, 10), 16000)
        step_by_density = step * min(leaf.planes[0].density, 64) // 64
        inputs[j, i, :16] = padded[2 * j : 2 * j + 4, 2 * i : 2 * i + 4].ravel()
        inputs[j, i, 16:] = step, step_by_density, step * (x == leaf.block.x > 0), step * (y == leaf.block.y > 0)
    return inputs
