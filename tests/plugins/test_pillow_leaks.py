import gc
import tracemalloc
import weakref

import pytest
from PIL import Image

import codec


@pytest.fixture
def path(noise, tmp_path):
    noise("RGBA", (200, 200)).save(path := tmp_path / "a.triad")
    return path


@pytest.mark.parametrize("action", ["load", "verify", "close"])
def test_the_file_is_closed_by(action, path):
    image = Image.open(path)
    file = image.fp
    getattr(image, action)()
    assert file.closed


def test_an_animation_keeps_its_file_until_it_is_closed(noise, path):
    noise().save(path, save_all=True, append_images=[noise()])
    with Image.open(path) as image:
        file = image.fp
        image.load()
        assert not file.closed
    assert file.closed
    image.seek(1)
    with pytest.raises(ValueError, match="closed image"):
        image.load()


def test_a_file_that_fails_to_open_is_closed(path):
    path.write_bytes(path.read_bytes()[:12])
    with pytest.raises(codec.DecodeError):
        Image.open(path)
    gc.collect()  # an open file would warn, and warnings are errors


def test_an_image_is_freed_without_the_cycle_collector(path):
    gc.disable()
    try:
        image = Image.open(path)
        image.save(path)
        reference = weakref.ref(image)
        del image
        assert reference() is None
    finally:
        gc.enable()


def test_memory_does_not_grow(path):
    def held_after(rounds):
        for _ in range(rounds):
            Image.open(path).save(path, effort=1)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        before = held_after(3)
        assert held_after(20) - before < 200 * 200
    finally:
        tracemalloc.stop()
