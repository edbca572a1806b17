"""Predicted frames and arrays through Pillow, imageio and the command."""

import io

import imageio.v2
import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageSequence
from support.counting import CountingFile

import codec
import codec.plugins.imageio
from codec import convert
from codec.convert.triad import View
from codec.core.image import SAMPLE_TYPES
from codec.core.sources import FileSource
from codec.decoder.reader import Reader


@pytest.fixture(scope="module")
def clip(photo):
    frames = np.stack([photo[:70, :90, 0]] * 12)
    for number, frame in enumerate(frames):
        frame[:4, 4 * number : 4 * number + 4] = 255
    return frames


def through_pillow(file):
    return [np.asarray(frame) for frame in ImageSequence.Iterator(Image.open(file))]


def through_the_command(file):
    return [image.samples[:, :, 0] for image in convert.frames_of(Reader(FileSource(file)), View(), print)]


@pytest.mark.parametrize("axes", [None, "TYX"])
@pytest.mark.parametrize("read", [through_pillow, iio.imread, lambda file: list(iio.imiter(file)), through_the_command])
@pytest.mark.parametrize("whole_bytes", [0, 1 << 24])
def test_reading_in_order_takes_each_tile_once(axes, read, whole_bytes, clip, monkeypatch):
    monkeypatch.setattr("codec.pil.decoding.WHOLE_BYTES", whole_bytes)
    data = codec.encode(clip, axes=axes, method="graphics") if axes else codec.encode_frames(clip, method="graphics")
    assert len(data) < 0.7 * len(codec.encode_frames(clip, method="graphics", key_interval=1))
    assert_array_equal(np.squeeze(read(file := CountingFile(data))), clip)
    assert file.bytes_read < len(data) + 100


def test_key_interval_is_taken_where_frames_are_saved(clip):
    first, *rest = map(Image.fromarray, clip)
    first.save(file := io.BytesIO(), "TRIAD", append_images=rest, key_interval=3, method="graphics")
    written = iio.imwrite("<bytes>", clip, plugin="triad", key_interval=3, method="graphics")
    assert file.getvalue() == written == codec.encode_frames(clip, key_interval=3, method="graphics")
    assert written != codec.encode_frames(clip, method="graphics")


@pytest.mark.parametrize(
    ("axes", "shape", "dtype", "mode"),
    [
        ("ZYX", (3, 64, 70), "u2", "I;16"),
        ("ZYX", (40, 5, 6), "f4", "F"),
        ("ZYX", (20, 17, 18), "i2", "I"),
        ("TZYX", (5, 3, 64, 70), "u1", "L"),
        ("XYZ", (70, 64, 3), "?", "1"),
        ("ZCYX", (2, 3, 64, 70), "u1", "RGB"),
        ("ZCYX", (2, 3, 64, 70), "u2", "I;16"),
        ("TYXC", (9, 5, 6, 4), "u1", "RGBA"),
    ],
)
def test_pillow_shows_the_planes_of_an_array(axes, shape, dtype, mode, monkeypatch):
    monkeypatch.setattr("codec.decoder.planes._BLOCK_BYTES", 30_000)
    slopes = [0, *range(3, 2 + len(shape))]
    array = np.tensordot(slopes, np.indices(shape), 1) + np.random.default_rng(0).integers(0, 9, shape[1:])
    array = (array % 2 if dtype == "?" else array).astype(dtype)
    array[(0,) * len(shape)] = 1
    within = [axes.index(name) for name in ("YXC" if mode.startswith("RGB") else "YX")]
    planes = np.moveaxis(array, within, range(-len(within), 0)).reshape(-1, *(shape[p] for p in within))
    data = codec.encode(array, axes=axes, effort=1, dpi=(9, 9))
    assert_array_equal(through_pillow(io.BytesIO(data)), planes)
    with Image.open(io.BytesIO(data)) as image:
        for number in len(planes) - 1, 0, 1:
            image.seek(number)
            assert (image.mode, image.info["dpi"]) == (mode, (9, 9))
            assert_array_equal(image, planes[number])
    with Image.open(io.BytesIO(data)) as image:
        image.draft(None, (2, 2))
        assert np.shape(image)[:2] == image.size[::-1]
    Image.open(io.BytesIO(data)).verify()


@pytest.mark.parametrize("dtype", ["int8", "uint32", "int64", "float16", "float64"])
def test_pillow_refuses_a_dtype_that_it_lacks_by_name(dtype):
    with pytest.raises(OSError, match=dtype):
        Image.open(io.BytesIO(codec.encode(np.ones((2, 4, 4), dtype), axes="ZYX")))


@pytest.mark.parametrize("dtype", SAMPLE_TYPES)
def test_imageio_writes_back_the_array_that_it_read(dtype):
    array = np.random.default_rng(0).integers(0, 99, (3, 2, 5, 6)).astype(dtype)
    data = iio.imwrite("<bytes>", array, plugin="triad", axes="ZCYX", text={"a": "b"})
    assert_array_equal(iio.imread(data), array, strict=True)
    assert iio.improps(data).shape == array.shape
    assert iio.imwrite("<bytes>", iio.imread(data), plugin="triad", **iio.immeta(data)) == data


def test_imageio_writes_volumes_without_axes(tmp_path):
    volumes, path = np.random.default_rng(0).integers(0, 99, (2, 3, 5, 70), np.uint16), tmp_path / "a.triad"
    imageio.v2.volwrite(path, volumes[0])
    assert_array_equal(imageio.v2.volread(path), volumes[0])
    imageio.v2.mvolwrite(path, list(volumes))
    assert_array_equal(imageio.v2.mvolread(path), volumes)
    iio.imwrite(path, volumes[None])
    assert iio.immeta(path)["axes"] == "QQQYX"
    assert_array_equal(iio.imread(path), volumes[None])


def test_imageio_does_not_mix_an_array_with_other_frames(tmp_path):
    with iio.imopen(tmp_path / "a.triad", "w") as file:
        file.write(np.ones((2, 4, 4), np.uint8), axes="ZYX")
        with pytest.raises(ValueError, match="one shape and dtype"):
            file.write(np.ones((4, 4), np.uint8))
    assert codec.read(tmp_path / "a.triad").shape == (2, 4, 4)
