"""The claims of Murzin and Semich."""

import zlib
from functools import partial
from statistics import mean, median
from typing import Any
from unittest import mock

import numpy as np
from PIL import Image

from codec.bench.base import Pixels
from codec.bench.metrics import psnr
from codec.bench.studies.base import Rows, decode, encode, loaded, race, saved
from codec.core.image import from_array
from codec.encoder.tiling import grid_for
from codec.kernels import lzw, transform
from codec.methods import zonal
from codec.methods.common.base import Settings
from codec.methods.zonal import streams


def chroma(images: list[Pixels]) -> Rows:
    """How far U and V shrink from their two bytes per pixel."""
    yield "chroma_accuracy", "fitter", "median", "least", "most", "mean PSNR"
    for accuracy, fitter in ((10, "fewest"), (10, "greedy"), (1, "fewest")):
        options: dict[str, Any] = {"chroma_accuracy": accuracy, "fitter": fitter}
        ratios = []
        for pixels in images:
            coder = zonal.Coder(pixels, zonal.METHOD.options(**options), Settings())
            size = sum(len(coder.encode_groups(box, None)[1]) for box in grid_for(from_array(pixels).spec).boxes())
            ratios.append(pixels.size * 2 / 3 / size)
        scores = [psnr(pixels, decode(encode(pixels, method="zonal", **options))) for pixels in images]
        yield accuracy, fitter, median(ratios), min(ratios), max(ratios), mean(scores)


def recipes(images: list[Pixels]) -> Rows:
    """Murzin and Semich's own settings."""
    yield "options", "bits per pixel", "mean PSNR"
    variants: list[dict[str, Any]] = [{}, {"coder": "lzw"}, {"coder": "rle"}, {"decimate": True}]
    variants += [{"transform": "hadamard"}, {"transform": "hadamard", "decimate": True}]
    variants += [{"polylines": count, "accuracy": 2} for count in (1, 3, 6)]
    for options in variants:
        files = [encode(pixels, method="zonal", **options) for pixels in images]
        bits = 24 * sum(map(len, files)) / sum(pixels.size for pixels in images)
        yield options, bits, mean(map(psnr, images, map(decode, files)))


def jpeg(images: list[Pixels]) -> Rows:
    """Total size over that of baseline JPEG, with at least each JPEG file's PSNR."""
    qualities = (10, 30, 75, 95)
    yield "transform", "color", *(f"JPEG {quality}" for quality in qualities)
    peers = [[saved(Image.fromarray(pixels), "JPEG", quality=quality) for pixels in images] for quality in qualities]
    scores = [list(map(psnr, images, (np.asarray(loaded(file)) for file in files))) for files in peers]
    spaces = [("dct", "3fa"), ("dct", "rgb"), ("hadamard", "rgb")]
    for name, space in [(name, "yuv") for name in transform.NAMES] + spaces:
        ours = partial(encode, method="zonal", transform=name, color=space)
        sizes = [
            sum(len(ours(pixels, psnr=min(db, 99))) for pixels, db in zip(images, row, strict=True)) for row in scores
        ]
        yield name, space, *(size / sum(map(len, files)) for size, files in zip(sizes, peers, strict=True))


def dictionary(images: list[Pixels]) -> Rows:
    """LZW against zlib level 6, on the streams that the zonal method gives it."""
    yield "options", "size / zlib's", "compression speed / zlib's", "decompression speed / zlib's"
    variants: list[dict[str, Any]] = [{}, {"quality": 75}]
    for options in variants:
        with mock.patch.object(streams, "pack", wraps=streams.pack) as pack:
            for pixels in images:
                encode(pixels, method="zonal", coder="lzw", **options)
        strings = [call.args[0] for call in pack.call_args_list]
        ours, theirs = list(map(lzw.compress, strings)), list(map(zlib.compress, strings))
        times = race(
            (zlib.compress, strings), (lzw.compress, strings), (zlib.decompress, theirs), (lzw.decompress, ours)
        )
        yield options, sum(map(len, ours)) / sum(map(len, theirs)), times[0] / times[1], times[2] / times[3]
