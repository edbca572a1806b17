"""The pipeline's stages, a user's own among them."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support.platforms import native

from codec.bench import metrics, pipeline
from codec.bench.base import Sample
from codec.bench.pipeline import catalogue
from codec.bench.pipeline.stage import SLOTS

MANUAL = (Path(__file__).parents[2] / "docs" / "pipeline.md").read_text("utf-8")
BUILT_IN = [(slot, name) for slot, stages in catalogue.load([]).items() for name in stages]
OFF = dict.fromkeys(SLOTS, "off")


def code(sample, **options):
    coder = pipeline.family().make(options, 1)
    data = coder.encode(sample)
    # The decoder is shown a blank in place of the image.
    return len(data), coder.decode(data, sample._replace(pixels=np.zeros_like(sample.pixels)))


@pytest.fixture
def pair(photo):
    """An image, and the one before a pan."""
    return Sample("", photo[100:190, 180:290], photo[96:186, 186:296])


@pytest.mark.parametrize(("slot", "name"), BUILT_IN)
def test_every_stage_is_in_the_manual_and_gives_the_image_back(pair, slot, name):
    assert name == "off" or f"`{name}`" in re.search(rf"^\| `{slot}` \|.*", MANUAL, re.MULTILINE)[0]
    for sample in (pair, Sample("", pair.pixels[:, :, 1], pair.previous[:, :, 1])):
        size, decoded = code(sample, **{slot: name})
        assert metrics.psnr(sample.pixels, decoded) > 26
        if name != SLOTS[slot] and (sample is pair) and (slot, name) != ("polyline", "greedy"):
            usual_size, usual = code(sample)
            assert size != usual_size or not np.array_equal(decoded, usual)


@pytest.mark.parametrize(("slot", "name"), [each for each in BUILT_IN if each[0] in ("frames", "polyline", "coder")])
@pytest.mark.parametrize("shape", [(1, 1), (33, 17, 3)])
def test_stages_that_discard_nothing_are_lossless(slot, name, shape):
    sample = Sample("", *np.random.default_rng(1).integers(0, 256, (2, *shape), np.uint8))
    assert np.array_equal(code(sample, **OFF | {slot: name})[1], sample.pixels)


@pytest.mark.parametrize("others", [{}, {"scaling": "chroma", "color": "3fa", "block": 8}])
@pytest.mark.parametrize("search", ["full", "fast"])
def test_vectors_pay_for_a_pan(pair, search, others):
    plain = {key: value for key, value in others.items() if key != "block"}
    assert code(pair, frames=search, **others)[0] < 0.6 * min(
        code(pair, frames=f, **plain)[0] for f in ("off", "difference")
    )


def test_a_difference_pays_for_a_still_scene(pair):
    still = pair._replace(previous=pair.pixels)
    assert code(still, frames="difference")[0] < code(still)[0] / 5


def test_deblocking_helps_a_coarse_image(pair):
    plain, deblocked = (metrics.psnr(pair.pixels, code(pair, q=24, postfilter=name)[1]) for name in ("off", "deblock"))
    assert deblocked > plain + 0.1


def test_pairs_are_files_in_order_or_frames(run, save_photo, photo):
    frames = [Image.fromarray(save_photo(f"in/{name}.png")) for name in "abc"]
    frames[0].save("clip.tif", save_all=True, append_images=frames[1:])
    found = {}
    for source in ("in", "clip.tif"):
        run("bench", source, "--pairs", "-c", "pipeline:frames=fast,q=4", "--json", "out.json")
        found[source] = {
            row["picture"]: row["bytes"] for row in json.loads(Path("out.json").read_text())["measurements"]
        }
    assert list(found["in"]) == [native("in/b.png"), native("in/c.png")]
    assert found["clip.tif"] == dict(zip(["clip.tif frame 1", "clip.tif frame 2"], found["in"].values(), strict=True))
    assert "which --pairs gives" in run("bench", "in", "-c", "pipeline:frames=full", status=1).errors[0]
    assert "needs two frames" in run("bench", "in/a.png", "--pairs", "-c", "png", status=1).errors[0]


def test_the_manuals_own_stage_runs_and_wins(run, photo, listing):
    source, line = re.search(r"```python\n(.*?)```\s*```sh\ncodec (.*?)\n", MANUAL, re.DOTALL).groups()
    Path("deadzone.py").write_text(source)
    Path("photos").mkdir()
    Image.fromarray(photo[64:192, 160:288]).save("photos/a.png")
    run(*shlex.split(line), "--json", "out.json")
    (comparison,) = json.loads(Path("out.json").read_text())["comparisons"]
    assert comparison["coder"].startswith("pipeline:quantizer=deadzone")
    assert 0.8 < comparison["size_at_equal"]["psnr"] < 0.99
    assert listing() == ["deadzone.py", "out.json", "photos/a.png"]
    assert "'deadzone'" in run("encode", "photos/a.png", "--method", "deadzone", status=2).errors[0]


def write_stage(*lines, slot="filter", name="mine"):
    header = ["from codec.bench.pipeline import Stage", "class Mine(Stage):", f" slot, name = {slot!r}, {name!r}"]
    Path("mine.py").write_text("\n".join([*header, *(f" {line}" for line in lines)]))


def test_what_a_stage_sends_is_counted(run, save_photo):
    save_photo("a.png")
    write_stage(
        "def forward(self, plane, context): context.send(plane[:2]); plane[:2] = 0; return plane",
        "def inverse(self, plane, context): plane[:2].flat = memoryview(context.receive()).cast('h'); return plane",
    )
    rest = "color=off,transform=off,quantizer=off,polyline=off,coder=off,q=1"
    run("bench", "a.png", "--stages", "mine.py", "-c", f"pipeline:filter=off,mine,{rest}", "--json", "out.json")
    without, mine = json.loads(Path("out.json").read_text())["measurements"]
    assert (mine["bytes"] - without["bytes"], mine["max_error"]) == (3 * (2 + 2 * 64 * 2), 0)


@pytest.mark.parametrize(
    ("lines", "keys", "message"),
    [
        (["def forward(self, data, context): return {}[1]"], {}, "stage 'mine': mine.py, line 4: KeyError: 1"),
        (["def forward(self, data, context): return data[1:]"], {}, "it gave the shape (47, 48), not (48, 48)"),
        (["def forward(self, data, context): return data * 1e6"], {}, "which int16 cannot hold"),
        (["def inverse(self, data, context): return context.receive()"], {}, "more messages than it sent"),
        (["def __init__(self): 1 / 0"], {}, "mine.py, line 4: ZeroDivisionError"),
        (["def ("], {}, "mine.py, line 4"),
        ([], {"slot": "magic"}, "the slot of Mine must be one of 'color',"),
        ([], {"name": "median"}, "there is a filter stage named 'median' already"),
        ([], {"name": "other"}, "filter must be one of 'lowpass', 'median', 'off', 'other', not 'mine'"),
    ],
)
def test_a_faulty_stage_is_named(run, save_photo, lines, keys, message):
    save_photo("a.png")
    write_stage(*lines, **keys)
    (line,) = run("bench", "a.png", "--stages", "mine.py", "-c", "pipeline:filter=mine", status=2).errors
    assert message in line


def test_an_option_of_a_stage_that_is_off_is_refused():
    with pytest.raises(TypeError, match="unknown option 'reach'"):
        pipeline.family().make({"reach": 8}, 1)
