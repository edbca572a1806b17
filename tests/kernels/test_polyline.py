from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from codec.kernels import polyline

shapes = st.tuples(st.integers(1, 3), st.integers(1, 24))
wandering = arrays(np.int16, shapes, elements=st.integers(-4, 4), fill=st.nothing()).map(
    lambda steps: steps.cumsum(axis=1, dtype=np.int16)
)
any_rows = wandering | arrays(np.int16, shapes)
accuracies = st.integers(0, 6) | st.integers(0, 2**31 - 1)


def chord(row, start, end):
    run, rise = end - start, int(row[end]) - int(row[start])
    return int(row[start]) + (2 * rise * np.arange(run + 1) + run) // (2 * run)


def is_close(row, start, end, accuracy):
    return np.abs(chord(row, start, end) - row[start : end + 1]).max() <= accuracy


@given(any_rows, accuracies, st.sampled_from(polyline.FITTERS))
def test_no_value_is_further_than_the_accuracy(rows, accuracy, fitter):
    drawn = polyline.draw(*polyline.fit(rows, accuracy, fitter), rows.shape)
    assert np.abs(drawn.astype(int) - rows).max() <= accuracy


@given(any_rows, accuracies)
def test_lines_are_rounded_chords_between_differenced_breaks(rows, accuracy):
    gaps, rises = polyline.fit(rows[:1], accuracy)
    breaks, drawn = [0, *gaps.cumsum()], polyline.draw(gaps, rises, rows[:1].shape)[0]
    assert np.array_equal(rises.cumsum(), rows[0, breaks])
    for start, end in pairwise(breaks):
        assert np.array_equal(drawn[start : end + 1], chord(rows[0], start, end))


@given(wandering, st.integers(0, 5))
def test_no_choice_of_breaks_is_smaller(rows, accuracy):
    least = [0]
    for end in range(1, rows.shape[1]):
        least.append(1 + min(least[start] for start in range(end) if is_close(rows[0], start, end, accuracy)))
    assert len(polyline.fit(rows[:1], accuracy)[0]) == least[-1]


@given(wandering, st.integers(0, 5))
def test_the_greedy_fitter_follows_the_papers_ray(rows, accuracy):
    row, breaks = rows[0], [0]
    while (start := breaks[-1]) < len(row) - 1:
        end, delta = start + 1, row[start + 1] - row[start]
        while end + 1 < len(row) and abs(row[end + 1] - row[start] - delta * (end + 1 - start)) <= accuracy:
            end += 1
        while not is_close(row, start, end, accuracy):
            end -= 1
        breaks.append(end)
    assert polyline.fit(rows[:1], accuracy, "greedy")[0].tolist() == np.diff(breaks).tolist()


@pytest.mark.parametrize(
    ("gaps", "rises"),
    [([2], [0, 0]), ([4], [0, 0]), ([0, 3], [0, 0, 0]), ([3], [0]), ([3], [32767, 1]), ([3, 1], [0, 0, 0]), ([], [0])],
)
def test_breaks_that_do_not_fill_the_rows_are_refused(gaps, rises):
    with pytest.raises(ValueError, match="do not fill"):
        polyline.draw(np.array(gaps, np.int32), np.array(rises, np.int32), (1, 4))
