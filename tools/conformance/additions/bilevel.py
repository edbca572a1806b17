"""The method `bilevel`."""

from collections.abc import Sequence
from contextlib import suppress
from random import Random

import numpy as np
from PIL import Image

import codec
from spec.reference import InvalidError
from spec.reference.bilevel import Rows
from spec.reference.notation import Shape
from tools.conformance.assembled import Files, one_part
from tools.conformance.assembly import BILEVEL
from tools.conformance.images import drawing, photo
from tools.conformance.random_coders import ScriptedDecoder

# The top, the left, and a new glyph's width and height or an old one's index.
Placement = tuple[int, int, tuple[int, int] | int]
EXAMPLE = bytes.fromhex("00ff00847d15"), Shape(8, 3, 1, "uint8")


def script_of(placements: Sequence[Placement]) -> list[tuple[str, int]]:
    script, widths = [], []
    row = x = 0
    for top, left, glyph in placements:
        if top > row:
            script += [("more", 0)] * (top - row)
            row, x = top, 0
        script += [("more", 1), ("gap", left - x), ("is_new", isinstance(glyph, tuple))]
        if isinstance(glyph, tuple):
            script += [("new_width", glyph[0] - 1), ("new_height", glyph[1] - 1)]
            widths.append(glyph[0])
            glyph = len(widths) - 1
        else:
            steps = (2048 >> i for i in range(12))
            script += [("index_bits", glyph // step & 1) for step in steps if (glyph // step | 1) * step < len(widths)]
        x = left + ((widths[glyph] if widths else 0) + 1) // 2
    return script


class Steered(ScriptedDecoder):
    """Mostly ink or mostly background, so that there are runs and the guide reaches every level."""

    ink = 0.5

    def choose(self, name: tuple[object, ...]) -> int | None:
        if name[0] == "run_breaks" and not self.script_wants(name):
            return int(self.random.random() < (min(self.ink, 1 - self.ink) if name[1] == round(self.ink) else 1))
        if name[0] == "fixed_bit":
            return int(self.random.random() < self.ink)
        return super().choose(name)

    def script_wants(self, name: tuple[object, ...]) -> bool:
        return bool(self.script) and self.script[0][0] == name[0]


def scripted(width: int, height: int, script: list[tuple[str, int]], ink: float = 0, guided: bool = True) -> bytes:
    coder = Steered(Random(0), script)
    coder.ink = ink
    with suppress(InvalidError):
        Rows(coder, guided, width, height).read()
    coder.finish()
    return one_part(BILEVEL, bytes([guided, 3, 200]) + coder.data, Shape(width, height, 1, "uint8"))


def valid() -> Files:
    shapes = drawing()[12:36, :88, 1] < 128
    yield "bilevel-example", one_part(BILEVEL, *EXAMPLE)
    yield "bilevel-plain", codec.encode(shapes, method="bilevel", effort=1)
    yield "bilevel-repeated-shapes", codec.encode(np.tile(shapes[:, :40], (2, 3)), method="bilevel", effort=3)
    halftone = np.asarray(Image.fromarray(photo(48, 32)).convert("1"))
    yield "bilevel-float64", codec.encode(np.where(halftone, np.pi, -0.0), method="bilevel")
    yield "bilevel-equal-values", one_part(BILEVEL, b"\0\1\1" + EXAMPLE[0][3:], Shape(8, 3, 1, "bool"))
    yield "bilevel-wild-plain", scripted(64, 48, [], 0.5, guided=False)

    new: list[Placement] = [(0, 0, (9, 5)), (0, 5, (4, 7)), (0, 20, (1, 1)), (1, 30, (10, 3)), (2, 3, (3, 3))]
    again = [(top, left, (top + left) % 5 if left < 20 else 0) for top in range(3, 33, 2) for left in (0, 6, 21, 31)]
    for name, ink in ("background", 0.03), ("ink", 0.97), ("noise", 0.5):
        yield f"bilevel-wild-guided-{name}", scripted(40, 38, script_of([*new, *again]), ink)
    yield "bilevel-wild-old-slots", scripted(14, 512, [], 0.5)
    yield "bilevel-large-plain", scripted(512, 260, [], 0.02, guided=False)
    yield "bilevel-widest-glyph", scripted(257, 2, script_of([(0, 1, (256, 2))]), 0.1)


def invalid() -> Files:
    payload, shape = EXAMPLE
    payloads = {
        "profile": b"\2" + payload[1:],
        "without-ink": payload[:2],
        "cut-short": payload[:-2],
        "with-spare-bytes": payload + b"\0",
    }
    for name, broken in payloads.items():
        yield f"bilevel-{name}", one_part(BILEVEL, broken, shape)
    yield "bilevel-two-channels", one_part(BILEVEL, payload, Shape(4, 3, 2, "uint8"))
    yield "bilevel-run-too-long", scripted(8, 1, [("run_breaks", 1), ("run_length", 8)], guided=False)
    cases: dict[str, tuple[int, int, list[Placement]]] = {
        "no-glyph": (8, 2, [(0, 0, 0)]),
        "placement-too-far-right": (8, 2, [(0, 7, (2, 1))]),
        "placement-too-low": (8, 2, [(1, 0, (1, 2))]),
        "glyph-too-wide": (260, 1, [(0, 0, (257, 1))]),
        "glyph-too-high": (2, 257, [(0, 0, (1, 257))]),
        "too-many-glyphs": (128, 66, [(i // 64, i % 64, (1, 1)) for i in range(4097)]),
        "glyphs-too-large": (4, 2, [(0, 0, (4, 2))]),
        "placements-too-large": (9, 8, [(0, 0, (8, 4)), *((top, 0, 0) for top in range(1, 5))]),
        "too-many-placements": (4, 2, [(0, 0, (1, 1)), (0, 1, 0), (0, 2, 0), (1, 0, 0), (1, 1, 0)]),
    }
    for name, (width, height, placements) in cases.items():
        yield f"bilevel-{name}", scripted(width, height, script_of(placements))
