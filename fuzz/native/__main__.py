"""Runs the fuzzer that `make fuzz-lib` builds: `python -m fuzz.native CPU_SECONDS [TARGET...]`.

The inputs found so far, and a log for each target, stay in build/fuzz-lib. An input that fails is saved in
fuzz/native/findings, where the tests replay it.
"""

import sys

from fuzz import runs
from fuzz.native.paths import FINDINGS, FUZZER, INPUTS, environment
from fuzz.native.seeds import SEEDS

_MOST_BYTES = 6000


def fuzz(name: str, seconds: int) -> bool:
    runs.write_seeds(INPUTS / name, (seed for seed in SEEDS[name]() if len(seed) <= _MOST_BYTES))
    command = [str(FUZZER), str(INPUTS / name), f"-max_len={_MOST_BYTES}", "-entropic_scale_per_exec_time=1"]
    variables = environment(name) | {"FUZZ_CPU_SECONDS": str(seconds)}
    return runs.run(name, command, variables, FUZZER.parent, FINDINGS)


if __name__ == "__main__":
    seconds, names = runs.arguments("python -m fuzz.native", __doc__, SEEDS)
    sys.exit(sum(not fuzz(name, seconds) for name in names))
