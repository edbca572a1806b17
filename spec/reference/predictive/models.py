"""predictive.md, "The Laplace model" and "The networks"."""

from functools import cache

import numpy as np

from ..notation import Array, clamp, sat16, table, wrap32
from .distribution import SHRINK, Distribution, PiecewiseLaplace, Shaped
from .linear import Site, log

STRETCH = (
    *(32768, 34217, 35734, 37314, 38966, 40691, 42494, 44377),
    *(46338, 48393, 50534, 52769, 55109, 57555, 60093, 62763),
)
HEAD_EXTRAS = (6, 10, 12)  # how many inputs each plane's head has beside the trunk's outputs


def laplace(site: Site, earlier: list[Site]) -> Distribution:
    centre, scale = site.predict(earlier)
    normalised_residuals = sum(log(s.local_scale + 64 * abs(s.r_here)) - s.log_local_scale - 14 for s in earlier)
    scale += 5 + ((3 * normalised_residuals) >> 3)
    if 8 * site.local_scale < 9 * site.plane.floor:
        scale -= 16
    return PiecewiseLaplace(centre, scale, site.plane.max_value)


def divide(site: Site, a: int, n: int = 0) -> int:
    return sat16((a * SHRINK[site.log_local_scale & 15]) >> ((site.log_local_scale >> 4) - 3 - n))


def distance(site: Site, a: int) -> int:
    return divide(site, sat16((16 * a - site.linear) >> site.plane.shift))


def run(layer: Array, inputs: list[int], hidden: bool = True) -> list[int]:
    outputs = wrap32(np.array([1024, 0, *inputs]) @ layer) >> 11
    return list((np.minimum(np.maximum(outputs, 0), 32767) if hidden else outputs).tolist())


class Layers:
    """Reads a table of layers from its start."""

    def __init__(self, name: str) -> None:
        self.unused = table(name)

    def take(self, n: int, m: int) -> Array:
        """The weights, by input and output."""
        w, self.unused = self.unused[: (n + 2) * m], self.unused[(n + 2) * m :]
        return np.array([[w[(i >> 1) * 2 * m + 2 * o + (i & 1)] for o in range(m)] for i in range(n + 2)])


class Network:
    def __init__(self, name: str, residuals: int, samples: int, trunk: list[int], head: int) -> None:
        self.residuals, self.samples = residuals, samples
        layers = Layers(name)
        widths = [3 * (2 + residuals + samples), *trunk]
        self.trunk = [layers.take(widths[i], widths[i + 1]) for i in range(len(trunk))]
        self.heads = [(layers.take(trunk[-1] + extra, head), layers.take(head, 3)) for extra in HEAD_EXTRAS]

    def run_trunk(self, sites: list[Site]) -> list[int]:
        values = []
        for p, site in enumerate(sites):
            c = [site.s[k] - (sites[0].s[k] if p > 0 else 0) for k in range(self.samples)]
            values += [
                64 * min(site.log_scale, 80),
                64 * (log(site.running_scale + site.plane.floor) - site.log_local_scale),
            ]
            values += [divide(site, site.r[k]) for k in range(self.residuals)]
            values += [divide(site, (each - c[0] + 32768) % 65536 - 32768, 4 - site.plane.shift) for each in c]
        values += [0] * (2 + self.residuals + self.samples) * (3 - len(sites))
        for layer in self.trunk:
            values = run(layer, values)
        return values

    def run_head(self, trunk: list[int], site: Site, earlier: list[Site]) -> Distribution:
        centre, scale = site.predict(earlier)
        hidden, last = self.heads[len(earlier)]
        out = run(last, run(hidden, trunk + head_inputs(site, earlier)), hidden=False)
        move = (clamp(out[0], -32768, 32768) * STRETCH[site.log_scale & 15]) >> (20 - (site.log_scale >> 4))
        centre = clamp(centre + ((move + 1) >> 1), -64, 16 * site.plane.max_value + 80)
        return Shaped(centre, scale + (out[1] >> 6), site.plane.max_value, shape=clamp(out[2] >> 10, 0, 3))


def head_inputs(site: Site, earlier: list[Site]) -> list[int]:
    middle, max_value = site.plane.middle, site.plane.max_value
    inputs = [distance(site, site.s[0]), distance(site, site.s[2])]
    inputs += [max(0, 4096 - abs(distance(site, a))) for a in (-middle, max_value - middle)]
    inputs.append(sat16(256 * site.weights.offset))
    if not earlier:
        return [*inputs, 0]
    q = earlier[-1]
    inputs.append(clamp(distance(site, q.s_here + q.plane.middle - middle), -4096, 4096))
    inputs += [distance(site, site.s[k] + q.s_here - q.s[k]) for k in (0, 2)]
    for s in earlier:
        residual = divide(s, s.r_here)
        inputs += [residual, sat16(abs(residual))]
    return inputs


@cache
def network(model: int) -> Network:
    if model == 1:
        return Network("predictive_small_network", residuals=8, samples=4, trunk=[24], head=8)
    return Network("predictive_large_network", residuals=18, samples=10, trunk=[64, 48], head=16)
