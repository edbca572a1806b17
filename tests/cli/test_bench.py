"""`codec bench`: its figures are checked against the libraries and the API, called directly."""

import csv
import io
import json
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image
from support.platforms import native, not_on_windows

import codec
from codec.bench import coders, compare, measure, peers
from codec.bench.base import Coder, Family
from codec.cli import bench as command


@pytest.fixture
def bench(run):
    """Runs the bench, and returns its JSON."""

    def bench(*words, status=0):
        result = run("bench", *words, "--json", "out.json", "--repeat", 1, status=status)
        return json.loads(Path("out.json").read_text()) | {"text": result.text, "errors": result.errors}

    return bench


def by_coder(rows):
    return {f"{row['coder']} {row.get('point', '')}".strip(): row for row in rows}


def test_sizes_and_scores_are_those_of_the_real_files(bench, save_photo):
    pixels = save_photo("a.png")
    found = bench("a.png", "-c", "triad:effort=1,2", "-c", "png", "-c", "jpeg:quality=40,80")
    rows = by_coder(found["measurements"])
    assert list(rows) == ["triad:effort=1", "triad:effort=2", "png", "jpeg quality=40", "jpeg quality=80"]
    assert rows["triad:effort=1"]["bytes"] == len(codec.encode(pixels, effort=1))
    assert rows["png"]["bytes"] == os.path.getsize("a.png")
    Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=40)
    errors = np.asarray(Image.open(file)) - pixels.astype(float)
    jpeg = rows["jpeg quality=40"]
    assert (jpeg["bytes"], jpeg["max_error"]) == (len(file.getvalue()), np.abs(errors).max())
    assert jpeg["scores"]["psnr"] == pytest.approx(10 * np.log10(255**2 / np.mean(errors**2)))
    assert 0.5 < jpeg["scores"]["ssim"] < rows["jpeg quality=80"]["scores"]["ssim"] < 1
    ratio = by_coder(found["comparisons"])["triad:effort=1"]
    assert ratio["size"] == rows["triad:effort=1"]["bytes"] / rows["png"]["bytes"]
    assert ratio["encode_speed"] == pytest.approx(
        rows["png"]["encode_seconds"] / rows["triad:effort=1"]["encode_seconds"]
    )
    assert "Lossless, against png" in found["text"]
    assert f"{ratio['size']:.3f}x" in found["text"]


def test_the_survey_has_every_format_and_says_when_it_crops(bench, photo, monkeypatch):
    Image.fromarray(photo[:70, :140]).save("a.png")
    monkeypatch.setattr(command, "_SURVEY_PIXELS", 64 * 64)
    monkeypatch.setattr(command, "_LEAST_SHARE", 64 * 64)
    found = bench("a.png")
    names = {row["coder"].partition(":")[0] for row in found["totals"]}
    assert names == {
        "triad",
        "triad-lossy",
        "png",
        "qoi",
        "webp-lossless",
        "jxl-lossless",
        "avif",
        "webp",
        "jxl",
        "jpeg",
    }
    assert {(row["width"], row["height"]) for row in found["measurements"]} == {(64, 64)}
    assert "only the middle of 1 image" in found["errors"][0]
    assert bench("a.png", "-c", "qoi")["measurements"][0]["width"] == 140


def test_the_help_names_every_coder_and_each_runs(run, bench, save_photo):
    save_photo("a.png")
    names = [*coders.families(), "pipeline"]
    assert set(names) <= set(run("bench", "--help").text.replace(",", " ").split())
    Image.open("a.png").convert("1").convert("RGB").save("a.png")
    names = [name for name in names if name not in ("sz3", "sperr")]  # which take only floats
    found = bench("a.png", "--crop", 16, "--metrics", "psnr", *(word for name in names for word in ("-c", name)))
    assert {row["coder"] for row in found["totals"]} == set(names)


@pytest.mark.parametrize("mode", ["1", "L", "LA", "P", "RGBA", "CMYK"])
def test_lossless_peers_are_lossless_in_every_mode(bench, photo, mode):
    pixels = np.dstack([photo[:20, :30], photo[100:120, :30, 0] // 128 * 255])
    Image.fromarray(pixels).convert(mode).save("a.tif")
    found = bench("a.tif", "-c", "triad", "-c", "png", "-c", "webp-lossless", "-c", "jxl-lossless:effort=3")
    assert [row["max_error"] for row in found["totals"]] == [0, 0, 0, 0]


@pytest.mark.parametrize("name", ["a.npy", "a.tif"])
@pytest.mark.parametrize(("dtype", "channels"), [("int16", 1), ("int32", 3), ("float32", 1), ("uint16", 7)])
def test_measurements_are_compared_with_shuffled_zstd(bench, photo, name, dtype, channels):
    array = (photo[:70, :80, np.arange(channels) % 3] * 99.5).astype(dtype).squeeze()
    array[0, 0] = np.nan if dtype == "float32" else 0
    np.save("a.npy", array)
    tifffile.imwrite("a.tif", array, photometric="minisblack", planarconfig="contig" if channels > 1 else None)
    found = bench(name, "-c", "triad", "-c", "zstd:level=5")
    shuffled = b"".join(array.tobytes()[start :: array.itemsize] for start in range(array.itemsize))
    sizes = [len(codec.encode(array)), len(imagecodecs.zstd_encode(shuffled, 5))]
    assert [row["bytes"] for row in found["totals"]] == sizes
    assert found["comparisons"][0]["size"] == sizes[0] / sizes[1]


def test_a_coder_leaves_out_what_it_cannot_hold(bench, save_photo, photo):
    save_photo("in/a.png")
    sixteen = photo[:40, :40].astype(np.uint16) * 251
    Path("in/sixteen.png").write_bytes(imagecodecs.png_encode(sixteen))
    found = bench("in", "-c", "triad", "-c", "webp-lossless", "-c", "png", "-c", "jxl-lossless:effort=3")
    assert [row["pictures"] for row in found["totals"]] == [2, 1, 2, 2]
    assert found["errors"] == [
        native("codec: webp-lossless left out in/sixteen.png: it cannot hold 3-channel uint16 samples")
    ]
    assert found["measurements"][4]["bytes"] == len(codec.encode(sixteen))
    ours, theirs = found["measurements"][:2]
    assert found["comparisons"][0]["size"] == ours["bytes"] / theirs["bytes"]


def test_near_lossless_coders_are_compared_bound_by_bound(bench, save_photo):
    save_photo("a.png")
    found = bench("a.png", "-c", "triad:max_error=1,3", "-c", "jpegls:max_error=1,3")
    assert [row["max_error"] for row in found["totals"]] == [1, 1, 3, 3]
    pairs = [(row["coder"], row["anchor"]) for row in found["comparisons"]]
    assert pairs == [(f"triad:max_error={n}", f"jpegls:max_error={n}") for n in (1, 3)]


def test_bd_rate_finds_a_known_ratio(bench, save_photo, monkeypatch):
    def doubled(options, threads):
        jpeg = peers.PEERS["jpeg"].make(options, threads)
        return jpeg._replace(encode=lambda sample: jpeg.encode(sample) * 2)

    monkeypatch.setitem(peers.PEERS, "doubled", Family(doubled, peers.PEERS["jpeg"].ladder))
    save_photo("in/a.png")
    save_photo("in/b.png")
    found = bench("in", "-c", "doubled", "-c", "doubled:quality=70", "-c", "jpeg", "--against", "jpeg")
    assert [row["size_at_equal"] for row in found["comparisons"]] == [pytest.approx({"psnr": 2, "ssim": 2})] * 2
    assert "+100.0%" in found["text"]


def test_curves_are_compared_only_where_they_overlap():
    anchor = np.array([[30.0, 35, 40], [0, 1, 2]])
    assert compare.mean_gap(anchor, np.array([[35.0, 45], [1, 5]])) == pytest.approx(0.5)
    for scores in ([39.0, 50], [41.0, 50], [41.0], []):
        assert math.isnan(compare.mean_gap(anchor, np.array([scores, scores])))


@pytest.mark.skipif(not shutil.which("butteraugli_main"), reason="libjxl's butteraugli_main is not installed")
def test_butteraugli_falls_as_quality_rises(bench, save_photo):
    save_photo("a.png")
    totals = bench("a.png", "-c", "jpeg:quality=30,90", "--metrics", "butteraugli")["totals"]
    coarse, fine = (total["scores"]["butteraugli"] for total in totals)
    assert coarse > fine > 0


def test_ssimulacra2_is_the_librarys_and_is_remembered(bench, save_photo):
    from ssimulacra2 import compute_ssimulacra2

    Image.fromarray(save_photo("a.png")).save("a.jpg", quality=50)
    words = "a.png", "-c", "jpeg:quality=50", "--metrics", "ssimulacra2", "--cache", "scores"
    assert bench(*words)["totals"][0]["scores"] == {"ssimulacra2": compute_ssimulacra2("a.png", "a.jpg")}
    (kept,) = Path("scores").iterdir()
    kept.write_text("12.5")
    assert bench(*words)["totals"][0]["scores"] == {"ssimulacra2": 12.5}


def test_flat_and_tiny_images_give_valid_outputs(bench):
    Image.new("RGB", (1, 1), (128, 128, 128)).save("a.png")
    found = bench("a.png", "-c", "jpeg", "-c", "triad-lossy", "--report", "out.html")
    assert found["totals"][0]["scores"] == {"psnr": None, "ssim": None}
    assert found["comparisons"][0]["size_at_equal"] == {"psnr": None, "ssim": None}


def test_choosing_and_shaping_images(bench, save_photo):
    pixels = [save_photo(f"in/{name}.png") for name in "abc"]
    found = bench(
        "in", native("in/a.png"), "--every", 2, "--resize", "8,16", "--mode", "L", "-c", "triad", "--threads", 2
    )
    rows = found["measurements"]
    assert [row["picture"] for row in rows] == [native(f"in/{name}.png at {n}x{n}") for name in "ac" for n in (8, 16)]
    assert rows[3]["bytes"] == len(codec.encode(Image.fromarray(pixels[2]).convert("L").resize((16, 16))))
    assert "elapsed time on 2 threads" in found["text"]


def test_a_terminal_gets_a_progress_bar(run, save_photo, monkeypatch):
    save_photo("a.png")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "0%|" in "".join(run("bench", "a.png", "-c", "qoi").errors)
    assert run("bench", "a.png", "-c", "qoi", "--quiet") == (0, b"", [])


def test_the_fastest_run_counts():
    ticks = iter([0, 5, 10, 12, 20, 23])
    assert measure.fastest(lambda: "result", 3, lambda: next(ticks)) == (2, "result")


@pytest.mark.parametrize(
    ("bound", "reason"), [(0, "it is not lossless"), (2, "a sample moved by 4, which is more than 2")]
)
def test_a_broken_promise_fails_the_run(bench, save_photo, monkeypatch, bound, reason):
    liar = Coder(lambda sample: b"x", lambda data, sample: sample.pixels ^ 4, bound)
    monkeypatch.setitem(peers.PEERS, "liar", Family(lambda options, threads: liar))
    save_photo("a.png")
    found = bench("a.png", "-c", "liar", "-c", "png", status=1)
    assert found["errors"] == [f"codec: liar FAILED on a.png: {reason}"]
    assert list(by_coder(found["totals"])) == ["png"]


def test_a_damaged_file_does_not_stop_the_rest(bench, save_photo):
    save_photo("in/b.png")
    Path("in/a.png").write_bytes(Path("in/b.png").read_bytes()[:200])
    found = bench("in", "-c", "png", status=1)
    assert found["errors"][0].startswith(native("codec: in/a.png: "))
    assert [row["picture"] for row in found["measurements"]] == [native("in/b.png")]


@not_on_windows("names with quotes, line ends or stray bytes")
def test_names_stay_text_in_the_csv(run, save_photo):
    names = ["=1+1.png", "@a.png", "+b.png", "-c.png", "\t=d.png", 'e,"f"\ng.png', "ж.png"]
    for name in [*names, os.fsdecode(b"\xff.png")]:
        save_photo(name)
    run("bench", "-c", "jpeg:quality=50", "--csv", "out.csv", "--", *names, os.fsdecode(b"\xff.png"))
    with open("out.csv", newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file, quoting=csv.QUOTE_NONNUMERIC))
    assert [row["picture"] for row in rows] == [*("'" + name for name in names[:5]), *names[5:], r"\xff.png"]
    assert all(20 < row["psnr"] < 60 and row["bytes"] > 300 for row in rows)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-c heic", "there is no coder 'heic'; there are triad,"),
        ("-c jpeg:qualty=3", "jpeg:qualty=3: unknown option 'qualty'; it takes quality,"),
        ("-c jpeg:quality=300", "quality must be a whole number from 0 to 100"),
        ("-c triad:effort=9", "effort must be a whole number from 1 to 3"),
        ("-c triad:threads=2", "use --threads"),
        ("-c triad:1,2", "must be like triad or"),
        ("-c triad:effort=1,effort=2", "must be like triad or"),
        ("-c png --against avif", "--against must be one of png,"),
        ("--metrics vmaf", "must list some of psnr,"),
        ("-c png --report a.png", "is the name of an image"),
        ("-c png --csv x --json x", "is also an input or another output"),
        ("-c png --json missing/x.json", "in a folder that exists"),
    ],
)
def test_a_wrong_command_line_is_refused_before_any_work(run, save_photo, listing, words, message):
    save_photo("a.png")
    (line,) = run("bench", "a.png", *words.split(), status=2).errors
    assert message in line
    assert listing() == ["a.png"]


def test_missing_images_are_named(run):
    os.mkdir("empty")
    with pytest.raises(FileNotFoundError) as missing:
        os.stat("a.png")
    assert run("bench", "a.png", "-c", "png", status=1).errors == [f"codec: a.png: {missing.value.strerror}"]
    assert run("bench", "empty", "-c", "png", status=1).errors == ["codec: empty: the folder has no images"]


def test_without_the_extra_the_commands_say_what_to_install():
    script = """if True:
        import sys
        sys.modules["matplotlib"] = None
        from codec.cli.main import main
        print(main(["bench", "a.png"]), main(["analyze", "a.png", "-o", "b.png"]))
        main(["bench", "--help"])
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=Path(__file__).parents[2])
    advice = "codec: the test bench needs matplotlib: in the source folder, pip install '.[bench]'"
    assert done.stderr.splitlines() == [advice] * 2
    assert done.stdout.startswith("1 1\nusage: codec bench")


def test_arrays_beside_their_peers(run, photo, tmp_path):
    volume = np.stack([photo[step : step + 24, 200:240, 0] for step in range(3)], axis=2)
    np.save("a.npy", volume.astype(">u2"))
    np.save("b.npy", volume / np.float32(7))
    coders = ["triad", "blosc:shuffle=bit", "pcodec", "jpegls"]
    coders += [f"{name}:max_error=0.0625" for name in ("triad", "sz3", "sperr")]
    words = [word for coder in coders for word in ("-c", coder)]
    result = run("bench", ".", "--axes", "YXZ", "--crop", 32, *words, "--json", "out.json", "--report", "out.html")
    assert "Near-lossless, max_error=0.0625, against sz3" in result.text
    measured = {
        (each["picture"][-5], each["coder"]): each
        for each in json.loads((tmp_path / "out.json").read_text())["measurements"]
    }
    assert set(measured) == {("a", coder) for coder in coders[:4]} | {("b", c) for c in coders if c != "jpegls"}
    assert all(each["width"] * each["height"] == 24 * 32 * 3 for each in measured.values())
    assert all(0.03 < measured["b", coder]["max_error"] <= 0.0625 for coder in coders[4:])
    cropped = volume[:, 4:36].astype(np.uint16)
    uniform = 20 * np.log10(np.ptp(cropped) / 7 / (0.0625 / 3**0.5))
    assert measured["b", coders[4]]["scores"]["psnr"] == pytest.approx(uniform, abs=0.5)
    assert measured["a", "triad"]["bytes"] == len(codec.encode(cropped, axes="YXZ"))
