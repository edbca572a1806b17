import pickle

import pytest
from PIL import Image, ImageSequence


def contents(image):
    return [(frame.mode, frame.size, frame.tobytes(), frame.getpalette()) for frame in ImageSequence.Iterator(image)]


def durations(image):
    return [frame.load() and frame.info.get("duration") for frame in ImageSequence.Iterator(image)]


def test_pages_differ_in_size_and_mode(noise, reopened):
    pages = [noise("P", (5, 9)), noise("RGBA", (30, 2)), noise("1", (17, 17)), noise("I;16", (4, 4))]
    back = reopened(pages[0], save_all=True, append_images=iter(pages[1:]))
    assert (back.n_frames, back.is_animated) == (4, True)
    for number in (2, 0, 3, 1, 0):
        back.seek(number)
        assert back.tell() == number
        assert (back.mode, back.size, back.tobytes(), back.getpalette()) == contents(pages[number])[0]


@pytest.mark.parametrize(("duration", "expected"), [(40, [40, 40, 40]), ([10, 0, 33.5], [10, 0, 33.5])])
def test_equal_frames_keep_their_count_durations_and_loop(duration, expected, noise, reopened):
    image = noise()
    back = reopened(image, save_all=True, append_images=[image, image], duration=duration, loop=3)
    assert durations(back) == expected
    assert back.info["loop"] == 3


@pytest.mark.parametrize("source", ["GIF", "PNG", "WEBP", "TRIAD"])
def test_an_animation_brings_its_own_timing(source, noise, reopened):
    first, *rest = (noise(seed=seed) for seed in range(3))
    animation = reopened(first, source, save_all=True, append_images=rest, duration=[20, 50, 70], loop=2)
    animation.seek(2)
    back = reopened(animation, save_all=True)
    assert animation.tell() == 2
    assert (durations(back), back.info["loop"]) == ([20, 50, 70], 2)
    assert contents(back) == contents(animation)


def test_plain_save_takes_the_present_frame(noise, reopened):
    animation = reopened(noise(), save_all=True, append_images=[noise(seed=1)])
    animation.seek(1)
    back = reopened(animation)
    assert (back.n_frames, back.is_animated, back.tobytes()) == (1, False, noise(seed=1).tobytes())


@pytest.mark.parametrize("frame", [-1, 2])
def test_seeking_outside_changes_nothing(frame, noise, reopened):
    back = reopened(noise(), save_all=True, append_images=[noise(seed=1)])
    with pytest.raises(EOFError):
        back.seek(frame)
    assert (back.tell(), back.tobytes()) == (0, noise().tobytes())


def test_a_copy_of_a_frame_outlives_a_seek(noise, reopened):
    back = reopened(noise("L"), save_all=True, append_images=[noise("L", seed=1)])
    copy, pickled = back.copy(), pickle.loads(pickle.dumps(back))
    back.seek(1)
    back.load()
    assert copy.tobytes() == pickled.tobytes() == noise("L").tobytes()
    assert contents(pickled) == contents(copy)


def test_an_animation_can_be_saved_over_its_own_file(noise, tmp_path):
    path = tmp_path / "film.triad"
    frames = [noise(size=(200, 200), seed=seed) for seed in range(3)]
    frames[0].save(path, save_all=True, append_images=frames[1:])
    with Image.open(path) as film:
        film.save(path, save_all=True, duration=15)
    with Image.open(path) as film:
        assert contents(film) == [contents(frame)[0] for frame in frames]


def test_wrong_frames_and_durations_are_named(noise, reopened):
    with pytest.raises(TypeError, match="append_images"):
        reopened(noise(), save_all=True, append_images=["b.png"])
    with pytest.raises(ValueError, match="durations"):
        reopened(noise(), save_all=True, append_images=[noise()], duration=[10])
