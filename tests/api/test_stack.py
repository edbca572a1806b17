"""Coding fits in half of the 1 MiB of stack that Windows gives a program by default."""

import subprocess
import sys

PROGRAM = """
import io
import threading
from concurrent.futures import ThreadPoolExecutor
import numpy as np
from PIL import Image
import codec
from codec import methods
from codec.kernels import cpu

def code_in_every_way():
    pixels = np.random.default_rng(0).integers(0, 4, (64, 64, 3)).cumsum(1).astype(np.uint8)
    for target in cpu.targets():
        cpu.use(target)
        for name in methods.NUMBERS.keys() - {"stored"}:
            image = pixels & 1 if name == "bilevel" else pixels
            codec.decode(codec.encode(image, method=name, effort=3, threads=1), threads=1)
        for frames in ([pixels, pixels + 1, pixels + 3], [pixels / 7, pixels / 8]):
            list(codec.File(codec.encode_frames(frames, effort=3, threads=1)))
        Image.fromarray(pixels).save(jpeg := io.BytesIO(), "JPEG", progressive=True)
        codec.decode(packed := codec.encode_jpeg(jpeg.getvalue(), threads=1), threads=1)
        codec.decode_jpeg(packed, threads=1)

threading.stack_size(1 << 19)
ThreadPoolExecutor().submit(code_in_every_way).result()
"""


def test_every_method_runs_on_a_small_stack():
    # In a process of its own, since an overflow ends it.
    result = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
