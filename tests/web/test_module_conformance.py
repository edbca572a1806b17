"""The module in Node gives what spec/conformance lists, for the methods that it has."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from support.web import CASES, CONFORMANCE, node

from spec.reference.container import JPEG_METHOD, read_frames
from spec.reference.tiles import METHODS

PUBLISHED = {"zonal", "aperture", "fractal", "spherical", "subband"}
ARRAYS = {"bool": "Uint8Array", "float16": "Uint16Array", "int64": "BigInt64Array", "uint64": "BigUint64Array"}
NAMES = {number: method.name for number, method in METHODS.items()} | {JPEG_METHOD: "jpeg"}
# The module gives an array's planes, not its stored frames, and reads neither a source chunk nor a JPEG's bytes.
BY_FRAME = [case for case in CASES if "arrays" not in case and "reading" not in case]


def each(folder):
    cases = [case for case in BY_FRAME if case["file"].startswith(f"{folder}/")]
    return pytest.mark.parametrize("case", cases, ids=lambda case: Path(case["file"]).stem)


@pytest.fixture(scope="module")
def results():
    """By file and frame: its info, and its pixels at each scale. All in one process, so errors must leave no trace."""
    scales = {
        case["file"]: [
            {scale: float(Fraction(scale)) for scale in frame["pixels"]}
            for frame in case.get("frames", [{"pixels": ["1"]}] * (case.get("frame", 0) + 1))
        ]
        for case in BY_FRAME
    }
    body = """
        for (const [file, frames] of Object.entries(scales)) {
            const bytes = read(`${folder}/${file}`);
            for (const [frame, results] of frames.entries()) {
                for (const [name, scale] of Object.entries(results)) {
                    results[name] = await outcome(triad.decode(bytes, { frame, scale }).then(describeImage));
                }
                results.info = await outcome(triad.info(bytes, { frame }));
            }
        }
        return scales;
    """
    return node(body, scales=scales, folder=CONFORMANCE)


def as_described(listed):
    code, sides, digest = listed.split()
    dtype = np.dtype(code).name
    shape = [*map(int, sides.split("x")), 1][:3]
    return {"shape": shape, "dtype": dtype, "array": ARRAYS.get(dtype, f"{dtype.title()}Array"), "digest": digest}


def in_the_units_of_the_file(metadata):
    conversions = {
        "duration": lambda milliseconds: round(1000 * milliseconds),
        "gamma": lambda gamma: round(100000 * gamma),
        "chromaticity": lambda points: [round(100000 * point) for point in points],
        "cicp": lambda codes: bytes(codes).hex(),
    }
    return {name: conversions.get(name, lambda same: same)(value) for name, value in metadata.items()}


@each("valid")
def test_a_valid_file_is_decoded_or_its_method_is_named(case, results):
    stored = read_frames((CONFORMANCE / case["file"]).read_bytes())
    for listed, frame, result in zip(case["frames"], stored, results[case["file"]], strict=True):
        info, methods = result["info"], [NAMES[number] for number in frame.methods]
        assert (info["frames"], info["mode"], info["lossy"]) == (len(stored), listed["mode"], listed["lossy"])
        assert (info["width"], info["height"], info["methods"]) == (frame.shape.width, frame.shape.height, methods)
        source = info["metadata"].pop("source", None)
        assert (source and [source["format"], source["records"]]) == listed.get("source")
        assert in_the_units_of_the_file(info["metadata"]) == listed["metadata"]
        for scale, pixels in listed["pixels"].items():
            if lacking := PUBLISHED.intersection(methods):
                assert result[scale]["error"] == "DecodeError"
                assert any(name in result[scale]["message"] for name in lacking)
            else:
                assert result[scale] == as_described(pixels), scale


def test_arrays_are_decoded_whole():
    cases = [case for case in CASES if len(case.get("arrays", ())) == 1]
    body = """
        const arrays = await Promise.all(files.map((file) => triad.decodeArray(read(file))));
        return arrays.map((array) => [array.axes, array.shape.join("x"), describeImage(array).digest]);
    """
    found = node(body, files=[CONFORMANCE / case["file"] for case in cases])
    assert found == [[case["axes"], *case["arrays"][0].split()[1:]] for case in cases]


@each("invalid")
def test_an_invalid_file_is_refused(case, results):
    result = results[case["file"]][-1]
    refusal = result["1"] if "error" in result["1"] else result["info"]  # `decode` leaves most chunks unread
    is_unread = PUBLISHED.intersection(result["info"].get("methods", ()))
    assert refusal.get("error") == ("LimitError" if case["error"] == "limit" and not is_unread else "DecodeError")
    assert refusal["message"]


@pytest.mark.parametrize("name", sorted(PUBLISHED))
def test_each_published_method_is_refused_by_name(name, results):
    files = [frames[0] for file, frames in results.items() if file.startswith(f"valid/{name}-")]
    assert files
    assert all(name in result["1"]["message"] for result in files)
