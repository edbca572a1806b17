"""Measurements of a picture that the published methods rest on."""

from codec.analysis.color import three_factor
from codec.methods.color import Factors

__all__ = ["Factors", "three_factor"]
