"""Adam in the eigenbases of each matrix's gradient statistics (SOAP: Vyas et al., 2024)."""

from collections.abc import Iterable

import torch

MOMENTUM, MEMORY, STEPS_PER_BASIS = 0.95, 0.99, 40


class MatrixState:
    """Of one matrix, or of a stack of independent ones."""

    def __init__(self, weights: torch.Tensor) -> None:
        self.weights = weights
        self.mean, self.square = torch.zeros_like(weights), torch.zeros_like(weights)
        self.statistics = [torch.zeros(*weights.shape[:-2], side, side) for side in weights.shape[-2:]]
        self.bases = [torch.eye(side) for side in weights.shape[-2:]]

    def step(self, number: int, rate: float) -> None:
        gradient = self.weights.grad
        self.statistics[0].mul_(MEMORY).add_(gradient @ gradient.mT)
        self.statistics[1].mul_(MEMORY).add_(gradient.mT @ gradient)
        if number % STEPS_PER_BASIS == 1:
            self.turn_bases()
        left, right = self.bases
        self.mean.lerp_(gradient, 1 - MOMENTUM)
        self.square.lerp_((left.mT @ gradient @ right).square_(), 1 - MEMORY)
        direction = (left.mT @ self.mean @ right).div_(self.square.sqrt().add_(1e-9))
        unbiasing = (1 - MEMORY**number) ** 0.5 / (1 - MOMENTUM**number)
        self.weights.mul_(1 - 0.01 * rate).add_(left @ direction @ right.mT, alpha=-rate * unbiasing)
        self.weights.grad = None

    def turn_bases(self) -> None:
        left, right = (torch.linalg.eigh(side.double())[1].float() for side in self.statistics)
        self.square = (left.mT @ self.bases[0]).square() @ self.square @ (self.bases[1].mT @ right).square()
        self.bases = [left, right]


class Optimiser:
    def __init__(self, matrices: Iterable[torch.Tensor]) -> None:
        self.states = [MatrixState(matrix) for matrix in matrices]
        self.steps = 0

    def step(self, rate: float) -> None:
        self.steps += 1
        with torch.no_grad():
            for state in self.states:
                state.step(self.steps, rate)
