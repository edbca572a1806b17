"""The claims of Murzin and Semich (`zonal`) and of Barannik and Grinev (`aperture`), for docs/papers.md."""

import io
import statistics
import time
import zlib
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import Any
from unittest import mock

import numpy as np
from PIL import Image

from codec.bench.base import Pixels
from codec.bench.metrics import psnr
from codec.bench.studies.base import Rows, decode, encode
from codec.kernels import color, huffman, lzw, transform
from codec.methods import zonal
from codec.methods.base import Settings
from codec.methods.zonal import streams
from codec.picture import from_array
from codec.tiling import grid_for


def _save(image: Image.Image, kind: str, **options: Any) -> bytes:
    image.save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def _load(data: bytes) -> Image.Image:
    image = Image.open(io.BytesIO(data))
    image.load()
    return image


def _race(*entries: tuple[Callable[[Any], Any], Sequence[Any]], rounds: int = 5) -> list[float]:
    """The seconds that each function takes over its inputs, at its best. They take turns, so noise falls on all."""
    best = np.full((len(entries[0][1]), len(entries)), np.inf)
    for item, _, (number, (work, inputs)) in product(range(len(best)), range(rounds), enumerate(entries)):
        start = time.process_time()
        work(inputs[item])
        best[item, number] = min(best[item, number], max(time.process_time() - start, 1e-9))
    return list(best.sum(axis=0))


def classes(pictures: list[Pixels]) -> Rows:
    """Barannik and Grinev's table 1."""
    yield "p up to", "pictures", "M1", "M2", "M3", "default", "M3 / M2"
    shares = [np.mean(pixels[:, 1:] != pixels[:, :-1]) for pixels in pictures]
    for low, high in ((-1, 0.1), (0.1, 0.25), (0.25, 0.4), (0.4, 1)):
        if members := [pixels for pixels, share in zip(pictures, shares, strict=True) if low < share <= high]:
            planes = (plane for pixels in members for plane in color.to_planes(pixels).clip(-128, 127))
            sizes = [sum(len(huffman.compress(plane.astype(np.int8).tobytes())) for plane in planes)]
            for name in ("rgb", "ycrcb", "reversible"):
                sizes.append(sum(len(encode(pixels, method="aperture", color=name)) for pixels in members))
            raw = sum(pixels.size for pixels in members)
            yield high, len(members), *(raw / size for size in sizes), sizes[1] / sizes[2]


def chroma(pictures: list[Pixels]) -> Rows:
    """How far U and V shrink from their two bytes a pixel."""
    yield "chroma_accuracy", "fitter", "median", "least", "most", "mean PSNR"
    for accuracy, fitter in ((10, "fewest"), (10, "greedy"), (1, "fewest")):
        options: dict[str, Any] = {"chroma_accuracy": accuracy, "fitter": fitter}
        ratios = []
        for pixels in pictures:
            coder = zonal.Coder(pixels, zonal.METHOD.options(**options), Settings())
            size = sum(len(coder.encode_groups(box, None)[1]) for box in grid_for(from_array(pixels).form).boxes())
            ratios.append(pixels.size * 2 / 3 / size)
        scores = [psnr(pixels, decode(encode(pixels, method="zonal", **options))) for pixels in pictures]
        yield accuracy, fitter, statistics.median(ratios), min(ratios), max(ratios), statistics.mean(scores)


def recipes(pictures: list[Pixels]) -> Rows:
    """Murzin and Semich's own settings."""
    yield "options", "bits a pixel", "mean PSNR"
    variants: list[dict[str, Any]] = [{}, {"coder": "lzw"}, {"coder": "rle"}, {"decimate": True}]
    variants += [{"transform": "hadamard"}, {"transform": "hadamard", "decimate": True}]
    variants += [{"polylines": count, "accuracy": 2} for count in (1, 3, 6)]
    for options in variants:
        files = [encode(pixels, method="zonal", **options) for pixels in pictures]
        bits = 24 * sum(map(len, files)) / sum(pixels.size for pixels in pictures)
        yield options, bits, statistics.mean(map(psnr, pictures, map(decode, files)))


def jpeg(pictures: list[Pixels]) -> Rows:
    """Total size over that of baseline JPEG, with at least each JPEG file's PSNR."""
    qualities = (10, 30, 75, 95)
    yield "transform", "color", *(f"JPEG {quality}" for quality in qualities)
    peers = [[_save(Image.fromarray(pixels), "JPEG", quality=quality) for pixels in pictures] for quality in qualities]
    scores = [list(map(psnr, pictures, (np.asarray(_load(file)) for file in files))) for files in peers]
    spaces = [("dct", "3fa"), ("dct", "rgb"), ("hadamard", "rgb")]
    for name, space in [(name, "yuv") for name in transform.NAMES] + spaces:
        ours = partial(encode, method="zonal", transform=name, color=space)
        sizes = [
            sum(len(ours(pixels, psnr=min(db, 99))) for pixels, db in zip(pictures, row, strict=True)) for row in scores
        ]
        yield name, space, *(size / sum(map(len, files)) for size, files in zip(sizes, peers, strict=True))


def dictionary(pictures: list[Pixels]) -> Rows:
    """LZW against zlib level 6, on the streams that the zonal method gives it."""
    yield "options", "size / zlib's", "compression speed / zlib's", "decompression speed / zlib's"
    variants: list[dict[str, Any]] = [{}, {"quality": 75}]
    for options in variants:
        with mock.patch.object(streams, "pack", wraps=streams.pack) as pack:
            for pixels in pictures:
                encode(pixels, method="zonal", coder="lzw", **options)
        strings = [call.args[0] for call in pack.call_args_list]
        ours, theirs = list(map(lzw.compress, strings)), list(map(zlib.compress, strings))
        times = _race(
            (zlib.compress, strings), (lzw.compress, strings), (zlib.decompress, theirs), (lzw.decompress, ours)
        )
        yield options, sum(map(len, ours)) / sum(map(len, theirs)), times[0] / times[1], times[2] / times[3]


def speed(pictures: list[Pixels]) -> Rows:
    """On one thread, from an array to bytes and back. Pillow is spared its conversions to and from arrays."""
    yield "options", "peer", "ratio", "encoding ms", "speed / peer's", "decoding ms", "speed / peer's"
    runs: list[tuple[str, dict[str, Any]]] = [
        ("JPEG", {"method": "zonal"}),
        ("JPEG", {"method": "zonal", "quality": 75, "tune": "psnr"}),
        ("PNG", {"method": "aperture"}),
    ]
    images, each = list(map(Image.fromarray, pictures)), 1000 / len(pictures)
    for peer, options in runs:
        ours, theirs = partial(encode, **options), partial(_save, kind=peer)
        files, peer_files = list(map(ours, pictures)), list(map(theirs, images))
        encoding, saving = _race((ours, pictures), (theirs, images), rounds=1 if peer == "PNG" else 5)
        decoding, loading = _race((decode, files), (_load, peer_files))
        ratio = sum(pixels.size for pixels in pictures) / sum(map(len, files))
        yield options, peer, ratio, encoding * each, saving / encoding, decoding * each, loading / decoding
