"""Small images of the kinds that `graphics` is for."""

import numpy as np
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFont

from codec.core.image import CODED_TYPES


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


def rendered_depth(width=320, height=240, time=0, distance=1500):
    """The distance to a ball in the corner of a room, from a camera that turns as time passes."""
    y, x = np.mgrid[-0.5 : 0.5 : height * 1j, -0.65 : 0.65 : width * 1j]
    angle = 0.3 + time / 100
    walls = [(np.sin(angle), 0.2, 0.7 * np.cos(angle)), (-np.cos(angle), 0.1, 0.6 + time / 300), (0.05, 1.6, 0.45)]
    room = 1 / np.max([a * x + b * y + c for a, b, c in walls], axis=0)
    centre, radius = np.array([0.07 + time / 200, 0.03, 0.9]), 0.2
    length, along = x * x + y * y + 1, x * centre[0] + y * centre[1] + centre[2]
    inside = along**2 - length * (centre @ centre - radius**2)
    depth = np.where(inside > 0, (along - np.sqrt(np.abs(inside))) / length, room)
    return np.rint(distance * depth).astype(np.uint16)


@st.composite
def collages(draw):
    """Flat boxes, ramps and noise in a few colours or many, with patches copied about."""
    dtype = np.dtype(draw(st.sampled_from(CODED_TYPES)))
    height, width, channels = draw(st.integers(1, 70)), draw(st.integers(1, 90)), draw(st.integers(1, 4))
    rng = np.random.default_rng(draw(st.integers(0, 1 << 32)))
    colours = rng.integers(0, 256, (draw(st.sampled_from([2, 5, 300])), channels * dtype.itemsize), np.uint8)
    raw = np.tile(colours[0], (height, width, 1))
    for action in draw(st.lists(st.sampled_from(["flat", "noise", "ramp", "copy", "copy"]), max_size=12)):
        y, x = rng.integers(height), rng.integers(width)
        box = raw[y : y + rng.integers(1, height + 1), x : x + rng.integers(1, width + 1)]
        if action == "copy":
            y, x = rng.integers(height - box.shape[0] + 1), rng.integers(width - box.shape[1] + 1)
            raw[y : y + box.shape[0], x : x + box.shape[1]] = box.copy()
        elif action == "ramp":
            box += rng.integers(0, 3, box.shape).cumsum(1).astype(np.uint8)
        else:
            box[...] = colours[rng.integers(len(colours), size=box.shape[:2] if action == "noise" else 1)]
    return raw.view(dtype)
