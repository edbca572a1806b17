"""The HTML report, as text and in a real browser, and the standalone plot."""

import base64
import html
import io
import json
import re
import shutil
import subprocess
from contextlib import chdir
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from support.platforms import IS_WINDOWS

from codec.cli.main import main

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
ODD_NAME = "<!--<script><img src=x onerror=document.title=1>&amp;'\"{{7}}$x$.png"
if IS_WINDOWS:
    ODD_NAME = re.sub('[<>"]', "", ODD_NAME)

# Appended to the page: it works the controls as a person would, and writes down what the page then shows.
VISITOR = """<script>
addEventListener("load", async () => {
  const get = id => document.getElementById(id);
  const set = (id, key, value, event) => { get(id)[key] = value; get(id).dispatchEvent(new Event(event)); };
  const seen = {
    title: document.title,
    names: [...get("image").options].map(option => option.text),
    listed: [...get("images").children].map(item => item.textContent),
    widths: [...document.images].map(image => image.naturalWidth),
    plots: [...document.querySelectorAll("figure svg")].map(plot => plot.getBoundingClientRect().height > 100),
    clips: [getComputedStyle(get("right-crop")).clipPath],
  };
  set("split", "value", 20, "input");
  set("right", "selectedIndex", 2, "change");
  set("image", "selectedIndex", 1, "change");
  seen.clips.push(getComputedStyle(get("right-crop")).clipPath);
  seen.caption = get("right").value;
  seen.sources = [get("left-crop").src, get("right-crop").src];
  document.body.replaceChildren(Object.assign(document.createElement("pre"), {textContent: JSON.stringify(seen)}));
});
</script>"""


@pytest.fixture(scope="module")
def report(tmp_path_factory, photo):
    """The page, and the pixels of its second image."""
    with chdir(tmp_path_factory.mktemp("report")):
        Image.fromarray(photo[:48, 200:264]).save(ODD_NAME)
        Image.fromarray(pixels := photo[100:148, 200:264]).save("b.png")
        coders = ["-c", "jpeg:quality=30,60,90", "-c", "webp", "-c", "png"]
        assert main(["bench", ODD_NAME, "b.png", *coders, "--report", "out.html"]) == 0
        return Path("out.html").read_text("utf-8"), pixels


def test_the_page_refers_to_nothing_outside_and_holds_names_as_text(report):
    page = report[0]
    assert all(link.startswith("#") for link in re.findall(r'(?:(?:href|src)="|url\()([^")]*)', page))
    assert "<img src=x" not in page
    assert ODD_NAME in html.unescape(page)
    assert page.count("<svg") == 3


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_the_slider_works_in_a_browser(report, tmp_path):
    page, pixels = report
    (visited := tmp_path / "visited.html").write_text(page + VISITOR, "utf-8")
    offline = ["--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"]
    # Chromium's sandbox does not start for root, as in most containers.
    flags = ["--headless", "--no-sandbox", "--disable-gpu", f"--user-data-dir={tmp_path / 'profile'}", *offline]
    dump = subprocess.run([CHROMIUM, *flags, "--dump-dom", visited.as_uri()], capture_output=True, timeout=300).stdout
    seen = json.loads(html.unescape(re.search("<pre>(.*)</pre>", dump.decode())[1]))

    assert seen["title"] == "codec bench"
    assert seen["names"] == seen["listed"] == [ODD_NAME, "b.png"]
    assert (seen["widths"], seen["plots"]) == ([64, 64], [True] * 3)
    assert seen["clips"] == ["inset(0px 0px 0px 50%)", "inset(0px 0px 0px 20%)"]
    assert seen["caption"].startswith("jpeg quality=60 (")
    left, right = (Image.open(io.BytesIO(base64.b64decode(source.partition(",")[2]))) for source in seen["sources"])
    Image.fromarray(pixels).save(jpeg := io.BytesIO(), "JPEG", quality=60)
    assert np.array_equal(left, pixels)
    assert np.array_equal(right, Image.open(jpeg))


def test_the_plot_is_an_svg_file_that_names_each_coder(run, save_photo):
    save_photo("a.png")
    run("bench", "a.png", "-c", "triad:effort=1", "-c", "png", "-c", "jpeg", "-c", "webp", "--plot", "out.svg")
    words = [element.text for element in ElementTree.parse("out.svg").iter("{http://www.w3.org/2000/svg}text")]
    assert [words.count(name) for name in ("triad effort=1", "png", "jpeg", "webp")] == [2, 2, 2, 2]
    assert "size over jpeg's at equal PSNR" in words
