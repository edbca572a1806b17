"""Large images are read and made in pieces, which must change nothing but the memory used."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from support.graphics import page
from support.strategies import images, same_bits

import codec
from codec.core import lazy
from codec.core.image import MODES
from codec.core.sources import MemorySource
from codec.decoder.reader import Reader
from codec.encoder.auto import candidates
from codec.pil import decoding
from codec.pil.images import from_pillow
from spec.reference.container import read_frames
from spec.reference.tiles import read_parts

SLICES = st.builds(slice, st.none() | st.integers(-9, 30), st.none() | st.integers(-9, 80), st.sampled_from([1, 2, 13]))


def both_ways(job, piece_pixels=500):
    whole = job()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lazy, "PIECE_PIXELS", piece_pixels)
        patch.setattr(decoding, "WHOLE_BYTES", 0)
        return whole, job()


def image_in(mode, photo, size=(530, 70)):
    sample_type, channels = MODES[mode]
    samples = np.tile(photo, (1, 3, 3))[: size[1], : size[0], : channels * np.dtype(sample_type).itemsize]
    image = Image.frombytes(mode, size, samples.tobytes())
    if mode in ("P", "PA"):
        image.putpalette(photo[300, :256].tobytes())
    return image


@given(images(), st.lists(st.lists(SLICES, min_size=1, max_size=3), max_size=2), st.sampled_from([7, 90, 4000]))
def test_lazy_samples_slice_as_an_array_does(pixels, indices, piece_pixels):
    areas = []

    def read(box):
        areas.append(box.width * box.height)
        return pixels[box.slices]

    samples, expected = lazy.LazySamples(read, pixels.dtype, *map(range, pixels.shape)), pixels
    for index in map(tuple, indices):
        samples, expected = samples[index], expected[index]
    assert (samples.shape, samples.size, len(samples), areas) == (expected.shape, expected.size, len(expected), [])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lazy, "PIECE_PIXELS", piece_pixels)
        patch.setattr(lazy, "_MOST_SKIPPED", 100)
        patch.setattr(lazy, "_LEAST_MAPPED_BYTES", 1000)
        copy = lazy.copied(samples)
        assert same_bits(np.asarray(samples), expected)
    assert same_bits(copy, expected)
    assert copy.flags.carray
    assert not np.shares_memory(copy, pixels)
    assert max(areas, default=0) <= piece_pixels


def test_only_a_large_image_is_lazy():
    assert isinstance(from_pillow(Image.new("L", (512, 512))).samples, np.ndarray)
    assert isinstance(from_pillow(Image.new("L", (513, 512))).samples, lazy.LazySamples)


@pytest.mark.parametrize("mode", MODES)
def test_every_mode_is_saved_and_opened_alike(photo, mode):
    image = image_in(mode, photo, (1100, 40))

    def round_trip():
        data = codec.encode(image, effort=1, threads=2)
        with Image.open(io.BytesIO(data)) as back:
            back.load()[0, 0] = back.getpixel((0, 0))
            return data, back.mode, back.tobytes(), back.getpalette()

    whole, pieced = both_ways(round_trip)
    assert whole == pieced
    assert pieced[1:] == (mode, image.tobytes(), image.getpalette())


@pytest.mark.parametrize(
    ("mode", "key", "options"),
    [
        ("RGB", None, {"quality": 40}),
        ("RGB", None, {"quality": 75, "color": "3fa"}),
        ("RGB", None, {"psnr": 35}),
        ("RGBA", None, {"max_bytes": 40_000}),
        ("RGBA", None, {"max_error": 2}),
        ("I;16B", None, {"quality": 40}),
        ("1", None, {"quality": 75}),
        ("P", 7, {"quality": 75}),
        ("PA", None, {"max_error": 1}),
        ("L", 200, {"psnr": 35}),
        *(("RGB", None, {"method": name}) for name in ("graphics", "aperture", "zonal", "subband")),
    ],
    ids=str,
)
def test_every_way_of_coding_writes_the_same_file(photo, mode, key, options):
    image = image_in(mode, photo, (530, 130))
    image.info["transparency"] = key
    whole, pieced = both_ways(lambda: codec.encode(image, effort=1, **options))
    assert whole == pieced


@pytest.mark.parametrize("max_error", [0, 2])
def test_a_large_photograph_on_a_screen_is_coded_in_bands(photo, monkeypatch, max_error):
    pixels = np.full((420, 900, 3), 250, np.uint8)
    pixels[10:410, :640], pixels[101:331, 663:877] = page(640, 400), photo[30:260, 120:334]
    monkeypatch.setattr(candidates, "MAX_PREDICTIVE_PIXELS", 20_000)
    whole, pieced = both_ways(lambda: codec.encode(Image.fromarray(pixels), max_error=max_error), 5000)
    assert whole == pieced
    assert np.abs(codec.decode(pieced).astype(int) - pixels).max() == max_error
    (frame,) = read_frames(pieced)
    _, *bands = read_parts(frame.tiles[0][0], frame.shape, frame.methods)
    assert [band.shape.height for band in bands] == [76, 77, 77]


@pytest.mark.parametrize("scale", [1 / 8, 1, 2])
@pytest.mark.parametrize("region", [None, (501, 3, 1031, 38)])
def test_regions_and_scales_are_decoded_alike(photo, region, scale):
    data = codec.encode(image_in("RGB", photo, (1100, 40)), quality=75)
    reader = Reader(MemorySource(memoryview(data)))
    _, image = both_ways(lambda: decoding.decode_to_pillow(reader, frame=0, region=region, scale=scale))
    assert same_bits(np.asarray(image), codec.decode(data, region=region, scale=scale))
    data = codec.encode(image_in("P", photo, (1100, 40)))
    assert same_bits(*both_ways(lambda: codec.decode(data, region=region, scale=scale)))


@pytest.mark.parametrize("options", [{}, {"max_bytes": 9000}], ids=str)
def test_each_frame_is_read_before_the_image_moves_on(photo, options):
    first, *rest = (Image.fromarray(photo[top : top + 40, :60]) for top in (0, 100, 200))
    first.save(file := io.BytesIO(), "GIF", save_all=True, append_images=rest)
    whole, pieced = both_ways(lambda: codec.encode_frames(Image.open(file), **options))
    assert whole == pieced
