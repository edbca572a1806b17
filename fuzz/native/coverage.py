"""The share of each decoder's lines that the native fuzzer's inputs reach: `make fuzz-lib-coverage`.

Every line that the portable target compiles counts, whether or not its function is entered. A group counts only the
inputs of its own targets. The lines that were missed are listed in build/fuzz-lib-coverage/missed.txt.
"""

import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from fuzz.copies import ROOT
from fuzz.native.paths import FINDINGS, INPUTS, environment

_FUZZER = ROOT / "build" / "fuzz-lib-coverage" / "fuzzer"


class Group(NamedTuple):
    targets: tuple[str, ...]
    sources: str  # a regular expression for the start of a path in csrc/


GROUPS = {
    "numeric": Group(("numeric",), "numeric/"),
    "bilevel": Group(("bilevel",), "bilevel/"),
    "predictive with references": Group(("predicted",), "predictive/.*/(inter|side)"),
    "graphics, with key frames": Group(("predicted", "library"), "graphics/"),
    "jpeg coefficients": Group(("jpeg",), "jpeg/model/(common|dec)/"),
    "jpeg records, bytes and pixels": Group(("jpeg",), "jpeg/(common|dec)/"),
    "jpeg parser": Group(("jpeg_parser",), "jpeg/enc/"),
    "triad.h: container": Group(("library",), "container/"),
    "triad.h: decoder": Group(("library",), "decoder/"),
}


def _replay(target: str, folder: Path) -> None:
    if not (INPUTS / target).is_dir():
        raise SystemExit(f"{target} has no inputs yet: run `make fuzz-lib` first")
    variables = environment(target) | {"LLVM_PROFILE_FILE": str(folder / f"{target}-%p.profraw")}
    subprocess.run([_FUZZER, "-runs=0", INPUTS / target], env=variables, check=True, capture_output=True)
    if findings := list(FINDINGS.glob(f"{target}-*")):
        subprocess.run([_FUZZER, *findings], env=variables, check=True, capture_output=True)


def _lines(group: Group, folder: Path) -> dict[tuple[str, int], bool]:
    """Whether each line has run."""
    profiles = [path for target in group.targets for path in folder.glob(f"{target}-*.profraw")]
    subprocess.run(["llvm-profdata", "merge", *profiles, "-o", folder / "merged"], check=True)
    export = ["llvm-cov", "export", "-format=lcov", f"-instr-profile={folder}/merged", str(_FUZZER)]
    lines = {}
    for record in subprocess.run(export, check=True, capture_output=True, text=True).stdout.split("SF:")[1:]:
        source = record.partition("\n")[0].rpartition("csrc/")[2]
        if re.match(group.sources, source):
            for number, count in re.findall(r"^DA:(\d+),(\d+)", record, re.MULTILINE):
                lines[source, int(number)] = int(count) > 0
    return lines


def main() -> None:
    with tempfile.TemporaryDirectory() as name, _FUZZER.with_name("missed.txt").open("w") as missed:
        for target in {target for group in GROUPS.values() for target in group.targets}:
            _replay(target, Path(name))
        for title, group in GROUPS.items():
            lines = _lines(group, Path(name))
            reached = sum(lines.values())
            print(f"{title:32}{reached:5} of{len(lines):5} lines{reached / len(lines):8.1%}")
            for source, number in sorted(line for line, has_run in lines.items() if not has_run):
                text = (ROOT / "csrc" / source).read_text().splitlines()[number - 1]
                print(f"csrc/{source}:{number}: {text}", file=missed)


if __name__ == "__main__":
    main()
