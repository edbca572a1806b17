"""`codec analyze`."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from codec import analysis


def test_the_panels_show_the_images_own_figures(run, save_photo):
    pixels = save_photo("a $x$.png")
    run("analyze", "a $x$.png", "-o", "out.svg", "--quality", 50, "--threshold", 0.3)
    words = [element.text for element in ElementTree.parse("out.svg").iter("{http://www.w3.org/2000/svg}text")]
    eigenvalues = analysis.three_factor(pixels).eigenvalues
    shares = [word.split(", ")[1] for word in words if word.startswith("Factor")]
    assert shares == [f"{value / eigenvalues.sum():.1%} of the variance" for value in eigenvalues]
    assert {
        "a $x$.png, 64 x 48",
        "Subband energy",
        f"Key points: {len(analysis.keypoints(pixels, threshold=0.3).points):,} pixels",
        f"Block partition at quality 50: {len(analysis.block_partition(pixels, 50))} blocks",
    } <= set(words)
    assert "0.01" in words, "the scale of energy is in plain numbers"


def test_a_flat_16_bit_image_is_drawn_and_replaces_only_by_force(run):
    np.save("a.npy", np.zeros((1, 3), np.uint16))
    Path("out.png").write_bytes(b"mine")
    assert run("analyze", "a.npy", "-o", "out.png", status=1).errors == ["codec: out.png exists; --force replaces it"]
    assert Path("out.png").read_bytes() == b"mine"
    assert run("analyze", "a.npy", "-o", "out.png", "--force").errors == []
    with Image.open("out.png") as image:
        assert (image.format, len(image.convert("L").getcolors()) > 50) == ("PNG", True)


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("a.png -o out.gif", 2, "extension must be one of 'png', 'svg', 'pdf'"),
        ("a.png -o out.png -q 0", 2, "--quality must be a number from 1 to 100"),
        ("a.png -o a.png --force", 2, "a.png is the image itself"),
        ("b.png -o out.png", 1, "b.png: No such file"),
        ("floats.npy -o out.png", 1, "floats.npy must be grey or RGB of 8 or 16 bits"),
    ],
)
def test_bad_input_writes_nothing(run, save_photo, listing, words, status, message):
    save_photo("a.png")
    np.save("floats.npy", np.zeros((4, 4), np.float32))
    (line,) = run("analyze", *words.split(), status=status).errors
    assert message in line
    assert listing() == ["a.png", "floats.npy"]
