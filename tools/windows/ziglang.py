"""Stands in for `python -m ziglang` under Wine, and hands its arguments to the same release of Zig for Linux.

zig.exe cannot lock its cache there, since Wine's NtLockFile is incomplete. HOST_ZIG is the Linux program.
"""

import _winapi
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# Wine starts a Linux program, but gives it no pipes and cannot wait for it. So the results come back in files.
_SCRIPT = 'd=$1; cd "$2" && shift 2 && "$@" >"$d/stdout" 2>"$d/stderr"; echo $? >"$d/s"; mv "$d/s" "$d/status"'


def for_linux(word: str) -> str:
    """Wine's drive Z: is the root."""
    return re.sub(r"[Zz]:(?=/)", "", word.replace("\\", "/"))


def main() -> int:
    if sys.platform != "win32":
        raise SystemExit("this stand-in is for Windows' Python under Wine")
    with tempfile.TemporaryDirectory(dir=os.path.abspath("build")) as folder:
        words = [folder, os.getcwd(), os.environ["HOST_ZIG"], *sys.argv[1:]]
        command = subprocess.list2cmdline(["/bin/sh", "-c", _SCRIPT, "sh", *map(for_linux, words)])
        # Popen would fail to close the handles that it does not get.
        _winapi.CreateProcess(None, command, None, None, False, 0, dict(os.environ), None, subprocess.STARTUPINFO())
        while not Path(folder, "status").exists():
            time.sleep(0.02)
        sys.stdout.buffer.write(Path(folder, "stdout").read_bytes())
        sys.stderr.buffer.write(Path(folder, "stderr").read_bytes())
        return int(Path(folder, "status").read_text())


if __name__ == "__main__":
    sys.exit(main())
