"""Describes TRIAD files from their headers, without decoding any pixels.

With --json, each file is one JSON object on a line of its own.

examples:
  codec info photo.triad
  codec info packed/ --json | jq -r 'select(.lossy).path'
"""

import json
import math
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import Any

from codec.cli import flags, plan
from codec.cli.jobs import opened
from codec.cli.messages import byte_count, complain, counted, reason, say
from codec.decoder.arrays import stored_frames
from codec.decoder.file import File, reader_of

_LONGEST_VALUE = 80


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_inputs(parser)
    parser.add_argument("--json", action="store_true", help="print JSON, a line for each file")
    parser.add_argument("--frame", type=int, default=0, metavar="N", help="the frame to describe (default: 0)")


def run(arguments: Namespace) -> int:
    planned = plan.for_reading(arguments.inputs)
    for path, why in planned.refused:
        complain(f"{path}: {why}")
    failed = bool(planned.refused)
    for path, _ in planned.jobs:
        try:
            with opened(path) as source, File(source) as file:
                facts = {"path": path, **_facts(file, arguments.frame)}
        except (OSError, ValueError) as error:
            complain(f"{path}: {reason(error, path)}")
            failed = True
        else:
            for line in [json.dumps(facts)] if arguments.json else _lines(facts):
                say(line)
    return int(failed)


def _facts(file: File, frame: int) -> dict[str, Any]:
    info = file.info(frame)
    reader = reader_of(file)
    source = reader.metadata(stored_frames(reader, frame).start, with_source=True).get("source")
    return {
        "bytes": reader.length,
        "size": info.size,
        "mode": info.mode,
        "dtype": info.dtype.name,
        "shape": info.shape,
        "axes": info.axes,
        "is_array": reader.array is not None,
        "methods": info.methods,
        "lossy": info.lossy,
        "frames": info.frames,
        "durations": info.durations,
        "loop": info.loop,
        "metadata": {key: _brief(key, value) for key, value in info.metadata.items()},
        "source": source and {"format": source.format, "records": [name for name, _ in source.records]},
    }


def _brief(key: str, value: Any) -> Any:
    if key == "palette":
        return {"colours": len(value)}
    return {"bytes": len(value)} if isinstance(value, bytes) else value


def _lines(facts: dict[str, Any]) -> Iterator[str]:
    yield facts["path"]
    for name, value in _rows(facts):
        yield f"  {name:<13} {value if len(value) <= _LONGEST_VALUE else value[:_LONGEST_VALUE] + '...'}"


def _rows(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    width, height = facts["size"]
    if facts["is_array"]:
        count, unit = math.prod(facts["shape"]), "sample"
        yield "array", f"{'x'.join(map(str, facts['shape']))}, axes {facts['axes']}, {facts['dtype']}"
    else:
        count, unit = width * height, "pixel"
        channels = counted(facts["shape"][2] if len(facts["shape"]) == 3 else 1, "channel")
        yield "image", f"{width}x{height}, {facts['mode'] or channels}, {facts['dtype']}"
    yield "coding", f"{'lossy' if facts['lossy'] else 'lossless'}, by {', '.join(facts['methods'])}"
    rate = f", {8 * facts['bytes'] / count:.3g} bits per {unit}" if facts["frames"] == 1 else ""
    yield "file", byte_count(facts["bytes"]) + rate
    if facts["frames"] > 1:
        seconds = sum(duration or 0 for duration in facts["durations"]) / 1000
        loop = "" if facts["loop"] is None else f", loop {facts['loop'] or 'for ever'}"
        yield "frames", f"{facts['frames']:,}{f', {seconds:g} s' if seconds else ''}{loop}"
    for key, value in facts["metadata"].items():
        if key == "text":
            yield from (("text", f"{name}: {text}") for name, text in value.items())
        elif isinstance(value, dict):
            yield from ((key, f"{number:,} {name}") for name, number in value.items())
        else:
            yield key, ", ".join(f"{number:g}" for number in (value if isinstance(value, tuple) else [value]))
    if source := facts["source"]:
        yield "source", f"{source['format']}, {counted(len(source['records']), 'record')}"
