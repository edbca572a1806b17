"""predictive.md, "Wavefront order" and "The rANS stream"."""

from bisect import bisect_right
from collections import defaultdict

import numpy as np

from ..notation import Array, Fields, bits, require, zeros
from .distribution import ESCAPE, Distribution
from .header import Header, read_header
from .linear import Plane, Site
from .models import laplace, network


class Lanes:
    def __init__(self, stream: Fields, count: int) -> None:
        self.stream = stream
        self.states = [stream.u32() for _ in range(count)]
        require(min(self.states) >= 2**16, "a lane's state starts too low")

    def advance(self, lane: int, first: int, count: int, precision: int) -> None:
        rest, slot = divmod(self.states[lane], 1 << precision)
        state = rest * count + slot - first
        self.states[lane] = (state << 16) + self.stream.u16() if state < 2**16 else state

    def symbol(self, lane: int, distribution: Distribution) -> int | None:
        """None is the escape."""
        slot = self.states[lane] & 32767
        if slot >= ESCAPE:
            v, first, end = None, ESCAPE, 32768
        else:
            v = bisect_right(range(distribution.last + 1), slot, key=distribution.start) - 1
            first, end = distribution.start(v), distribution.start(v + 1)
        self.advance(lane, first, end - first, 15)
        return v

    def bypass(self, lane: int, n: int) -> int:
        value = self.states[lane] % (1 << n)
        self.advance(lane, value, 1, n)
        return value

    def values(self, distributions: dict[int, Distribution], max_value: int) -> dict[int, int]:
        """One plane at one step, for the lanes that have a pixel."""
        symbols = {}
        for lane, distribution in distributions.items():
            v = self.symbol(lane, distribution)
            symbols[lane] = (0, bits(max_value)) if v is None else (v, distribution.bypass_bits)
        return {lane: min(max_value, (high << n) + self.bypass(lane, n)) for lane, (high, n) in symbols.items()}

    def finish(self) -> None:
        require(all(state == 2**16 for state in self.states), "a lane does not end in its final state")


def wavefront_steps(height: int, width: int) -> list[list[tuple[int, int]]]:
    """The pixels of each step, by ascending lane."""
    period = max(48, (width + 8) & ~1)
    pixels = defaultdict(list)
    for y in sorted(range(height), key=lambda y: y % 16):
        for x in range(width):
            pixels[(y >> 4) * period + 3 * (y % 16) + x].append((y, x))
    return [pixels[step] for step in range(max(pixels) + 1)]


def decode_step(pixels: list[tuple[int, int]], header: Header, planes: list[Plane], lanes: Lanes) -> None:
    sites = {
        y % 16: [Site(plane, y, x, header.weights[p][2 * (y & 1) + (x & 1)]) for p, plane in enumerate(planes)]
        for y, x in pixels
    }
    trunks = {lane: network(header.model).run_trunk(pixel) for lane, pixel in sites.items() if header.model > 0}
    for p, plane in enumerate(planes):
        distributions = {}
        for lane, pixel in sites.items():
            if header.model == 0:
                distributions[lane] = laplace(pixel[p], pixel[:p])
            else:
                distributions[lane] = network(header.model).run_head(trunks[lane], pixel[p], pixel[:p])
        for lane, value in lanes.values(distributions, plane.max_value).items():
            sites[lane][p].store(value)


def decode_planes(header: Header, lanes: Lanes, height: int, width: int) -> list[Plane]:
    shift = max(0, bits(max(header.max_values)) - 12)
    planes = [Plane(height, width, max_value, shift, header.model) for max_value in header.max_values]
    for pixels in wavefront_steps(height, width):
        decode_step(pixels, header, planes, lanes)
    return planes


def decode_image(payload: bytes, size: tuple[int, int, int], depth: int) -> Array:
    height, width, channels = size
    header, rest = read_header(payload, channels, depth)
    stream = Fields(rest)
    planes = []
    if header.max_values:
        lanes = Lanes(stream, min(16, height))
        planes = decode_planes(header, lanes, height, width)
        lanes.finish()
    stream.finish()

    samples = zeros(*size)
    for c, channel in header.channels.items():
        values = 0 if channel.plane is None else np.array(planes[channel.plane].s) + planes[channel.plane].middle
        samples[..., c] = np.array(channel.value_table)[values]
    return samples
