"""Format 1 is frozen: both decoders give what spec/conformance lists, and the list and the tables never change."""

import json
import re
import subprocess
import sys
from fractions import Fraction
from hashlib import sha256
from pathlib import Path

import pytest

import codec
from codec import methods
from codec.cli.main import main
from codec.kernels import cpu
from spec import reference
from spec.reference.container import read_frames
from spec.reference.digest import describe_frame, describe_samples, describe_whole
from spec.reference.notation import table
from spec.reference.tiles import METHODS

SPEC = Path(__file__).parents[2] / "spec"
FOLDER = SPEC / "conformance"
LINES = (FOLDER / "list.jsonl").read_text().splitlines()
CASES = [json.loads(line) for line in LINES]

# Lines and tables may be added. If one of these has to change, the format has been broken.
VERSION_1_LINES = 397
VERSION_1_DIGEST = "2792d8da6b2a137be0ffbb2300cb3662f397128d4690b2a3487e61b1a38193b2"
VERSION_1_TABLES = {
    "adaptive_cosines": "0bf03f9000cdff77",
    "adaptive_flags": "eacf29f7ac5b7fb2",
    "adaptive_levels": "1be3ccda726a503f",
    "adaptive_network": "2f601e5371a1033c",
    "adaptive_scale_weights": "34a060af37f6c008",
    "adaptive_sines": "2bf4001bce012e81",
    "adaptive_symbols": "acdd735c63aeaa0c",
    "block_transforms": "e12ff5a664ee93d1",
    "predictive_large_network": "e3a8e5e55c4e73eb",
    "predictive_shapes": "efd488af969209ab",
    "predictive_small_network": "27a2c74cd0422569",
    "spherical_seeds": "e8315c7d423f7edb",
    "subband_basis": "d0b7b0799350e2b8",
    "subband_codes": "d97ae7c15599752a",
}


def each(folder):
    cases = [case for case in CASES if case["file"].startswith(f"{folder}/")]
    return pytest.mark.parametrize("case", cases, ids=lambda case: Path(case["file"]).stem)


def read(case):
    return (FOLDER / case["file"]).read_bytes()


def read_with_the_package(case):
    """`decode` alone leaves unread the chunks that do not bear on the samples."""
    if case.get("reading") == "jpeg":
        return codec.decode_jpeg(read(case))
    return codec.decode(read(case), frame=case.get("frame", 0)), codec.info(read(case))


def read_with_the_reference_decoder(case):
    if case.get("reading") == "jpeg":
        return reference.restore_jpeg(read(case))
    return reference.decode_arrays(read(case)), reference.decode(read(case), case.get("frame", 0))


def frames_of_the_api(case):
    """To the package, each array is one frame."""
    if "arrays" not in case:
        return case["frames"]
    count = len(case["frames"]) // len(case["arrays"])
    slices = [case["frames"][n * count :][:count] for n in range(len(case["arrays"]))]
    return [
        each[0] | {"lossy": any(frame["lossy"] for frame in each), "pixels": {"1": array}}
        for each, array in zip(slices, case["arrays"], strict=True)
    ]


def digest(text):
    return sha256(text.encode()).hexdigest()


def metadata_as_listed(info, frame):
    """`codec.info` in the units of the file."""
    values = {**info.metadata, "loop": info.loop, "duration": info.durations and info.durations[frame]}
    listed = {name: value for name, value in values.items() if value is not None}
    conversions = {
        "duration": lambda milliseconds: round(1000 * milliseconds),
        "gamma": lambda gamma: round(100000 * gamma),
        "chromaticity": lambda points: [round(100000 * point) for point in points],
        "cicp": bytes,
    }
    converted = {name: conversions.get(name, lambda same: same)(value) for name, value in listed.items()}
    return json.loads(json.dumps(converted, default=bytes.hex))


def test_the_list_of_version_1_is_unchanged():
    assert digest("\n".join(LINES[:VERSION_1_LINES])) == VERSION_1_DIGEST


def test_the_tables_of_version_1_are_unchanged():
    assert {name: digest(str(table(name).tolist()))[:16] for name in VERSION_1_TABLES} == VERSION_1_TABLES


def test_the_files_are_those_listed():
    found = {path.relative_to(FOLDER).as_posix(): path.read_bytes() for path in FOLDER.rglob("*.triad")}
    assert {name: sha256(data).hexdigest() for name, data in found.items()} == {c["file"]: c["sha256"] for c in CASES}
    assert sum(map(len, found.values())) < 2_000_000


def test_every_method_of_the_package_is_in_the_reference_decoder_and_has_files():
    assert {number: method.name for number, method in METHODS.items()} == methods.NAMES
    used = {name for case in CASES if "frames" in case for name in codec.info(read(case)).methods}
    assert used == {*methods.NAMES.values(), "jpeg"}


@each("valid")
def test_the_reference_decoder_gives_what_is_listed(case):
    frames = read_frames(read(case))
    for frame, listed in zip(frames, case["frames"], strict=True):
        assert describe_frame(frame, listed["pixels"]) == listed
    assert describe_whole(frames) == {key: case[key] for key in ("axes", "arrays", "jpeg") if key in case}


@each("valid")
def test_the_package_gives_what_is_listed_on_every_simd_target(case):
    data = read(case)
    frames = frames_of_the_api(case)
    for frame, listed in enumerate(frames):
        info = codec.info(data, frame=frame)
        assert (info.frames, info.mode, info.lossy) == (len(frames), listed["mode"], listed["lossy"])
        assert info.axes == case.get("axes", info.axes)
        assert metadata_as_listed(info, frame) == listed["metadata"]
        for simd_target in cpu.targets():
            cpu.use(simd_target)
            for scale, pixels in listed["pixels"].items():
                decoded = codec.decode(data, frame=frame, scale=float(Fraction(scale)))
                assert describe_samples(decoded) == pixels, (simd_target, scale)
            if "jpeg" in case:
                assert sha256(codec.decode_jpeg(data)).hexdigest() == case["jpeg"], simd_target


@each("invalid")
def test_both_decoders_refuse(case, capsys):
    over_limit = case["error"] == "limit"
    with pytest.raises(reference.InvalidError, match=re.escape(case["fault"])) as refusal:
        read_with_the_reference_decoder(case)
    assert isinstance(refusal.value, reference.OverLimitError) == over_limit
    if case.get("reading") == "source":  # only the command reads that chunk
        assert main(["verify", str(FOLDER / case["file"])]) == 1
        assert "source chunk" in capsys.readouterr().err
        return
    for simd_target in cpu.targets():
        cpu.use(simd_target)
        with pytest.raises(codec.DecodeError) as refusal:
            read_with_the_package(case)
        assert isinstance(refusal.value, codec.LimitError) == over_limit


def test_the_reference_decoder_runs_without_the_package():
    (case,) = (case for case in CASES if case["file"] == "valid/frames.triad")
    program = "import runpy, sys; sys.modules['codec'] = None; runpy.run_module('spec.reference', run_name='__main__')"
    command = [sys.executable, "-c", program, FOLDER / case["file"]]
    output = subprocess.run(command, cwd=SPEC.parent, capture_output=True, text=True, check=True).stdout
    assert [json.loads(line) for line in output.splitlines()] == case["frames"]


def test_the_index_of_the_spec_names_every_page_and_table():
    index = (SPEC / "README.md").read_text()
    files = [path.relative_to(SPEC).as_posix() for path in (*SPEC.glob("*.md"), *SPEC.glob("tables/*"))]
    assert [name for name in files if f"({name})" not in index] == ["README.md"]


def test_the_example_of_the_container():
    example = (SPEC / "container.md").read_text().split("## Example")[1].split("```")[1]
    data = bytes.fromhex("".join(line[:26] for line in example.splitlines()))
    assert reference.decode(data).tolist() == codec.decode(data).tolist() == [[200]]
