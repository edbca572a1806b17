"""`graphics` with references."""

from collections.abc import Sequence
from contextlib import suppress
from random import Random

import numpy as np

import codec
from spec.reference import InvalidError, graphics
from spec.reference.notation import Samples
from tools.conformance.additions.frames import after, shape_of
from tools.conformance.assembled import Files
from tools.conformance.assembly import GRAPHICS
from tools.conformance.images import drawing
from tools.conformance.random_coders import ScriptedDecoder

Script = list[tuple[str, int]]


def copy(left: int, width: int, height: int = 1, **vector: int) -> Script:
    """A row with one block copy."""
    place = [("gap", left), ("fills", 0), ("width", width - 1), ("height", height - 1)]
    return [("any", 1), ("more", 1), *place, *vector.items()]


def new_vector(back: int, dx: int, dy: int) -> dict[str, int]:
    sign = {"from_below": int(dy < 0)} if back else {}
    return {"which": 15, "back": back, **sign, "dy": abs(dy), "short_dx": 1, "dx": dx + 63}


def scripted(references: Sequence[Samples], profile: int, script: Script) -> bytes:
    coder, shape = ScriptedDecoder(Random(len(script) + profile), script), shape_of(references[0])
    with suppress(InvalidError):
        graphics.read_planes(coder, profile, shape, references)
    coder.finish()
    return after(references, GRAPHICS, bytes([profile]) + coder.data, shape)


def screen(width: int, height: int, channels: int = 3) -> Samples:
    """Shapes and a gradient, beside and below flat areas that are long enough for runs."""
    pixels = np.pad(drawing()[4 : 2 + height, 40 - width : 22], ((2, 0), (width - min(width - 18, 22), 0), (0, 0)))
    pixels[:, -3:] = drawing()[:height, -3:]
    return np.ascontiguousarray(np.dstack([pixels, pixels[::-1]])[..., :channels])


def valid() -> Files:
    page = np.pad(drawing()[12:40, :40], ((0, 0), (0, 24), (0, 0)), constant_values=250)
    frames = [page[:22].copy(), page[3:25].copy(), page[:22].copy()]
    frames[1][8:14, 44:54], frames[2][2:6, 30:50] = drawing()[2:8, :10], drawing()[40:44, 20:40]
    for effort, word in (2, "fast"), (3, "mixed"):
        yield f"graphics-references-{word}", codec.encode_frames(frames, method="graphics", effort=effort)

    large = [np.pad(frame[:12, :, 1], ((0, 120), (0, 64))) for frame in frames[:2]]
    yield "graphics-references-large", codec.encode_frames(large, method="graphics")

    copies = [
        *copy(2, 5, which=3, same_dx=1),
        *copy(4, 9, **new_vector(2, -3, -4)),
        *copy(20, 6, which=0, same_dx=0, short_dx=0, uniform=1),
        *copy(9, 4, **new_vector(0, 2, 1)),
        *copy(1, 30, 2, **new_vector(1, 1, 3)),
    ]
    kinds = {"grey": (1, "uint8"), "rgba": (4, "uint8"), "two-channels": (2, "uint8"), "rgb-uint16": (3, "uint16")}
    for name, (channels, sample_type) in kinds.items():
        first = screen(36, 8, channels).astype(sample_type) * (251 if sample_type == "uint16" else 1)
        for profile, word in (1, "fast"), (2, "mixed"):
            script = [("uniform", 7), ("uniform", profile - 1), *copies]
            yield f"graphics-references-wild-{word}-{name}", scripted([first, first[::-1]], profile, script)
    yield "graphics-references-wild-float64", scripted([screen(20, 3, 1) / 7], 1, [])


def invalid() -> Files:
    copies = {
        "from-a-missing-reference": new_vector(2, 0, 0),
        "from-above-a-reference": new_vector(1, 0, 1),
        "from-below-a-reference": new_vector(1, 0, -1),
        "from-beside-a-reference": new_vector(1, -1, 0),
        "from-itself": new_vector(0, 0, 0),
    }
    for name, vector in copies.items():
        yield (
            f"graphics-copy-{name}",
            scripted([np.zeros((1, 4, 1), np.uint8)], 1, [("uniform", 0), *copy(0, 4, 1, **vector), ("more", 0)]),
        )
