"""What the scripts of this folder share: their images, and the writing of a table."""

import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

TABLES = Path(__file__).resolve().parents[2] / "spec" / "tables"
CREDIT = (
    "Learned from the CID22 training set (Cloudinary, CC BY-SA 4.0) and eight photographs of the CLIC 2025 "
    "validation set (Unsplash licence)."
)


def write_table(name: str, about: str, values: NDArray[Any]) -> None:
    """Numbers with commas, in braces row by row if there are rows."""
    lines = textwrap.wrap(f"/* {about} */", 120, subsequent_indent=" * ")
    if values.ndim == 1:
        lines += textwrap.wrap(" ".join(f"{value}," for value in values), 120)
    else:
        for row in values:
            lines += textwrap.wrap("{" + ", ".join(map(str, row)) + "},", 120, subsequent_indent=" ")
    (TABLES / f"adaptive_{name}.inc").write_text("\n".join(lines) + "\n")


def crops(corpus: Path, count: int, side: int, random: np.random.Generator) -> Iterator[NDArray[np.uint8]]:
    """Two thirds come from `train`. The rest come from `large`, at full or half size."""
    small, large = (sorted((corpus / folder).glob("*.png")) for folder in ("train", "large"))
    images = [Image.open(path).convert("RGB") for path in large]
    images += [image.resize((image.width // 2, image.height // 2)) for image in images]
    order = random.permutation(len(small))
    for number in range(count):
        if number % 3 == 2:
            image = images[random.integers(len(images))]
        else:
            image = Image.open(small[order[(number - number // 3) % len(small)]]).convert("RGB")
        left, top = (int(random.integers(length - side + 1)) for length in image.size)
        pixels = np.asarray(image.crop((left, top, left + side, top + side)))
        yield np.ascontiguousarray(pixels.swapaxes(0, 1) if random.random() < 0.2 else pixels)
