"""triad.js: its interface, its memory, and how it loads."""

import shutil
from hashlib import sha256

import numpy as np
import pytest
from support.forging import file_of
from support.graphics import page
from support.web import CASES, CONFORMANCE, DIST, node

import codec

SMALL = CONFORMANCE / "valid/predictive-rgb-effort-2.triad"  # 21x18
SPY = """
    const instances = [], instantiate = WebAssembly.instantiate;
    WebAssembly.instantiate = async (...values) => instances[instances.length] = await instantiate(...values);
"""


def test_the_binary_is_small_and_needs_only_a_read_callback():
    binary = DIST / "triad.wasm"
    assert binary.stat().st_size < 500_000
    imports = node("return WebAssembly.Module.imports(await WebAssembly.compile(read(binary)))", binary=binary)
    assert [(each["module"], each["name"]) for each in imports] == [("host", "read")]


def test_the_public_surface():
    body = """
        const image = await triad.decode(read(file));
        return [Object.keys(triad), Object.keys(image), new triad.LimitError() instanceof triad.DecodeError];
    """
    exports, fields, is_subclass = node(body, file=SMALL)
    assert exports == ["DecodeError", "LimitError", "decode", "decodeArray", "decodeFrames", "info"]
    assert fields == ["width", "height", "channels", "dtype", "data"]
    assert is_subclass


@pytest.mark.parametrize(
    ("content", "options"),
    [
        *(("photo", {"method": "predictive", "effort": effort}) for effort in (1, 2, 3)),
        *(("deep", {"method": "predictive", "effort": effort}) for effort in (1, 2, 3)),
        *(("page", {"method": "graphics", "effort": effort}) for effort in (1, 3)),
        *(("photo", {"quality": quality}) for quality in (30, 90)),
    ],
    ids=str,
)
def test_large_images_regions_and_scales_are_as_in_python(content, options, photo, tmp_path):
    wide = np.hstack([photo, photo[:, ::-1], photo[::-1]])[:200]
    noise = np.random.default_rng(0).integers(0, 1 << np.arange(200)[:, None] // 12, wide.shape[:2])
    pixels = {"photo": wide, "deep": (wide[:, :, 0] * 200.0 + noise).astype(int).astype("u2"), "page": page(1536, 200)}
    file = tmp_path / "image.triad"
    codec.write(file, pixels[content], **options)
    requests = [{}, {"region": [501, 3, 1100, 190]}, {"scale": 1 / 4}, {"region": [1535, 5, 1536, 8], "scale": 2}]
    body = "return Promise.all(requests.map((request) => triad.decode(read(file), request).then(describeImage)))"
    for request, result in zip(requests, node(body, file=file, requests=requests), strict=True):
        expected = np.atleast_3d(codec.read(file, **request))
        assert (tuple(result["shape"]), result["digest"]) == (expected.shape, sha256(expected).hexdigest()), request


def test_bytes_may_be_any_buffer_or_view_and_results_own_theirs():
    body = """
        const bytes = read(file), padded = new Uint8Array(new SharedArrayBuffer(bytes.length + 10));
        padded.set(bytes, 3);
        const foreign = (await import("node:vm")).runInNewContext("Uint8Array").from(bytes).buffer;
        const inputs = [bytes, new Uint8Array(bytes).buffer, foreign, new DataView(padded.buffer, 3, bytes.length)];
        const images = await Promise.all(inputs.map((input) => triad.decode(input)));
        await triad.decode(bytes, { scale: 2 });
        return images.map((image) => [describeImage(image).digest, image.data.buffer.byteLength]);
    """
    pixels = codec.read(SMALL)
    assert node(body, file=SMALL) == 4 * [[sha256(pixels).hexdigest(), pixels.size]]


WRONG_CALLS = {
    "decode('a.triad')": ("TypeError", "not String"),
    "decode(new Blob([bytes]))": ("TypeError", "not Blob"),
    "decode(bytes, 1)": ("TypeError", "options must be an object"),
    "decode(bytes, { frames: 1 })": ("TypeError", "unknown option frames"),
    "info(bytes, { scale: 1 })": ("TypeError", "unknown option scale"),
    "decode(bytes, { frame: '0' })": ("TypeError", "frame must be an integer"),
    "decode(bytes, { frame: 0.5 })": ("TypeError", "frame must be an integer"),
    "decode(bytes, { frame: 2 ** 32 })": ("RangeError", "frame must be from 0 to 0"),
    "info(bytes, { frame: -1 })": ("RangeError", "frame must be from 0 to 0"),
    "decode(bytes, { region: [0, 0, 1] })": ("TypeError", "[left, top, right, bottom]"),
    "decode(bytes, { region: [0, 0, 0, 0] })": ("RangeError", "right must be from 1 to 21"),
    "decode(bytes, { region: [0, 0, 21, 19] })": ("RangeError", "bottom must be from 1 to 18"),
    "decode(bytes, { scale: 3 })": ("RangeError", "scale must be"),
    "decode(bytes, { maxPixels: 0 })": ("RangeError", "maxPixels must be"),
    "decode(bytes, { maxPixels: 21 * 18 - 1 })": ("LimitError", "377"),
    "decode(new Uint8Array(0))": ("DecodeError", ""),
    "decode(bytes.subarray(0, -1))": ("DecodeError", ""),
}


def test_wrong_calls_reject_and_say_why():
    calls = ", ".join(f"await outcome(triad.{call})" for call in WRONG_CALLS)
    results = node(f"const bytes = read(file); return [{calls}]", file=SMALL)
    for (call, (error, words)), result in zip(WRONG_CALLS.items(), results, strict=True):
        assert result.get("error") == error, call
        assert words in result["message"], call


@pytest.mark.parametrize("tiles_across", [12, 15, 17], ids=["2.4 GB", "3.8 GB", "4.8 GB"])
def test_an_image_too_large_for_webassembly_is_a_limit_error(tmp_path, tiles_across):
    size = (4096 * tiles_across, 4096 * tiles_across)
    (tmp_path / "vast.triad").write_bytes(file_of(size=size, layout=(1, 1, 2, 0xCC), tiles=tiles_across**2))
    body = """
        const vast = await outcome(triad.decode(read(file), { maxPixels: Infinity }));
        return [vast, (await triad.decode(read(small))).width];
    """
    vast, width = node(body, file=tmp_path / "vast.triad", small=SMALL)
    assert (vast.get("error"), width) == ("LimitError", 21)


def test_memory_does_not_grow_over_many_calls():
    """Even 16 bytes lost at each call on one small file would add up to more than a page."""
    body = """
        const everything = files.map((file) => read(file)), bytes = read(small), sizes = [];
        for (let round = 0; round < 4; round++) {
            for (const each of everything) await Promise.allSettled([triad.decode(each), triad.info(each)]);
            for (let i = 0; i < 2500; i++) {
                const calls = [{ region: [0, 0, 1, 1] }, { frame: 1 }, { maxPixels: 1 }];
                await Promise.allSettled(calls.map((options) => triad.decode(bytes, options)));
            }
            sizes.push(instances.at(-1).exports.memory.buffer.byteLength);
        }
        return [instances.length, sizes];
    """
    files = [CONFORMANCE / case["file"] for case in CASES if case.get("error") != "limit"]
    count, sizes = node(SPY + body, files=files, small=SMALL)
    assert count == 1
    assert len(set(sizes[1:])) == 1


def test_the_memory_of_a_large_image_is_not_kept(tmp_path):
    codec.write(tmp_path / "large.triad", np.zeros((2100, 2100), "u1"))
    body = """
        await triad.decode(read(file), { scale: 4 });
        await triad.decode(read(small));
        return instances.map(({ exports }) => exports.memory.buffer.byteLength);
    """
    large, current = node(SPY + body, file=tmp_path / "large.triad", small=SMALL)
    assert large > 8400**2 > 10 * current


def test_a_failed_load_is_tried_again(tmp_path):
    folder = shutil.copytree(DIST, tmp_path / "with space", ignore=shutil.ignore_patterns("*.wasm"))
    body = """
        const first = await outcome(triad.decode(read(file)));
        (await import("node:fs")).copyFileSync(from, to);
        return [first.message, (await triad.decode(read(file))).width];
    """
    paths = {"from": DIST / "triad.wasm", "to": folder / "triad.wasm"}
    message, width = node(body, folder / "triad.js", file=SMALL, **paths)
    assert "triad.wasm" in message
    assert width == 21


def test_a_browser_imports_the_module(tab, site):
    tab.goto(f"{site}package.json")
    script = "async (bytes) => [...(await (await import('./triad.js')).decode(new Uint8Array(bytes))).data]"
    assert tab.evaluate(script, list(SMALL.read_bytes())) == codec.read(SMALL).ravel().tolist()
