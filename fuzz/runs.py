"""Running libFuzzer, for the Python targets and the native ones alike."""

import argparse
import os
import re
import subprocess
from collections.abc import Collection, Iterable
from pathlib import Path

_HANG_SECONDS = 120


def arguments(program: str, description: str | None, targets: Collection[str]) -> tuple[int, list[str]]:
    """The seconds for each target, and their names."""
    parser = argparse.ArgumentParser(program, description=description)
    parser.add_argument("seconds", type=int, help="for each target")
    parser.add_argument("targets", nargs="*", help=f"any of {', '.join(targets)}; all by default")
    given = parser.parse_args()
    if unknown := set(given.targets) - set(targets):
        parser.error(f"there is no target {unknown.pop()}")
    return given.seconds, given.targets or list(targets)


def write_seeds(folder: Path, seeds: Iterable[bytes]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (folder / f"seed-{number}").write_bytes(seed)


def _cpu_seconds() -> float:
    return os.times().children_user + os.times().children_system


def run(name: str, command: list[str], environment: dict[str, str], logs: Path, findings: Path) -> bool:
    """Prints one line about the run, and returns whether it passed."""
    findings.mkdir(exist_ok=True)
    flags = [f"-timeout={_HANG_SECONDS}", f"-report_slow_units={_HANG_SECONDS}", "-print_final_stats=1"]
    flags.append(f"-artifact_prefix={findings}/{name}-")
    log, start = logs / f"{name}.log", _cpu_seconds()
    with log.open("w") as output:
        failed = subprocess.run(command + flags, env=environment, stdout=output, stderr=output, check=False).returncode
    counts = re.findall(r"number_of_executed_units: (\d+)", log.read_text(errors="replace")) or ["?"]
    spent = f"{_cpu_seconds() - start:.0f} s of CPU, {counts[-1]} inputs"
    print(f"{name}: {spent}: {f'FAILED, see {log}' if failed else 'no finding'}", flush=True)
    return not failed
