"""Measurements other than a comparison of coders: each gives one table of the manual."""

from collections.abc import Callable, Sequence
from typing import Any

from codec.bench.base import Sample
from codec.bench.coders import spelled
from codec.bench.studies import (
    aperture,
    footprint,
    growth,
    limits,
    lineups,
    loading,
    quadtrees,
    recompression,
    speed,
    subband,
    zonal,
)
from codec.bench.studies.base import Rows, Study
from codec.bench.tables import Table

STUDIES: dict[str, Study] = {
    "crops": loading.crops,
    "threads": loading.threads,
    "limits-size": growth.size,
    "limits-kinds": footprint.kinds,
    "limits-work": limits.work,
    "limits-delays": limits.delays,
    "aperture-classes": aperture.classes,
    "zonal-chroma": zonal.chroma,
    "zonal-recipes": zonal.recipes,
    "zonal-jpeg": zonal.jpeg,
    "zonal-lzw": zonal.dictionary,
    "papers-speed": speed.block_methods,
    "fractal-classifiers": quadtrees.classifiers,
    "three-factor": quadtrees.three_factor,
    "subband-sizes": subband.sizes,
    "subband-speed": speed.subband,
}
# These take the bytes of JPEG files.
OF_JPEG_FILES: dict[str, Callable[[list[bytes]], Rows]] = {
    "jpeg-files": recompression.jpeg_files,
    "jpeg-crops": recompression.jpeg_crops,
}
# These take all of each file, in its own dtype.
OF_WHOLE_FILES: dict[str, Callable[[list[Sample]], Rows]] = {
    "arrays": lineups.arrays,
    "arrays-bounded": lineups.bounded,
    "clips": lineups.clips,
    "scans": lineups.scans,
}
ALL: dict[str, Callable[[list[Any]], Rows]] = {**STUDIES, **OF_JPEG_FILES, **OF_WHOLE_FILES}


def _cell(value: object) -> str:
    if isinstance(value, dict):
        return spelled(value) or "defaults"
    return f"{value:.2f}" if isinstance(value, float) else str(value)


def run(name: str, images: Sequence[Any]) -> Table:
    """The table of a study, under the first line of its docstring."""
    study = ALL[name]
    header, *rows = (list(map(_cell, row)) for row in study(list(images)))
    return Table((study.__doc__ or name).partition("\n")[0], header, rows)
