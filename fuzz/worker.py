"""Runs one target in the instrumented copy: `python -m fuzz.worker TARGET [libFuzzer's flags]`."""

import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["codec"]):
    import codec.api  # noqa: F401
    from fuzz.targets import TARGETS

name, *flags = sys.argv[1:]
inputs = Path("inputs", name)
inputs.mkdir(parents=True, exist_ok=True)
for number, seed in enumerate(TARGETS[name].seeds()):
    (inputs / f"seed-{number}").write_bytes(seed)
atheris.Setup([sys.argv[0], str(inputs), *flags], TARGETS[name].run)
atheris.Fuzz()
