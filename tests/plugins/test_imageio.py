import io

import imageio.v2 as iio2
import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import codec
import codec.plugins.imageio


def samples(shape, dtype="uint8"):
    return np.random.default_rng(0).integers(0, 30000, shape).astype(dtype)


@pytest.mark.parametrize(
    ("library", "shape", "dtype"),
    [
        (iio, (5, 7), "bool"),
        (iio, (5, 7, 3), "uint16"),
        (iio, (5, 7, 9), "float32"),
        (iio2, (5, 7), "int16"),
        (iio2, (5, 7, 3), "uint8"),
    ],
)
def test_imwrite_and_imread(library, shape, dtype, tmp_path):
    library.imwrite(path := tmp_path / "a.triad", pixels := samples(shape, dtype))
    assert path.read_bytes() == codec.encode(pixels)
    assert_array_equal(library.imread(path), pixels, strict=True)


def test_bytes_and_files_without_a_name():
    pixels = samples((5, 7, 3), "uint16")
    data = iio.imwrite("<bytes>", pixels, extension=".triad")
    iio.imwrite(file := io.BytesIO(), pixels, extension=".triad")
    assert file.getvalue() == data
    assert_array_equal(iio.imread(data), pixels)
    assert_array_equal(iio.imread(io.BytesIO(data)), pixels)


def test_options_reach_the_codec(tmp_path, photo):
    iio.imwrite(path := tmp_path / "a.triad", photo, max_error=2, dpi=(72, 72))
    assert path.read_bytes() == codec.encode(photo, max_error=2, dpi=(72, 72))
    assert_array_equal(iio.imread(path, region=(8, 8, 40, 24), scale=0.5), codec.read(path, scale=0.5)[4:12, 4:20])
    assert iio.immeta(path) == {"mode": "RGB", "dpi": (72, 72)}


def test_frames(tmp_path):
    iio.imwrite(path := tmp_path / "a.triad", stack := samples((3, 5, 7, 4)), duration=[10, 20, 30], loop=0)
    assert_array_equal(iio.imread(path), stack)
    assert_array_equal(iio.imread(path, index=-1), stack[2])
    assert_array_equal(list(iio.imiter(path)), stack)
    assert (iio.improps(path).shape, iio.improps(path, index=1).shape) == (stack.shape, stack.shape[1:])
    assert iio.immeta(path, index=1) == {"mode": "RGBA", "duration": 20, "loop": 0}
    with pytest.raises(IndexError):
        iio.imread(path, index=3)


def test_frames_written_one_by_one_from_one_buffer(tmp_path):
    buffer = np.zeros((4, 4), np.uint8)
    with iio2.get_writer(tmp_path / "a.triad") as writer:
        for value in range(3):
            buffer[:] = value
            writer.append_data(buffer)
    assert [frame.max() for frame in iio2.mimread(tmp_path / "a.triad")] == [0, 1, 2]


def test_a_refused_write_keeps_the_old_file(tmp_path):
    (path := tmp_path / "a.triad").write_bytes(b"precious")
    with pytest.raises(TypeError, match="float64"):
        iio.imwrite(path, np.zeros((4, 4)))
    assert path.read_bytes() == b"precious"


def test_a_damaged_file_is_a_decode_error(tmp_path):
    (path := tmp_path / "a.triad").write_bytes(codec.encode(samples((5, 7)))[:-1])
    with pytest.raises(codec.DecodeError, match="truncated"):
        iio.imread(path)


def test_other_formats_are_left_alone():
    data = iio.imwrite("<bytes>", pixels := samples((5, 7)), extension=".png")
    assert data.startswith(b"\x89PNG")
    assert_array_equal(iio.imread(data), pixels)
