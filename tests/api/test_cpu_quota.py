"""The default number of threads under a container's CPU quota, on mock files."""

import os
from types import SimpleNamespace

import pytest
from support.platforms import not_on_windows

from codec.core import cgroups, threads

pytestmark = not_on_windows("control groups")

V2 = "30 25 0:26 {root} {folder} rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = "31 25 0:27 {root} {folder} rw - cgroup cgroup rw,cpu,cpuacct\n"
CPUSET = "32 25 0:28 {root} {folder} rw - cgroup cgroup rw,cpuset\n"


def v1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": f"{quota}\n", f"{folder}/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("mounts", "root", "groups", "files", "cpus"),
    [
        (V2, "/", "0::/", {"cpu.max": "200000 100000\n"}, 2),
        (V2, "/", "0::/", {"cpu.max": "125000 50000\n"}, 3),
        (V2, "/", "0::/", {"cpu.max": "1000 100000\n"}, 1),
        (V2, "/", "0::/", {"cpu.max": "max 100000\n"}, None),
        (V2, "/", "0::/", {"cpu.max": "100000 0\n"}, None),
        (V2, "/", "0::/", {"cpu.max": "nonsense"}, None),
        (V2, "/", "0::/a/b:c", {"a/cpu.max": "300000 100000", "a/b:c/cpu.max": "max 100000"}, 3),
        (V2, "/", "0::/a/b", {"a/cpu.max": "300000 100000", "a/b/cpu.max": "500000 100000"}, 3),
        (V2, "/", "0::/a/b", {"a/cpu.max": "300000 100000", "a/b/cpu.max": "200000 100000"}, 2),
        (V2, "/", "0::/a", {"other/cpu.max": "100000 100000"}, None),
        (V2, "/", "0::/../elsewhere", {"cpu.max": "100000 100000"}, None),
        (V2, "/pod", "0::/pod/job", {"job/cpu.max": "400000 100000"}, 4),
        (V2, "/pod", "0::/podium", {"cpu.max": "400000 100000"}, None),
        (V1, "/docker/1f", "5:cpuset:/\n4:cpu,cpuacct:/docker/1f", v1(".", 150000), 2),
        (V1, "/", "4:cpu,cpuacct:/a/b\n3:cpuset:/", v1("a", 300000) | v1("a/b", -1), 3),
        (V1, "/", "4:cpu,cpuacct:/", v1(".", -1), None),
        (V2 + V1, "/", "4:cpu,cpuacct:/a\n0::/", v1("a", 200000), 2),
        (CPUSET, "/", "4:cpu:/\n3:cpuset:/", v1(".", 100000), None),
        ("", "/", "", {}, None),
    ],
)
def test_the_quota(mounts, root, groups, files, cpus, tmp_path):
    folder = tmp_path / "control groups"
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    escaped = folder.as_posix().replace(" ", r"\040")
    (tmp_path / "mountinfo").write_text("1 0 8:1 / / rw - ext4 disk rw\n" + mounts.format(root=root, folder=escaped))
    (tmp_path / "cgroup").write_text(groups + "\n")
    assert cgroups.cpu_quota(str(tmp_path)) == cpus


def test_a_system_without_control_groups(tmp_path):
    assert cgroups.cpu_quota(str(tmp_path / "absent")) is None


def test_the_default_follows_the_quota_and_seldom_reads_it(monkeypatch):
    quotas, clock = iter([3, 99, None]), SimpleNamespace(monotonic=lambda: -100)
    monkeypatch.setattr(cgroups, "cpu_quota", lambda: next(quotas))
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(16), raising=False)
    monkeypatch.setattr(threads, "time", clock)
    assert [threads.thread_count(asked) for asked in (None, None, 8)] == [3, 3, 8]
    for clock.monotonic in (lambda: -80, lambda: -60):
        assert threads.thread_count(None) == 16
