"""What the studies share."""

import io
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from PIL import Image

from codec import api
from codec.bench.base import Pixels
from codec.bench.measure import fastest

Rows = Iterator[tuple[Any, ...]]  # the header of a table, then its rows
Study = Callable[[list[Pixels]], Rows]  # of 8-bit RGB images

encode = partial(api.encode, threads=1)
decode = partial(api.decode, threads=1)


def saved(image: Image.Image, kind: str, **options: Any) -> bytes:
    image.save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def loaded(data: bytes) -> Image.Image:
    image = Image.open(io.BytesIO(data))
    image.load()
    return image


def race(*entries: tuple[Callable[[Any], Any], Sequence[Any]], rounds: int = 5) -> list[float]:
    """The seconds that each function takes over its inputs, at its best. They take turns, so noise falls on all."""
    totals = np.zeros(len(entries))
    for item in range(len(entries[0][1])):
        times = [[fastest(partial(work, inputs[item]), 1)[0] for work, inputs in entries] for _ in range(rounds)]
        totals += np.min(times, axis=0)
    return list(totals)
