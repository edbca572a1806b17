"""Builds csrc/ into one static library and links each Cython kernel against it."""

import os
import platform
import re
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import PlatformError

# On Windows, `platform` names the machine's CPU even to a Python that runs under emulation.
CPU = sysconfig.get_platform().removeprefix("win-") if sys.platform == "win32" else platform.machine().lower()
ZIG_TARGETS = {"amd64": "x86_64-windows-gnu", "arm64": "aarch64-windows-gnu"}

SSE4 = ["-msse4.1", "-mpopcnt"]
AVX2 = ["-mavx2", "-mbmi", "-mbmi2", "-mpopcnt", "-mlzcnt"]
AVX512 = [*AVX2, "-mavx512f", "-mavx512bw", "-mavx512dq", "-mavx512vl"]
TARGETS: dict[str, list[str]] = {"portable": []}
if CPU in ("x86_64", "amd64"):
    TARGETS |= {"sse4": SSE4, "avx2": AVX2, "avx512": AVX512}
elif CPU in ("aarch64", "arm64"):
    TARGETS |= {"neon": []}
# The line by which each *_simd.c file names its targets; see csrc/simd/target.h.
TARGETS_LINE = re.compile(r"^/\* SIMD targets: all(?: but ([a-z0-9 ]+))? \*/$", re.MULTILINE)

INCLUDE = ["csrc", "spec"]
# Without contraction, floating point in an encoder rounds alike on every target.
FLAGS = ["-std=c11", "-O3", "-g1", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden"]
# Unrolling is only a hint, but Clang warns wherever it cannot follow one.
WARNINGS = ["-Wall", "-Wextra", "-Wshadow", "-Wvla", "-Wstrict-prototypes", "-Wno-pass-failed"]
# Last on the command line, so that they win: the fuzzer's sanitizers, and CI's strictness.
EXTRA = [*os.environ.get("CODEC_FLAGS", "").split(), *(["-Werror"] if os.environ.get("CODEC_WERROR") else [])]
if "neon" in TARGETS:
    # For ARM, GCC 12 vectorises (a > b) + (a > c) so that it can come to -2.
    EXTRA.append("-fno-tree-slp-vectorize")
# Cython's memoryview support, compiled once: a copy in each kernel would double the time of a build.
SHARED = "codec.kernels._cython"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    # This holds while native tables are filled at import and only read afterwards, and no call keeps state.
    "freethreading_compatible": True,
}
# For the SIMD builds, where the compiler has them.
TUNING = [
    # GCC otherwise builds each vector constant anew from a register, on the port that the kernels need most.
    "-mtune-ctrl=^inter_unit_moves_to_vec",
    # Otherwise the speed of the networks moves by 3% with unrelated changes.
    "-falign-loops=32",
]
JOBS = os.cpu_count() or 1


def is_stale(product: Path) -> bool:
    """Whether an object is older than any file that the compiler listed as its input."""
    listing = product.with_suffix(".d")
    if not (product.exists() and listing.exists()):
        return True
    inputs = [Path(word) for word in listing.read_text("utf-8").split(": ", 1)[1].split() if word != "\\"]
    return any(not p.exists() or p.stat().st_mtime > product.stat().st_mtime for p in inputs)


def targets_of(source: Path) -> list[str]:
    if not source.stem.endswith("_simd"):
        return ["portable"]
    line = TARGETS_LINE.search(source.read_text(encoding="utf-8"))
    if not line:
        raise ValueError(f"{source} needs a line such as /* SIMD targets: all */")
    return [target for target in TARGETS if target not in (line[1] or "").split()]


class BuildKernels(build_ext):
    """Compiles each *_simd.c once for each of its SIMD targets, and every other C file once."""

    def use_zig(self) -> None:
        """MSVC lacks the vector extensions, and MinGW's GCC misaligns AVX spills. Zig is Clang that pip can install."""
        from distutils.ccompiler import new_compiler  # setuptools provides it

        if CPU not in ZIG_TARGETS:
            raise PlatformError(f"codec needs a 64-bit Python, and this one is for {CPU}")
        zig = [sys.executable, "-m", "ziglang"]
        cc = [*zig, "cc", "-target", ZIG_TARGETS[CPU]]
        msvc, self.compiler = self.compiler, new_compiler(compiler="unix", force=self.force)
        self.compiler.set_executables(
            # Python's own flags elsewhere. Before 3.12, its headers define MS_WIN64 only for MSVC.
            compiler_so=[*cc, "-fwrapv", "-DNDEBUG", "-DMS_WIN64="],
            linker_so=[*cc, "-shared", "-O2", "-s"],
            archiver=[*zig, "ar", "rcs"],
        )
        self.compiler.set_include_dirs(msvc.include_dirs)
        self.compiler.set_library_dirs(list(filter(os.path.isdir, msvc.library_dirs)))
        self.compiler.macros = msvc.macros
        for extension in self.extensions:
            # An import library would otherwise land beside the module, and so in the wheel.
            extension.extra_link_args.append(f"-Wl,--out-implib,{Path(self.build_temp, extension.name)}.lib")

    def accepts(self, flag: str) -> bool:
        empty = Path(self.build_temp, "empty.c")
        empty.parent.mkdir(parents=True, exist_ok=True)
        empty.touch()
        probe = [*self.compiler.compiler_so, flag, "-Werror", "-E", str(empty)]
        return subprocess.run(probe, capture_output=True, check=False).returncode == 0

    def compile_engine(self, source: Path, target: str) -> Path:
        folder = Path(self.build_temp, target)
        product = folder / source.with_suffix(".o")
        if self.force or is_stale(product):
            self.compiler.compile(
                [str(source)],
                output_dir=str(folder),
                macros=[(f"SIMD_TARGET_{target.upper()}", "1")],
                include_dirs=INCLUDE,
                extra_postargs=[
                    *FLAGS,
                    *WARNINGS,
                    *EXTRA,
                    *TARGETS[target],
                    *(self.tuning if TARGETS[target] else []),
                    *("-MMD", "-MF", str(product.with_suffix(".d"))),
                ],
            )
        return product

    def build_extensions(self) -> None:
        if self.compiler.compiler_type == "msvc":
            self.use_zig()
        self.tuning = [flag for flag in TUNING if self.accepts(flag)]
        units = [(source, target) for source in sorted(Path("csrc").rglob("*.c")) for target in targets_of(source)]
        with ThreadPoolExecutor(JOBS) as pool:
            objects = list(pool.map(lambda unit: self.compile_engine(*unit), units))
        archive = Path(self.build_temp, "libtriad.a")
        if not archive.exists() or any(o.stat().st_mtime > archive.stat().st_mtime for o in objects):
            archive.unlink(missing_ok=True)
            self.compiler.create_static_lib([str(o) for o in objects], "triad", self.build_temp)
        for extension in self.extensions:
            extension.extra_objects.append(str(archive))
            extension.depends.append(str(archive))
        self.parallel = JOBS
        super().build_extensions()


def kernel(name: str, sources: list[str]) -> Extension:
    flags = ["-O3", "-g0", "-ffp-contract=off", "-Wall", *EXTRA]
    return Extension(name, sources, include_dirs=INCLUDE, libraries=["m"], extra_compile_args=flags)


def kernels() -> list[Extension]:
    sources = sorted(Path("codec/kernels").glob("*.pyx"))
    shared, *rest = cythonize(
        [
            Extension(SHARED, ["codec/kernels/_cython.c"]),
            *(kernel(f"codec.kernels.{path.stem}", [path.as_posix()]) for path in sources),
        ],
        build_dir="build/cython",
        shared_utility_qualified_name=SHARED,
        compiler_directives=DIRECTIVES,
    )
    shared.extra_compile_args = ["-O2", "-g0", *EXTRA]
    # The directives do not reach the shared module, and one module without this would turn the GIL on.
    shared.define_macros.append(("CYTHON_FREETHREADING_COMPATIBLE", "1"))
    return [shared, *rest]


# The Makefile compiles in place, so its editable install leaves the kernels out.
setup(cmdclass={"build_ext": BuildKernels}, ext_modules=[] if os.environ.get("CODEC_WITHOUT_KERNELS") else kernels())
