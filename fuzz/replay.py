"""Runs the decoding targets on every input found so far. fuzz/coverage.py watches it."""

from fuzz.copies import FINDINGS, INPUTS
from fuzz.targets import TARGETS

for name, target in TARGETS.items():
    if not target.encodes:
        for path in [*INPUTS.glob(f"{name}/*"), *FINDINGS.glob(f"{name}-*")]:
            target.run(path.read_bytes())
