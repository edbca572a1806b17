"""The CPU quota that Linux's control groups give this process, as in `docker run --cpus` or a Kubernetes limit."""

import os
import posixpath
import re
from collections.abc import Iterator


def cpu_quota(process: str = "/proc/self") -> int | None:
    """The tightest quota of the process's group and its ancestors, rounded up to whole CPUs. None is no quota."""
    return min(filter(None, map(_quota_of, _folders(process))), default=None)


def _text(folder: str, name: str) -> str:
    try:
        with open(f"{folder}/{name}", "rb") as file:
            return os.fsdecode(file.read())
    except OSError:
        return ""


def _quota_of(folder: str) -> int | None:
    words = _text(folder, "cpu.max").split() or [_text(folder, f"cpu.cfs_{name}_us") for name in ("quota", "period")]
    try:
        quota, period = map(int, words)
    except ValueError:  # "max", or no such files
        return None
    return -(-quota // period) if quota > 0 and period > 0 else None


def _folders(process: str) -> Iterator[str]:
    """Those of the process's group and of each ancestor that is mounted, in cgroup v2 and in v1's `cpu` hierarchy."""
    groups = {}
    for controllers, group in re.findall(r"^\d+:([^:\n]*):(.*)", _text(process, "cgroup"), re.MULTILINE):
        if not controllers or "cpu" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = group
    mounts = re.findall(
        r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)", _text(process, "mountinfo"), re.MULTILINE
    )
    for root, folder, kind, options in mounts:
        if kind not in groups or (kind == "cgroup" and "cpu" not in options.split(",")):
            continue
        # A container mounts only its own subtree, and may still be told its group's path on the host.
        names = posixpath.relpath(posixpath.join("/", groups[kind]), _unescaped(root)).split("/")
        if ".." in names or "/../" in f"{groups[kind]}/":
            continue
        for depth in range(len(names) + 1):
            yield posixpath.join(_unescaped(folder), *names[:depth])


def _unescaped(path: str) -> str:
    """mountinfo writes spaces and backslashes in octal."""
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path)
