"""The table of targets."""

from functools import partial

from codec import methods
from codec.kernels import huffman, lzw
from fuzz import container, jpeg, payloads, round_trip, streams
from fuzz.base import Target

TARGETS = {
    "container": Target(container.decode, container.seeds),
    **{
        name: Target(partial(payloads.decode, name), partial(payloads.seeds, name))
        for name in methods.NUMBERS
        if name != "stored"
    },
    **{
        name: Target(partial(streams.code_bytes, coder), partial(streams.byte_seeds, coder))
        for name, coder in (("lzw", lzw), ("huffman", huffman))
    },
    "jpeg": Target(jpeg.decode, jpeg.file_seeds),
    "jpeg_round_trip": Target(jpeg.round_trip, jpeg.jpeg_seeds, encodes=True),
    "polyadic": Target(streams.code_polyadic, streams.polyadic_seeds),
    "polyline": Target(streams.code_polyline, streams.polyline_seeds),
    **{
        name: Target(partial(round_trip.run, table), partial(round_trip.seeds, table), encodes=True)
        for name, table in (("lossless_round_trip", round_trip.LOSSLESS), ("lossy_round_trip", round_trip.LOSSY))
    },
}
