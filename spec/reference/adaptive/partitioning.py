"""adaptive.md, "Partitioning" and "Leaf blocks"."""

from ..notation import Shape, bits, ceiling, require, toward_zero, zeros
from .coefficients import Coefficients, Neighbourhood, read_coefficients, residual
from .entropy import EntropyDecoder
from .header import Header, clip_pixel, unfold
from .intra import add_scaled_residual, predict
from .mode_info import Block, ModeInfo, Tree


def rotate(mode: int, k: int) -> int:
    return 2 + ((mode - 2 + k) & 31)


def sub_blocks(block: Block, split: int) -> list[Block]:
    if split in (2, 4):
        return [sub_block.transposed() for sub_block in sub_blocks(block.transposed(), split - 1)]
    x, y, wl, hl = block
    if split == 1:
        return [Block(x, y, wl, hl - 1), Block(x, y + block.h // 2, wl, hl - 1)]
    quarter = block.h // 4
    return [Block(x, y, wl, hl - 2), Block(x, y + quarter, wl, hl - 1), Block(x, y + 3 * quarter, wl, hl - 2)]


class Partitioner:
    """Reads every superblock, and reconstructs the planes before filtering."""

    def __init__(self, header: Header, stream: EntropyDecoder, shape: Shape) -> None:
        self.header, self.stream = header, stream
        self.width, self.height = 8 * ceiling(shape.width, 8), 8 * ceiling(shape.height, 8)
        self.planes = zeros(shape.channels, self.height, self.width)
        self.trees = [Tree() for _ in range(min(shape.channels, 2))]

    def tree_of(self, plane: int) -> Tree:
        return self.trees[min(plane, 1)]

    def read(self) -> None:
        for y in range(0, self.height, 64):
            for x in range(0, self.width, 64):
                for tree_index in range(len(self.trees)):
                    self.read_block(tree_index, Block(x, y, 6, 6))

    def read_block(self, tree_index: int, block: Block) -> None:
        x, y, wl, hl = block
        if x >= self.width or y >= self.height:
            return
        left, above = self.trees[tree_index].left_and_above(block)
        if y + block.h > self.height:
            split = 1
        elif x + block.w > self.width:
            split = 2
        elif wl == hl == 2:
            split = 0
        else:
            context = 4 * (25 * tree_index + 5 * (hl - 2) + wl - 2) + (above.block.wl < wl) + 2 * (left.block.hl < hl)
            split = self.stream.symbol(context, 5)
        if split == 0:
            self.trees[tree_index].add(LeafReader(self, tree_index, block).read())
            return
        for sub_block in sub_blocks(block, split):
            require(min(sub_block.wl, sub_block.hl) >= 2, "a split makes a side under 4")
            self.read_block(tree_index, sub_block)


class LeafReader:
    def __init__(self, partitioner: Partitioner, tree_index: int, block: Block) -> None:
        self.header, self.stream, self.planes = partitioner.header, partitioner.stream, partitioner.planes
        self.tree_index, self.tree, self.block = tree_index, partitioner.trees[tree_index], block
        self.left, self.above = self.tree.left_and_above(block)
        centre = block.x + block.w // 2, block.y + block.h // 2
        self.luma = partitioner.trees[0].at(*centre) if tree_index else ModeInfo()
        self.kind = 5 * tree_index + block.size
        self.leaf = ModeInfo(block, q_offset=(self.left.q_offset + self.above.q_offset + 1) >> 1)
        self.coefficients: dict[int, Coefficients] = {}  # of the planes that are coded

    def read(self) -> ModeInfo:
        self.leaf.mode = self.read_mode()
        pixels = self.block.pixels
        luma_residual = previous_residual = zeros(self.block.h, self.block.w)
        if self.tree_index:
            luma_residual = self.planes[0][pixels] - predict(self.planes[0], self.tree, self.block, self.leaf.mode)
        for p in range(1, len(self.planes)) if self.tree_index else [0]:
            self.read_alphas(p)
            info = self.leaf.planes[p]
            prediction = predict(self.planes[p], self.tree, self.block, self.leaf.mode)
            prediction = add_scaled_residual(prediction, luma_residual, info.alpha_luma)
            prediction = add_scaled_residual(prediction, previous_residual, info.alpha_previous)
            self.planes[p][pixels] = prediction
            if self.read_coded(p):
                transform = self.read_residual_syntax(p)
                added = residual(self.coefficients[p], self.block, transform, self.header, p, self.leaf.q_offset)
                self.planes[p][pixels] = clip_pixel(prediction + added)
            previous_residual = self.planes[p][pixels] - prediction
        return self.leaf

    def read_mode(self) -> int:
        a = self.luma.mode if self.tree_index else self.left.mode
        b = self.above.mode if self.tree_index == 0 or self.left.mode < 2 else self.left.mode
        angular_count = (a >= 2) + (b >= 2)
        if a < 2:
            a = b if b >= 2 else 25
        if b < 2 or b in (a, rotate(a, 1), rotate(a, -1)):
            b = 9 if angular_count == 0 else rotate(a, -2 if b == rotate(a, -1) else 2)
        s = self.stream.symbol(200 + 3 * self.kind + angular_count, 7)
        if s < 6:
            return (0, 1, a, b, rotate(a, -1), rotate(a, 1))[s]
        return 2 + 2 * self.stream.symbol(230 + self.tree_index, 16) + self.stream.bypass(1)

    def read_alphas(self, p: int) -> None:
        info, left, above = self.leaf.planes[p], self.left.planes[p], self.above.planes[p]
        if p > 0:
            context = 239 + 15 * (p > 1) + toward_zero(left.alpha_luma + above.alpha_luma, 2)
            info.alpha_luma = unfold(self.stream.symbol(context, 15))
        if p - 1 in self.coefficients:
            context = 269 + toward_zero(left.alpha_previous + above.alpha_previous, 2)
            info.alpha_previous = unfold(self.stream.symbol(context, 15))

    def neighbourhood(self, p: int) -> Neighbourhood:
        left, above = self.left.planes[p], self.above.planes[p]
        return Neighbourhood(
            leaf_class=5 * min(p, 2) + self.block.size,
            low_sum=left.low_sum + above.low_sum,
            density=left.density + above.density,
            luma_density=self.luma.planes[0].density,
            previous=self.coefficients.get(p - 1, Coefficients()),
        )

    def read_coded(self, p: int) -> bool:
        neighbours = self.neighbourhood(p)
        if p == 0:
            context = (self.left.planes[0].density > 0) + (self.above.planes[0].density > 0)
        elif p == 1:
            context = (neighbours.luma_density > 4) + (neighbours.luma_density > 24)
        else:
            previous = self.leaf.planes[p - 1]
            context = (previous.density > 0) + (previous.low_sum > 6)
        return self.stream.flag(15 * neighbours.leaf_class + 3 * min(bits((neighbours.low_sum + 1) // 2), 4) + context)

    def read_residual_syntax(self, p: int) -> int:
        """Reads a coded plane's quantiser offset, transform type and coefficients. Returns the transform type."""
        leaf, block = self.leaf, self.block
        if not self.coefficients and (self.header.low_gain or self.header.high_gain):
            q_context = min((abs(self.left.q_offset - self.above.q_offset) + 1) // 2, 2)
            leaf.q_offset = (leaf.q_offset + self.stream.symbol(277 + 3 * self.kind + q_context, 16)) & 15
        transform = 0
        if block.w < 64 and block.h < 64:
            direction = leaf.mode if leaf.mode < 2 else 2 if leaf.mode < 18 else 3
            transform = self.stream.symbol(307 + 4 * self.kind + direction, 4)
        coefficients = self.coefficients[p] = read_coefficients(self.stream, block, self.neighbourhood(p))
        leaf.planes[p].low_sum = min(sum(coefficients.sums[:3]), 255)
        leaf.planes[p].density = min(ceiling(64 * sum(coefficients.sums), block.w * block.h), 255)
        return transform
