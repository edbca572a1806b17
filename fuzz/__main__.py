"""Fuzzes targets under ASan and UBSan: `python -m fuzz SECONDS [TARGET...]`. Needs clang and atheris.

The instrumented copy of the package and the inputs found so far stay in build/fuzz. An input that fails is saved in
fuzz/findings, where the tests replay it.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import atheris

ROOT = Path(__file__).resolve().parents[1]
COPY = ROOT / "build" / "fuzz"
SANITIZERS = "-fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=undefined -fno-sanitize=function"


def build_copy() -> None:
    for folder in ("codec", "csrc", "spec", "fuzz"):
        shutil.copytree(ROOT / folder, COPY / folder, ignore=shutil.ignore_patterns("*.so"), dirs_exist_ok=True)
    for file in ("setup.py", "pyproject.toml", "README.md"):
        shutil.copy2(ROOT / file, COPY)
    compiler = {"CC": "clang", "LDSHARED": "clang -shared", "CODEC_FLAGS": f"-O1 -fno-wrapv {SANITIZERS}"}
    command = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
    subprocess.run(command, cwd=COPY, env=os.environ | compiler, check=True)


def fuzz(name: str, seconds: str) -> bool:
    runtime = {
        "LD_PRELOAD": str(Path(atheris.path(), "asan_with_fuzzer.so")),
        "ASAN_OPTIONS": "detect_leaks=0",  # the interpreter itself frees little at exit
        "PYTHONMALLOC": "malloc",
        "PYTHONPATH": str(COPY),
    }
    flags = [f"-max_total_time={seconds}", "-timeout=20", f"-artifact_prefix={ROOT}/fuzz/findings/{name}-"]
    command = [sys.executable, "-m", "fuzz.worker", name, *flags]
    return subprocess.run(command, cwd=COPY, env=os.environ | runtime, check=False).returncode == 0


def main() -> int:
    from fuzz.targets import TARGETS

    seconds, *names = sys.argv[1:]
    build_copy()
    failed = [name for name in names or TARGETS if not fuzz(name, seconds)]
    print(f"failed: {', '.join(failed)}" if failed else "no target failed")
    return bool(failed)


sys.exit(main())
