"""Expands * and ? in the names of inputs on Windows, whose shells leave that to each program."""

import glob
import sys
from collections.abc import Sequence


def expanded(paths: Sequence[str]) -> list[str]:
    """A pattern that matches nothing stays, and so is reported."""
    if sys.platform != "win32":
        return list(paths)
    return [match for path in paths for match in _matches(path) or [path]]


def _matches(path: str) -> list[str]:
    # No name may hold * or ?, but many hold brackets, and a long path starts with \\?\.
    if {"*", "?"}.isdisjoint(path.removeprefix("\\\\?\\")):
        return []
    return sorted(glob.glob(path.replace("[", "[[]")))
