"""The ways in which data loaders call the codec."""

import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support.platforms import not_on_windows

import codec

LOADER = """
    import multiprocessing, sys, threading
    import numpy as np
    import codec

    def crop(left):
        return codec.read("a.triad", region=(left, 100, left + 600, 324), threads=2)

    def keep_decoding(done):
        while not done.is_set():
            crop(0)

    if __name__ == "__main__":
        whole = codec.read("a.triad", threads=2)
        assert threading.active_count() == 1
        # The workers start while the parent is in the middle of a threaded call.
        threading.Thread(target=keep_decoding, args=[done := threading.Event()], daemon=True).start()
        with multiprocessing.get_context(sys.argv[1]).Pool(2) as pool:
            done.set()
            for left, pixels in zip(range(0, 800, 100), pool.map(crop, range(0, 800, 100))):
                assert np.array_equal(pixels, whole[100:324, left : left + 600])
"""


@pytest.fixture
def wide(photo, tmp_path):
    codec.write(tmp_path / "a.triad", pixels := np.tile(photo, (1, 3, 1)), method="predictive", effort=1)
    return pixels


@pytest.mark.parametrize("start", [pytest.param("fork", marks=not_on_windows("fork")), "spawn"])
def test_worker_processes(start, wide, python):
    python(LOADER, start)


def test_many_threads_fill_one_batch(wide, tmp_path):
    corners = np.random.default_rng(0).integers(0, (1536 - 224, 512 - 224), (16, 2))
    batch = np.empty((len(corners), 224, 224, 3), np.uint8)

    def load(corner, out):
        codec.read(tmp_path / "a.triad", region=(*corner, *(corner + 224)), out=out, threads=1)

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(load, corners, batch))
    assert_array_equal(batch, [wide[top : top + 224, left : left + 224] for left, top in corners])


def test_a_crop_of_12_megapixels_reads_under_a_tenth_of_the_file(photo):
    class CountingFile(io.BytesIO):
        bytes_read = 0

        def read(self, count=-1):
            self.bytes_read += len(data := super().read(count))
            return data

    # With grain, as in a photograph: exact repeats would make it a graphic.
    pixels = np.tile(photo[:500, :500, 1], (6, 8)) ^ np.random.default_rng(0).integers(0, 4, (3000, 4000), np.uint8)
    file = CountingFile(data := codec.encode(pixels, effort=1))
    # Across a corner where four tiles meet, whatever their size.
    assert_array_equal(codec.read(file, region=(1936, 1936, 2160, 2160)), pixels[1936:2160, 1936:2160])
    assert file.bytes_read < len(data) / 10
