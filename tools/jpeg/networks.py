"""The model's networks in floating point, as csrc/jpeg/model/common evaluates them in integers."""

import math
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from tools.jpeg import tail
from tools.jpeg.examples import NETWORKS, OFFSET, POSITION, PREDICTIONS, SLOW_INPUTS, STEP, VALUE

ONE, WEIGHT_ONE, MOST = 512, 2048, 32767
HIDDEN_UNITS, LENGTHS = 16, 15
ESCAPE = 2.0**-24
# Of the logarithm of the scale and of the dead zone. A penalty brings back an output that strays beyond them.
LOWEST, HIGHEST = torch.tensor([[-3], [-0.5]]), torch.tensor([[6.0], [2]])


def network_of(row: int, column: int) -> int:
    diagonal = row + column
    if not diagonal:
        return 0
    if not row or not column:
        return (3 if row else 1) + (diagonal > 2)
    return 5 + (diagonal > 3) + (diagonal > 5) + (diagonal > 8)


# By position, with the length last: its network, and its rank among those that share it.
NETWORK_OF = [network_of(d - u, u) for d in range(LENGTHS) for u in range(8) if 0 <= d - u < 8] + [NETWORKS - 1]
RANK = [NETWORK_OF[:n].count(network) for n, network in enumerate(NETWORK_OF)]


def whole(weights: torch.Tensor, one: int) -> NDArray[np.int16]:
    return np.asarray(np.rint(weights.detach().numpy() * one).clip(-MOST, MOST), np.int16)


def by_pair(weights: torch.Tensor) -> NDArray[np.int16]:
    return whole(weights, WEIGHT_ONE).reshape(len(weights), -1, 2).transpose(1, 0, 2).ravel()


class Stack:
    """Networks of one shape, trained side by side. A position's biases are the weights of a one-hot input."""

    def __init__(self, has_guides: int, networks: range, outputs: int) -> None:
        self.has_guides, self.networks, self.inputs = has_guides, networks, SLOW_INPUTS + (24 if has_guides else 16)
        self.ranks = 1 + max(rank for rank, network in zip(RANK, NETWORK_OF, strict=True) if network in networks)
        self.one_hot = torch.eye(max(RANK) + 1)[RANK, : self.ranks].contiguous()
        self.matrices = [
            torch.randn(len(networks), HIDDEN_UNITS, self.inputs + self.ranks) / self.inputs**0.5,
            torch.randn(len(networks), outputs, HIDDEN_UNITS + self.ranks) * 0.004,
        ]
        self.matrices[0][..., self.inputs :] = 0.3
        for matrix in self.matrices:
            matrix.requires_grad_()

    def outputs(self, batch: torch.Tensor) -> torch.Tensor:
        """By network, output and example."""
        first, last = self.matrices
        one_hot = torch.nn.functional.embedding(batch[..., POSITION].long(), self.one_hot).mT
        inputs = batch[..., : self.inputs].float().mT
        values = torch.baddbmm(first[..., self.inputs :] @ one_hot, first[..., : self.inputs], inputs, alpha=1 / ONE)
        return torch.baddbmm(last[..., HIDDEN_UNITS:] @ one_hot, last[..., :HIDDEN_UNITS], values.relu_())

    def bits(self, batch: torch.Tensor) -> torch.Tensor:
        """The mean code length of each network's examples."""
        raise NotImplementedError

    def weights(self, index: int) -> list[NDArray[np.int16]]:
        first, last = (matrix[index] for matrix in self.matrices)
        return [by_pair(first[:, : self.inputs]), by_pair(last[:, :HIDDEN_UNITS])]

    def biases(self, position: int) -> list[NDArray[np.int16]]:
        first, last = (matrix[self.networks.index(NETWORK_OF[position])] for matrix in self.matrices)
        return [whole(first[:, self.inputs + RANK[position]], ONE), whole(last[:, HIDDEN_UNITS + RANK[position]], ONE)]


class LengthStack(Stack):
    def __init__(self, has_guides: int) -> None:
        super().__init__(has_guides, range(NETWORKS - 1, NETWORKS), LENGTHS + 1)

    def bits(self, batch: torch.Tensor) -> torch.Tensor:
        logits = self.outputs(batch)[:, :LENGTHS] * math.log(2)
        nats = torch.nn.functional.cross_entropy(logits, batch[..., VALUE].long(), reduction="none")
        return nats.mean(1) / math.log(2)


class CoefficientStack(Stack):
    def __init__(self, has_guides: int) -> None:
        super().__init__(has_guides, range(NETWORKS - 1), 8 if has_guides else 4)

    def bits(self, batch: torch.Tensor) -> torch.Tensor:
        fields: Any = batch[..., PREDICTIONS:].mT.contiguous().float()
        step, offset, value = (fields[:, field - PREDICTIONS] for field in (STEP, OFFSET, VALUE))
        outputs = self.outputs(batch)
        controls, gates = outputs.split([2, outputs.shape[1] - 2], 1)
        log_scale, dead_zone = controls.unbind(1)
        centre = (gates * fields[:, : gates.shape[1]]).sum(1) / (4 * step) + offset / 64
        # The codec's powers of 2 are 4% high on average, and it rounds the dead zone down.
        shrink = torch.exp(math.log(1.04) - math.log(2) * log_scale.clamp(-3, 6))
        dead_zone = (dead_zone - 1 / 128).clamp(-0.5, 2)
        edges = torch.stack([value - 0.5, value + 0.5])
        points = (torch.addcmul(edges, edges.sign(), dead_zone) - centre) * shrink
        # Mirrored into the lower tail, where a float is precise.
        side = torch.where(points.detach().sum(0) > 0, -1.0, 1.0)
        below, above = tail.cdf(points * side, torch.sigmoid)
        strays = (controls - controls.detach().clamp(LOWEST, HIGHEST)).square().sum(1)
        return (0.002 * strays - torch.log2((above - below).abs() + ESCAPE)).mean(1)


def table_of(stacks: list[Stack]) -> NDArray[np.int16]:
    """From the coefficient stack and the length stack of each set."""
    parts = []
    for coefficients, lengths in (stacks[:2], stacks[2:]):
        for stack in coefficients, lengths:
            parts += [part for index in range(len(stack.networks)) for part in stack.weights(index)]
        parts += [part for position in range(64) for part in coefficients.biases(position)] + lengths.biases(64)
    return np.concatenate(parts)
