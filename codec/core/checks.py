"""Checks of arguments, whose errors name the argument and the values allowed."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import TypeVar

T = TypeVar("T")


def _span(low: float, high: float) -> str:
    return f"of at least {low}" if high == math.inf else f"from {low} to {high}"


def whole_number(name: str, value: object, low: int, high: float = math.inf) -> int:
    """`value` as an int within low..high."""
    if type(value) is int and low <= value <= high:  # the abstract classes are slow to ask
        return value
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number {_span(low, high)}, not {value!r}")
    if not low <= int(value) <= high:
        raise ValueError(f"{name} must be a whole number {_span(low, high)}, not {value!r}")
    return int(value)


def number(name: str, value: object, low: float, high: float = math.inf) -> float:
    """`value` as a finite float within low..high."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number {_span(low, high)}, not {value!r}")
    if not (math.isfinite(value) and low <= float(value) <= high):
        raise ValueError(f"{name} must be a number {_span(low, high)}, not {value!r}")
    return float(value)


def one_of(name: str, value: object, allowed: Collection[T]) -> T:
    """The member of `allowed` that equals `value`."""
    for choice in allowed:
        if isinstance(value, str | Real | None) and choice == value:
            return choice
    raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}")
