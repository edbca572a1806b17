"""The built-in stages that work on 8x8 blocks: transform, quantiser, zone, polyline and coder."""

import math
from dataclasses import dataclass

import numpy as np

from codec.bench.pipeline.stage import Array, Context, Stage, variants
from codec.container.wire import Cursor
from codec.core import checks
from codec.kernels import lzw, polyadic, polyline, transform, zones
from codec.methods.zonal import streams
from codec.methods.zonal.groups import scan_order
from codec.methods.zonal.options import QUANTIZATIONS, step_table

_ZIGZAG = scan_order("dct")
_DIAGONALS = np.indices((8, 8)).sum(axis=0)
_UNIT_STEPS = np.full(64, 16, np.int32)  # in the kernel's sixteenths


class Samples(Stage):
    slot, name = "transform", "off"

    def forward(self, plane: Array, context: Context) -> Array:
        return plane.reshape(len(plane) // 8, 8, -1, 8).swapaxes(1, 2)

    def inverse(self, blocks: Array, context: Context) -> Array:
        return blocks.swapaxes(1, 2).reshape(context.shape)


class Transform(Stage):
    slot = "transform"

    def forward(self, plane: Array, context: Context) -> Array:
        return transform.forward(plane, self.name)

    def inverse(self, blocks: Array, context: Context) -> Array:
        return transform.inverse(blocks, self.name)


class Quantizer(Stage):
    slot = "quantizer"

    def forward(self, blocks: Array, context: Context) -> Array:
        return np.asarray(blocks / self._steps(context))

    def inverse(self, quantised: Array, context: Context) -> Array:
        return np.asarray(quantised * self._steps(context))

    def _steps(self, context: Context) -> Array:
        corner, slope = step_table(self.name, context.q)
        return np.asarray(np.maximum(corner + slope * _DIAGONALS, 1), np.float32)


@dataclass
class Zone(Stage):
    slot = "zone"
    keep: int = 36
    chroma_keep: int = 1

    def __post_init__(self) -> None:
        checks.whole_number("keep", self.keep, 1, 64)
        checks.whole_number("chroma_keep", self.chroma_keep, 1, 64)

    def forward(self, quantised: Array, context: Context) -> Array:
        order = scan_order("hadamard" if self.name == "sector" else "dct")
        kept = order[: self.chroma_keep if context.is_chroma else self.keep]
        return np.asarray(quantised * np.isin(np.arange(64), kept).reshape(8, 8))


@dataclass
class Polyline(Stage):
    """Sends the first coefficients of each row of blocks as polylines, and leaves zeros in their place."""

    slot = "polyline"
    polylines: int = 1
    accuracy: int = 0
    chroma_accuracy: int = 0

    def __post_init__(self) -> None:
        checks.one_of("polylines", self.polylines, (1, 3, 6))
        checks.whole_number("accuracy", self.accuracy, 0, 4095)
        checks.whole_number("chroma_accuracy", self.chroma_accuracy, 0, 4095)

    def forward(self, quantised: Array, context: Context) -> Array:
        rest, accuracy = quantised.copy(), self.chroma_accuracy if context.is_chroma else self.accuracy
        for i, j in self._positions(context):
            for array in polyline.fit(quantised[:, :, i, j].copy(), accuracy, self.name):
                context.send(lzw.compress(zones.to_varints(array)))
            rest[:, :, i, j] = 0
        return rest

    def inverse(self, rest: Array, context: Context) -> Array:
        quantised = rest.copy()
        for i, j in self._positions(context):
            gaps, rises = (zones.from_varints(lzw.decompress(context.receive())) for _ in range(2))
            quantised[:, :, i, j] = polyline.draw(gaps, rises, quantised.shape[:2])
        return quantised

    def _positions(self, context: Context) -> list[tuple[int, int]]:
        return [divmod(index, 8) for index in _ZIGZAG[: 1 if context.is_chroma else self.polylines].tolist()]


class Raw(Stage):
    slot, name = "coder", "off"

    def forward(self, quantised: Array, context: Context) -> bytes:
        return quantised.tobytes()

    def inverse(self, data: bytes, context: Context) -> Array:
        return np.frombuffer(data, np.int16).reshape(context.shape)


class Runs(Stage):
    slot = "coder"

    def forward(self, quantised: Array, context: Context) -> bytes:
        strings = zones.to_runs(quantised.reshape(-1, 64), _ZIGZAG, _UNIT_STEPS)
        return b"".join(streams.pack(string, self.name) for string in strings)

    def inverse(self, data: bytes, context: Context) -> Array:
        quantised, stream = np.zeros(context.shape, np.int16), Cursor(memoryview(data), "the runs")
        tokens, escapes = (streams.unpack(stream, 3 * quantised.size) for _ in range(2))
        zones.from_runs(tokens, escapes, _ZIGZAG, _UNIT_STEPS, quantised.reshape(-1, 64))
        return quantised


class Polyadic(Stage):
    """Takes one frequency at a time, since the neighbouring values that share a base are then alike."""

    slot, name = "coder", "polyadic"

    def forward(self, quantised: Array, context: Context) -> bytes:
        values = quantised.reshape(-1, 64).T.ravel()
        return polyadic.pack_array((values << 1 ^ values >> 15).view(np.uint16))

    def inverse(self, data: bytes, context: Context) -> Array:
        folded = polyadic.unpack_array(data, math.prod(context.shape)).astype(np.int32)
        return np.asarray(folded >> 1 ^ -(folded & 1)).reshape(64, -1).T.reshape(context.shape)


STAGES: list[type[Stage]] = [
    Samples,
    *variants(Transform, transform.NAMES),
    *variants(Quantizer, QUANTIZATIONS),
    *variants(Zone, ("triangle", "sector")),
    *variants(Polyline, polyline.FITTERS),
    Raw,
    *variants(Runs, streams.CODERS),
    Polyadic,
]
