"""Fuzzes targets under ASan and UBSan: `python -m fuzz SECONDS [TARGET...]`. Needs clang and atheris.

The inputs found so far, and a log for each target, stay in build/fuzz. An input that fails is saved in fuzz/findings,
where the tests replay it.
"""

import sys
from pathlib import Path

import atheris

from fuzz import copies, runs
from fuzz.targets import TARGETS

# Tracing comparisons would make the engines' loops many times slower, and says little about entropy-coded bytes.
FLAGS = (
    "-O1 -fno-wrapv -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all -fno-sanitize=function"
    " -fno-sanitize-coverage=trace-cmp,stack-depth,indirect-calls"
)
RUNTIME = {
    "LD_PRELOAD": str(Path(atheris.path(), "asan_with_fuzzer.so")),
    "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=4:quarantine_size_mb=32",  # Python frees little at exit
    "UBSAN_OPTIONS": "print_stacktrace=1",
    "PYTHONMALLOC": "malloc",
}


def fuzz(copy: Path, name: str, seconds: int) -> bool:
    command = [sys.executable, "-m", "fuzz.worker", name, f"-max_total_time={seconds}"]
    return runs.run(name, command, copies.environment(copy) | RUNTIME, copy.parent, copies.FINDINGS)


def main() -> int:
    seconds, names = runs.arguments("python -m fuzz", __doc__, TARGETS)
    copy = copies.build("fuzz", FLAGS)
    return sum(not fuzz(copy, name, seconds) for name in names)


if __name__ == "__main__":
    sys.exit(main())
