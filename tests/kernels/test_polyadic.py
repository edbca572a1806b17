import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from codec.kernels import polyadic

word_sizes = st.just(64) | st.integers(16, 64)
bases = st.sampled_from([1, 2, 255, 65535, 65536]) | st.integers(1, 20) | st.integers(1, 65536)
numbers = st.lists(bases.flatmap(lambda base: st.tuples(st.just(base - 1) | st.integers(0, base - 1), st.just(base))))


def as_arrays(number):
    return np.array([digit for digit, _ in number], np.uint16), np.array([base for _, base in number], np.uint32)


def plain_words(number, word_bits):
    """(value, product of bases) of each word, by Barannik and Grinev's rule, in unbounded integers."""
    words = [(0, 1)]
    for digit, base in number:
        value, product = words.pop() if words[-1][1] * base <= 2**word_bits - 1 else (0, 1)
        words.append((value * base + digit, product * base))
    return words


@given(numbers, word_sizes)
def test_words_follow_the_papers_rule_and_never_overflow(number, word_bits):
    stream = int.from_bytes(polyadic.pack(*as_arrays(number), word_bits), "little")
    for value, product in plain_words(number, word_bits):
        stream, word = divmod(stream, 1 << (product - 1).bit_length())
        assert word == value < 2**word_bits
    assert stream == 0


@given(numbers, word_sizes)
def test_every_digit_array_comes_back(number, word_bits):
    digits, bases = as_arrays(number)
    assert np.array_equal(polyadic.unpack(polyadic.pack(digits, bases, word_bits), bases, word_bits), digits)


@pytest.mark.parametrize(("base", "size"), [(1, 0), (2, 125), (65536, 2000)])
def test_extreme_bases_take_just_their_bits(base, size):
    digits, bases = as_arrays([(base - 1, base)] * 1000)
    packed = polyadic.pack(digits, bases)
    assert len(packed) == size
    assert np.array_equal(polyadic.unpack(packed, bases), digits)


@given(arrays(np.uint16, st.integers(1, 600)), st.integers(0, 16), word_sizes)
def test_arrays_come_back_with_their_own_bases(values, bits, word_bits):
    values, largest = values >> (16 - bits), (1 << bits) - 1
    packed = polyadic.pack_array(values, largest, word_bits)
    assert np.array_equal(polyadic.unpack_array(packed, len(values), largest, word_bits), values)


@pytest.mark.parametrize("data", [b"", bytes([105]), bytes(2)])
def test_words_that_do_not_fit_are_refused(data):
    with pytest.raises(ValueError, match="do not fit"):
        polyadic.unpack(data, np.array([3, 5, 7], np.uint32))


def test_a_group_may_not_reach_past_the_largest_value():
    with pytest.raises(ValueError, match="do not fit"):
        polyadic.unpack_array(bytes([255, 1, 0]), 2, 255)


@pytest.mark.parametrize(
    ("number", "word_bits", "cause"),
    [([(3, 3)], 64, "less than"), ([(0, 0)], 64, "bases"), ([(0, 65537)], 64, "bases"), ([(0, 2)], 65, "word_bits")],
)
def test_bad_arguments_are_refused(number, word_bits, cause):
    with pytest.raises(ValueError, match=cause):
        polyadic.pack(*as_arrays(number), word_bits)
