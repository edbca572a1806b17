"""Instrumented copies of the package, each in a folder of build/."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
INPUTS = ROOT / "build" / "fuzz" / "inputs"
FINDINGS = ROOT / "fuzz" / "findings"


def build(name: str, flags: str, link_flags: str = "") -> Path:
    """Builds with clang, and returns the folder from which Python imports that copy."""
    base = Path("build", name)
    # Forced inlining would multiply the time that instrumented code takes to compile.
    flags = f"-DCODEC_INSTRUMENTED -Dalways_inline=unused {flags}"
    compiler = {
        "CC": "clang",
        "LDSHARED": f"clang -shared {link_flags}",
        "CODEC_FLAGS": flags,
    }
    command = [sys.executable, "setup.py", "--quiet", "build", f"--build-base={base}", f"--build-lib={base}/lib"]
    subprocess.run(command, cwd=ROOT, env=os.environ | compiler, check=True)
    return ROOT / base / "lib"


def environment(copy: Path) -> dict[str, str]:
    """For a Python that imports `codec` from a copy. csrc/common/waivers.h explains CODEC_ANY_ENDING."""
    paths = os.pathsep.join(map(str, (copy, ROOT)))
    return os.environ | {"PYTHONPATH": paths, "PYTHONSAFEPATH": "1", "CODEC_ANY_ENDING": "1"}
