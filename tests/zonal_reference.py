"""A plain decoder of valid zonal payloads, written from spec/zonal.md, spec/transforms.md and spec/color.md."""

import re
from pathlib import Path

import numpy as np
from streams_reference import Bits, stream

_TABLE = (Path(__file__).parent.parent / "spec" / "tables" / "block_transforms.inc").read_text()
MATRICES = np.array(re.findall(r"-?\d+", re.sub("//.*", "", _TABLE)), int).reshape(3, 8, 8)
NEAR, FAR = (25330, 28899, 31357, 32610), (20788, 15447, 9512, 3212)
WAVELETS = {
    3: ((23170, 46341), [(0, 0, 16384, 0), (1, 0, -32768, 0)]),
    4: ((16962, 63303), [(1, -1, 32768, 0), (0, 0, 14189, -2195), (1, 0, -56756, 0)]),
    5: ((28504, 37670), [(0, -1, 14533, 14533), (1, 0, 28931, 28931), (0, -1, -1736, -1736), (1, 0, -51974, -51974)]),
}
SPACES = [
    8192 * np.eye(3, dtype=int),
    np.array([[8192, 0, 11485], [8192, -2819, -5850], [8192, 14516, 0]]),
    np.array([[8099, 93, 9317], [8239, -3139, -4746], [8192, 16581, 48]]),
]


def rounded(x, shift):
    return (x + (1 << (shift - 1))) >> shift


def wrap(x, bits):
    return (x + (1 << (bits - 1))) % (1 << bits) - (1 << (bits - 1))


def joined(blocks):
    return blocks.swapaxes(1, 2).reshape(len(blocks) * blocks.shape[2], -1)


def unfolded(lines):
    for edge in range(0, len(lines), 8):
        for k in range(4):
            a, b = lines[edge + k].copy(), lines[edge - 1 - k].copy()
            lines[edge + k] = wrap(rounded(NEAR[k] * a - FAR[k] * b, 15), 16)
            lines[edge - 1 - k] = wrap(rounded(NEAR[k] * b + FAR[k] * a, 15), 16)
    return lines


def merged(halves, transform):
    gains, steps = WAVELETS[transform]
    halves = [wrap(rounded(half * gain, 15), 32) for half, gain in zip(halves, gains, strict=True)]
    for to, d, a, b in steps:
        first, second = (halves[1 - to].take(np.arange(len(halves[0])) + i, 0, mode="clip") for i in (d, d + 1))
        halves[to] = wrap(halves[to] - rounded(a * first + b * second, 15), 32)
    return np.stack(halves, 1).reshape(-1, halves[0].shape[1])


def inverse(blocks, transform):
    if transform < 3:
        t = (wrap(2**10 + blocks @ MATRICES[transform], 32) >> 11).clip(-32768, 32767)
        plane = joined(wrap(2**18 + MATRICES[transform].T @ t, 32) >> 19)
        return unfolded(unfolded(plane).T).T if transform == 2 else plane
    result = 64 * blocks[:, :, 0, 0]
    for side in (1, 2, 4):
        bands = [[64 * joined(blocks[..., v : v + side, h : h + side]) for v in (0, side)] for h in (0, side)]
        bands[0][0] = result
        result = merged([merged(halves, transform).T for halves in bands], transform).T
    return wrap(rounded(result, 6), 16)


def signed(u):
    return -(u + 1) // 2 if u % 2 else u // 2


def varints(data):
    bits = Bits(data)
    while bits.count:
        yield bits.varint()


def coefficient(level, step):
    return np.sign(level) * min((abs(level) * step + 8) >> 4, 32767)


def polylines(bits, rows, columns):
    step, gaps, rises = bits.varint(), map(signed, varints(stream(bits))), map(signed, varints(stream(bits)))
    first = 0
    for _ in range(rows):
        levels = [first := first + next(rises)]
        while len(levels) < columns:
            gap, rise = next(gaps), next(rises)
            levels += [levels[-1] + (2 * rise * t + gap) // (2 * gap) for t in range(1, gap + 1)]
        yield from (coefficient(level, step) for level in levels)


def fill_runs(bits, blocks, places):
    corner, slope, tokens, escapes = bits.varint(), bits.varint(), stream(bits), varints(stream(bits))
    block = place = 0
    for run, kind in (divmod(token, 16) for token in tokens):
        if kind == 0:
            block, place = block + 1 + run, 0
            continue
        i, j = places[place + run]
        blocks[block, i, j] = coefficient(signed(next(escapes) if kind == 15 else kind), corner + slope * (i + j))
        place += run + 1


def doubled(small, length):
    near = np.arange(length) >> 1
    return 3 * small[near] + small[(near + np.arange(length) % 2 * 2 - 1).clip(0, length // 2 - 1)]


def group(bits, count, height, width, transform):
    zone, (decimated, lines) = bits.read(8), divmod(bits.read(8), 128)
    rows, columns = (-(-side // (16 if decimated else 8)) for side in (height, width))
    keys = [
        ((i * i + j * j, i) if transform == 1 else (i + j, i if (i + j) % 2 else j), (i, j))
        for i, j in np.ndindex(8, 8)
    ]
    places, blocks = [place for _, place in sorted(keys)], np.zeros((count * rows * columns, 8, 8), int)
    for i, j in places[:lines]:
        blocks[:, i, j] = list(polylines(bits, count * rows, columns))
    if zone > lines:
        fill_runs(bits, blocks, places[lines:zone])
    planes = [inverse(own, transform) for own in blocks.reshape(count, rows, columns, 8, 8)]
    return [(doubled(doubled(plane, height).T, width).T + 8) >> 4 for plane in planes] if decimated else planes


def to_samples(planes, centre, matrix, fraction_bits):
    return (centre + rounded(planes.transpose(1, 2, 0) @ matrix.T, 13 + fraction_bits)).clip(0, 255)


def decode(payload, height, width, channels):
    bits, centre = Bits(payload), 128
    if (space := bits.read(8)) == 3:
        centre = np.array(list(bits.take(3)))
        matrix = 128 * np.frombuffer(bits.take(9), np.int8).astype(int).reshape(3, 3)
    else:
        matrix = SPACES[space]
    transform, planes = bits.read(8), []
    for count in (1, 2) if space else (channels,):
        planes += group(bits, count, height + -height % 8, width + -width % 8, transform)
    planes = np.array(planes)[:, :height, :width]
    if channels == 3:
        return to_samples(planes, centre, matrix, 1)
    return (128 + ((planes + 1) >> 1)).clip(0, 255).transpose(1, 2, 0)
