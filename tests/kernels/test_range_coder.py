"""The range coder is a C header without a kernel of its own, so a small program drives it."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spec.reference.range_coder import RangeDecoder

HERE = Path(__file__).parent
DRIVER_CODES = {"fixed_bit": "c", "uniform": "u", "bit": "b", "symbol": "s", "number": "n"}
MODELS = st.integers(0, 3)
STEPS = st.one_of(
    st.tuples(st.just("fixed_bit"), st.integers(1, 65535), st.integers(0, 1)),
    st.integers(1, 65536).flatmap(
        lambda count: st.tuples(st.just("uniform"), st.just(count), st.integers(0, count - 1))
    ),
    st.tuples(st.just("bit"), MODELS, st.integers(0, 1)),
    st.tuples(st.just("symbol"), MODELS, st.integers(0, 15)),
    st.tuples(st.just("number"), MODELS, st.integers(0, 32767)),
)


@pytest.fixture(scope="module")
def encode(tmp_path_factory):
    if not shutil.which("cc"):
        pytest.skip("there is no C compiler")
    program = tmp_path_factory.mktemp("range") / "driver"
    subprocess.run(["cc", "-O1", f"-I{HERE.parents[1]}/csrc", HERE / "native/range_coder.c", "-o", program], check=True)

    def run(steps):
        lines = "".join(f"{DRIVER_CODES[kind]} {argument} {value}\n" for kind, argument, value in steps)
        return bytes.fromhex(subprocess.run([program], input=lines, text=True, capture_output=True, check=True).stdout)

    return run


def assert_holds(data, steps):
    stream = RangeDecoder(data)
    for kind, argument, value in steps:
        name = () if kind in ("fixed_bit", "uniform") else (kind,)
        assert getattr(stream, kind)(*name, argument) == value
    stream.finish()


@settings(max_examples=30)
@given(st.lists(st.tuples(STEPS, st.sampled_from([1, 1, 1, 150])), max_size=20))
def test_any_values_come_back_as_the_spec_says(encode, repeats):
    steps = [step for step, times in repeats for _ in range(times)]
    assert_holds(encode(steps), steps)


def test_the_example_of_the_spec(encode):
    assert encode([("uniform", 256, 65)]) == b"\x41\x00"


def test_a_carry_crosses_many_bytes(encode):
    # These values keep the interval astride one half, so the encoder writes 7F FF FF ... until the last ones.
    stream = RangeDecoder(b"\x80" + bytes(40) + b"\x55" * 20)
    steps = [("uniform", 251, stream.uniform(251)) for _ in range(50)]
    assert encode(steps).startswith(b"\x80" + bytes(40))


def test_a_skewed_source_costs_little_more_than_its_entropy(encode):
    probabilities = 0.5 ** np.arange(1, 17)
    symbols = np.random.default_rng(0).choice(16, 10000, p=probabilities / probabilities.sum())
    assert (
        8 * len(encode([("symbol", 0, symbol) for symbol in symbols])) < -1.03 * np.log2(probabilities[symbols]).sum()
    )
