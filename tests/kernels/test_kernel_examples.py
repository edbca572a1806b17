import doctest

import numpy as np
import pytest

from codec.kernels import color, huffman, lzw, polyadic, polyline, transform


@pytest.mark.parametrize("kernel", [color, huffman, lzw, polyadic, polyline, transform], ids=lambda k: k.__name__)
def test_the_example_in_a_kernels_docstring_is_true(kernel):
    failed, attempted = doctest.testmod(kernel, extraglobs={"np": np})
    assert attempted > 0
    assert failed == 0
