"""Measurements that are no comparison of coders: each gives one table of the manual."""

from collections.abc import Sequence

from codec.bench.base import Pixels
from codec.bench.studies import loading, papers, planes
from codec.bench.studies.base import Study
from codec.bench.tables import Table

STUDIES: dict[str, Study] = {
    "crops": loading.crops,
    "aperture-classes": papers.classes,
    "zonal-chroma": papers.chroma,
    "zonal-recipes": papers.recipes,
    "zonal-jpeg": papers.jpeg,
    "zonal-lzw": papers.dictionary,
    "papers-speed": papers.speed,
    "fractal-classifiers": planes.classifiers,
    "three-factor": planes.three_factor,
    "subband-sizes": planes.subband_sizes,
    "subband-speed": planes.subband_speed,
}


def run(name: str, pictures: Sequence[Pixels]) -> Table:
    """The table of a study, under the first line of its docstring."""
    study = STUDIES[name]
    head, *rows = ([f"{c:.2f}" if isinstance(c, float) else str(c) for c in row] for row in study(list(pictures)))
    return Table((study.__doc__ or name).partition("\n")[0], head, rows)
