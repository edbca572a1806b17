"""The engine writes what spec/graphics.md describes."""

import re
from pathlib import Path

import numpy as np
import pytest
from support.graphics import labels, page

import codec
from codec import methods
from codec.container import writer
from codec.container.parts import Changes, Part
from codec.core.geometry import Grid
from codec.core.image import ImageSpec
from codec.decoder.parts import decode_parts
from codec.kernels import graphics
from spec.reference import graphics as reference
from spec.reference.notation import Shape


@pytest.fixture(scope="module")
def images(photo):
    screen = page(110, 52)
    screen[34:48, 80:94] = photo[100:114, 200:214]
    corner = screen[26:42, 68:88]
    return {
        "rgb": screen,
        "grey": screen[:, 40:, 1:2],
        "rgba": np.dstack([corner, corner[::-1, :, 0]]),
        "rgb16": corner.astype(np.uint16) * 250,
        "two int16": np.dstack([labels(40, 30, 9, np.int16)] * 2),
        "int32": labels(50, 30, 12, np.int32)[:, :, None],
        "stripes": np.tile(photo[200:204, 200:207], (5, 9, 1)),
    }


@pytest.mark.parametrize("effort", [2, 3])
@pytest.mark.parametrize("name", ["rgb", "grey", "rgba", "rgb16", "two int16", "int32", "stripes"])
def test_a_decoder_written_from_the_spec_reads_it(images, name, effort):
    samples = np.ascontiguousarray(images[name])
    payload = graphics.encode(samples, effort, samples.nbytes)
    height, width, channels = samples.shape
    assert np.array_equal(reference.decode(payload, Shape(width, height, channels, samples.dtype.name)), samples)


def test_the_examples_of_the_spec():
    text = (Path(__file__).parents[2] / "spec/graphics.md").read_text()
    payloads = re.findall(r"`((?:[0-9A-F]{2} )+[0-9A-F]{2})`", text)
    assert len(payloads) == 4
    for payload in payloads[2:]:
        spec, grid = ImageSpec(6, 4, 1, "uint8", "L"), Grid(6, 4, 16, 16)
        before = [Part(methods.NUMBERS["stored"], bytes([0, 0, 200, 200, 200, 3] * 4))]
        changes = Changes([Part(methods.NUMBERS["graphics"], bytes.fromhex(payload), references=1)])
        data = writer.to_bytes([writer.CodedFrame(spec, {}, grid, False, [tile]) for tile in (before, changes)])
        assert codec.decode(data, frame=1).tolist() == [[0, 200, 200, 200, 3, 3]] * 4
    for payload in payloads[:2]:
        out = decode_parts([Part(methods.NUMBERS["graphics"], bytes.fromhex(payload))], (2, 6, 1), "uint8")
        assert out[:, :, 0].tolist() == [[0, 0, 200, 200, 200, 3], [0, 0, 200, 200, 200, 3]]
