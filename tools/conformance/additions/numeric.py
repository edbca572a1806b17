"""The method `numeric`."""

import struct
from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from random import Random

import numpy as np

import codec
from spec.reference import InvalidError
from spec.reference.notation import BitStream, Fields, Samples, Shape
from spec.reference.numeric import (
    ADAPTIVE,
    FLOATS,
    GRAPHICS,
    GRID,
    INTER,
    KEYS,
    LEVELS,
    PREDICTIVE,
    REGRESSION,
    Mapping,
)
from spec.reference.numeric.cells import Cells
from spec.reference.numeric.forms import Grid, Keys, Levels
from spec.reference.numeric.prediction import Predictor
from spec.reference.numeric.regression import Regression
from spec.reference.numeric.samples import SampleType
from tools.conformance import assembly
from tools.conformance.additions import predictive_inter
from tools.conformance.additions.frames import after, frame_of
from tools.conformance.assembled import Files, payload_of
from tools.conformance.assembly import NUMERIC, bit_string, sized, varints
from tools.conformance.images import high_depth_photo, noise, photo
from tools.conformance.random_coders import ScriptedDecoder

TABLE, CORRECTIONS, HOLE = 4, 8, 16  # as flags
LEAST = bytes(8)
ZEROS = bytes([GRAPHICS]) + sized(b"\0\0")  # a flat coded image


class DrawnBits(BitStream):
    """Those of the script, and then random ones."""

    def __init__(self, random: Random, script: Sequence[int] = ()) -> None:
        self.random, self.script = random, list(script)
        self.drawn: list[tuple[int, int]] = []

    def take(self, count: int) -> int:
        self.drawn.append((self.script.pop(0) if self.script else self.random.getrandbits(count), count))
        return self.drawn[-1][0]


class RandomCells(Cells):
    """Draws each sample until it is valid. Some are escapes, and some are whole patterns."""

    def read(self, p: float, scale: float, trend: int) -> int:
        coder, bypass = self.coder, self.bypass
        assert isinstance(coder, ScriptedDecoder)
        assert isinstance(bypass, DrawnBits)
        while True:
            saved = coder.low, coder.range, coder.length, deepcopy(self.models), list(bypass.drawn)
            coder.code, kind = coder.random.randrange(coder.range), coder.random.random()
            if kind < 0.15:
                coder.script.append(("interval", 31 if kind < 0.05 else coder.random.randrange(32)))
                bypass.script += [0] * (kind < 0.05)
            with suppress(InvalidError):
                return super().read(p, scale, trend)
            coder.low, coder.range, coder.length, self.models, bypass.drawn = saved


class RandomRegression(Regression):
    cells = RandomCells


def tap(s: int, dy: int, dx: int, weight: int = 1, shift: int = 65) -> bytes:
    return bytes([16 * (dy + 7) + dx + 7, shift]) + varints(8 * (2 * abs(weight) - (weight < 0)) + s)


def predictor(*taps: bytes, order: int = 0, rows: int = 0) -> bytes:
    return bytes([16 * rows + order, len(taps)]) + b"".join(taps)


def random_predictor(random: Random, sources: int, is_wild: bool) -> bytes:
    places = [(0, -1, 1), (0, -2, -1), *((s, random.randint(-1, 1), random.randint(-1, 1)) for s in range(1, sources))]
    places += [(0, -7, 7), (0, 0, -7)] * (is_wild and random.random() < 0.3) + [(0, 0, -1)]
    shifts, most = ((0, 120, 123, 124, 255), 2**58) if is_wild else ((72,), 128)
    taps = [tap(*place, random.randint(-most, most), random.choice(shifts)) for place in places]
    order = random.choice([0, 0, 2, 3, 15])
    return predictor(*taps, order=order, rows=random.randint(0, order))


def regression(random: Random, image: Regression, is_wild: bool = False) -> bytes:
    counts = [1 + c + len(image.references) for c in range(image.shape.channels)]
    predictors = [random_predictor(random, count, is_wild) for count in counts]
    coder, bypass = ScriptedDecoder(random), DrawnBits(random)
    image.read(coder, bypass, [Predictor(Fields(each), count) for each, count in zip(predictors, counts, strict=True)])
    coder.finish()
    return sized(coder.data) + sized(bit_string(*bypass.drawn)) + b"".join(predictors)


def coded(coder: int, bits: int, payload: bytes) -> bytes:
    return bytes([coder + 4 * (bits.bit_length() - 4)]) + sized(payload)


def by_graphics(integers: Samples) -> bytes:
    return coded(GRAPHICS, 8 * integers.itemsize, payload_of(assembly.GRAPHICS, integers))


def levels(digits: int, exponent: int) -> bytes:
    return struct.pack("<Bh", digits, exponent)


def grid(step: float = 1, divisor: float = 1, offset: float = 0) -> bytes:
    return struct.pack("<3d", step, divisor, offset)


def encoded() -> Files:
    y, x = np.indices((14, 18))
    field = np.sin(x / 5) * np.cos(y / 7) * 40
    holed = np.where((x - 9) ** 2 + (y - 6) ** 2 < 9, np.nan, field)
    holed[11, 3:6] = np.inf, -np.inf, -9999
    rough = high_depth_photo(18, 14, 1, 12)[..., 0]
    cases: dict[str, tuple[Samples, dict[str, float]]] = {
        "float64": (field, {}),
        "float32-with-holes": (holed.astype(np.float32), {}),
        "float16": (field.astype(np.float16), {}),
        "max-error": (holed.astype(np.float32), {"max_error": 0.01}),
        "hundredths": ((rough / 100 - 3).astype(np.float32), {}),
        "labels": ((rough // 512).astype(np.uint64) ** 9 * 1234567891, {}),
        "int64": ((field * 1e13).astype(np.int64), {}),
        "int8": (photo(9, 8).astype(np.int8), {}),
        "uint32": (rough.astype(np.uint32) * 1000003, {}),
    }
    for name, (samples, options) in cases.items():
        yield f"numeric-{name}", codec.encode(samples, method="numeric", **options)
    yield "numeric-psnr", codec.encode(np.kron(holed, np.ones((2, 2))).astype(np.float32), psnr=40)
    frames = [(holed * (1 + n / 50) + rough / 100).astype(np.float32) for n in range(3)]
    yield "numeric-frames", codec.encode_frames(frames, method="numeric")


def floats() -> Files:
    for name, dropped in ("float16", 0), ("float16", 10), ("float32", 5), ("float64", 0):
        for word, shape, n, holes in (
            ("rough", Shape(12, 10, 1, name), 0, 0),
            ("wild", Shape(9, 9, 2, name), 2, 1 + dropped),
        ):
            random, first = Random(f"{name}{word}"), noise(shape.width, shape.height, shape.channels, name)
            references, listed = [first, first[::-1]][:n], first.ravel()[:holes].copy()
            listed[1:2] = 0
            image = RandomRegression(shape, SampleType(name).patterns(listed), references, dropped)
            payload = (
                bytes([FLOATS + HOLE * holes]) + listed.tobytes() + bytes([dropped]) + regression(random, image, n > 0)
            )
            yield f"numeric-{word}-{name}-less-{dropped}-bits", after(references, NUMERIC, payload, shape)


def mappings() -> Iterator[tuple[str, str, int, bytes, int, int, int, int]]:
    """The name, the sample type, the form and its fields, `least`, the stride, and the indices' coder and bits."""
    yield "keys-int8", "int8", KEYS, b"", -100, 3, REGRESSION, 8
    yield "keys-uint64", "uint64", KEYS, b"", -(2**63), 1, REGRESSION, 64
    yield "keys-int64", "int64", KEYS, b"", -(2**62), 2**48 + 1, INTER, 16
    yield "keys-float32", "float32", KEYS, b"", -(2**30), 2**23 + 1, PREDICTIVE, 8
    yield "levels-float16", "float16", LEVELS, levels(200, -20), -7000, 61, PREDICTIVE, 8
    yield "levels-float16-fine", "float16", LEVELS, levels(255, -27), -30000, 1, REGRESSION, 16
    yield "levels-float16-coarse", "float16", LEVELS, levels(128, 6), -20, 1, PREDICTIVE, 8
    yield "levels-float32", "float32", LEVELS, levels(131, -10), -(2**23), 401, INTER, 16
    yield "levels-float64-finest", "float64", LEVELS, levels(128, -1081), -(2**63), 1, REGRESSION, 64
    yield "levels-float64-coarsest", "float64", LEVELS, levels(255, 1014), -3, 1, PREDICTIVE, 8
    yield "grid-int16", "int16", GRID, grid(3, 2, -0.0), -30000, 1, PREDICTIVE, 16
    yield "grid-uint64", "uint64", GRID, grid(2.0**33, 1, -0.5), -9, 1, REGRESSION, 32
    yield "grid-float16", "float16", GRID, grid(1e-3, 3e-3, 0.1), -250000, 8, INTER, 16
    yield "grid-float64", "float64", GRID, grid(1e306, 1e-1, -1e300), -128, 1, PREDICTIVE, 8
    yield "grid-fine", "float32", GRID, grid(1e-20), -(2**52) - 99, 2**46, PREDICTIVE, 8
    yield "grid-infinite", "int64", GRID, grid(1e308, 1e-9), -100, 1, PREDICTIVE, 8


def mapped() -> Files:
    """Each mapping, from random indices and of random references."""
    for name, sample_type, number, form_fields, least, stride, coder, bits in mappings():
        random, kind, shape = Random(name), SampleType(sample_type), Shape(9, 9, 1, sample_type)
        reference = noise(9, 9, 1, sample_type)
        holes, fields = reference.ravel()[[5, 7, 5]], struct.pack("<q", least) + varints(stride)
        form = Keys(kind) if number == KEYS else (Levels if number == LEVELS else Grid)(kind, Fields(form_fields))
        mapping = Mapping(Fields(fields), shape, form, kind.patterns(holes), has_table=False)
        nested = replace(shape, sample_type=f"uint{bits}")
        indices = SampleType(nested.sample_type).samples(
            (mapping.index(each, bits) for each in kind.patterns(reference)), nested
        )
        if coder == REGRESSION:
            inner = regression(random, RandomRegression(nested, range(3), [indices]))
        else:
            inner = predictive_inter.random_payload(random, nested, [indices], 0, 0.2)
        payload = bytes([number + 3 * HOLE]) + holes.tobytes() + form_fields + fields + coded(coder, bits, inner)
        yield f"numeric-wild-{name}", after([reference], NUMERIC, payload, shape)


def nested() -> Files:
    random, shape = Random(0), Shape(20, 14, 1, "int32")
    gaps = by_graphics(high_depth_photo(256, 2, 1, 9) % 3 * np.uint32(2**23))
    indices = Shape(20, 14, 1, "uint8")
    reference = noise(20, 14, 1, "int32")
    table = struct.pack("<q", -(2**30)) + varints(260) + gaps
    mapping = Mapping(Fields(table), shape, Keys(SampleType("int32")), [], has_table=True)
    mapped_reference = np.reshape(
        [mapping.index(each % 2**32, 8) for each in reference.ravel().tolist()], reference.shape
    )
    inner = predictive_inter.random_payload(random, indices, [mapped_reference.astype(np.uint8)], 1, 0.01)
    corrections = coded(
        INTER, 16, predictive_inter.random_payload(random, replace(shape, sample_type="uint16"), [], 2, 0.2)
    )
    payload = bytes([TABLE + CORRECTIONS]) + table + coded(PREDICTIVE, 8, inner) + corrections
    yield "numeric-table-and-corrections", after([reference], NUMERIC, payload, shape)

    shape = Shape(9, 8, 3, "uint8")
    lossy = by_adaptive(photo(9, 8) // 32)
    mask = coded(PREDICTIVE, 8, payload_of(assembly.PREDICTIVE, photo(9, 8) % 8 * (photo(9, 8) % 3 == 0)))
    yield "numeric-mask", after([], NUMERIC, bytes([4 * HOLE, 9, 8, 7, 6]) + LEAST + b"\5" + lossy + mask, shape)
    alone = predictive_inter.random_payload(random, shape, [], 1, 0.01)
    yield "numeric-inter-alone", after([], NUMERIC, b"\0" + LEAST + b"\1" + coded(INTER, 8, alone), shape)
    flat = b"\0" + struct.pack("<q", -127) + b"\1" + ZEROS
    yield "numeric-bool", after([np.zeros((2, 2, 1), bool)], NUMERIC, flat, Shape(2, 2, 1, "bool"))


def scripted() -> Files:
    largest = 2047 * 2**52 - 1
    rows = {
        "largest-errors": ("float64", [31, 31, 31, 0, 1, 2], [0, largest, 0, largest + 2**63, 0, 0]),
        "oldest-model": ("float32", [0] * 2100 + [3, 0, 0, 0, 0, 0, 0, 0, 0, 1] * 9, []),
    }
    for name, (sample_type, symbols, bypass) in rows.items():
        payload = bytes([FLOATS, 0]) + b"".join(map(sized, streams(sample_type, symbols, bypass))) + predictor()
        frame = frame_of(NUMERIC, assembly.part(NUMERIC, payload), Shape(len(symbols), 1, 1, sample_type))
        yield f"numeric-{name}", assembly.assemble(replace(frame, tile_size=0xC4))


def valid() -> Files:
    yield from encoded()
    yield from floats()
    yield from mapped()
    yield from nested()
    yield from scripted()


def streams(name: str, symbols: Sequence[int], bypass: Sequence[int] = ()) -> tuple[bytes, bytes]:
    """Those of one row, with a pixel for each symbol."""
    coder, drawn = ScriptedDecoder(Random(0), [("interval", each) for each in symbols]), DrawnBits(Random(0), bypass)
    with suppress(InvalidError):
        Regression(Shape(len(symbols), 1, 1, name), [], []).read(coder, drawn, [Predictor(Fields(predictor()), 1)])
    coder.finish()
    return coder.data, bit_string(*drawn.drawn)


def broken_regressions() -> Iterator[tuple[str, bytes, Shape]]:
    one, floats = Shape(1, 1, 1, "float32"), bytes([FLOATS, 0])
    symbols, _ = streams("float32", [0])
    start = floats + sized(symbols) + sized(b"")
    predictors = {
        "rows": predictor(order=1, rows=2),
        "too-many-taps": predictor(*[tap(0, -1, 0)] * 128),
        "tap-place": predictor(tap(0, -1, 8)),
        "tap-source": predictor(tap(1, -1, 0)),
        "tap-not-decoded": predictor(tap(0, 0, 0)),
        "tap-order": predictor(tap(0, 0, -1), tap(0, -1, 1)),
        "predictor-missing": b"",
        "predictor-with-spare-bytes": predictor() + b"\0",
    }
    for name, listed in predictors.items():
        yield name, start + listed, one
    yield "symbols-with-spare-bytes", floats + sized(symbols + b"\0") + sized(b"") + predictor(), one
    yield "bypass-with-spare-bytes", floats + sized(symbols) + sized(b"\0") + predictor(), one
    yield "floats-with-a-table", bytes([FLOATS + TABLE]) + start[1:] + predictor(), one
    yield "floats-with-corrections", bytes([FLOATS + CORRECTIONS]) + start[1:] + predictor(), one
    yield "floats-of-integers", start + predictor(), Shape(1, 1, 1, "int32")
    yield "dropped", bytes([FLOATS, 24]) + start[2:] + predictor(), one
    yield "bypass-cut-short", floats + sized(streams("float32", [31], [0, 0])[0]) + sized(b"\0") + predictor(), one

    cases: dict[str, tuple[str, list[int], list[int]]] = {
        "length": ("float64", [31], [62]),
        "pattern-not-finite": ("float32", [31], [0, 255 << 23]),
        "cell-not-finite": ("float16", [31], [50]),
        "float-too-small": ("float32", [31, 31, 31, 0], [0, 0, 0, 200 << 23, 0, 0, *[0] * 40]),
        "integer-below-0": ("uint8", [2], []),
        "integer-too-large": ("uint8", [31], [9, 1]),
    }
    for name, (sample_type, listed_symbols, bypass) in cases.items():
        payload = b"".join(map(sized, streams(sample_type, listed_symbols, bypass))) + predictor()
        whole = b"\0" + LEAST + b"\1" + coded(REGRESSION, 8, payload) if sample_type == "uint8" else floats + payload
        yield name, whole, Shape(len(listed_symbols), 1, 1, sample_type)


def by_adaptive(samples: Samples) -> bytes:
    return coded(ADAPTIVE, 16, payload_of(assembly.ADAPTIVE, samples.astype(np.uint16), quality=90))


def broken_mappings() -> Iterator[tuple[str, bytes, Shape]]:
    one, byte, rest = Shape(64, 1, 1, "float32"), Shape(64, 1, 1, "uint8"), LEAST + b"\1" + ZEROS
    keys, table = b"\0" + LEAST + b"\1", bytes([TABLE]) + LEAST
    lossy = by_adaptive(photo(64, 1, 1))
    constant = b"\0\0\1"  # an image payload of depth 16
    yield "empty", b"", one
    yield "with-spare-bytes", keys + ZEROS + b"\0", one
    yield "levels-of-integers", bytes([LEVELS]) + levels(128, 0) + rest, byte
    forms = {
        "digits": bytes([LEVELS]) + levels(127, 0),
        "exponent-too-low": bytes([LEVELS]) + levels(128, -1082),
        "exponent-too-high": bytes([LEVELS]) + levels(128, 1015),
        "grid-step": bytes([GRID]) + grid(step=0),
        "grid-divisor": bytes([GRID]) + grid(divisor=-1),
        "grid-offset": bytes([GRID]) + grid(offset=np.inf),
    }
    for name, form in forms.items():
        yield name, form + rest, one
    yield "stride-of-0", b"\0" + LEAST + b"\0" + ZEROS, one
    yield "count-of-0", table + b"\0" + ZEROS * 2, one
    yield "count-above-the-samples", table + varints(65) + ZEROS * 2, one
    yield "count-above-65536", table + varints(65537) + ZEROS * 2, Shape(257, 256, 1, "uint8")
    yield (
        "table-too-high",
        table + b"\2" + coded(GRAPHICS, 64, b"\0" + struct.pack("<Q", 2**63)) + ZEROS,
        Shape(2, 1, 1, "int64"),
    )
    yield "index-beyond-the-table", table + b"\1" + ZEROS + coded(GRAPHICS, 8, b"\0\1"), one
    yield "coder", keys + coded(16, 8, b"\0\0"), one
    yield "indices-wider-than-the-samples", keys + coded(GRAPHICS, 16, bytes(3)), byte
    yield "predictive-of-32-bits", keys + coded(PREDICTIVE, 32, bytes(10) + sized(constant)), one
    yield "adaptive-of-8-bits", keys + bytes([ADAPTIVE]) + lossy[1:], one
    yield "adaptive-gaps", table + varints(64) + lossy + ZEROS, one
    yield "adaptive-corrections", bytes([CORRECTIONS]) + rest + lossy, one
    yield "mask-missing", bytes([HOLE, 9]) + keys[1:] + lossy, byte
    yield "mask-of-16-bits", bytes([HOLE]) + bytes(4) + keys[1:] + lossy + coded(GRAPHICS, 16, bytes(3)), one


def invalid() -> Files:
    for name, payload, shape in (*broken_mappings(), *broken_regressions()):
        yield f"numeric-{name}", after([], NUMERIC, payload, shape)
    lossy = by_adaptive(photo(64, 1, 1))
    reference = np.zeros((1, 64, 1), np.uint16)
    yield (
        "numeric-adaptive-with-references",
        after([reference], NUMERIC, b"\0" + LEAST + b"\1" + lossy, Shape(64, 1, 1, "uint16")),
    )
