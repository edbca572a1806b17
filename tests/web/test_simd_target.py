"""SIMD128 against the portable target, as tests/kernels/test_simd_header.py does for the others."""

import subprocess
import sys

from support.web import ROOT

SOURCES = ["-std=c11", "-O2", "-fno-math-errno", "-Icsrc", "tests/kernels/native/operations.c", "csrc/simd/shuffles.c"]
ZIG = [sys.executable, "-m", "ziglang", "cc", "--target=wasm32-wasi", "-mcpu=lime1+simd128"]


def lines(*command):
    return subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()


def test_every_operation_gives_what_the_portable_one_does(tmp_path):
    lines("cc", *SOURCES, "-lm", "-o", tmp_path / "portable")
    lines(*ZIG, *SOURCES, "-DSIMD_TARGET_WASM", "-Wno-pass-failed", "-o", tmp_path / "simd128.wasm")
    expected = lines(tmp_path / "portable")
    assert len(expected) > 20
    assert lines("node", "tests/web/run_wasi.js", tmp_path / "simd128.wasm") == expected
