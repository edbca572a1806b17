"""Coding fits in half of the 1 MiB of stack that Windows gives a program by default."""

import subprocess
import sys

PROGRAM = """
import threading
from concurrent.futures import ThreadPoolExecutor
import numpy as np
import codec
from codec import methods
from codec.kernels import cpu

def code_in_every_way():
    pixels = np.random.default_rng(0).integers(0, 4, (64, 64, 3)).cumsum(1).astype(np.uint8)
    for target in cpu.targets():
        cpu.use(target)
        for name in methods.NUMBERS.keys() - {"stored"}:
            codec.decode(codec.encode(pixels, method=name, effort=3, threads=1), threads=1)

threading.stack_size(1 << 19)
ThreadPoolExecutor().submit(code_in_every_way).result()
"""


def test_every_method_runs_on_a_small_stack():
    # In a process of its own, since an overflow ends it.
    result = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
