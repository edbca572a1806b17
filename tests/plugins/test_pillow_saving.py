"""The keys of `Image.save` that come from other formats: append, pnginfo and comment."""

import io
import struct
import warnings
import zlib

import numpy as np
import pytest
from PIL import Image
from PIL.PngImagePlugin import PngInfo
from support.files import png_chunks

import codec
from codec.cli.main import main


def pnginfo(*chunks):
    info = PngInfo()
    for chunk in chunks:
        info.add(*chunk)
    return info


@pytest.mark.parametrize("save_all", [False, True])
@pytest.mark.parametrize("mode", [None, "r+b", "ab", "a+b"])
def test_append_is_refused_and_leaves_the_file_whole(save_all, mode, noise, tmp_path):
    (path := tmp_path / "a.triad").write_bytes(data := codec.encode(noise()))
    with open(path, mode or "rb") as file, pytest.raises(ValueError, match="append_images"):
        noise("L").save(file if mode else path, append=True, save_all=save_all)
    assert path.read_bytes() == data


def test_append_to_an_empty_file_writes_it(noise):
    noise().save(file := io.BytesIO(), "TRIAD", append=True)
    with pytest.raises(ValueError, match="append"):
        noise().save(file, "TRIAD", append=True)
    assert file.getvalue() == codec.encode(noise())


@pytest.mark.parametrize("save_all", [False, True])
def test_pnginfo_gives_what_it_gives_in_a_png(save_all, noise, reopened):
    info = pnginfo(
        (b"gAMA", struct.pack(">I", 45455)),
        (b"cHRM", struct.pack(">8I", *range(1000, 9000, 1000))),
        (b"sRGB", b"\1"),
    )
    for key, value, is_zipped in ("a", "café", False), ("b", "café", True), ("c", "日本", False), ("d", "日本", True):
        info.add_text(key, value, is_zipped)
    info.add_itxt("XML:com.adobe.xmp", "<x/>")
    expected = reopened(reopened(noise(), "PNG", pnginfo=info)).info
    assert len(expected) == 8
    assert reopened(noise(), pnginfo=info, save_all=save_all).info == expected


def test_pnginfo_chunks_that_have_keys_of_their_own(noise, reopened):
    info = pnginfo(
        (b"cICP", bytes([9, 16, 0, 1])),
        (b"iCCP", b"name\0\0" + zlib.compress(b"profile")),
        (b"eXIf", b"II*\0"),
        (b"pHYs", struct.pack(">IIB", 5000, 10000, 1)),
    )
    expected = {"cicp": (9, 16, 0, 1), "icc_profile": b"profile", "exif": b"Exif\0\0II*\0", "dpi": (127, 254)}
    assert reopened(noise(), pnginfo=info).info == expected
    assert reopened(noise(), pnginfo=info, dpi=(1, 2)).info == expected | {"dpi": (1, 2)}


def test_exif_hidden_in_pnginfo_text_counts_as_exif(noise, reopened):
    info = pnginfo((b"tEXt", b"Raw profile type exif\0\nexif\n2\n4949\n"))
    assert reopened(noise(), pnginfo=info).info == {"exif": b"II"}
    assert reopened(noise(), pnginfo=info, exif=None).info == {}


@pytest.mark.parametrize(
    "chunk",
    [
        (b"prVt", b"x"),
        (b"pHYs", struct.pack(">IIB", 2, 1, 0)),
        (b"gAMA", b"x"),
        (b"zTXt", b"k\0\0" + zlib.compress(b"text")[:-1]),
        (b"tEXt", b"Title\0old"),
        (b"iTXt", b"Title\0\0\0de\0Titel\0new"),
    ],
)
def test_a_chunk_without_a_key_returns_through_the_command(chunk, noise, tmp_path):
    noise().save(path := tmp_path / "a.triad", pnginfo=pnginfo(chunk, (b"tEXt", b"Title\0new")))
    assert codec.info(path).metadata == {"text": {"Title": "new"}}
    assert main(["decode", str(path), "--quiet"]) == 0
    assert {chunk, (b"tEXt", b"Title\0new")} <= set(png_chunks(path.with_suffix(".png").read_bytes()))


def test_a_chunk_that_is_no_metadata_is_named(noise, reopened):
    with pytest.warns(UserWarning, match="acTL"):
        assert reopened(noise(), pnginfo=pnginfo((b"acTL", bytes(8)))).info == {}


@pytest.mark.parametrize("comment", ["café", "café".encode(), "café".encode("latin-1")])
def test_a_comment_is_on_every_frame(comment, noise, reopened):
    back = reopened(noise(), comment=comment, append_images=[noise("L")])
    assert back.info == {"comment": "café"}
    back.seek(1)
    assert back.info == {"comment": "café"}


def test_how_the_sources_of_text_combine(noise, reopened):
    image, info = noise(), pnginfo((b"tEXt", b"b\0png"), (b"tEXt", b"c\0png"))
    image.info = own = {"a": "own", "b": "own", "comment": "own"}
    assert reopened(image, pnginfo=info, comment="new").text == {"a": "own", "b": "png", "c": "png", "comment": "new"}
    assert reopened(image, pnginfo=info, text={"c": "text"}).text == {"b": "png", "c": "text"}
    assert reopened(image, comment="new", text=None).text == {"comment": "new"}
    assert reopened(image, comment=None, pnginfo=None).text == {"a": "own", "b": "own"}
    assert reopened(image).text == own == {"a": "own", "b": "own", "comment": "own"}


@pytest.mark.parametrize("keys", [{"comment": 5}, {"pnginfo": {"Title": "t"}}])
def test_a_wrong_type_is_an_error(keys):
    with pytest.raises(TypeError, match=next(iter(keys))):
        Image.new("L", (1, 1)).save(io.BytesIO(), "TRIAD", **keys)


@pytest.mark.parametrize("save_all", [False, True])
@pytest.mark.parametrize("lost", ["source metadata", "axes", "data to rebuild its JPEG"])
def test_saving_again_names_what_pillow_does_not_see(lost, save_all, tmp_path):
    path, image = tmp_path / "a.triad", Image.new("L", (8, 8), 7)
    if lost == "source metadata":
        image.save(path, pnginfo=pnginfo((b"prVt", b"private")))
    elif lost == "axes":
        codec.write(path, np.full((2, 8, 8), 7, np.uint8), axes="ZYX")
    else:
        image.save(file := io.BytesIO(), "JPEG", quality=100)
        path.write_bytes(codec.encode_jpeg(file.getvalue()))
    # As an error too, the warning must not cost the file that is being replaced.
    with Image.open(path) as opened, warnings.catch_warnings(action="error"), pytest.raises(UserWarning, match=lost):
        opened.save(path, save_all=save_all)
    with Image.open(path) as opened, warnings.catch_warnings(action="error"):
        assert opened.tobytes() == image.tobytes()
        opened.save(path)
