"""jpeg-coefficients.md, "Guides"."""

from ..notation import clamp, wrap16
from .notation import Plane, alternate, level, log, power, scaled

HALVING = (
    (14846, 6811, -1223, 375),
    (-5213, 12961, 8410, -1598),
    (3483, -5774, 12586, 8035),
    (-2953, 4551, -6149, 14184),
)


def halve(a: list[int], b: list[int]) -> list[int]:
    line = []
    for j in range(4):
        line.append(wrap16(a[j] + alternate(j) * b[j]) >> 1)
        line.append(wrap16(sum(scaled(wrap16(a[i] - alternate(i) * b[i]), HALVING[j][i]) for i in range(4))))
    return line


def halve_rows(blocks: list[list[list[int]]]) -> list[list[int]]:
    """One block from one or two."""
    return blocks[0] if len(blocks) == 1 else [halve(a, b) for a, b in zip(*blocks, strict=True)]


def transposed(block: list[list[int]]) -> list[list[int]]:
    return [list(column) for column in zip(*block, strict=True)]


def ratio(theirs: int, own: int) -> int:
    return 1 if theirs == own else 2 if theirs == 2 * own else 0


class Guide:
    def __init__(self, guide: Plane | None, plane: Plane) -> None:
        self.x_ratio = ratio(guide.columns, plane.columns) if guide else 0
        self.y_ratio = ratio(guide.rows, plane.rows) if guide else 0
        self.plane = guide if self.x_ratio and self.y_ratio else None  # None unless it is usable

    def on_grid(self, y: int, x: int) -> list[list[int]]:
        """G, before its DC is replaced."""
        if not (plane := self.plane):
            return [[0] * 8 for _ in range(8)]

        def columns(i: int, j: int) -> list[list[int]]:
            c = plane.coefficients[y * self.y_ratio + j, x * self.x_ratio + i].tolist()
            return [[plane.dequantised((v, u), c[v][u]) for v in range(8)] for u in range(8)]

        return halve_rows(
            [transposed(halve_rows([columns(i, j) for j in range(self.y_ratio)])) for i in range(self.x_ratio)]
        )

    def length_inputs(self, y: int, x: int) -> list[int]:
        if not self.plane:
            return [-384, -384, level(0), level(0)]
        a = self.plane.blocks[y * self.y_ratio, x * self.x_ratio]
        b = self.plane.blocks[(y + 1) * self.y_ratio - 1, (x + 1) * self.x_ratio - 1]
        return [
            32 * (a.length + b.length) - 384,
            (a.mean_length + b.mean_length >> 1) - 384,
            level(a.dc_residual + b.dc_residual >> 1),
            level(a.running + b.running >> 1),
        ]


def regress(sums: list[int]) -> tuple[list[int], list[int]]:
    """The slope and the correlation for each guide."""
    slopes, correlations = [], []
    for cross, square in zip(sums[0:2], sums[2:4], strict=True):
        c, s, o = (log(min(each, 2**23)) for each in (abs(cross) + 1, square + 16, sums[4] + 16))
        slopes.append(clamp(cross, -1, 1) * power(clamp(4 * (c - s + 1792), 0, 7679)))
        correlations.append(max(2 * c - s - o + 512, -512))
    return slopes, correlations
