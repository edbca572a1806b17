"""Training sequences: a frame and the frames before it, as cameras, scanners, microscopes and simulations make them."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from PIL import Image
from scipy import fft, ndimage

from codec.methods.common.base import Settings
from codec.methods.common.near_lossless import quantise
from tools.predictive import images
from tools.predictive.images import Pixels, log_uniform

SIDE, FRAMES = 128, 3
MARGIN = (images.SIDE - SIDE) // 2


class Sources(NamedTuple):
    photographs: list[Image.Image]
    videos: list[Pixels]  # (frames, height, width, 3)
    scans: list[Pixels]  # (slices, height, width)

    @classmethod
    def of(cls, folders: list[Path]) -> "Sources":
        paths = sorted(path for folder in folders for path in folder.iterdir())
        arrays = [np.load(path, mmap_mode="r") for path in paths if path.suffix == ".npy"]
        photographs: list[Image.Image] = [Image.open(path) for path in paths if path.suffix == ".png"]
        return cls(photographs, [a for a in arrays if a.ndim == 4], [a for a in arrays if a.ndim == 3])


def window(stack: Pixels, side: int, stride: int, rng: Generator) -> Pixels:
    """Up to FRAMES frames, cropped."""
    first = int(rng.integers(max(len(stack) - stride * (FRAMES - 1), 1)))
    top, left = (int(rng.integers(max(length - side, 0) + 1)) for length in stack.shape[1:3])
    return np.array(stack[first::stride][:FRAMES, top : top + side, left : left + side], np.float32)


def field(slope: float, cutoff: float, rng: Generator, side: int = SIDE) -> Pixels:
    """Gaussian noise of unit variance, with amplitudes that fall as a power of the frequency and then fast."""
    frequency = np.hypot(fft.fftfreq(side)[:, None], fft.rfftfreq(side) * log_uniform(rng, 0.7, 1.4)) + 1 / side
    noise = fft.rfft2(rng.standard_normal((side, side), np.float32))
    result = fft.irfft2(noise * (frequency**-slope / (1 + (frequency / cutoff) ** 6)).astype(np.float32))
    return np.asarray((result - result.mean()) / result.std())


def photograph(sources: Sources, rng: Generator) -> Pixels:
    while True:
        pixels = images.crop(sources.photographs[rng.integers(len(sources.photographs))].convert("RGB"), rng)
        if len(pixels) == images.SIDE:
            return np.rot90(pixels, int(rng.integers(4))).astype(np.float32)


def scene(sources: Sources, rng: Generator) -> Pixels:
    """Brightness from 0 to 1, with a margin to move in."""
    kind, side = rng.random(), images.SIDE
    if kind < 0.4:
        pixels = (photograph(sources, rng)[:, :, 1] / 255).clip(0) ** rng.choice([1, 2.2])
    elif kind < 0.65:  # cells on a dark ground
        inside = field(1, log_uniform(rng, 0.02, 0.1), rng, side) > rng.uniform(-0.3, 1.5)
        pixels = inside * np.exp(rng.uniform(0.1, 0.6) * field(rng.uniform(0.7, 1.6), 0.4, rng, side))
    elif kind < 0.8:  # tissues
        levels = np.digitize(field(1.5, log_uniform(rng, 0.03, 0.2), rng, side), np.sort(rng.normal(size=4)))
        pixels = rng.random(5)[levels] ** 2 + 0.03 * np.abs(field(1.2, 0.4, rng, side))
    else:
        pixels = np.exp(rng.uniform(0.2, 1) * field(rng.uniform(1, 2), 0.4, rng, side))
    pixels = ndimage.gaussian_filter(pixels.astype(np.float32), log_uniform(rng, 0.4, 2.5))
    return np.asarray(pixels / (pixels.max() + 1e-6))


def move(pixels: Pixels, rng: Generator) -> Pixels:
    """Frames of a plane that stands still, drifts, or moves in places."""
    flow = np.zeros((2, SIDE, SIDE), np.float32)
    if rng.random() < 0.6:
        flow += np.stack([field(2, 0.03, rng), field(2, 0.03, rng)]) * log_uniform(rng, 0.05, 2)
        flow += rng.normal(size=(2, 1, 1)) * rng.choice([0, 0.3, 3])
        if rng.random() < 0.3:
            flow *= 2 * (field(2, 0.03, rng) > 0.5)
    grid = np.indices((SIDE, SIDE)) + MARGIN + rng.random((2, 1, 1))
    return np.stack([ndimage.map_coordinates(pixels, grid + n * flow, order=1, mode="mirror") for n in range(FRAMES)])


def with_noise(signal: Pixels, rng: Generator) -> Pixels:
    """A signal from 0 to 1 as a detector counts it, in units of about the noise of its darkest parts."""
    kind, peak = rng.random(), log_uniform(rng, 8, 600)
    cutoff, slope = (2.0, 0.0) if rng.random() < 0.5 else (log_uniform(rng, 0.15, 0.6), rng.uniform(-0.5, 0.5))
    if kind < 0.2:
        counts = rng.poisson(signal.clip(0) * peak + log_uniform(rng, 0.05, 10)).astype(np.float32)
        noisy: Pixels = counts + (rng.random() < 0.6) * rng.normal(size=signal.shape) * log_uniform(rng, 0.2, 1.5)
        return noisy
    noise = np.stack([field(slope, cutoff, rng) for _ in signal])
    noise += rng.choice([0, 0, 0.5, 1]) * np.roll(noise, 1, axis=0)
    if kind < 0.4:  # the magnitude of a complex signal, as in MRI
        return np.asarray(np.hypot(peak * signal + noise, np.stack([field(slope, cutoff, rng) for _ in signal])))
    noise *= np.exp(rng.choice([0, 0, 0.3]) * field(2, 0.05, rng))
    if rng.random() < 0.1:
        noise *= 1 + log_uniform(rng, 3, 30) * (rng.random(noise.shape) < log_uniform(rng, 0.0005, 0.02))
    return np.asarray(peak * signal + noise * np.sqrt(1 + (kind < 0.75) * peak * signal.clip(0) * rng.random()))


def masked(frames: Pixels, rng: Generator) -> Pixels:
    """Perhaps with a floor, a ceiling or a constant outside."""
    kind = rng.random()
    if kind < 0.15:
        edge = field(2, 0.03, rng) + rng.choice([0, 0.15]) * np.arange(len(frames))[:, None, None] * field(2, 0.1, rng)
        return np.where(edge > rng.uniform(0, 1), frames.min() - rng.choice([0, 0, 300]), frames)
    if kind < 0.27:
        return frames.clip(np.quantile(frames, rng.uniform(0.02, 0.5)), np.quantile(frames, rng.choice([0.97, 1])))
    return frames


def to_samples(frames: Pixels) -> Pixels:
    frames = np.rint(frames - np.floor(frames.min())).clip(0, 65535)
    return np.asarray(frames.astype(np.uint8 if frames.max() < 256 else np.uint16)[..., None])


def measurement(sources: Sources, rng: Generator) -> Pixels:
    """A time lapse, or slices through a specimen."""
    frames = move(scene(sources, rng), rng)
    if rng.random() < 0.5:
        steps = np.arange(FRAMES)[:, None, None] * log_uniform(rng, 0.02, 0.45)
        frames = frames * (1 - steps) + steps * move(scene(sources, rng), rng)
    return to_samples(masked(with_noise(frames, rng) * log_uniform(rng, 0.5, 12), rng))


def spectrum(sources: Sources, rng: Generator) -> Pixels:
    """Bands, each of which mixes the same few materials."""
    materials = (photograph(sources, rng)[:SIDE, :SIDE] / 255).clip(0) ** rng.uniform(0.7, 2.2, 3)
    mixes = rng.random(3) + np.cumsum(rng.normal(size=(FRAMES, 3)), axis=0) * log_uniform(rng, 0.02, 0.6)
    bands = np.moveaxis(materials @ mixes.T, 2, 0) * log_uniform(rng, 60, 4000)
    noise = rng.normal(size=bands.shape) * bands.std() * log_uniform(rng, 0.004, 0.1)
    return to_samples(bands + noise + rng.choice([0, 1]) * rng.random((FRAMES, 1, 1)) * bands.std())


def simulation(sources: Sources, rng: Generator) -> Pixels:
    """A smooth field or a terrain, rounded to an error bound."""
    slope, cutoff = rng.uniform(1.5, 3), log_uniform(rng, 0.05, 1)
    frames = move(field(slope, cutoff, rng, images.SIDE), rng)
    change = np.cumsum([field(slope, cutoff, rng) for _ in frames], axis=0)
    frames += (np.cumsum(change, axis=0) if rng.random() < 0.5 else change) * log_uniform(rng, 0.01, 0.7)
    if rng.random() < 0.5:
        frames = [np.abs, np.exp, np.tanh][rng.integers(3)](frames.clip(-4, 4))
    roughness = np.abs(np.diff(np.diff(frames, axis=1), axis=2)).mean() + 1e-9
    gain = min(log_uniform(rng, 0.05, 12) / roughness, 20000 / (np.ptp(frames) + 1e-9))
    return to_samples(masked(frames * gain, rng))


def scan(sources: Sources, rng: Generator) -> Pixels:
    stack = sources.scans[rng.integers(len(sources.scans))]
    if min(stack.shape) >= 64:
        stack = stack.transpose(rng.permutation(3))
    frames = np.rot90(window(stack, SIDE, int(rng.choice([1, 1, 2, 3])), rng), int(rng.integers(4)), (1, 2))
    if stack.dtype.kind == "f":
        frames = frames * log_uniform(rng, 100, 4000) / float(stack[len(stack) // 2].max())
    return to_samples(frames / rng.choice([1, 1, 1, 2, 3, 5]))


def video(sources: Sources, rng: Generator) -> Pixels:
    clip = sources.videos[rng.integers(len(sources.videos))]
    side = SIDE if rng.random() < 0.45 else int(SIDE * log_uniform(rng, 1.3, 4))
    frames = window(clip, side, int(rng.choice([1, 1, 1, 2, 3])), rng)
    if side > SIDE:
        resampling = images.FILTERS[rng.integers(len(images.FILTERS))]
        frames = np.array(
            [np.asarray(Image.fromarray(images.to_bytes(f)).resize((SIDE, SIDE), resampling)) for f in frames]
        )
    if rng.random() < 0.15:
        frames = frames + rng.normal(size=frames.shape) * log_uniform(rng, 0.3, 4)
    if rng.random() < 0.1:
        seed = int(rng.integers(1 << 30))
        frames = np.stack([images.through_jpeg(frame, np.random.default_rng(seed)) for frame in frames])
    return images.to_bytes(frames @ images.TO_YCC[:1].T if rng.random() < 0.1 else frames)


def still(sources: Sources, rng: Generator) -> Pixels:
    """A frame with no references."""
    return images.variant(sources.photographs[rng.integers(len(sources.photographs))].convert("RGB"), rng)[None]


KINDS: dict[Callable[[Sources, Generator], Pixels], float] = {
    measurement: 0.34,
    spectrum: 0.07,
    simulation: 0.14,
    scan: 0.2,
    video: 0.21,
    still: 0.04,
}


def enlarged(frames: Pixels, rng: Generator) -> Pixels:
    """With rows or columns doubled, so that the phases differ widely in their scale."""
    down, across = [(2, 2), (2, 2), (2, 1), (1, 2)][rng.integers(4)]
    return frames.repeat(down, axis=1).repeat(across, axis=2)[:, : frames.shape[1], : frames.shape[2]]


def endless(sources: Sources, rng: Generator) -> Iterator[list[Pixels]]:
    """Each frame, then its references."""
    while True:
        frames = list(KINDS)[rng.choice(len(KINDS), p=list(KINDS.values()))](sources, rng)
        if rng.random() < 0.06:
            frames = quantise(frames, Settings(max_error=int(rng.choice([1, 2, 4]))))
        if rng.random() < 0.02:
            frames = enlarged(frames, rng)
        kept = rng.choice([1, 2, 3], p=[0.12, 0.18, 0.7])
        yield [np.ascontiguousarray(frame) for frame in frames[:: rng.choice([1, -1])][:kept]]
