"""What a fresh process loads, and how other libraries find the codec in it."""

import numpy as np
import zarr

from codec.plugins.numcodecs import Triad
from codec.plugins.zarr import TriadCodec


def test_importing_loads_nothing_but_the_registration(python):
    loaded = python("""
        import sys, numpy, PIL.Image
        before = set(sys.modules)
        import codec
        print(*sorted(set(sys.modules) - before))
    """)
    assert loaded.split() == ["codec", "codec.errors", "codec.plugins"]


def test_coding_loads_no_other_package(python):
    loaded = python("""
        import io, sys, numpy, PIL.Image
        before = set(sys.modules)
        import codec
        PIL.Image.new("RGB", (9, 9)).save(file := io.BytesIO(), "TRIAD")
        PIL.Image.open(file).load()
        codec.analysis.three_factor
        print(*{name.partition(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
    """)
    packages = {name for name in loaded.split() if "cython" not in name}
    # Pillow's own plugins look for these two.
    assert packages - {"cffi", "defusedxml"} <= {"codec", "numpy", "PIL"}


def test_zarr_and_numcodecs_find_the_codec_by_themselves(python, tmp_path):
    pixels = np.arange(600, dtype=np.uint16).reshape(20, 30)
    zarr.create_array(tmp_path / "3", data=pixels, serializer=TriadCodec(), compressors=None)
    zarr.create_array(tmp_path / "2", data=pixels, compressors=Triad(), zarr_format=2)
    assert python("import zarr; print(*(zarr.open_array(name)[...].sum() for name in '32'))") == "179700 179700\n"


def test_imageio_needs_only_the_package_for_pillows_modes(python):
    python("""
        import codec, imageio.v3 as iio, numpy as np
        pixels = np.arange(60, dtype=np.uint8).reshape(4, 5, 3)
        iio.imwrite("a.triad", pixels)
        assert np.array_equal(iio.imread("a.triad"), pixels) and np.array_equal(codec.read("a.triad"), pixels)
    """)


def test_the_command_is_an_entry_point(python):
    printed = python("""
        from importlib.metadata import entry_points
        entry_points(group="console_scripts")["codec"].load()(["--version"])
    """)
    assert printed.startswith("codec ")
