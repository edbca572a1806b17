"""Recompression of JPEG files (docs/jpeg.md)."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import imagecodecs
import numpy as np

from codec import api
from codec.bench.studies.base import Rows, race

_LARGE = 400_000

Coder = tuple[Callable[[bytes], bytes], Callable[[bytes], bytes]]


def _coders() -> dict[str, Coder]:
    coders: dict[str, Coder] = {
        f"triad:effort={effort}": (
            partial(api.encode_jpeg, effort=effort, threads=1),
            partial(api.decode_jpeg, threads=1),
        )
        for effort in (1, 2, 3)
    }
    coders["jxl"] = (
        partial(imagecodecs.jpegxl_encode_jpeg, numthreads=1),
        partial(imagecodecs.jpegxl_decode_jpeg, numthreads=1),
    )
    with suppress(ImportError):
        import lepton_jpeg_python as lepton

        coders["lepton"] = lepton.compress_bytes, lepton.decompress_bytes
    return coders


def _packed(coder: Coder, original: bytes) -> bytes | None:
    """None unless the same bytes come back."""
    with suppress(RuntimeError, ValueError):
        return data if coder[1](data := coder[0](original)) == original else None
    return None


def jpeg_files(files: list[bytes]) -> Rows:
    """Size over the JPEG's, and MB of JPEG a second, on the files that every coder gives back."""
    yield "coder", "files refused", "under 400 kB", "larger", "encoding, MB/s", "restoring, MB/s"
    coders = _coders()
    packed = {name: [_packed(coder, file) for file in files] for name, coder in coders.items()}
    shared = [number for number in range(len(files)) if all(each[number] for each in packed.values())]
    if not shared:
        raise ValueError("there is no JPEG file that every coder takes")
    originals = [files[number] for number in shared]
    outputs = {name: [each[number] or b"" for number in shared] for name, each in packed.items()}
    encoding = race(*((encode, originals) for encode, _ in coders.values()), rounds=1)
    decoding = race(*((decode, outputs[name]) for name, (_, decode) in coders.items()), rounds=1)
    before = np.array(list(map(len, originals)))
    for name, *seconds in zip(coders, encoding, decoding, strict=True):
        after = np.array(list(map(len, outputs[name])))
        groups = before < _LARGE, before >= _LARGE
        ratios = [f"{after[group].sum() / before[group].sum():.3f}" if group.any() else "" for group in groups]
        yield name, packed[name].count(None), *ratios, *(float(before.sum() / 1e6 / each) for each in seconds)
