"""What `make lib` and `make install-lib` give a C programmer."""

import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
from support.platforms import needs_cc, needs_make

import codec

pytestmark = [needs_cc, needs_make, pytest.mark.skipif(sys.platform != "linux", reason="it reads ELF files")]

ROOT = Path(__file__).parents[2]
HEADER = (ROOT / "csrc/include/triad.h").read_text()
FRAMES = np.random.default_rng(0).integers(0, 9, (2, 30, 700, 3)).cumsum(2).astype(np.uint16)


def output_of(*command, **options):
    return subprocess.run(command, stdout=subprocess.PIPE, check=True, **options).stdout


def symbols(*arguments):
    if not (shutil.which("nm") and shutil.which("objcopy")):
        pytest.skip("nm and objcopy are not installed")
    lines = output_of("nm", "--portability", *arguments, text=True).splitlines()
    return {line.split()[0].partition("@")[0] for line in lines if line and not line.endswith(":")}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lib")
    quickly = ["CFLAGS=-O0 -Dalways_inline=unused", "LIB_TARGETS=portable", "CODEC_WERROR="]
    output_of("make", f"LIB_DIR={folder}", f"PREFIX={folder}/prefix", *quickly, "install-lib", cwd=ROOT)
    return folder


def test_only_the_headers_functions_are_exported(built):
    declared = set(re.findall(r"^TRIAD_API [^(]*\b(triad_\w+)\(", HEADER, re.MULTILINE))
    assert symbols("--extern-only", "--defined-only", built / "libtriad.a") == declared
    assert symbols("--dynamic", "--defined-only", built / "libtriad.so") == declared


def test_it_can_neither_print_nor_abort_nor_bypass_the_allocator(built):
    needed = {name for name in symbols("--undefined-only", built / "libtriad.a") if not name.startswith("_")}
    assert needed <= {"malloc", "calloc", "free", "memchr", "memcmp", "memcpy", "memmove", "memset", "strcmp", "abs"}
    objects = (built / "obj/portable").rglob("*.o")
    assert [path.name for path in objects if symbols("-u", path) & {"malloc", "calloc", "free"}] == ["memory.o"]


@pytest.mark.skipif(not shutil.which("pkg-config"), reason="pkg-config is not installed")
@pytest.mark.parametrize("where", [".", "prefix/lib/pkgconfig"])
def test_the_headers_example_builds_with_pkg_config_and_runs(built, tmp_path, where):
    example = textwrap.dedent("\n".join(re.findall(r"^ \*(     .*)", HEADER.partition("Structs")[0], re.MULTILINE)))
    (tmp_path / "a.c").write_text(f"""
        #include <stdio.h>
        #include <stdlib.h>
        #include <triad.h>
        static char bytes[1 << 20];
        int main(void) {{
            size_t byte_count = fread(bytes, 1, sizeof bytes, stdin);
            {example}
            fwrite(output.buffer, 1, output.size, stdout);
            return status;
        }}""")
    environment = os.environ | {"PKG_CONFIG_PATH": str(built / where), "LD_LIBRARY_PATH": str(built / "prefix/lib")}
    flags = output_of("pkg-config", "--cflags", "--libs", f"triad = {codec.__version__}", env=environment, text=True)
    output_of("cc", "-std=c99", "-pedantic", "-Wall", "-Werror", "a.c", *flags.split(), cwd=tmp_path)
    assert output_of(tmp_path / "a.out", input=codec.encode(FRAMES[0]), env=environment) == FRAMES[0].tobytes()


def test_the_manuals_recipe_runs(built, tmp_path):
    (recipe,) = re.findall("```c\n(.*?)```", (ROOT / "docs/libtriad.md").read_text("utf-8"), re.DOTALL)
    (tmp_path / "program.c").write_text(recipe)
    output_of("cc", "-Wall", "-Wextra", "-Werror", f"-I{built}", "program.c", built / "libtriad.a", cwd=tmp_path)
    assert output_of(tmp_path / "a.out", input=codec.encode(FRAMES[0])) == b"700x30, 3 channels\n"


@pytest.mark.skipif(not shutil.which("c++"), reason="there is no C++ compiler")
def test_it_links_from_cpp(built, tmp_path):
    (tmp_path / "a.cc").write_text(
        "#include <triad.h>\nint main() { return triad_abi_version() != TRIAD_ABI_VERSION; }"
    )
    output_of("c++", "-pedantic", "-Wall", "-Werror", f"-I{built}", "a.cc", built / "libtriad.a", cwd=tmp_path)
    output_of(tmp_path / "a.out")


def test_triad_decode(built, tmp_path):
    program, data = built / "prefix/bin/triad-decode", codec.encode_frames(FRAMES)
    (tmp_path / "a").write_bytes(data)
    assert output_of(program, tmp_path / "a") == FRAMES[0].tobytes()
    assert output_of(program, "-", "1", input=data) == FRAMES[1].tobytes()
    for arguments, given, status, words in [
        (["-"], data[:-1], 1, "truncated"),
        (["-"], data + b"x", 1, "after its last tile"),
        (["-", "2"], data, 1, "from 0 to 1"),
        (["-"], codec.encode(np.zeros((8, 8), np.uint8), method="zonal"), 1, "'zonal'"),
        ([tmp_path / "missing"], b"", 1, "missing"),
        (["-", "x"], b"", 2, "usage"),
    ]:
        result = subprocess.run([program, *arguments], input=given, capture_output=True)
        assert (result.returncode, result.stdout) == (status, b"")
        assert words in result.stderr.decode()
