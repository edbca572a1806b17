"""graphics.md, "Answers"."""

from collections import defaultdict
from typing import TypeAlias

from ..notation import bits, clamp
from ..range_coder import BitModel, RangeDecoder
from .canvas import hashed

FIRST_WEIGHT = 14000


class FastAnswers:
    def __init__(self, coder: RangeDecoder) -> None:
        self.coder = coder

    def read(self, question: int, *c: int) -> int:
        if question == 0:
            return self.coder.bit("guess", c[0])
        return self.coder.blend(("first", question, c[0]), ("second", question, c[1]))


class Tree:
    def __init__(self) -> None:
        self.check = 0
        self.models: dict[int, BitModel] = defaultdict(BitModel)


class MixedAnswers:
    def __init__(self, coder: RangeDecoder, pixels: int) -> None:
        self.coder = coder
        self.t = min(bits(pixels) + 3, 18)
        self.trees: dict[int, Tree] = defaultdict(Tree)
        self.weights: dict[tuple[int, int], list[int]] = defaultdict(lambda: [FIRST_WEIGHT] * 8)

    def read(self, question: int, *c: int) -> int:
        trees = [self.find_tree(hashed(c[i], 8 * question + i + 1, 0)) for i in range(8)]
        length = 1 if question == 0 else 4
        node = 1
        for _ in range(length):
            node = 2 * node + self.mixed_bit([tree.models[node] for tree in trees], self.weights[question, node])
        return node - (1 << length)

    def find_tree(self, h: int) -> Tree:
        tree, check = self.trees[h >> (64 - self.t)], (h >> 16) % 2**32
        if tree.check != check:
            tree.check = check
            tree.models.clear()
        return tree

    def mixed_bit(self, models: list[BitModel], weights: list[int]) -> int:
        odds = [log_odds(model.lean) for model in models]
        total = sum((odds[i] * weights[i]) >> 3 for i in range(8)) >> 13
        size = min(abs(total), 3071)
        rarer = (64 * (512 - size % 256)) >> (size >> 8)
        one = rarer if total < 0 else 65536 - rarer
        b = self.coder.chance(one)
        for i in range(8):
            moved = weights[i] + ((odds[i] * (65536 * b - one) + 8192) >> 14)
            weights[i] = clamp(moved, FIRST_WEIGHT - 2**17, FIRST_WEIGHT + 2**17)
        for model in set(models):
            model.learn(b)
        return b


def log_odds(lean: int) -> int:
    r = 32768 - abs(lean)
    e = bits(r) - 1
    odds = 256 * (16 - e) - ((256 * r) >> e)
    return -odds if lean < 0 else odds


Answers: TypeAlias = FastAnswers | MixedAnswers
