"""Draws what the methods see in an image."""

from typing import IO

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from codec import analysis
from codec.bench.base import Pixels, check_holds
from codec.bench.crops import for_display
from codec.bench.plots import STYLE

_PANEL_INCHES, _DOTS_PER_INCH = 5.5, 130
_LEAST_SHARE = 1e-8
_MOST_MARKS = 20_000


def _show(axes: Axes, pixels: Pixels, title: str, faded: bool = False) -> None:
    axes.imshow(pixels, cmap="gray", vmin=0, vmax=255, alpha=0.7 if faded else 1)
    axes.set_title(title)
    axes.set_axis_off()


def _factors(row: Pixels, colours: Pixels) -> None:
    center, eigenvalues, directions = analysis.three_factor(colours)
    centred = colours - center.astype(np.float32)
    for number, (axes, direction) in enumerate(zip(row, directions, strict=True)):
        factor, share = centred @ direction.astype(np.float32), eigenvalues[number] / (eigenvalues.sum() or 1)
        mix = " ".join(f"{weight:+.2f} {name}" for weight, name in zip(direction, "RGB", strict=True))
        # At least 1, or a grey image's empty factors would show rounding noise.
        reach = max(float(np.percentile(np.abs(factor[::2, ::2]), 99.5)), 1)
        _show(axes, 127.5 + 127.5 / reach * factor, f"Factor {number + 1}: {mix}, {share:.1%} of the variance")


def _energy(axes: Axes, colours: Pixels, bands: int) -> None:
    shares = analysis.subband_energy(colours, (bands, bands)).clip(_LEAST_SHARE)
    scale = LogNorm(min(shares.min(), 0.1), 1)
    image = axes.imshow(shares, norm=scale, cmap="magma", extent=(0, 0.5, 0.5, 0), interpolation="nearest")
    axes.figure.colorbar(image, cax=axes.inset_axes((1.04, 0, 0.04, 1)), label="share of the energy", format="{x:g}")
    axes.set(title="Subband energy", xlabel="horizontal, cycles per pixel", ylabel="vertical, cycles per pixel")


def _keypoints(axes: Axes, colours: Pixels, shown: Pixels, threshold: float) -> None:
    points = analysis.keypoints(colours, threshold=threshold).points
    _show(axes, shown, f"Key points: {len(points):,} pixels", faded=True)
    rows, columns = points[:: len(points) // _MOST_MARKS + 1].T
    axes.scatter(columns, rows, s=2, color="#e6007e", linewidths=0)


def _partition(axes: Axes, pixels: Pixels, shown: Pixels, quality: float) -> None:
    blocks = analysis.block_partition(pixels, quality=quality)
    _show(axes, shown, f"Block partition at quality {quality:g}: {len(blocks):,} blocks", faded=True)
    corners = blocks[:, None, :2] + blocks[:, None, 2:] * np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) - 0.5
    width = min(0.4, 200 / max(pixels.shape))
    axes.add_collection(PolyCollection(list(corners), facecolors="none", edgecolors="#001a66", linewidths=width), False)


def draw(
    file: IO[bytes], kind: str, pixels: Pixels, title: str, *, quality: float, bands: int, threshold: float
) -> None:
    """Writes six panels in a format that Matplotlib knows as `kind`. Alpha is left out."""
    try:
        check_holds(pixels, ("uint8", "uint16"), (1, 2, 3, 4))
    except ValueError:
        raise ValueError(f"{title} must be grey or RGB of 8 or 16 bits, not {pixels.shape} {pixels.dtype}") from None
    pixels = np.atleast_3d(pixels)
    pixels = pixels[:, :, : 3 if pixels.shape[2] >= 3 else 1]
    colours = np.broadcast_to(pixels, (*pixels.shape[:2], 3))
    shown = for_display(colours, colours)
    height = _PANEL_INCHES * min(max(len(pixels) / pixels.shape[1], 0.55), 1.5) + 0.7
    with matplotlib.rc_context(STYLE):
        figure = Figure((3 * _PANEL_INCHES, 2 * height), _DOTS_PER_INCH, layout="constrained")
        figure.suptitle(f"{title}, {pixels.shape[1]} x {len(pixels)}", fontsize=13)
        top, (left, centre, right) = figure.subplots(2, 3)
        _factors(top, colours)
        _energy(left, colours, bands)
        _keypoints(centre, colours, shown, threshold)
        _partition(right, pixels, shown, quality)
        figure.savefig(file, format=kind)
