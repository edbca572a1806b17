"""Small images of the kinds that `graphics` is for."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont


def page(width=320, height=200, seed=0):
    """Anti-aliased text in several colours, with a title bar, a gradient and a plot."""
    rng = np.random.default_rng(seed)
    image = Image.new("RGB", (width, height), (250, 248, 240))
    draw, font = ImageDraw.Draw(image), ImageFont.load_default(13)
    draw.rectangle((0, 0, width, 17), fill=(30, 60, 120))
    for y in range(2, height, 17):
        ink = [(0, 0, 0), (200, 30, 20), (20, 120, 220)][rng.integers(3)]
        for x in range(3, width, 8):
            draw.text((x, y), "etaoin shrdlu"[rng.integers(13)], fill=ink, font=font)
    draw.line([(x, height - 12 - 9 * np.sin(x / 9)) for x in range(width)], fill=(0, 150, 0), width=2)
    pixels = np.array(image)
    pixels[:, -10:] = np.linspace((0, 40, 255), (255, 90, 0), height)[:, None]
    return pixels


def labels(width=160, height=120, count=40, dtype=np.uint16):
    """Cells with random labels."""
    rng = np.random.default_rng(1)
    y, x = np.mgrid[:height, :width]
    nearest = np.argmin([np.hypot(x - a * width, y - b * height) for a, b in rng.random((count, 2))], axis=0)
    limits = np.iinfo(dtype)
    return rng.integers(limits.min, limits.max, count, dtype, endpoint=True)[nearest]
