"""Murzin and Semich's bench: a codec of stages that can each be swapped or switched off.

Its streams are measured and thrown away. They are not TRIAD files, and nothing can write one from them.
"""

from collections.abc import Sequence
from functools import partial

from codec.bench.base import Coder, Family, Options
from codec.bench.pipeline import catalogue, chain
from codec.bench.pipeline.stage import Context, Stage

__all__ = ["Context", "Stage", "family"]

_LADDER = {"q": (16, 8, 4, 2, 1)}


def _coder(known: catalogue.Catalogue, options: Options, threads: int) -> Coder:
    recipe = catalogue.choose(known, options)
    return Coder(partial(chain.encode, recipe), partial(chain.decode, recipe), None)


def family(files: Sequence[str] = ()) -> Family:
    """The pipeline as a coder of the bench, with the built-in stages and those that these Python files define."""
    return Family(partial(_coder, catalogue.load(files)), _LADDER, ours=True)
