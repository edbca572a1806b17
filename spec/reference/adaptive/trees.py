"""adaptive.md, "Trees" and "Leaves"."""

from ..notation import Shape, bits, ceiling, require, toward_zero, zeros
from .header import Header, limit, unfold
from .levels import Levels, Surroundings, read_levels, waves
from .prediction import lean, predict
from .records import Block, Layer, Record
from .stream import Stream


def turn(mode: int, k: int) -> int:
    return 2 + ((mode - 2 + k) & 31)


def parts(block: Block, split: int) -> list[Block]:
    if split in (2, 4):
        return [part.transposed() for part in parts(block.transposed(), split - 1)]
    x, y, wl, hl = block
    if split == 1:
        return [Block(x, y, wl, hl - 1), Block(x, y + block.h // 2, wl, hl - 1)]
    quarter = block.h // 4
    return [Block(x, y, wl, hl - 2), Block(x, y + quarter, wl, hl - 1), Block(x, y + 3 * quarter, wl, hl - 2)]


class Trees:
    def __init__(self, header: Header, stream: Stream, shape: Shape) -> None:
        self.header, self.stream = header, stream
        self.width, self.height = 8 * ceiling(shape.width, 8), 8 * ceiling(shape.height, 8)
        self.planes = zeros(shape.channels, self.height, self.width)
        self.layers = [Layer() for _ in range(min(shape.channels, 2))]

    def layer_of(self, plane: int) -> Layer:
        return self.layers[min(plane, 1)]

    def read(self) -> None:
        for y in range(0, self.height, 64):
            for x in range(0, self.width, 64):
                for layer in range(len(self.layers)):
                    self.read_block(layer, Block(x, y, 6, 6))

    def read_block(self, layer: int, block: Block) -> None:
        x, y, wl, hl = block
        if x >= self.width or y >= self.height:
            return
        left, above = self.layers[layer].left_and_above(block)
        if y + block.h > self.height:
            split = 1
        elif x + block.w > self.width:
            split = 2
        elif wl == hl == 2:
            split = 0
        else:
            context = 4 * (25 * layer + 5 * (hl - 2) + wl - 2) + (above.block.wl < wl) + 2 * (left.block.hl < hl)
            split = self.stream.symbol(context, 5)
        if split == 0:
            self.layers[layer].add(LeafReader(self, layer, block).read())
            return
        for part in parts(block, split):
            require(min(part.wl, part.hl) >= 2, "a split makes a side under 4")
            self.read_block(layer, part)


class LeafReader:
    def __init__(self, trees: Trees, layer: int, block: Block) -> None:
        self.header, self.stream, self.planes = trees.header, trees.stream, trees.planes
        self.layer, self.records, self.block = layer, trees.layers[layer], block
        self.left, self.above = self.records.left_and_above(block)
        self.luma = trees.layers[0].at(block.x + block.w // 2, block.y + block.h // 2) if layer else Record()
        self.kind = 5 * layer + block.size
        self.leaf = Record(block, coarseness=(self.left.coarseness + self.above.coarseness + 1) >> 1)
        self.levels: dict[int, Levels] = {}  # of the planes that are coded

    def read(self) -> Record:
        self.leaf.mode = self.read_mode()
        pixels = self.block.pixels
        luma_error = previous_error = zeros(self.block.h, self.block.w)
        if self.layer:
            luma_error = self.planes[0][pixels] - predict(self.planes[0], self.records, self.block, self.leaf.mode)
        for p in range(1, len(self.planes)) if self.layer else [0]:
            self.read_leans(p)
            record = self.leaf.planes[p]
            prediction = predict(self.planes[p], self.records, self.block, self.leaf.mode)
            prediction = lean(lean(prediction, luma_error, record.from_luma), previous_error, record.from_previous)
            self.planes[p][pixels] = prediction
            if self.read_coded(p):
                transform = self.read_residual(p)
                added = waves(self.levels[p], self.block, transform, self.header, p, self.leaf.coarseness)
                self.planes[p][pixels] = limit(prediction + added)
            previous_error = self.planes[p][pixels] - prediction
        return self.leaf

    def read_mode(self) -> int:
        a = self.luma.mode if self.layer else self.left.mode
        b = self.above.mode if self.layer == 0 or self.left.mode < 2 else self.left.mode
        angles = (a >= 2) + (b >= 2)
        if a < 2:
            a = b if b >= 2 else 25
        if b < 2 or b in (a, turn(a, 1), turn(a, -1)):
            b = 9 if angles == 0 else turn(a, -2 if b == turn(a, -1) else 2)
        s = self.stream.symbol(200 + 3 * self.kind + angles, 7)
        if s < 6:
            return (0, 1, a, b, turn(a, -1), turn(a, 1))[s]
        return 2 + 2 * self.stream.symbol(230 + self.layer, 16) + self.stream.bits(1)

    def read_leans(self, p: int) -> None:
        record, left, above = self.leaf.planes[p], self.left.planes[p], self.above.planes[p]
        if p > 0:
            context = 239 + 15 * (p > 1) + toward_zero(left.from_luma + above.from_luma, 2)
            record.from_luma = unfold(self.stream.symbol(context, 15))
        if p - 1 in self.levels:
            context = 269 + toward_zero(left.from_previous + above.from_previous, 2)
            record.from_previous = unfold(self.stream.symbol(context, 15))

    def surroundings(self, p: int) -> Surroundings:
        left, above = self.left.planes[p], self.above.planes[p]
        return Surroundings(
            leaf_class=5 * min(p, 2) + self.block.size,
            near_low=left.low + above.low,
            near_density=left.density + above.density,
            luma_density=self.luma.planes[0].density,
            previous=self.levels.get(p - 1, Levels()),
        )

    def read_coded(self, p: int) -> bool:
        near = self.surroundings(p)
        if p == 0:
            guide = (self.left.planes[0].density > 0) + (self.above.planes[0].density > 0)
        elif p == 1:
            guide = (near.luma_density > 4) + (near.luma_density > 24)
        else:
            previous = self.leaf.planes[p - 1]
            guide = (previous.density > 0) + (previous.low > 6)
        return self.stream.flag(15 * near.leaf_class + 3 * min(bits((near.near_low + 1) // 2), 4) + guide)

    def read_residual(self, p: int) -> int:
        """Reads what a coded plane has, and returns its transform."""
        leaf, block = self.leaf, self.block
        if not self.levels and (self.header.low_gain or self.header.high_gain):
            spread = min((abs(self.left.coarseness - self.above.coarseness) + 1) // 2, 2)
            leaf.coarseness = (leaf.coarseness + self.stream.symbol(277 + 3 * self.kind + spread, 16)) & 15
        transform = 0
        if block.w < 64 and block.h < 64:
            direction = leaf.mode if leaf.mode < 2 else 2 if leaf.mode < 18 else 3
            transform = self.stream.symbol(307 + 4 * self.kind + direction, 4)
        levels = self.levels[p] = read_levels(self.stream, block, self.surroundings(p))
        leaf.planes[p].low = min(sum(levels.sums[:3]), 255)
        leaf.planes[p].density = min(ceiling(64 * sum(levels.sums), block.w * block.h), 255)
        return transform
