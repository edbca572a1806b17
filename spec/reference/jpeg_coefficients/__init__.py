"""jpeg-coefficients.md: the payload of a tile of method 11. This module has "The rANS coders" and "Order"."""

from bisect import bisect_right

from ..notation import Fields, require, wrap16
from .blocks import ESCAPE, Distribution, StartedBlock, length_inputs, length_starts
from .guides import Guide
from .networks import Tallies, network_sets
from .notation import POSITIONS, Block, Plane

__all__ = ["Plane", "decode"]

LENGTH_STEPS = (
    *((0, 0), (0, 1), (1, 0), (1, 1), (0, 3), (3, 0), (2, 2)),
    *((3, 3), (0, 7), (7, 0), (4, 4), (5, 5), (7, 7)),
)
VALUES = range(-(2**14), 2**14)  # no other value has a slot


class Lanes:
    def __init__(self, stream: Fields, count: int) -> None:
        self.stream = stream
        self.states = [stream.u32() for _ in range(count)]
        require(min(self.states) >= 2**16, "a lane's state starts too low")

    def advance(self, lane: int, start: int, end: int) -> None:
        state = (self.states[lane] >> 15) * (end - start) + (self.states[lane] & 32767) - start
        self.states[lane] = (state << 16) + self.stream.u16() if state < 2**16 else state

    def length(self, lane: int, starts: list[int]) -> int:
        length = bisect_right(starts, self.states[lane] & 32767) - 1
        self.advance(lane, starts[length], starts[length + 1])
        return length

    def symbol(self, lane: int, distribution: Distribution) -> int | None:
        """None is the escape."""
        slot = self.states[lane] & 32767
        if slot >= ESCAPE:
            self.advance(lane, ESCAPE, 32768)
            return None
        value = VALUES[bisect_right(VALUES, slot, key=distribution.below) - 1]
        self.advance(lane, distribution.below(value), distribution.below(value + 1))
        return value

    def escaped(self) -> int:
        return wrap16(self.stream.u16())


class PlaneDecoder:
    def __init__(self, lanes: Lanes, plane: Plane, earlier: list[Plane]) -> None:
        self.lanes, self.plane, self.earlier = lanes, plane, earlier
        self.networks = network_sets()[bool(earlier)]
        self.guides = [Guide(earlier[0], plane), Guide(earlier[-1] if earlier[1:] else None, plane)] if earlier else []
        self.tallies = {position: Tallies() for position in POSITIONS}

    def first_slow_inputs(self, v: int, u: int) -> list[int]:
        if not self.earlier:
            return [0, 0, 0]
        area = self.guides[0].x_ratio * self.guides[0].y_ratio
        return [512 * (len(self.earlier) >= 2), 256 * (area - 1), self.earlier[0].step(v, u)]

    def read(self) -> None:
        plane = self.plane
        for w in range(plane.rows + plane.columns - 1):
            places = [(y, w - y) for y in range(plane.rows) if 0 <= w - y < plane.columns]
            for i, (y, x) in enumerate(places):
                plane.blocks[y, x] = Block(length=self.read_length(i % 16, y, x))
            places.sort(key=lambda place: -plane.blocks[place].length)
            for first in range(0, len(places), 16):
                group = [StartedBlock(plane, self.guides, y, x) for y, x in places[first : first + 16]]
                self.read_group(group, is_tallied=w % 2 == 0)

    def read_length(self, lane: int, y: int, x: int) -> int:
        inputs = self.first_slow_inputs(1, 1) + [self.plane.step(v, u) for v, u in LENGTH_STEPS]
        inputs += length_inputs(*self.plane.neighbours(y, x))
        inputs += [each for guide in self.guides for each in guide.length_inputs(y, x)]
        return self.lanes.length(lane, length_starts(self.networks[None].run(inputs)))

    def read_group(self, group: list[StartedBlock], is_tallied: bool) -> None:
        for diagonal in reversed(range(group[0].block.length + 1)):
            active = [each for each in group if each.block.length >= diagonal]
            for each in active:
                each.start_diagonal()
            for v, u in reversed(POSITIONS):
                if v + u == diagonal:
                    self.read_position(v, u, active, is_tallied)
        for each in group:
            each.finish()

    def read_position(self, v: int, u: int, active: list[StartedBlock], is_tallied: bool) -> None:
        step, tallies = self.plane.step, self.tallies[v, u]
        slow = [*self.first_slow_inputs(v, u), step(v, u), step(v, min(u + 1, 7)), step(min(v + 1, 7), u), step(0, 0)]
        distributions = []
        for each in active:
            each.predict(v, u)
            distributions.append(
                each.distribution(v, u, self.networks[v, u].run(slow + tallies.slow + each.inputs(v, u)))
            )
        symbols = [self.lanes.symbol(lane, distribution) for lane, distribution in enumerate(distributions)]
        for each, symbol, distribution in zip(active, symbols, distributions, strict=True):
            value = self.lanes.escaped() if symbol is None else symbol
            each.update(v, u, value, distribution)
            if is_tallied:
                tallies.add(each.tallies(v, u, value))
        tallies.end_group()


def lane_count(planes: list[Plane]) -> int:
    return max(min(plane.rows, plane.columns, 16) for plane in planes)


def read_planes(lanes: Lanes, planes: list[Plane]) -> None:
    for number, plane in enumerate(planes):
        PlaneDecoder(lanes, plane, planes[:number]).read()


def decode(payload: bytes, planes: list[Plane]) -> None:
    """Fills the coefficients of the planes."""
    lanes = Lanes(Fields(payload), lane_count(planes))
    read_planes(lanes, planes)
    require(all(state == 2**16 for state in lanes.states), "a lane does not end in its final state")
    lanes.stream.finish()
