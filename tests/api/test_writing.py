"""`write` replaces a file whole or not at all."""

import errno
import io
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from support.platforms import not_on_windows
from support.stopping import ctrl_c_at_check, full_disk

import codec
from codec.container import parts

PIXELS = np.arange(60, dtype=np.uint8).reshape(4, 5, 3)


@pytest.fixture
def old_file(tmp_path):
    path = tmp_path / "a.triad"
    path.write_bytes(b"old")
    return path


def assert_untouched(path):
    assert [entry.name for entry in path.parent.iterdir()] == [path.name]
    assert path.read_bytes() == b"old"


@not_on_windows("permission bits")
def test_permissions_and_links_survive(old_file):
    old_file.chmod(0o640)
    link = old_file.with_name("link.triad")
    link.symlink_to(old_file)
    codec.write(link, PIXELS)
    assert link.is_symlink()
    assert old_file.stat().st_mode & 0o777 == 0o640
    assert np.array_equal(codec.read(old_file), PIXELS)


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize("has_nameless_files", [True, False])
def test_a_failure_midway_leaves_the_old_file(old_file, monkeypatch, error, has_nameless_files):
    def fail(tile):
        raise error

    monkeypatch.setattr(parts, "pack", fail)
    if not has_nameless_files:
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    with pytest.raises(type(error)):
        codec.write(old_file, PIXELS)
    assert_untouched(old_file)


@pytest.mark.parametrize("options", [{}, {"axes": "YXZ"}, {"axes": "YXZ", "psnr": 40}], ids=str)
def test_a_write_that_the_system_cuts_short_leaves_the_old_file(old_file, photo, options):
    with full_disk(1000), pytest.raises(OSError, match="too large"):
        codec.write(old_file, photo[:99, :99], **options)
    assert_untouched(old_file)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_between_slices_leaves_the_old_file(old_file, photo, threads):
    with ctrl_c_at_check(2), pytest.raises(KeyboardInterrupt):
        codec.write(old_file, photo[:99, :99], axes="YXZ", threads=threads)
    assert_untouched(old_file)


@pytest.mark.skipif(not hasattr(os, "O_TMPFILE"), reason="elsewhere a hidden partial file stays behind")
def test_a_kill_midway_leaves_the_old_file(old_file):
    program = """
import os, signal, sys, numpy, codec
os.fsync = lambda file: os.kill(os.getpid(), signal.SIGKILL)
codec.write(sys.argv[1], numpy.zeros((9, 9), "uint8"))
"""
    assert subprocess.run([sys.executable, "-c", program, old_file], check=False).returncode == -signal.SIGKILL
    assert_untouched(old_file)


def test_a_file_object_is_written_from_its_position():
    file = io.BytesIO()
    file.write(b"before")
    codec.write(file, PIXELS)
    assert file.getvalue() == b"before" + codec.encode(PIXELS)
    file.seek(6)
    assert codec.info(file).shape == PIXELS.shape
    assert np.array_equal(codec.read(file), PIXELS)


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"nowhere[/\\]+a\.triad"):
        codec.write(tmp_path / "nowhere" / "a.triad", PIXELS)
