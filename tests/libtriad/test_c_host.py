"""libtriad from C, under ASan and UBSan where the compiler has them."""

import io
import json
import os
import random
import subprocess
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from support.platforms import needs_cc, needs_make

import codec
from codec.bench.studies.claims import flat
from codec.encoder import jpeg
from codec.kernels import cpu
from fuzz.jpeg import jpeg_seeds
from fuzz.native import paths as fuzz_paths
from fuzz.native.seeds import SEEDS
from spec.reference.chunks import Chunk, read_metadata
from spec.reference.digest import describe_samples

pytestmark = [needs_cc, needs_make]

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "spec" / "conformance"
CASES = [json.loads(line) for line in (FOLDER / "list.jsonl").read_text().splitlines()]
PATHS = [FOLDER / case["file"] for case in CASES]
PUBLISHED = ("zonal", "aperture", "fractal", "spherical", "subband")
UNSUPPORTED, OVER_LIMIT = 8, 9


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    """Links a program with a list of objects that the Makefile makes. All programs share those objects."""
    folder = tmp_path_factory.mktemp("host")
    sanitizers = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-DCODEC_INSTRUMENTED"]
    (folder / "probe.c").write_text("#include <sanitizer/asan_interface.h>\nint main(void) { return 0; }")
    has_them = subprocess.run(["cc", *sanitizers, "probe.c"], cwd=folder, capture_output=True).returncode == 0
    flags = ["-Og", "-Dalways_inline=unused", *sanitizers * has_them]

    def link(objects, *sources):
        make = ["make", "-s", f"LIB_DIR={folder}", f"CFLAGS={' '.join(flags)}", "CODEC_WERROR=", f"{folder}/{objects}"]
        subprocess.run(make, cwd=ROOT, check=True)
        program = folder / Path(sources[0]).stem
        command = ["cc", *flags, "-Icsrc/include", "-Ifuzz/native", *sources, f"@{folder}/{objects}", "-o", program]
        subprocess.run(command, cwd=ROOT, check=True)
        return program

    return link


@pytest.fixture(scope="module")
def host(build):
    program = build("objects.txt", "tests/libtriad/host.c", "fuzz/native/contract.c", "fuzz/native/heap.c")

    def run(command, paths, **variables):
        # The host counts what is not freed, and LeakSanitizer needs a right that containers often lack.
        environment = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"} | variables
        result = subprocess.run([program, command, *paths], capture_output=True, env=environment)
        assert (result.returncode, result.stderr.decode()) == (0, "")
        return result.stdout

    return run


def described(output):
    """Each file's frames, in the form of the conformance list, and its status and message."""
    stream, frames = io.BytesIO(output), []
    while line := stream.readline():
        kind, *words, size = line.decode().split()
        data = stream.read(int(size))
        if kind == "frame":
            mode, (lossy, big_endian, channel_axis) = words[0], map(int, words[1:])
            frames.append({"mode": None if mode == "-" else mode, "lossy": bool(lossy), "metadata": {}, "pixels": {}})
        elif kind == "chunk" and words[1] in ("source", "array", "jpeg"):
            continue
        elif kind == "chunk":
            value = read_metadata([Chunk(int(words[0]), False, data)])[words[1]]
            frames[-1]["metadata"][words[1]] = json.loads(json.dumps(value, default=bytes.hex))
        elif kind == "pixels":
            samples = np.frombuffer(data, words[1]).reshape([int(side) for side in words[2:]])
            samples = samples if channel_axis or samples.shape[2] > 1 else samples[:, :, 0]
            samples = samples.astype(samples.dtype.newbyteorder(">" if big_endian else "<"))
            frames[-1]["pixels"][str(Fraction(2) ** int(words[0]))] = describe_samples(samples)
        else:
            yield frames, int(words[0]), data.decode()
            frames = []


def test_conformance_on_every_simd_target(host):
    for target in cpu.targets():
        refused = set()
        results = described(host("describe", PATHS, TARGET=target))
        for case, path, (frames, status, message) in zip(CASES, PATHS, results, strict=True):
            if status == UNSUPPORTED and "is not built into" in message:
                refused.add(name := message.split("'")[1])
                assert "error" in case or any(name in codec.info(path, frame=n).methods for n in range(len(frames)))
            elif "reading" in case:  # the host reads only frames
                continue
            elif "error" in case:
                assert status > 7, path
                assert (status == OVER_LIMIT) == (case["error"] == "limit"), path
            elif not case["frames"][0]["pixels"]:
                assert (status, "keeps only the bytes of its JPEG" in message) == (UNSUPPORTED, True), path
            else:
                assert status == 0, (path, message)
                for found, listed in zip(frames, case["frames"], strict=True):
                    found["pixels"] = {scale: found["pixels"][scale] for scale in listed["pixels"]}
                    assert found == {key: listed[key] for key in found}, path
        assert refused == set(PUBLISHED)


def test_every_way_of_decoding_agrees(host):
    decoded = map(int, host("contract", PATHS).split())
    assert sum(count >= 3 for count in decoded) >= 0.95 * sum("frames" in case for case in CASES)


def test_each_allocation_may_fail(host):
    failures = [int(count) for count in host("starve", PATHS).split()]
    assert all(count >= 12 for count, case in zip(failures, CASES, strict=True) if "frames" in case)


def test_a_large_tile_of_a_stream_arrives_in_steps(host, tmp_path):
    noise = np.random.default_rng(0).integers(0, 1 << 16, (512, 512, 3), np.uint16)
    codec.write(tmp_path / "a", noise, effort=1, exif=noise.tobytes())
    assert int(host("starve", [tmp_path / "a"])) > 20
    assert int(host("contract", [tmp_path / "a"])) == 4


def test_a_jpeg_with_seams_and_a_thumbnail(host, tmp_path, monkeypatch):
    monkeypatch.setattr(jpeg, "MAX_GROWTH", 1e6)  # random coefficients do not shrink
    (tmp_path / "a").write_bytes(jpeg.encode(next(jpeg_seeds()), 1, tile_side_log2=5))
    assert int(host("contract", [tmp_path / "a"])) == 4
    assert int(host("starve", [tmp_path / "a"])) > 100


def test_predicted_frames_and_arrays(host, photo, tmp_path):
    wide = np.tile(photo[200:236], (1, 3, 1))
    clip = np.stack([np.hstack([wide[:, n : n + 300], wide[:, 300:1100]]) for n in range(4)])
    (tmp_path / "a").write_bytes(codec.encode_frames(clip))
    codec.write(tmp_path / "b", clip[:, :, 290:330, 0].astype(">f8"), axes="TYX", key_interval=4)
    paths = [tmp_path / "a", tmp_path / "b"]
    assert host("contract", paths).split() == [b"4", b"4"]
    assert all(int(count) > 20 for count in host("starve", paths).split())


def test_a_palette_that_frames_share(host, tmp_path):
    colours = {"palette": [(1, 2, 3, 4)] * 256, "transparency": bytes(2000)}
    (tmp_path / "a").write_bytes(flat((20, 20), 3, colours, mode="P"))
    assert int(host("contract", [tmp_path / "a"])) > 0
    assert int(host("starve", [tmp_path / "a"])) > 5


def test_misuse_is_refused(host, tmp_path):
    codec.write(tmp_path / "a", np.zeros((1, 40000), np.uint8))
    assert host("misuse", [tmp_path / "a"]) == b"1\n"


@pytest.fixture(scope="module")
def replay(build):
    return build("fuzz-objects.txt", "tests/libtriad/replay.c")


@pytest.mark.parametrize("target", SEEDS)
def test_a_fuzz_target_takes_damaged_seeds_and_its_findings(replay, target, tmp_path):
    rng, seeds = random.Random(0), list(SEEDS[target]())
    inputs = sorted(fuzz_paths.FINDINGS.glob(f"{target}-*"))
    for number, seed in enumerate(map(bytearray, rng.sample(seeds, 40))):
        seed[rng.randrange(len(seed))] ^= number % 2 << rng.randrange(8)
        inputs.append(tmp_path / str(number))
        inputs[-1].write_bytes(seed)
    environment = fuzz_paths.environment(target) | {"ASAN_OPTIONS": "detect_leaks=0"}
    result = subprocess.run([replay, *inputs], capture_output=True, env=environment, text=True)
    assert (result.returncode, result.stderr, result.stdout) == (0, "", f"{len(inputs)}\n")
