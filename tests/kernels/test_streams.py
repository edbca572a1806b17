import contextlib
import heapq
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from codec.container.wire import varint
from codec.kernels import huffman, lzw

strings = st.binary(max_size=300) | st.lists(st.sampled_from([b"\0", b"\1", b"\1\0\2", b"\3" * 40])).map(b"".join)
coders = pytest.mark.parametrize("coder", [lzw, huffman], ids=["lzw", "huffman"])


def plain_lzw(data):
    """The textbook encoder, with the codes of spec/streams.md."""
    symbols = max(*data, 1) + 1
    alphabet = {bytes([byte]): byte for byte in range(symbols)}
    known, string, bits = dict(alphabet), b"", []
    for byte in [*data, None]:
        if byte is not None and string + bytes([byte]) in known:
            string += bytes([byte])
            continue
        width, code = len(known).bit_length() - 1, known[string]
        short = (2 << width) - len(known)
        bits.append(f"{code + short * (code >> width):0{width + (code >= short)}b}")
        if byte is not None:
            known[string + bytes([byte])] = len(known)
            known, string = known if len(known) <= 65536 else dict(alphabet), bytes([byte])
    text = "".join(reversed(bits))
    return varint(len(data)) + bytes([symbols - 1]) + int(text, 2).to_bytes(-(-len(text) // 8), "little")


@given(strings.filter(len))
def test_lzw_is_the_textbook_algorithm(data):
    assert lzw.compress(data) == plain_lzw(data)


def test_a_full_dictionary_starts_afresh():
    data = np.random.default_rng(0).bytes(110_000)
    assert lzw.compress(data) == plain_lzw(data)
    assert lzw.decompress(lzw.compress(data)) == data


@given(st.binary(min_size=2, max_size=200).filter(lambda data: len(set(data)) > 1))
def test_huffman_codes_are_optimal(data):
    weights, bits = sorted(Counter(data).values()), 0
    while len(weights) > 1:
        bits += (joint := heapq.heappop(weights) + heapq.heappop(weights))
        heapq.heappush(weights, joint)
    assert len(huffman.compress(data * 136)) - len(huffman.compress(data * 128)) in (bits, bits + 1)


def test_huffman_limits_the_length_of_codes():
    data = b"".join(bytes([symbol]) * int(1.7**symbol) for symbol in range(22))
    assert huffman.decompress(huffman.compress(data)) == data


@coders
@given(strings)
def test_any_bytes_come_back(coder, data):
    assert coder.decompress(coder.compress(data), len(data)) == data


@coders
def test_the_output_is_bounded(coder):
    packed = coder.compress(bytes(100_000))
    with pytest.raises(ValueError, match="at most 99999"):
        coder.decompress(packed, 99_999)
    with pytest.raises(ValueError, match=r"too short|no valid header"):
        coder.decompress(varint(1 << 29) + b"\1\0")


@coders
@given(strings.filter(len), st.data())
def test_damage_is_refused_or_stays_within_the_bound(coder, data, more):
    packed = bytearray(coder.compress(data))
    for wrong in (packed[: more.draw(st.integers(0, len(packed) - 1))], packed + b"\0"):
        with pytest.raises(ValueError, match="stream"):
            coder.decompress(wrong)
    packed[more.draw(st.integers(0, len(packed) - 1))] ^= more.draw(st.integers(1, 255))
    with contextlib.suppress(ValueError):
        assert len(coder.decompress(packed, len(data))) <= len(data)
