"""Each target of csrc/simd/simd.h against the portable one, which states what the operations mean."""

import platform
import shutil
import subprocess
from pathlib import Path

import pytest
from support.platforms import needs_cc

from codec.kernels import cpu

pytestmark = needs_cc

ROOT = Path(__file__).parents[2]
FLAGS = {"sse4": ["-msse4.1"], "avx2": ["-mavx2"], "avx512": ["-mavx512f", "-mavx512bw", "-mavx512dq", "-mavx512vl"]}


def hashes(folder, target, compiler=("cc",), runner=()):
    program = folder / target
    sources = ["tests/kernels/native/operations.c", "csrc/simd/shuffles.c"]
    flags = ["-std=c11", "-O1", "-fno-math-errno", "-Icsrc", f"-DSIMD_TARGET_{target.upper()}", *FLAGS.get(target, [])]
    subprocess.run([*compiler, *flags, *sources, "-lm", "-o", program], cwd=ROOT, check=True)
    return subprocess.run([*runner, program], capture_output=True, text=True, check=True).stdout.splitlines()


@pytest.fixture(scope="module")
def portable(tmp_path_factory):
    lines = hashes(tmp_path_factory.mktemp("portable"), "portable")
    assert len({line.split()[-1] for line in lines}) == len(lines) > 20
    return lines


@pytest.mark.parametrize("name", cpu.targets()[1:])
def test_the_targets_of_this_cpu(portable, tmp_path, name):
    assert hashes(tmp_path, name) == portable


@pytest.mark.skipif(platform.machine() != "x86_64", reason="ARM runs NEON itself")
def test_neon_under_emulation(portable, tmp_path):
    if not (shutil.which("aarch64-linux-gnu-gcc") and shutil.which("qemu-aarch64")):
        pytest.skip("needs aarch64-linux-gnu-gcc and qemu-aarch64")
    assert hashes(tmp_path, "neon", ["aarch64-linux-gnu-gcc", "-static"], ["qemu-aarch64"]) == portable
