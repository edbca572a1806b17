"""xarray's datasets in Zarr stores, whose holes must stay holes."""

import numpy as np
import pytest
import xarray
from numpy.testing import assert_allclose, assert_array_equal

from codec.plugins.numcodecs import Triad
from codec.plugins.zarr import TriadCodec


@pytest.fixture
def dataset(photo):
    field = np.stack([photo[step : step + 24, 200:240, 0] / 9 - 5 for step in range(6)])
    field[:, 5:9, 10:30] = np.nan
    coordinates = {"time": np.arange(6).astype("M8[D]").astype("M8[ns]"), "y": np.linspace(-1, 1, 24)}
    return xarray.Dataset({"field": (("time", "y", "x"), field)}, coordinates)


def saved(dataset, store, zarr_format, **encoding):
    dataset.to_zarr(store, zarr_format=zarr_format, encoding=encoding, consolidated=False)
    return xarray.open_zarr(store, consolidated=False, chunks=None)


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_variables_and_coordinates_are_lossless(dataset, zarr_format, tmp_path):
    keys = {"compressors": [Triad()]} if zarr_format == 2 else {"serializer": TriadCodec(), "compressors": None}
    xarray.testing.assert_identical(saved(dataset, tmp_path, zarr_format, field=keys, time=keys, y=keys), dataset)


@pytest.mark.parametrize("zarr_format", [2, 3])
@pytest.mark.parametrize(
    ("packing", "fill", "max_error", "error"),
    [({}, np.nan, 0.07, 0.07), ({}, -9999.0, 0.07, 0.07), ({"dtype": "i2", "scale_factor": 0.01}, -32767, 4, 0.0451)],
)
def test_holes_survive_a_bound_and_a_region_write(dataset, zarr_format, packing, fill, max_error, error, tmp_path):
    keys = {"_FillValue": fill, "chunks": (4, 16, 40), **packing}
    if zarr_format == 2:
        keys["compressors"] = [Triad(max_error, fill_value=fill)]
    else:
        keys |= {"serializer": TriadCodec(max_error=max_error), "compressors": None, "fill_value": fill}
    first = saved(dataset, tmp_path, zarr_format, field=keys).field.to_numpy()
    assert_allclose(first, dataset.field, rtol=0, atol=error)
    assert np.nanmax(np.abs(first - dataset.field.to_numpy())) > error / 2

    patch = (dataset.isel(time=[1]) + 1).drop_vars(["time", "y"])
    patch.to_zarr(tmp_path, region={"time": slice(1, 2)}, consolidated=False)
    second = xarray.open_zarr(tmp_path, consolidated=False, chunks=None).field.to_numpy()
    assert_allclose(second[1], patch.field[0], rtol=0, atol=error)
    assert_array_equal(np.delete(second, 1, 0), np.delete(first, 1, 0))
