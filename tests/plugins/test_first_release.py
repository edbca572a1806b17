"""Zarr arrays that version 0.1.0 wrote. Beside each in the archive is NAME.npy, which is what that version read."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import zarr
from numpy.testing import assert_array_equal

import codec.plugins.numcodecs
import codec.plugins.zarr  # noqa: F401

BOUNDS = {"stack": 0, "floats": 0, "row": 0, "bands": 2, "rgba": 3, "shards": 1, "format-2": 2, "fortran": 0}


@pytest.mark.parametrize(("name", "bound"), BOUNDS.items())
def test_an_array_opens_with_the_same_samples_and_takes_writes(name, bound, tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("first-release.zip"), tmp_path)
    array, before = zarr.open_array(tmp_path / name), np.load(tmp_path / f"{name}.npy")
    assert_array_equal(array[...], before, strict=True)
    array[:, 1] = new = np.random.default_rng(0).integers(0, 200, before[:, 1].shape)
    after = zarr.open_array(tmp_path / name)[...]
    assert np.abs(after[:, 1] - new).max() <= bound
    assert_array_equal(np.delete(after, 1, 1), np.delete(before, 1, 1))
