"""What `auto` chooses for the tiles of predicted frames, and for rendered depth."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from support.graphics import page, rendered_depth

import codec
from codec import methods
from codec.core.geometry import Box
from codec.encoder import auto
from codec.kernels import graphics
from codec.methods.common.base import Settings

GRAPHICS, PREDICTIVE = methods.NUMBERS["graphics"], methods.NUMBERS["predictive"]


@pytest.fixture(scope="module")
def text():
    return np.tile(page(320, 204), (2, 2, 1))


def predicted(frame, before, effort=2):
    """The parts of a tile, once the frames are known to come back."""
    data = codec.encode_frames([before, frame], effort=effort)
    assert np.array_equal(codec.decode(data, frame=1), frame)
    return auto.encode_predicted_tile(np.atleast_3d(frame), [np.atleast_3d(before)], None, Settings(effort))


def size(parts):
    return sum(len(part.payload) for part in parts)


def noisy(pixels, seed):
    return (pixels + np.random.default_rng(seed).normal(0, 1, pixels.shape)).clip(0, 255).astype(np.uint8)


def test_an_unchanged_tile_has_no_parts(text):
    assert predicted(text, text.copy()) == []


def test_a_small_change_is_a_rectangle_with_room_for_glyphs_to_copy(text):
    typed = text.copy()
    typed[19:36, 3:27] = text[53:70, 43:67]
    (part,) = predicted(typed, text)
    assert (part.method, part.references) == (GRAPHICS, 1)
    assert part.box.overlap(Box(43, 53, 67, 70)) == Box(43, 53, 67, 70)
    assert len(part.payload) < 60


def test_video_in_a_screen_is_a_photograph_and_the_screen_costs_nothing(text, photo):
    before, after = text.copy(), text.copy()
    before[200:328, 400:592], after[200:328, 400:592] = (noisy(photo[:128, :192], seed) for seed in (0, 1))
    after[5:15, 5:15] = 0
    screen, video = predicted(after, before)
    assert (screen.method, video.method) == (GRAPHICS, PREDICTIVE)
    assert len(screen.payload) < 0.05 * len(video.payload)


def test_a_photograph_that_has_scrolled_is_copied(text, photo):
    tall = text.copy()
    tall[120:248, 100:292] = noisy(photo[:128, :192], 0)
    assert size(predicted(tall[90:390], tall[:300])) < 0.1 * len(codec.encode(tall[90:390]))


def test_a_scene_cut_uses_no_reference(text, photo):
    plot = np.full((128, 192, 3), 255, np.uint8)
    plot[::9] = np.linspace(0, 250, 192)[:, None] * (1, 0.5, 0.2)
    for before, after in [(photo[:128, :192], photo[:128, :192][::-1, ::-1]), (plot, text[:128, :192])]:
        assert all(not part.references and part.box is None for part in predicted(after, before) or ())


def test_alpha_that_has_not_changed_is_not_coded(photo):
    alpha = np.zeros((128, 192), np.uint8)
    alpha[20:100, 30:150] = 255
    before, after = (np.dstack([noisy(photo[:128, :192], seed), alpha]) for seed in (0, 1))
    assert [(part.method, part.channels) for part in predicted(after, before)] == [(PREDICTIVE, range(3))]


@pytest.mark.parametrize("mode", ["P", "RGB"])
def test_a_dithered_gif_does_not_grow(photo, mode):
    palette = Image.fromarray(photo[:96, :128]).quantize(64)
    frames = []
    for step in range(4):
        pixels = photo[:96, :128].copy()
        pixels[30:60, 10 * step : 10 * step + 30] = photo[96:126, :30]
        frames.append(Image.fromarray(pixels).quantize(palette=palette))
    frames[0].save(gif := io.BytesIO(), "GIF", save_all=True, append_images=frames[1:], optimize=True)
    assert len(codec.encode_frames([frame.convert(mode) for frame in frames])) < 0.9 * gif.tell()


@pytest.mark.parametrize("distance", [300, 1500, 30000])
def test_rendered_depth_gets_the_better_method(distance):
    depth = rendered_depth(distance=distance)
    sizes = [len(codec.encode(depth, method=method)) for method in ("graphics", "predictive")]
    assert max(sizes) > 1.1 * min(sizes)
    assert len(codec.encode(depth)) <= min(sizes)


def test_rendered_depth_is_predicted_by_graphics():
    assert [(part.method, part.references) for part in predicted(rendered_depth(time=1), rendered_depth())] == [
        (GRAPHICS, 1)
    ]


@settings(max_examples=30)
@given(data=st.data())
def test_any_edit_of_a_screen_comes_back(data, text, photo):
    rng = np.random.default_rng(data.draw(st.integers(0, 9999)))
    height, width, channels = (data.draw(st.integers(1, most)) for most in (120, 190, 6))
    sources = [np.tile(each[:height, :width], 2)[..., :channels] for each in (text, photo, noisy(photo[::-1], 0))]
    frames = [sources[rng.integers(3)]]
    for _ in range(2):
        frame = frames[-1].copy()
        for _ in range(rng.integers(4)):
            box = tuple(slice(*sorted(rng.integers(side + 1, size=2))) for side in frame.shape)
            frame[box] = np.roll([*sources, frame][rng.integers(4)], rng.integers(-20, 20), 0)[box]
        frames.append(frame)
    stack = np.stack(frames) * data.draw(st.sampled_from([np.uint8(1), np.uint16(257)]))
    coded = codec.encode_frames(stack, effort=data.draw(st.integers(1, 3)))
    assert np.array_equal(np.stack(list(codec.File(coded))), stack)


@given(st.integers(1, 40), st.integers(1, 40), st.integers(1, 4), st.integers(0, 3), st.randoms())
def test_the_changed_rectangle_is_the_least(height, width, channels, count, random):
    before = np.zeros((height, width, channels), np.uint16)
    after, places = before.copy(), [[random.randrange(side) for side in before.shape] for _ in range(count)]
    for place in places:
        after[tuple(place)] = random.choice([1, 256])
    rows, columns, _ = np.nonzero(after)
    expected = (columns.min(), rows.min(), columns.max() + 1, rows.max() + 1) if count else None
    assert graphics.changed_edges(after, before) == expected


@pytest.mark.parametrize("motion", [(0, 37), (-21, -5), (60, 0)])
def test_exact_motion_is_found(motion):
    before, unrelated = np.random.default_rng(0).integers(0, 256, (2, 100, 150, 1), np.uint8)
    assert graphics.find_motion(np.roll(before, motion, (1, 0)), before) == motion
    assert graphics.find_motion(unrelated, before) is None


def test_dim_noise_is_coded_once(monkeypatch):
    rng, coded, encode = np.random.default_rng(0), [], graphics.encode
    dim = rng.poisson(2, (2, 300, 300)).astype(np.uint8)
    monkeypatch.setattr(graphics, "encode", lambda samples, *more: coded.append(samples.size) or encode(samples, *more))
    assert codec.info(codec.encode_frames(dim)).methods == ("predictive",)
    assert 0 < sum(coded) < dim.size / 4
