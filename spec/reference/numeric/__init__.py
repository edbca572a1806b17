"""numeric.md: method 10. This module has "Payload", "Mapping" and "References"."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from .. import adaptive, graphics, predictive, predictive_inter
from ..notation import Fields, Samples, Shape, ceiling, require, to_signed
from .forms import Grid, Keys, Levels
from .regression import Regression
from .samples import SampleType

KEYS, LEVELS, GRID, FLOATS = range(4)
GRAPHICS, PREDICTIVE, REGRESSION, ADAPTIVE, INTER = 0, 1, 2, 3, 17


class CodedImage:
    def __init__(self, fields: Fields, shape: Shape, may_be_adaptive: bool = False) -> None:
        """`shape` has the part's sample type."""
        byte, self.payload = fields.u8(), fields.sized()
        self.coder, self.bits = byte & ~12, 8 << (byte >> 2 & 3)
        require(self.coder in (GRAPHICS, PREDICTIVE, REGRESSION, ADAPTIVE, INTER), "unknown coder")
        if self.coder == ADAPTIVE:
            require(may_be_adaptive, "adaptive codes other than the indices of a part without references")
            require(self.bits == 16, "a coded image has too many or too few bits")
        else:
            most = min(8 * shape.sample_bytes, 16 if self.coder in (PREDICTIVE, INTER) else 64)
            require(self.bits <= most, "a coded image has too many or too few bits")
        self.shape = replace(shape, sample_type=f"uint{self.bits}")

    def decode(self, holes: int = 0, indices_of_references: Sequence[list[int]] = ()) -> list[int]:
        kind = SampleType(self.shape.sample_type)
        references = [kind.samples(indices, self.shape) for indices in indices_of_references]
        if self.coder == GRAPHICS:
            integers = graphics.decode(self.payload, self.shape, references)
        elif self.coder == REGRESSION:
            integers = Regression(self.shape, range(holes), references).decode(self.payload)
        elif self.coder == ADAPTIVE:
            integers = adaptive.decode(self.payload, self.shape, 0)
        elif self.coder == INTER or references:
            integers = predictive_inter.decode(self.payload, self.shape, references)
        else:
            integers = predictive.decode(self.payload, self.shape)
        return kind.patterns(integers)


class Mapping:
    """Between indices and the patterns of samples."""

    def __init__(
        self, fields: Fields, shape: Shape, form: Keys | Levels | Grid, holes: list[int], has_table: int
    ) -> None:
        self.form, self.holes = form, holes
        self.least = int.from_bytes(fields.take(8), "little", signed=True)
        self.table: list[int] = []
        if has_table:
            count = fields.varint()
            require(
                1 <= count <= min(65536, shape.width * shape.height * shape.channels), "a table's count is out of range"
            )
            gaps = CodedImage(fields, Shape(min(count, 256), ceiling(count, 256), 1, shape.sample_type)).decode()
            self.table = list(accumulate(gaps[:count]))
            require(self.table[-1] < 2**64, "a table's entry is too large")
        else:
            self.stride = fields.varint()
            require(self.stride >= 1, "the stride is 0")

    def sample(self, index: int) -> int:
        rank = index - len(self.holes)
        if rank < 0:
            return self.holes[index]
        require(not self.table or rank < len(self.table), "an index is beyond the table")
        distance = self.table[rank] if self.table else self.stride * rank
        return self.form.sample((self.least + distance + 2**63) % 2**64 - 2**63)

    def index(self, pattern: int, n: int) -> int:
        if pattern in self.holes:
            return self.holes.index(pattern)
        distance = max(self.form.ordinal(pattern) - self.least, 0)
        rank = max(bisect_right(self.table, distance) - 1, 0) if self.table else distance // self.stride
        return min(len(self.holes) + rank, (1 << n) - 1)


def decode(payload: bytes, shape: Shape, references: Sequence[Samples] = ()) -> Samples:
    fields, kind = Fields(payload), SampleType(shape.sample_type)
    flags = fields.u8()
    number, has_table, has_corrections = flags & 3, flags & 4, flags & 8
    holes = [fields.unsigned(shape.sample_bytes) for _ in range(flags >> 4)]
    require(kind.is_float or number in (KEYS, GRID), "this form is only for floats")
    if number == FLOATS:
        dropped = fields.u8()
        require(not has_table and not has_corrections, "floats have a table or corrections")
        require(dropped <= kind.m, "too many bits are dropped")
        return Regression(shape, holes, references, dropped).decode(fields.rest())

    form = Keys(kind) if number == KEYS else Levels(kind, fields) if number == LEVELS else Grid(kind, fields)
    mapping = Mapping(fields, shape, form, holes, has_table)
    coded = CodedImage(fields, shape, may_be_adaptive=not references)
    mapped = [[mapping.index(pattern, coded.bits) for pattern in kind.patterns(each)] for each in references]
    indices = coded.decode(len(holes), mapped)
    if holes and coded.coder == ADAPTIVE:
        masks = CodedImage(fields, shape)
        require(masks.bits == 8, "a mask is not of 8 bits")
        pairs = zip(masks.decode(), indices, strict=True)
        indices = [mask - 1 if mask > 0 else max(index, len(holes)) for mask, index in pairs]
    samples = [mapping.sample(index) for index in indices]
    if has_corrections:
        pairs = zip(samples, CodedImage(fields, shape).decode(), strict=True)
        samples = [kind.from_key(kind.key(sample) + to_signed(correction)) for sample, correction in pairs]
    fields.finish()
    return kind.samples(samples, shape)
