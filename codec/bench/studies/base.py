"""What the studies share."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from codec import api
from codec.bench.base import Pixels

Rows = Iterator[tuple[Any, ...]]  # the head of a table, then its rows
Study = Callable[[list[Pixels]], Rows]  # of 8-bit RGB pictures

encode = partial(api.encode, threads=1)
decode = partial(api.decode, threads=1)
