"""The options of the zonal method, and what those that are left out come to.

With no goal they are the paper's. With `quality`, `psnr` or `max_bytes`, zones are whole, polylines are lossless and
the table is flatter, which gives much smaller files for their PSNR.
"""

from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from codec.core import checks
from codec.kernels import polyline, transform
from codec.methods.common import color
from codec.methods.zonal import streams
from codec.methods.zonal.groups import Plan

T = TypeVar("T")

QUANTIZATIONS = ("coarse", "fine", "single")
QUALITIES = (-600, 102)


def _option(default: Any, text: str) -> Any:
    return field(default=default, metadata={"help": text})


@dataclass(frozen=True)
class Options:
    color: str | None = _option(None, "yuv, rgb, pal or 3fa (default yuv; rgb with hadamard)")
    transform: str = _option("dct", ", ".join(transform.NAMES))
    quantization: str | None = _option(None, "coarse, fine or single")
    q: float | None = _option(None, "scale of the quantisation table, 0 to 1000")
    zone: int | None = _option(None, "coefficients kept of luma, or of each plane of rgb, 1 to 64")
    chroma_zone: int | None = _option(None, "coefficients kept of each chroma plane, 1 to 64")
    decimate: bool = _option(False, "code the means of 2x2 pixels, and interpolate")
    polylines: int = _option(1, "luma coefficients that follow polylines: 1, 3 or 6")
    accuracy: float | None = _option(None, "how far a luma polyline may stray, in sample values")
    chroma_accuracy: float | None = _option(None, "how far a chroma polyline may stray, in sample values")
    fitter: str = _option("fewest", "fewest (breaks) or greedy")
    coder: str = _option("huffman", "rle, lzw or huffman")

    def __post_init__(self) -> None:
        checks.one_of("color", self.color, (*color.NAMES, None))
        checks.one_of("transform", self.transform, transform.NAMES)
        checks.one_of("quantization", self.quantization, (*QUANTIZATIONS, None))
        checks.one_of("decimate", self.decimate, (False, True))
        checks.one_of("polylines", self.polylines, (1, 3, 6))
        checks.one_of("fitter", self.fitter, polyline.FITTERS)
        checks.one_of("coder", self.coder, streams.CODERS)
        for name, check, low, high in (
            ("q", checks.number, 1 if _quantization(self) == "single" else 0, 1000),
            ("zone", checks.whole_number, 1, 64),
            ("chroma_zone", checks.whole_number, 1, 64),
            ("accuracy", checks.number, 0, 255),
            ("chroma_accuracy", checks.number, 0, 255),
        ):
            if getattr(self, name) is not None:
                check(name, getattr(self, name), low, high)


def _given(value: T | None, default: T) -> T:
    return default if value is None else value


def _quantization(options: Options) -> str:
    return options.quantization or ("single" if options.transform == "hadamard" else "coarse")


def space_name(options: Options) -> str:
    return options.color or ("rgb" if options.transform == "hadamard" else "yuv")


def step_table(quantization: str, q: float) -> tuple[float, float]:
    """The step of the corner coefficient, and its rise from one diagonal to the next."""
    return {"coarse": (1 + q, q), "fine": (1 + q, q / 4), "single": (q, 0.0)}[quantization]


def octaves(quality: Any) -> Any:
    """log2 of the step on the fourth diagonal, for one quality or an array of them."""
    return 1.3 * np.log2((104 - quality) / 4)


def _table_for(quality: float, quantization: str) -> tuple[float, float]:
    """The shape of a table, scaled to a quality."""
    step = 2 ** float(octaves(quality))
    rise = {"coarse": 1, "fine": 1 / 4, "single": 0}[quantization]
    return step / (1 + 4 * rise), step * rise / (1 + 4 * rise)


def plan(options: Options, space: color.ColorSpace, quality: float | None, tune: str) -> tuple[Plan, Plan]:
    """The plans of luma (or of all planes, where there is none) and of chroma."""
    if quality is None:
        quantization = _quantization(options)
        table = step_table(quantization, float(_given(options.q, 4 if quantization == "single" else 2)))
        zones = 22 if options.transform == "hadamard" and space.name == "rgb" else 36, 1
        accuracies = 0.5, 1.0
    elif options.q is not None:
        raise ValueError("q excludes quality, psnr and max_bytes, which choose it themselves")
    else:
        table = _table_for(quality, options.quantization or ("single" if tune == "psnr" else "fine"))
        zones, accuracies = (64, 64), (0.0, 0.0)
    luma = Plan(
        options.transform,
        bool(options.decimate),
        *table,
        zone=int(_given(options.zone, zones[0])),
        polylines=int(options.polylines),
        accuracy=float(_given(options.accuracy, accuracies[0])),
        fitter=options.fitter,
        coder=options.coder,
    )
    chroma = luma._replace(
        zone=int(_given(options.chroma_zone, zones[1])),
        polylines=1,
        accuracy=float(_given(options.chroma_accuracy, accuracies[1])),
    )
    return luma, chroma
