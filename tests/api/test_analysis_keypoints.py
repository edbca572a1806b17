import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from codec.analysis import histogram_distance, keypoint_histogram, keypoints


def weight_as_printed(gray, row, column, levels):
    total = 0
    for level in range(1, levels + 1):
        side = 1 << level
        block = gray[row // side * side :, column // side * side :][:side, :side]
        (a, b), (c, d) = block.reshape(2, side // 2, 2, side // 2).mean(axis=(1, 3))
        total += np.linalg.norm([a + b - c - d, a - b + c - d, a - b - c + d]) / 4
    return total


def test_weights_follow_equations_18_and_19(photo):
    gray = photo[96:112, 200:224, 1]
    expected = [[weight_as_printed(gray, row, column, 3) for column in range(24)] for row in range(16)]
    np.testing.assert_allclose(keypoints(gray, levels=3).weights, expected)


def test_points_gather_at_the_only_feature():
    gray = np.zeros((64, 64))
    gray[41, 18] = 255
    assert keypoints(gray).points.tolist() == [[40, 18], [40, 19], [41, 18], [41, 19]]
    assert len(keypoints(gray, threshold=0).points) == 64


@given(st.integers(1, 40), st.integers(1, 40), st.integers(1, 4), st.integers(1, 3))
def test_quarter_turns_turn_the_points_and_keep_the_histogram(height, width, levels, turns):
    image = np.random.default_rng(height * width).random((height, width, 3))
    found, turned = keypoints(image, levels=levels), keypoints(np.rot90(image, turns), levels=levels)
    marks = np.zeros((height, width), bool)
    marks[tuple(found.points.T)] = True
    np.testing.assert_array_equal(turned.weights, np.rot90(found.weights, turns))
    np.testing.assert_array_equal(turned.points, np.argwhere(np.rot90(marks, turns)))
    assert histogram_distance(keypoint_histogram(found), keypoint_histogram(turned)) == 0


def test_histogram_spans_the_weights_of_the_points(photo):
    found = keypoints(photo)
    counts, _ = np.histogram(found.weights[tuple(found.points.T)], 10)
    np.testing.assert_allclose(keypoint_histogram(found, 10), counts / counts.sum())


def test_like_images_are_nearer_than_unlike_ones(photo):
    noise = np.random.default_rng(0).normal(size=(256, 256))
    own, dimmer, other = (keypoint_histogram(keypoints(image)) for image in (photo, photo // 2, noise))
    assert histogram_distance(own, dimmer) < histogram_distance(own, other) / 2
    assert histogram_distance([1, 0], [0, 1]) == pytest.approx(2**0.5)


def test_flat_image_has_no_points():
    found = keypoints(np.full((9, 9), 7))
    assert found.points.shape == (0, 2)
    assert not keypoint_histogram(found).any()


def test_palette_image_is_analysed_by_its_colours(photo):
    image = Image.fromarray(photo[:64, :64]).quantize(16)
    np.testing.assert_array_equal(keypoints(image).weights, keypoints(image.convert("RGB")).weights)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: keypoints(np.zeros(4)), ValueError, "image must have shape"),
        (lambda: keypoints(np.zeros((0, 4))), ValueError, "image must have shape"),
        (lambda: keypoints([[np.nan]]), ValueError, "finite"),
        (lambda: keypoints("a.png"), TypeError, "image must be"),
        (lambda: keypoints([[1]], levels=0), ValueError, "levels"),
        (lambda: keypoints([[1]], threshold=2), ValueError, "threshold"),
        (lambda: keypoint_histogram(np.zeros((4, 4))), TypeError, "result of keypoints"),
        (lambda: histogram_distance([1], [1, 0]), ValueError, "one length"),
    ],
)
def test_bad_arguments_are_named(call, error, words):
    with pytest.raises(error, match=words):
        call()
