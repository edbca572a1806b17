"""Fuzzes targets under ASan and UBSan: `python -m fuzz SECONDS [TARGET...]`. Needs clang and atheris.

The inputs found so far, and a log for each target, stay in build/fuzz. An input that fails is saved in fuzz/findings,
where the tests replay it.
"""

import argparse
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import atheris

from fuzz import copies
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
_HANG_SECONDS = 120


def _cpu_seconds() -> float:
    return os.times().children_user + os.times().children_system


def fuzz(copy: Path, name: str, seconds: int) -> bool:
    flags = [f"-max_total_time={seconds}", f"-timeout={_HANG_SECONDS}", f"-artifact_prefix={copies.FINDINGS}/{name}-"]
    flags += ["-print_final_stats=1", f"-report_slow_units={_HANG_SECONDS}"]
    command, environment = [sys.executable, "-m", "fuzz.worker", name, *flags], copies.environment(copy) | RUNTIME
    log, wall, cpu = copy.with_name(f"{name}.log"), time.monotonic(), _cpu_seconds()
    with log.open("w") as output:
        failed = subprocess.run(command, env=environment, stdout=output, stderr=output, check=False).returncode
    runs = re.findall(r"number_of_executed_units: (\d+)", log.read_text(errors="replace")) or ["?"]
    spent = f"{time.monotonic() - wall:.0f} s, {_cpu_seconds() - cpu:.0f} s of CPU, {runs[-1]} inputs"
    print(f"{name}: {spent}: {f'FAILED, see {log}' if failed else 'no finding'}", flush=True)
    return not failed


def main() -> int:
    parser = argparse.ArgumentParser("python -m fuzz", description=__doc__)
    parser.add_argument("seconds", type=int, help="for each target")
    parser.add_argument("targets", nargs="*", help=f"any of {', '.join(TARGETS)}; all by default")
    arguments = parser.parse_args()
    if unknown := set(arguments.targets) - set(TARGETS):
        parser.error(f"there is no target {unknown.pop()}")
    copy = copies.build("fuzz", FLAGS)
    copies.FINDINGS.mkdir(exist_ok=True)
    return sum(not fuzz(copy, name, arguments.seconds) for name in arguments.targets or TARGETS)


if __name__ == "__main__":
    sys.exit(main())
