"""What docs/limits.md promises, under a cap on memory."""

import ctypes
import gc
import sys
import zlib

import numpy as np
import pytest
from PIL import Image
from support.forging import STORED_PIXEL, file_of
from support.memory import MB, memory_cap, needs_linux

import codec
from codec import methods
from codec.bench.studies import claims
from codec.bench.studies import limits as study
from codec.container import chunks
from codec.container.wire import sized, varint
from codec.core import limits
from codec.core.sources import MemorySource
from codec.decoder.reader import Reader
from codec.pil.decoding import decode_to_pillow

pytestmark = needs_linux

GRAPHICS = 1 << methods.NUMBERS["graphics"]
XMP, TEXT, DURATION, DEFLATED = 4 << 2, 6 << 2, 7 << 2, 2


def flat_grey(width, height):
    """In tiles of 4096x4096."""
    tiles = -(-width // 4096) * -(-height // 4096)
    return file_of(b"\x02\x00\xc8", size=(width, height), layout=(1, 1, 2, 0xCC), methods=GRAPHICS, tiles=tiles)


def deflated(tag, body):
    return tag | DEFLATED, varint(len(body)) + zlib.compress(body, 1)


CLAIMS = {
    "more than max_pixels": lambda: flat_grey(1 << 14, (1 << 14) + 1),
    "that max_pixels allows": lambda: file_of(size=(1 << 14, 1 << 14), layout=(1, 17, 0, 0x99), tiles=1024),
    "a side": lambda: file_of(size=(1 << 31, 1)),
    "65 channels": lambda: file_of(layout=(1, 65, 0, 0x99)),
    "65537 frames": lambda: file_of(frames=65537),
    "16777216 pixels": lambda: file_of(size=(4097, 4096), layout=(1, 1, 2, 0xFF)),
    "134217728 bytes": lambda: file_of(size=(4096, 4096), layout=(1, 9, 0, 0xFF)),
    "256 parts": lambda: file_of(b"\xc0\0\0\1\1\1\xc8" * 256 + b"\x40\0\0\1\1\xc8", size=(99, 99)),
    "2 times over": lambda: file_of(b"\x80\x01\xc8" * 2 + STORED_PIXEL),
    "the header claims": lambda: b"\x89TRIAD\x01" + varint(limits.MAX_HEADER_BYTES + 1) + bytes(20),
    "257 chunks": lambda: file_of(chunks=[(99 << 2, b"")] * 257),
    "metadata": lambda: file_of(chunks=[(XMP | DEFLATED, varint(limits.MAX_METADATA_BYTES)), (TEXT, b"\0\0")]),
    "4096 entries": lambda: file_of(chunks=[deflated(TEXT, b"\0\0" * 4097)]),
}


@pytest.mark.parametrize("words", CLAIMS)
def test_a_claim_beyond_a_limit_is_refused_by_name_before_allocation(words):
    data = CLAIMS[words]()
    with memory_cap(4 * MB), pytest.raises(codec.LimitError, match=words):
        codec.info(data) and codec.decode(data, threads=1)


@pytest.mark.parametrize("claim", claims.CLAIMS, ids=lambda claim: claim.name)
def test_the_claims_that_the_bench_times_are_refused_in_memory_for_their_headers(claim):
    data = claim.make()
    with memory_cap(16 * MB), pytest.raises(codec.LimitError, match=claim.words):
        claim.read(data)


def test_a_numeric_payload_cannot_hold_another():
    """All the keys of uint8, with a stride of 1, and then their coded image."""
    start, numeric = b"\0" + (-128).to_bytes(8, "little", signed=True) + b"\1", methods.NUMBERS["numeric"]
    inner = start + b"\0" + sized(b"\0\xc8")
    assert codec.decode(file_of(bytes([numeric]) + inner, methods=1 << numeric)).tolist() == [[200]]
    for coder in range(256):
        with pytest.raises(codec.DecodeError):
            codec.decode(file_of(bytes([numeric]) + start + bytes([coder]) + sized(inner), methods=1 << numeric))


def test_what_is_just_within_the_limits_is_read():
    assert codec.decode(file_of(b"\0" + bytes(64), layout=(1, 64, 0, 0x99))).shape == (1, 1, 64)
    assert codec.decode(file_of(b"\xc0\0\0\1\1\1\xc8" * 255 + b"\x40\0\0\1\1\xc8", size=(99, 99))).sum() == 200
    assert codec.info(file_of(chunks=[(99 << 2, b"")] * 255 + [deflated(TEXT, b"\0\0" * 4096)])).metadata["text"]
    assert codec.decode(file_of(frames=65536), frame=65535).tolist() == [[200]]


def test_max_pixels_moves_the_limit():
    data = flat_grey(1 << 14, (1 << 14) + 1)
    with memory_cap(4 * MB):
        for most in ((1 << 28) + (1 << 14), None):
            with pytest.raises(codec.LimitError, match="not enough memory"):
                codec.decode(data, max_pixels=most)
    assert codec.decode(flat_grey(10, 10), max_pixels=100).shape == (10, 10)
    with pytest.raises(codec.LimitError, match="more than max_pixels"):
        codec.decode(flat_grey(10, 10), max_pixels=99)


def test_a_region_of_a_vast_image_takes_one_tile():
    data = flat_grey(1 << 18, 1 << 18)
    with memory_cap(24 * MB):
        assert codec.decode(data, region=(9000, 9000, 9002, 9001), threads=1).tolist() == [[200, 200]]


def test_a_small_region_cannot_have_a_vast_tile_enlarged():
    with memory_cap(4 * MB), pytest.raises(codec.LimitError, match="more than max_pixels"):
        codec.decode(flat_grey(4096, 4096), region=(0, 0, 1, 1), scale=4, max_pixels=100)


def test_a_decoder_without_memory_raises_a_limit_error():
    with memory_cap(4 * MB), pytest.raises(codec.LimitError, match="not enough memory to decode"):
        codec.decode(flat_grey(4096, 4096), region=(0, 0, 1, 1), scale=4, threads=1)


def test_a_chunk_is_not_inflated_beyond_its_claim():
    data = file_of(chunks=[(XMP | DEFLATED, varint(10) + zlib.compress(bytes(60 * MB), 1))])
    with memory_cap(4 * MB), pytest.raises(codec.DecodeError, match="10 bytes that it claims"):
        codec.info(data)


def test_a_chunk_that_frames_share_is_inflated_once_for_their_durations(monkeypatch):
    bodies, value_of = [], chunks.value_of
    monkeypatch.setattr(chunks, "value_of", lambda kind, body: bodies.append(body) or value_of(kind, body))
    assert codec.info(file_of(chunks=[deflated(DURATION, varint(5000))], frames=50)).durations == (5,) * 50
    assert len(bodies) == 1


def test_the_encoder_writes_nothing_beyond_the_limits():
    with pytest.raises(ValueError, match="limit of 4096"):
        codec.encode(np.zeros((1, 1), np.uint8), text={str(key): "" for key in range(4097)})
    with pytest.raises(ValueError, match="xmp takes the metadata past its limit"):
        codec.encode(np.zeros((1, 1), np.uint8), xmp=bytes(limits.MAX_METADATA_BYTES + 1))


@pytest.mark.parametrize("options", [{}, {"quality": 75}], ids=str)
@pytest.mark.parametrize("kind", ["photograph", "graphic"])
def test_a_default_path_needs_no_second_copy_of_the_image(photo, kind, options):
    """The image is 30 MB, and the bench's limits-size study goes on to 300."""
    if kind == "photograph":
        pixels = np.tile(photo[:250, :400], (10, 10, 1))
    else:
        pixels = np.tile(np.pad(photo[:20, :40] & 0xC0, ((0, 230), (0, 360), (0, 0))), (10, 10, 1))
    codec.encode(pixels[:99, :99], **options)  # NumPy's linear algebra maps a large buffer once, and hardly touches it
    with memory_cap(pixels.nbytes * 9 // 10):
        data = codec.encode(pixels, threads=1, **options)
    with memory_cap(pixels.nbytes * 3 // 2):
        assert codec.decode(data, threads=1).shape == pixels.shape


def test_a_pillow_image_is_saved_and_opened_without_an_array_of_it(photo):
    image = Image.fromarray(np.tile(photo[:250, :400], (10, 10, 1)))
    with memory_cap(27 * MB):  # an array would take 30
        data = codec.encode(image, threads=1, effort=1)
    with memory_cap(55 * MB):  # the image takes 40
        back = decode_to_pillow(Reader(MemorySource(memoryview(data))), frame=0, threads=1)
    assert back.tobytes() == image.tobytes()


def test_a_palette_is_expanded_in_pieces(photo):
    image = Image.fromarray(np.tile(np.pad(photo[:20, :40, 0] >> 6, ((0, 196), (0, 344))), (10, 10)))
    image.putpalette(photo[300, :4].tobytes(), "RGB")
    image.info["transparency"] = 0
    codec.encode(photo[:99, :99], quality=75)
    with memory_cap(27 * MB):  # its colours take 33
        codec.encode(image, threads=1, effort=1, quality=75)
    data = codec.encode(image)
    with memory_cap(55 * MB):
        assert codec.decode(data, threads=1).shape == (2160, 3840, 4)


def test_a_file_of_many_frames_is_held_once():
    noise = np.random.default_rng(0).integers(0, 256, (500, 2000), np.uint8)
    with memory_cap(90 * MB):
        data = codec.encode_frames([noise] * 50, threads=1, method="predictive", effort=1, key_interval=1)
    assert len(data) > 50 * MB


@pytest.mark.parametrize("megabytes", [2, 3, 34])
def test_a_file_is_the_same_in_memory_and_on_disk_as_its_buffer_moves(tmp_path, megabytes):
    noise = np.random.default_rng(0).integers(0, 256, (1000, 1000 * megabytes), np.uint8)
    codec.write(tmp_path / "a.triad", noise, effort=1)
    assert codec.encode(noise, effort=1) == (tmp_path / "a.triad").read_bytes()
    frames = np.split(noise, 4)
    data = codec.encode_frames(frames, effort=1)
    assert all(np.array_equal(codec.decode(data, frame=number), frame) for number, frame in enumerate(frames))


class HeapFigures(ctypes.Structure):
    """glibc's struct mallinfo2."""

    _fields_ = [(name, ctypes.c_size_t) for name in ("a", "b", "c", "d", "mapped", "e", "f", "used", "g", "h")]


def held():
    """Bytes from malloc, and objects."""
    mallinfo2 = ctypes.CFUNCTYPE(HeapFigures)(("mallinfo2", ctypes.CDLL(None)))
    gc.collect()
    heap = mallinfo2()
    return np.array([heap.used + heap.mapped, sys.getallocatedblocks()])


@pytest.mark.skipif(sys.platform != "linux" or not hasattr(ctypes.CDLL(None), "mallinfo2"), reason="needs glibc")
def test_ten_thousand_failed_decodes_leak_nothing(photo):
    files = []
    for name in methods.NUMBERS.keys() - {"stored"}:
        payload = study.payload_of(name, photo[:12, :12].copy())
        # Behind true checksums, and failing early, midway and at the very end.
        for damaged in (payload[:1], payload[: len(payload) // 2], payload[:-4], payload + bytes(8)):
            files.append(study.file_of_one_part(12, 12, name, damaged))

    def fail(times):
        failures = 0
        for number in range(times):
            try:
                codec.decode(files[number % len(files)], threads=1)
            except codec.DecodeError:
                failures += 1
        assert failures == times

    fail(400)
    before = held()
    fail(10_000)
    # A leak in one file's path would be 300 objects, or 300 blocks of at least 32 bytes.
    assert (held() - before < [8000, 250]).all()
