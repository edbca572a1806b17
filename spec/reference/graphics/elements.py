"""graphics.md, "Syntax elements"."""

from collections import defaultdict
from typing import TypeAlias

from ..notation import bits, clamp
from ..range_coder import BitModel, RangeDecoder, digits
from .plane import hashed

INITIAL_WEIGHT = 14000


class FastElements:
    def __init__(self, coder: RangeDecoder) -> None:
        self.coder = coder

    def read(self, element: int, *c: int, known: int | None = None) -> int:
        if element == 0:
            return self.coder.bit("prediction", c[0], known=known)
        return self.coder.blend(("first", element, c[0]), ("second", element, c[1]), known)


class Tree:
    def __init__(self) -> None:
        self.check = 0
        self.models: dict[int, BitModel] = defaultdict(BitModel)


class MixedElements:
    def __init__(self, coder: RangeDecoder, pixels: int) -> None:
        self.coder = coder
        self.t = min(bits(pixels) + 3, 18)
        self.trees: dict[int, Tree] = defaultdict(Tree)
        self.weights: dict[tuple[int, int], list[int]] = defaultdict(lambda: [INITIAL_WEIGHT] * 8)

    def read(self, element: int, *c: int, known: int | None = None) -> int:
        trees = [self.find_tree(hashed(c[i], 8 * element + i + 1, 0)) for i in range(8)]
        length = 1 if element == 0 else 4
        node = 1
        for place in reversed(range(length)):
            models = [tree.models[node] for tree in trees]
            node = 2 * node + mixed_bit(self.coder, models, self.weights[element, node], digits(known, place, 1))
        return node - (1 << length)

    def find_tree(self, h: int) -> Tree:
        tree, check = self.trees[h >> (64 - self.t)], (h >> 16) % 2**32
        if tree.check != check:
            tree.check = check
            tree.models.clear()
        return tree


def mixed_bit(coder: RangeDecoder, models: list[BitModel], weights: list[int], known: int | None) -> int:
    logits = [logit(model.bias) for model in models]
    total = sum((logits[i] * weights[i]) >> 3 for i in range(8)) >> 13
    size = min(abs(total), 3071)
    rarer = (64 * (512 - size % 256)) >> (size >> 8)
    probability = rarer if total < 0 else 65536 - rarer
    b = coder.fixed_bit(probability, known)
    for i in range(8):
        moved = weights[i] + ((logits[i] * (65536 * b - probability) + 8192) >> 14)
        weights[i] = clamp(moved, INITIAL_WEIGHT - 2**17, INITIAL_WEIGHT + 2**17)
    for model in set(models):
        model.update(b)
    return b


def logit(bias: int) -> int:
    r = 32768 - abs(bias)
    e = bits(r) - 1
    magnitude = 256 * (16 - e) - ((256 * r) >> e)
    return -magnitude if bias < 0 else magnitude


Elements: TypeAlias = FastElements | MixedElements
