"""Calibrates the `quality` scale: python -m tools.adaptive.calibration CORPUS (needs ssimulacra2)

It prints the weights for codec/methods/adaptive/calibration.py, and then the mean score at each quality, from which
the octaves in tuning.py are set. Nothing here is random, or part of the format.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

import codec
from codec import methods
from codec.bench.metrics import ssimulacra2
from codec.container.parts import Part
from codec.core.image import from_array
from codec.decoder.parts import decode_parts
from codec.encoder.tiling import grid_for
from codec.methods.adaptive import Coder, Options, calibration
from codec.methods.common.base import Settings

Pixels = NDArray[np.uint8]
QUALITIES = (30, 50, 70, 80, 90)


def images(corpus: Path) -> Iterator[Pixels]:
    """A quarter of `train`; and each of `large`, at a third of its size and as a crop."""
    for path in sorted((corpus / "train").glob("*.png"))[::4]:
        yield np.asarray(Image.open(path).convert("RGB"))
    for path in sorted((corpus / "large").glob("*.png")):
        image = Image.open(path).convert("RGB")
        yield np.asarray(image.resize((image.width // 3, image.height // 3), Image.Resampling.LANCZOS))
        yield np.asarray(image.crop((600, 300, 1112, 812)))


def unadjusted(pixels: Pixels, quality: float) -> Pixels:
    """The image as decoded at this quality's nominal quantiser steps, without calibration."""
    coder, decoded = Coder(pixels, Options(), Settings(effort=1)), np.empty_like(pixels)
    for box in grid_for(from_array(pixels).spec).boxes():
        part = Part(methods.NUMBERS["adaptive"], coder.encode_tile(box, quality))
        decoded[box.slices] = decode_parts([part], pixels[box.slices].shape, pixels.dtype.name)
    return decoded


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder that holds train/ and large/")
    photographs = list(images(parser.parse_args().corpus))
    scores = [ssimulacra2(pixels, unadjusted(pixels, QUALITIES[0])) for pixels in photographs]
    terms = np.array([(1, *calibration.features(pixels)) for pixels in photographs])
    print("weights", np.linalg.lstsq(terms, scores, rcond=None)[0].round(1), f"typical score {np.mean(scores):.0f}")
    for tune in ("perceptual", "psnr"):
        for quality in QUALITIES:
            scores = [
                ssimulacra2(pixels, codec.decode(codec.encode(pixels, method="adaptive", quality=quality, tune=tune)))
                for pixels in photographs[::3]
            ]
            print(f"{tune} at quality {quality}: {np.mean(scores):.1f}", flush=True)


if __name__ == "__main__":
    main()
