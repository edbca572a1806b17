"""The command where Windows differs: wildcards, devices, the console, and its Ctrl-C and Ctrl-Break."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal
from support.named_pipes import named_pipe
from support.platforms import only_on_windows

import codec

pytestmark = only_on_windows

COMMAND = [sys.executable, "-m", "codec"]
# The command, whose job on 06.png presses a key of the console and then lasts until it is stopped.
STOPPED_HALFWAY = """
import ctypes, os, signal, sys, time
from codec.cli import batch, main
from codec.kernels import stopping

def attempt(work, job, attempt=batch.attempt):
    if job.source.endswith("06.png"):
        while len([name for name in os.listdir("out") if name.endswith(".triad")]) < 6:
            time.sleep(0.01)
        time.sleep(0.3)  # so that the main thread is waiting for this one
        if sys.argv[1] == "Ctrl-C":
            ctypes.windll.kernel32.GenerateConsoleCtrlEvent(signal.CTRL_C_EVENT, 0)
        else:
            signal.raise_signal(signal.SIGBREAK)  # Wine's console does not deliver it
        while True:
            time.sleep(0.01)
            stopping.check()
    return attempt(work, job)

batch.attempt = attempt
ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)  # a parent may have turned Ctrl-C off
sys.exit(main.main(sys.argv[2:]))
"""


def in_own_console(*command):
    """The console has no window, and its keys reach no other process."""
    return subprocess.run(command, capture_output=True, creationflags=subprocess.CREATE_NO_WINDOW, timeout=120)


@pytest.mark.parametrize(("key", "jobs"), [("Ctrl-C", "1"), ("Ctrl-C", "2"), ("Ctrl-Break", "2")])
def test_a_stopped_run_leaves_whole_files_and_resumes(key, jobs, run, save_photo, listing):
    pixels = [save_photo(f"in/{number:02}.png") for number in range(7)]
    stopped = in_own_console(sys.executable, "-c", STOPPED_HALFWAY, key, "encode", "in", "-o", "out", "-j", jobs)
    assert (stopped.returncode, stopped.stderr) == (130, b"codec: interrupted\r\n")
    assert listing("out") == [f"{number:02}.triad" for number in range(6)]
    assert "skipped 6" in run("encode", "in", "-o", "out").text
    for number, expected in enumerate(pixels):
        assert_array_equal(codec.read(f"out/{number:02}.triad"), expected)


def test_wildcards_are_expanded_but_brackets_are_not(run, save_photo, listing):
    for name in "[1]/a.png", "[1]/b.PNG", "[1]/c.bmp", "1/d.png", "e1.png", "e22.png":
        save_photo(name)
    run("encode", r"[1]\*.png", "e?.png", "-o", "out")
    assert listing("out") == ["a.triad", "b.triad", "e1.triad"]
    assert run("verify", "*.none", status=1).errors[0].startswith("codec: *.none: ")


def test_names_that_differ_only_in_case_clash(run, save_photo, listing):
    save_photo("x/a.png"), save_photo("y/A.png")
    assert len(run("encode", "x/a.png", "y/A.png", "-o", "out", status=1).errors) == 2
    assert listing("out") == []


def test_nul_takes_an_output(run, save_photo, listing):
    save_photo("a.png"), save_photo("b.png")
    run("encode", "a.png", "-o", "NUL")
    assert "name a folder" in run("encode", "a.png", "b.png", "-o", "NUL", status=2).errors[0]
    assert listing() == ["a.png", "b.png"]


def test_the_console_is_a_terminal_and_nul_is_not(run, save_photo):
    save_photo("a.png")
    program = """
import os, subprocess, sys
sys.exit(subprocess.call(sys.argv[2:], stdout=os.open(sys.argv[1], os.O_RDWR)))
"""
    encode = [*COMMAND, "encode", "a.png", "-o", "-"]
    assert b"stdout is a terminal" in in_own_console(sys.executable, "-c", program, "CONOUT$", *encode).stderr
    assert in_own_console(sys.executable, "-c", program, "NUL", *encode).returncode == 0


def test_named_pipes(run, save_photo):
    pixels = save_photo("a.png")
    with named_pipe(Path("a.png").read_bytes()) as (source, _), named_pipe() as (target, received):
        run("encode", source, "-o", target)
    assert received.result() == codec.encode(pixels)


def test_an_output_that_is_open_costs_one_line(run, save_photo, listing):
    save_photo("a.png"), save_photo("b.png")
    Path("a.triad").write_bytes(b"precious")
    with open("a.triad", "rb"):
        (error,) = run("encode", "a.png", "b.png", "--force", status=1).errors
    assert "a.triad: the file is open in a program" in error
    assert (listing(), Path("a.triad").read_bytes()) == (["a.png", "a.triad", "b.png", "b.triad"], b"precious")


def test_a_read_only_input_gives_an_output_that_can_be_written(run, save_photo):
    save_photo("a.png")
    os.chmod("a.png", 0o444)
    run("encode", "a.png", "--preserve")
    assert os.access("a.triad", os.W_OK)


def test_names_that_the_code_page_lacks_are_escaped_in_a_pipe(run, save_photo):
    save_photo("é日.png")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    said = subprocess.run([*COMMAND, "encode", "é日.png"], capture_output=True, env=environment, check=True).stdout
    assert said.decode("cp1252").startswith(r"é\u65e5.png -> é\u65e5.triad")
    told = subprocess.run([*COMMAND, "info", "é日.triad", "--json"], capture_output=True, env=environment, check=True)
    assert json.loads(told.stdout)["path"] == "é日.triad"
