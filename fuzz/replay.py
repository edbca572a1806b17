"""Runs the decoding targets on every input found so far. fuzz/coverage.py watches it."""

from fuzz.copies import FINDINGS, INPUTS
from fuzz.targets import TARGETS

if not any((INPUTS / name).is_dir() for name, target in TARGETS.items() if not target.encodes):
    raise SystemExit("no decoding target has inputs yet: run `make fuzz` first")

for name, target in TARGETS.items():
    if not target.encodes:
        for path in [*INPUTS.glob(f"{name}/*"), *FINDINGS.glob(f"{name}-*")]:
            target.run(path.read_bytes())
