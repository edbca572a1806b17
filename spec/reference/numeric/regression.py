"""numeric.md, "Regression" and "A sample"."""

from collections.abc import Sequence
from functools import partial
from math import isfinite, isnan, nan

from ..notation import BitStream, Fields, Samples, Shape
from ..range_coder import RangeDecoder
from .cells import Cells
from .prediction import Predictor, scale_and_trend
from .samples import SampleType

HOLE_CONTEXT = ((0, -1), (0, -2), (-1, -2), (-1, -1), (-1, 0), (-1, 1), (-1, 2), (-2, 0), (-2, 1))


class Regression:
    cells = Cells

    def __init__(self, shape: Shape, holes: Sequence[int], references: Sequence[Samples], dropped: int = 0) -> None:
        self.shape, self.holes, self.references, self.dropped = shape, holes, references, dropped
        self.kind = SampleType(shape.sample_type)

    def decode(self, payload: bytes) -> Samples:
        fields = Fields(payload)
        coder, bypass = RangeDecoder(fields.sized()), BitStream(fields.sized())
        predictors = [Predictor(fields, 1 + c + len(self.references)) for c in range(self.shape.channels)]
        fields.finish()
        samples = self.read(coder, bypass, predictors)
        coder.finish()
        bypass.finish()
        return samples

    def source(self, patterns: list[int]) -> list[float]:
        values = [nan if pattern in self.holes else self.kind.value(pattern) for pattern in patterns]
        return [value if isfinite(value) else nan for value in values]

    def read(self, coder: RangeDecoder, bypass: BitStream, predictors: list[Predictor]) -> Samples:
        channels: list[list[int]] = []
        for c, predictor in enumerate(predictors):
            coder.reset_models()
            others = [*reversed(channels), *(self.kind.patterns(reference[..., c]) for reference in self.references)]
            cells = self.cells(coder, bypass, self.kind, self.dropped)
            channels.append(self.read_channel(cells, predictor, [self.source(each) for each in others]))
        return self.kind.samples((sample for pixel in zip(*channels, strict=True) for sample in pixel), self.shape)

    def read_channel(self, cells: Cells, predictor: Predictor, others: list[list[float]]) -> list[int]:
        width, height, holes, coder = self.shape.width, self.shape.height, self.holes, cells.coder
        sources = [[nan] * (width * height), *others]
        errors = [[0.0] * width for _ in range(height)]
        samples, last, last_hole = [], 0.0, 0

        def value_at(y: int, x: int, s: int, dy: int, dx: int) -> float:
            return sources[s][(y + dy) * width + x + dx] if 0 <= y + dy < height and 0 <= x + dx < width else nan

        for y, x in (divmod(i, width) for i in range(width * height)):
            v = partial(value_at, y, x)
            scale, trend = scale_and_trend(errors, y, x)
            errors[y][x] = scale
            missing = [isnan(v(0, dy, dx)) for dy, dx in HOLE_CONTEXT]
            if holes and coder.bit("is_hole", *missing, bool(others) and isnan(v(1, 0, 0))):
                if len(holes) > 1:
                    last_hole = min(coder.symbol("which_hole", last_hole), len(holes) - 1)
                samples.append(holes[last_hole])
                continue
            if isnan(p := predictor.regular(v)):
                p, trend = predictor.irregular(v), 5
            is_alone = isnan(p)
            p = min(max(last if is_alone else p, self.kind.lowest), self.kind.highest)
            samples.append(cells.read(p, scale, trend))
            sources[0][y * width + x] = last = self.kind.value(samples[-1])
            if not is_alone:
                errors[y][x] = min(abs(last - p), 2.0**1000)
        return samples
