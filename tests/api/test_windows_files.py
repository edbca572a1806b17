"""Reading and writing where Windows differs: open and read-only files, access lists, devices and pipes."""

import ctypes
import errno
import os
import stat
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from PIL import Image
from support.named_pipes import named_pipe
from support.platforms import only_on_windows

import codec
from codec.core.sources import can_seek

pytestmark = only_on_windows

# Its file holds line ends and Ctrl-Z, which text mode would change.
PIXELS = np.random.default_rng(0).integers(0, 256, (40, 50, 3), np.uint8)
DACL = 4


@pytest.fixture
def old_file(tmp_path):
    path = tmp_path / "a.triad"
    path.write_bytes(b"old")
    return path


def assert_alone(path, data):
    assert os.listdir(path.parent) == [path.name]
    assert path.read_bytes() == data


@pytest.mark.parametrize("mode", [0o666, 0o444])
def test_a_file_that_stays_open_is_left_as_it_is(old_file, monkeypatch, mode):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    old_file.chmod(mode)
    with open(old_file, "rb"), pytest.raises(PermissionError, match="open in a program") as caught:
        codec.write(old_file, PIXELS)
    assert os.path.samefile(caught.value.filename, old_file)
    assert_alone(old_file, b"old")
    assert stat.S_IMODE(old_file.stat().st_mode) == mode


def test_a_file_that_is_open_for_a_moment_is_waited_for(old_file, monkeypatch):
    with open(old_file, "rb") as scanner:
        monkeypatch.setattr(time, "sleep", lambda seconds: scanner.close())
        codec.write(old_file, PIXELS)
        assert scanner.closed
    assert_alone(old_file, codec.encode(PIXELS))


@pytest.mark.parametrize("attribute", [stat.FILE_ATTRIBUTE_READONLY, stat.FILE_ATTRIBUTE_HIDDEN])
def test_attributes_survive(old_file, attribute):
    assert ctypes.windll.kernel32.SetFileAttributesW(str(old_file), attribute)
    codec.write(old_file, PIXELS)
    assert_alone(old_file, codec.encode(PIXELS))
    assert old_file.stat().st_file_attributes & attribute


def entries_of(path):
    """Of its access list, in SDDL."""
    descriptor, text = ctypes.create_string_buffer(4096), ctypes.c_wchar_p()
    advapi = ctypes.windll.advapi32
    assert advapi.GetFileSecurityW(str(path), DACL, descriptor, len(descriptor), ctypes.byref(ctypes.c_uint32()))
    assert advapi.ConvertSecurityDescriptorToStringSecurityDescriptorW(descriptor, 1, DACL, ctypes.byref(text), None)
    return text.value.partition("(")[2]


def test_the_access_list_survives(old_file):
    inherited, everyone, advapi = entries_of(old_file), ctypes.c_void_p(), ctypes.windll.advapi32
    assert advapi.ConvertStringSecurityDescriptorToSecurityDescriptorW(
        "D:P(A;;FA;;;WD)", 1, ctypes.byref(everyone), None
    )
    assert advapi.SetFileSecurityW(str(old_file), DACL, everyone)
    own = entries_of(old_file)
    codec.write(old_file, PIXELS)
    assert entries_of(old_file) == own != inherited


def test_a_kill_midway_leaves_the_old_file_and_a_partial_one(old_file):
    program = """
import os, signal, sys, numpy, codec
os.fsync = lambda file: os.kill(os.getpid(), signal.SIGTERM)
codec.write(sys.argv[1], numpy.zeros((9, 9), "uint8"))
"""
    assert subprocess.run([sys.executable, "-c", program, old_file], capture_output=True).returncode == 15
    assert old_file.read_bytes() == b"old"
    assert sorted(path.suffix for path in old_file.parent.iterdir()) == [".partial", ".triad"]


@pytest.mark.parametrize("prefix", ["\\\\?\\", "\\\\.\\"])
def test_a_file_in_the_namespace_of_devices_is_still_replaced_whole(old_file, prefix):
    with open(old_file, "rb"), pytest.raises(PermissionError):
        codec.write(f"{prefix}{old_file}", PIXELS)
    assert_alone(old_file, b"old")
    codec.write(f"{prefix}{old_file}", PIXELS)
    assert_alone(old_file, codec.encode(PIXELS))


@pytest.mark.parametrize("name", ["NUL", "nul", r"\\.\NUL"])
def test_a_device_is_written_to(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    codec.write(name, PIXELS)
    assert os.listdir() == []


def test_an_image_does_not_vanish_into_a_device(tmp_path):
    if os.path.abspath(path := tmp_path / "nul.triad") != r"\\.\nul":
        pytest.skip("this version of Windows takes nul.triad for a file")
    with pytest.raises(OSError, match="keeps this name for a device") as caught:
        codec.write(path, PIXELS)
    assert caught.value.errno == errno.EINVAL


def test_a_named_pipe_is_written_to_and_read():
    with named_pipe() as (name, received):
        codec.write(name, PIXELS)
    assert received.result() == codec.encode(PIXELS)
    with named_pipe(received.result()) as (name, _):
        assert np.array_equal(codec.read(name), PIXELS)


@pytest.mark.parametrize("buffering", [0, -1])
def test_a_pipe_is_not_taken_for_a_file_that_seeks(buffering):
    reading, writing = os.pipe()

    def send():
        with open(writing, "wb") as pipe:
            codec.write(pipe, PIXELS)

    (sender := threading.Thread(target=send)).start()
    with open(reading, "rb", buffering) as pipe:
        assert np.array_equal(codec.read(pipe), PIXELS)
    sender.join()


def test_only_a_file_on_a_disk_is_believed_to_seek(old_file):
    """Wine's pipes admit that they cannot, but its devices pretend as those of Windows do."""
    with open("NUL", "rb") as device, open(old_file, "rb") as file:
        assert device.seekable()
        assert (can_seek(device), can_seek(file)) == (False, True)


def test_a_pipe_without_a_reader_is_broken():
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb", buffering=0) as pipe, pytest.raises(BrokenPipeError):
        codec.write(pipe, PIXELS)


@pytest.mark.parametrize("format", ["PNG", "TRIAD"])
def test_a_pillow_image_is_written_over_its_own_file(tmp_path, format):
    Image.fromarray(PIXELS).save(path := tmp_path / "a.triad", format)
    with Image.open(path) as image:
        codec.write(path, image, effort=1)
    assert_alone(path, codec.encode(PIXELS, effort=1))
