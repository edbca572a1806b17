"""Zarr and the command on a real cluster of worker processes, on loopback."""

import io
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress

import dask.array as da
import numpy as np
import pytest
import zarr
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from support.platforms import IS_WINE, not_on_windows

import codec
from codec.cli.main import main
from codec.plugins.zarr import TriadCodec

pytestmark = pytest.mark.skipif(IS_WINE, reason="Dask waits for Windows' clock to stand still, and Wine's never does")

PATIENCE = 120


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_workers_write_and_read_an_array_of_many_chunks(client, photo, tmp_path):
    stack = np.stack([photo[:200, :300, channel] * np.uint16(100) for channel in range(3)])
    chunks = (2, 64, 64)
    array = zarr.create_array(
        tmp_path, shape=stack.shape, dtype=stack.dtype, chunks=chunks, serializer=TriadCodec(), compressors=None
    )
    da.store(da.from_array(stack, chunks), array, lock=False, scheduler=client)
    assert sum(codec.info(path).dtype == np.uint16 for path in tmp_path.glob("c/*/*/*")) == 40
    assert_array_equal(da.from_zarr(str(tmp_path)).compute(scheduler=client), stack)


def test_workers_keep_a_bound_and_the_holes_of_floats(client, photo, tmp_path):
    field = np.where(photo[:64, :96] < 30, np.nan, photo[:64, :96] / 7).transpose(2, 0, 1)
    keys = {"serializer": TriadCodec(max_error=0.01), "compressors": None, "fill_value": np.nan}
    array = zarr.create_array(tmp_path, shape=field.shape, dtype=field.dtype, chunks=(3, 32, 48), **keys)
    da.store(da.from_array(field, array.chunks), array, lock=False, scheduler=client)
    assert_allclose(da.from_zarr(str(tmp_path)).compute(scheduler=client), field, rtol=0, atol=0.01)


def test_workers_slice_a_file(client, photo, tmp_path):
    volume = np.stack([photo[step : step + 70, :90, 1] for step in range(20)]).astype(np.uint16)
    codec.write(tmp_path / "volume.triad", volume, axes="ZYX")
    with codec.File(tmp_path / "volume.triad") as file:
        lazy = da.from_array(file, (8, 40, -1))
        assert_array_equal(lazy[3:, ::2].max(axis=1).compute(scheduler=client), volume[3:, ::2].max(axis=1))


def worker_holding(client, path, other_than=None):
    """The process id of the worker that has this file open, as soon as there is one."""

    def own_id_if_holding():
        for descriptor in range(3, 256):
            with suppress(OSError):
                if os.path.samestat(os.fstat(descriptor), os.stat(path)):
                    return os.getpid()
        return None

    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        if ids := set(client.run(own_id_if_holding, on_error="ignore").values()) - {None, other_than}:
            return ids.pop()
        time.sleep(0.05)
    raise TimeoutError(f"no worker opened {path}")


@not_on_windows("FIFOs")
def test_the_command_survives_a_worker_killed_midway(client, photo, tmp_path):
    (tmp_path / "in").mkdir()
    images = {f"{number:02}": photo[number : number + 64, :64] for number in range(24)}
    for name, pixels in images.items():
        Image.fromarray(pixels).save(tmp_path / f"in/{name}.png")
    (tmp_path / "in/bad.png").write_bytes(b"junk")
    # One input is a pipe, which holds a worker in the middle of its job until the test has killed it.
    os.mkfifo(gate := tmp_path / "gate.png")
    words = ["encode", "gate.png", "in", "-o", "out", "--quiet", "--scheduler", client.scheduler.address]
    command = subprocess.Popen([sys.executable, "-m", "codec", *words], cwd=tmp_path, stderr=subprocess.PIPE, text=True)
    try:
        with open(gate, "r+b", buffering=0) as pipe:
            os.kill(victim := worker_holding(client, gate), signal.SIGKILL)
            worker_holding(client, gate, other_than=victim)
            Image.fromarray(photo[:20, :20]).save(png := io.BytesIO(), "PNG")
            pipe.write(png.getvalue())
        errors = command.communicate(timeout=PATIENCE)[1]
    finally:
        command.kill()
    assert (command.returncode, errors.splitlines()) == (
        1,
        ["codec: in/bad.png: not an image in a format that codec knows"],
    )
    assert sorted(os.listdir(tmp_path / "out/in")) == [f"{name}.triad" for name in images]
    assert (tmp_path / "out/gate.triad").read_bytes() == codec.encode(photo[:20, :20])
    for name, pixels in images.items():
        assert (tmp_path / f"out/in/{name}.triad").read_bytes() == codec.encode(pixels)


def test_a_scheduler_that_does_not_answer_is_one_line(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("codec.cli.cluster._CONNECT_SECONDS", 0.2)
    Image.new("L", (2, 2)).save(tmp_path / "a.png")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert main(["encode", str(tmp_path), "--scheduler", address]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert address in line


def test_without_dask_the_command_says_what_to_install(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    Image.new("L", (2, 2)).save(tmp_path / "a.png")
    assert main(["encode", str(tmp_path), "--scheduler", "unused"]) == 1
    assert "pip install '.[dask]'" in capsys.readouterr().err
