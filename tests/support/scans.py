"""Pages of text, as a printer and then a scanner would make them."""

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

_WORDS = "the quick brown fox jumps over a lazy dog while seven wizards box near old farms".split()  # noqa: SIM905


def scanned_page(width=640, height=480, noise=25, size=30):
    """True is white. Without noise, every instance of a letter has the same pixels."""
    rng = np.random.default_rng(0)
    page = Image.new("L", (width, height), 255)
    draw, font = ImageDraw.Draw(page), ImageFont.load_default(size)
    for top in range(4, height - size, size * 5 // 4):
        draw.text((6, top), " ".join(rng.choice(_WORDS, width // size)), font=font, fill=0)
    return np.asarray(page.filter(ImageFilter.GaussianBlur(0.8))) + rng.normal(0, noise, (height, width)) > 150
