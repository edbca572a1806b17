import io
import pickle

import numpy as np
import pytest
from PIL import Image, ImageFile, UnidentifiedImageError
from support.counting import CountingFile

import codec
from codec.plugins.pillow import TriadImageFile


@pytest.fixture(scope="module")
def tiled():
    """The pixels and bytes of a file of several tiles. No pixel is 0."""
    pixels = np.random.default_rng(0).integers(1, 256, (2100, 300), np.uint8)
    return pixels, codec.encode(pixels, effort=1)


def test_registration(noise, tmp_path):
    codec.register()
    assert Image.ID.count("TRIAD") == 1
    noise().save(tmp_path / "a.TRIAD")
    with Image.open(tmp_path / "a.TRIAD") as image:
        assert isinstance(image, TriadImageFile)
        assert image.get_format_mimetype() == "image/x-triad"
    assert (tmp_path / "a.TRIAD").read_bytes() == codec.encode(noise())


def test_other_formats_are_declined(noise, tmp_path):
    path = tmp_path / "really_png.triad"
    noise().save(path, "PNG")
    with Image.open(path) as image:
        assert image.format == "PNG"
    with pytest.raises(UnidentifiedImageError):
        Image.open(path, formats=["TRIAD"])
    with pytest.raises(SyntaxError):
        TriadImageFile(path)


@pytest.mark.parametrize(
    "keys",
    [
        {"optimize": True, "compress_level": 9, "progressive": True, "subsampling": 0, "compression": "tiff_lzw"},
        {"method": 6, "lossless": True, "quality": 100, "exact": True},
        {"quality": "keep"},
        {"quality": None, "method": None, "icc_profile": "", "exif": b""},
    ],
)
def test_keys_of_other_formats_are_ignored(keys, noise, reopened):
    assert reopened(noise(), **keys).tobytes() == noise().tobytes()


@pytest.mark.parametrize("keys", [{"quality": 101}, {"effort": 9}, {"method": "best"}])
def test_a_bad_value_of_our_own_keys_is_an_error_and_leaves_no_file(keys, noise, tmp_path):
    with pytest.raises(ValueError, match=next(iter(keys))):
        noise().save(tmp_path / "a.triad", **keys)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "options", [{"method": "zonal", "transform": "haar", "q": 3}, {"max_error": 1, "effort": 1}, {"quality": 75}]
)
def test_our_own_keys_reach_the_encoder(options, noise):
    noise().save(file := io.BytesIO(), "TRIAD", optimize=True, **options)
    assert file.getvalue() == codec.encode(noise(), **options)


def test_opening_reads_only_the_head(tiled):
    pixels, data = tiled
    image = Image.open(file := CountingFile(data))
    assert image.size == pixels.shape[::-1]
    assert file.bytes_read < 1000
    np.testing.assert_array_equal(image, pixels)
    assert not file.closed


def test_files_that_cannot_seek(noise):
    class Stream(io.RawIOBase):
        data = b""

        def write(self, data):
            self.data += data[:100]
            return len(data[:100])

        def read(self, count=-1):
            return self.data

    for keys in {}, {"save_all": True}:
        noise().save(stream := Stream(), "TRIAD", **keys)
        assert Image.open(stream).tobytes() == noise().tobytes()


def test_pillows_incremental_parser(noise):
    data, parser = codec.encode(noise()), ImageFile.Parser()
    for start in range(0, len(data), 7):
        parser.feed(data[start : start + 7])
    assert parser.close().tobytes() == noise().tobytes()


@pytest.mark.parametrize("protocol", [2, pickle.HIGHEST_PROTOCOL])
def test_pickling(protocol, noise, reopened):
    image = reopened(noise("P"), text={"Title": "t"}, transparency=3)
    with pickle.loads(pickle.dumps(image, protocol)) as copy:
        assert copy == image
        assert (copy.text, copy.get_format_mimetype()) == ({"Title": "t"}, "image/x-triad")
        assert reopened(copy, save_all=True).info == image.info


def test_every_truncation_and_flipped_byte_fails_to_verify_and_to_load(noise):
    data = codec.encode(noise(size=(4, 3)))
    Image.open(io.BytesIO(data)).verify()
    flipped = [data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :] for at in range(len(data))]
    for bad in [data[:end] for end in range(len(data))] + flipped:
        for action in "verify", "load":
            with pytest.raises((codec.DecodeError, UnidentifiedImageError)):
                getattr(Image.open(io.BytesIO(bad), formats=["TRIAD"]), action)()


def test_truncated_images_keep_their_whole_tiles_only_when_asked(tiled, monkeypatch):
    pixels, data = tiled
    image = Image.open(io.BytesIO(data[:-10]))
    with pytest.raises(OSError, match="truncated"):
        image.load()
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    loaded = np.asarray(image)
    kept = loaded != 0
    assert kept[:2048].all()
    assert not kept[-1, -1]
    np.testing.assert_array_equal(loaded[kept], pixels[kept])
    with pytest.raises(codec.DecodeError, match="truncated"):
        Image.open(io.BytesIO(data[:-10])).verify()


def test_pillows_pixel_limit_covers_every_frame(noise, monkeypatch):
    small, large = noise(size=(5, 5)), noise(size=(30, 30))
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 400)
    with pytest.raises(Image.DecompressionBombError):
        Image.open(io.BytesIO(codec.encode(large)))
    pages = Image.open(io.BytesIO(codec.encode_frames([small, large])))
    with pytest.raises(Image.DecompressionBombError):
        pages.seek(1)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 800)
    with pytest.warns(Image.DecompressionBombWarning):
        pages.seek(1)


@pytest.mark.parametrize(("wanted", "step"), [((40, 40), 8), ((100, 20), 4), ((200, 200), 2), ((300, 300), 1)])
def test_draft_decodes_at_a_smaller_scale(wanted, step, photo):
    data = codec.encode(photo[:501, :443], effort=1)
    image = Image.open(io.BytesIO(data))
    assert image.draft(None, wanted) == ("RGB", (0, 0, 443 / step, 501 / step))
    np.testing.assert_array_equal(image, codec.decode(data, scale=1 / step))
    assert image.draft(None, (1, 1)) is None


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "P", "1"])
def test_thumbnails_look_like_pillows_own(mode, photo, reopened):
    image = Image.fromarray(photo).convert(mode)
    back = reopened(image, effort=1)
    back.thumbnail((50, 50))
    image.thumbnail((50, 50))
    assert np.abs(np.asarray(back, int) - np.asarray(image, int)).mean() < 2
