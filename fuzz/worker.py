"""Runs one target in the instrumented copy: `python -m fuzz.worker TARGET [libFuzzer's flags]`."""

import sys

import atheris

from fuzz.copies import INPUTS
from fuzz.runs import write_seeds

with atheris.instrument_imports(include=["codec"]):
    from fuzz.targets import TARGETS

    name, *flags = sys.argv[1:]
    seeds = list(TARGETS[name].seeds())  # which imports the methods

write_seeds(INPUTS / name, seeds)
atheris.Setup([sys.argv[0], str(INPUTS / name), *flags], TARGETS[name].run)
atheris.Fuzz()
