import io
import os
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import imageio.v2 as iio2
import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from support.streams import KINDS, stream_of

import codec
import codec.plugins.imageio
from codec.core.image import MODES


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
    with pytest.raises(TypeError, match="complex64"):
        iio.imwrite(path, np.zeros((4, 4), np.complex64))
    assert path.read_bytes() == b"precious"


def test_a_damaged_file_is_a_decode_error(tmp_path):
    (path := tmp_path / "a.triad").write_bytes(codec.encode(samples((5, 7)))[:-1])
    with pytest.raises(codec.DecodeError, match="truncated"):
        iio.imread(path)


def test_other_formats_are_left_alone():
    data = iio.imwrite("<bytes>", pixels := samples((5, 7)), extension=".png")
    assert data.startswith(b"\x89PNG")
    assert_array_equal(iio.imread(data), pixels)


# Pillow itself cannot read a TIFF from gzip over a pipe, which claims to seek.
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "gzip over a pipe"])
@pytest.mark.parametrize("library", [iio, iio2])
@pytest.mark.parametrize("extension", [".png", ".tif"])
def test_other_formats_still_come_from_any_stream(kind, library, extension):
    data = iio.imwrite("<bytes>", pixels := samples((5, 7)), extension=extension)
    assert_array_equal(library.imread(stream_of(kind, data)[0]), pixels)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("keys", [{}, {"plugin": "triad"}, {"extension": ".triad"}])
def test_a_stream_is_read_once(kind, keys):
    stack = samples((3, 150, 600), "float32")
    stream, beneath = stream_of(kind, codec.encode_frames(stack, effort=1))
    assert_array_equal(iio.imread(stream, threads=8, **keys), stack)
    assert beneath.bytes_read < 1.1 * beneath.size


@pytest.mark.parametrize("kind", ["pipe", "gzip"])
def test_a_stream_gives_its_frames_in_any_order_and_its_length_is_checked(kind):
    data = codec.encode_frames(stack := samples((3, 5, 7)))
    with iio2.get_reader(stream_of(kind, data)[0]) as reader:
        assert_array_equal([reader.get_data(index) for index in (2, 0, 1)], stack[[2, 0, 1]])
    with pytest.raises(codec.DecodeError, match="truncated"):
        iio.imread(stream_of(kind, data[:-1])[0], index=0)


@pytest.fixture(params=[(".png", (5, 7)), (".triad", (5, 7, 9))])
def either(request):
    """Pixels, and their bytes in another format or in a TRIAD file that Pillow cannot open."""
    extension, shape = request.param
    return samples(shape), iio.imwrite("<bytes>", samples(shape), extension=extension)


def test_names_without_an_extension(either, tmp_path):
    pixels, data = either
    (tmp_path / "a").write_bytes(data)
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        archive.writestr("a", data)
    for name in "a", "b.zip/a":
        assert_array_equal(iio.imread(tmp_path / name), pixels)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_named_pipe(either, tmp_path):
    pixels, data = either
    os.mkfifo(path := tmp_path / "pipe")
    threading.Thread(target=path.write_bytes, args=[data], daemon=True).start()
    assert_array_equal(iio.imread(path), pixels)


def test_a_url_is_fetched_once(either, monkeypatch):
    pixels, data = either

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(data)

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        assert_array_equal(iio.imread(f"http://127.0.0.1:{server.server_port}/a"), pixels)


def test_a_write_is_ours_only_by_name_or_extension(tmp_path):
    data = codec.encode(pixels := samples((5, 7)))
    with pytest.warns(UserWarning, match="determine file format"):
        assert iio.imwrite("<bytes>", pixels, format="PNG").startswith(b"\x89PNG")
    assert iio.imwrite("<bytes>", pixels, plugin="triad") == iio2.imwrite("<bytes>", pixels, "triad") == data
    iio.imwrite(tmp_path / "a.unknown", pixels)
    assert (tmp_path / "a.unknown").read_bytes().startswith(b"II*")  # imageio's own last resort is TIFF
    iio.imwrite(file := io.BytesIO(), pixels, plugin="triad")
    assert file.getvalue() == data
    for name in "a", "a.unknown":
        iio.imwrite(tmp_path / name, pixels, plugin="triad")
        assert (tmp_path / name).read_bytes() == data


@pytest.mark.parametrize("shape", [(2, 5, 3), (3, 5, 7), (3, 5, 70), (3, 5, 7, 1), (3, 5, 7, 3), (1, 5, 7)])
@pytest.mark.parametrize("dtype", ["u1", ">u2", "f4"])
def test_frames_are_written_as_they_were_read(shape, dtype):
    data = codec.encode_frames(samples(shape, dtype))
    stack = iio.imread(data, index=...)
    assert iio.imwrite("<bytes>", stack, plugin="triad") == data
    assert iio.imwrite("<bytes>", stack.copy(), plugin="triad", **iio.immeta(data)) == data


@pytest.mark.parametrize("mode", [mode for mode in MODES if mode not in ("P", "PA")])
def test_what_immeta_gives_can_be_passed_back(mode, noise):
    image = noise(mode)
    image.info = {"gamma": 0.5, "srgb": 1, "cicp": (9, 16, 0, 1), "dpi": (72, 96), "Title": "t", "transparency": 3}
    for data in codec.encode(image), codec.encode_frames([image] * 3, [10, None, 30], 2, exif=b"e"):
        assert iio.imwrite("<bytes>", iio.imread(data), plugin="triad", **iio.immeta(data)) == data


@pytest.mark.parametrize("exclude_applied", [True, False])
def test_a_palette_is_not_applied_twice(exclude_applied, noise):
    (image := noise("P")).info["transparency"] = 3
    data = codec.encode(image)
    back = iio.imwrite("<bytes>", iio.imread(data), plugin="triad", **iio.immeta(data, exclude_applied=exclude_applied))
    assert Image.open(io.BytesIO(back)).tobytes() == image.convert("RGBA").tobytes()
    assert codec.info(back).metadata == {}


@pytest.mark.parametrize("keys", [{"mode": "RGB"}, {"mode": "X"}, {"mode": "P"}, {"gamma": -1}, {"cicp": (1, 2)}])
def test_metadata_that_does_not_fit_is_refused(keys):
    with pytest.raises(ValueError, match=next(iter(keys))):
        iio.imwrite("<bytes>", samples((5, 7)), plugin="triad", **keys)


def test_out_takes_the_whole_stack():
    out = np.empty_like(stack := samples((3, 5, 7)))
    assert iio.imread(codec.encode_frames(stack), out=out) is out
    assert_array_equal(out, stack)
