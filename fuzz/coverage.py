"""The share of the decoders' lines that the fuzzer's inputs reach: `python -m fuzz.coverage`. Needs llvm and coverage.

A line is a decoder's if its function is entered by a target that decodes. That includes the encoder's branches of
functions that serve both. The lines that were missed are listed in build/coverage/missed.txt.
"""

import json
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from fuzz import copies

Line = tuple[str, int]  # a source file, and a number from 1
Reached = Iterator[tuple[Line, bool]]

_PROFILE = "-fprofile-instr-generate"
_CYTHON_FUNCTION = re.compile(r"__pyx_(fuse_\w+?)?p?f_5codec_")
_CYTHON_MARK = re.compile(r'\s*/\* "(codec/kernels/\w+\.p[xyd]+)":(\d+)$')


def _output(*command: str | Path) -> str:
    return subprocess.run(command, cwd=copies.ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def _python_lines(copy: Path, folder: Path) -> Reached:
    _output(sys.executable, "-m", "coverage", "json", "-q", f"--data-file={folder}/python", f"-o{folder}/python.json")
    for path, file in json.loads((folder / "python.json").read_text())["files"].items():
        source = str((copies.ROOT / path).relative_to(copy))
        for name, function in file["functions"].items():
            if name and function["executed_lines"]:
                yield from (((source, number), True) for number in function["executed_lines"])
                yield from (((source, number), False) for number in function["missing_lines"])


def _counts(export: list[str | Path]) -> dict[str, dict[int, int]]:
    """How often each line of each C file ran."""
    counts: dict[str, dict[int, int]] = {}
    for record in _output(*export, "-format=lcov").split("SF:")[1:]:
        lines = re.findall(r"^DA:(\d+),(\d+)", record, re.MULTILINE)
        counts[record.partition("\n")[0]] = {int(number): int(count) for number, count in lines}
    return counts


def _cython_lines(generated: list[str], numbers: range, counts: dict[int, int]) -> Reached:
    """Cython marks the C of each statement, which has run if the first line of that C has."""
    marked = None
    for number in numbers:
        if mark := _CYTHON_MARK.match(generated[number - 1]):
            marked = mark[1], int(mark[2])
        elif marked and number in counts and re.match(r"\s*\w", generated[number - 1]):
            yield marked, counts[number] > 0
            marked = None


def _native_lines(copy: Path, folder: Path) -> Reached:
    _output("llvm-profdata", "merge", *folder.glob("*.profraw"), "-o", folder / "native")
    first, *others = sorted(copy.glob("codec/kernels/*.so"))
    export: list[str | Path] = ["llvm-cov", "export", f"-instr-profile={folder}/native", "-skip-expansions", first]
    export += [f"-object={other}" for other in others]
    counts = _counts(export)
    for function in json.loads(_output(*export))["data"][0]["functions"]:
        path, (start, _, end, *_) = function["filenames"][0], function["regions"][0]
        if not function["count"] or not Path(path).is_relative_to(copies.ROOT):
            continue
        source, numbers = str(Path(path).relative_to(copies.ROOT)), range(start, end + 1)
        if source.startswith("csrc"):
            yield from (((source, number), counts[path][number] > 0) for number in numbers if number in counts[path])
        elif _CYTHON_FUNCTION.search(function["name"]):
            yield from _cython_lines(Path(path).read_text().splitlines(), numbers, counts[path])


def _group(source: str) -> str:
    return "/".join(source.split("/")[:2]) if source.count("/") > 1 else "codec"


def main() -> None:
    copy = copies.build("coverage", f"-O0 {_PROFILE} -fcoverage-mapping", _PROFILE)
    reached: dict[Line, bool] = defaultdict(bool)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        watch = ["-m", "coverage", "run", f"--data-file={folder}/python", f"--include={copy}/*"]
        environment = copies.environment(copy) | {"LLVM_PROFILE_FILE": f"{folder}/%m.profraw"}
        subprocess.run([sys.executable, *watch, "-m", "fuzz.replay"], cwd=folder, env=environment, check=True)
        for line, has_run in (*_python_lines(copy, folder), *_native_lines(copy, folder)):
            reached[line] |= has_run
    groups = defaultdict(list)
    for (source, _), has_run in sorted(reached.items()):
        groups[_group(source)].append(has_run)
    for group, lines in [*groups.items(), ("all", list(reached.values()))]:
        print(f"{group:20}{sum(lines):6} of{len(lines):6} lines{sum(lines) / len(lines):8.1%}")
    missed = sorted(line for line, has_run in reached.items() if not has_run)
    copy.with_name("missed.txt").write_text("".join(f"{source}:{number}\n" for source, number in missed))


if __name__ == "__main__":
    main()
