"""The decoding speed of web/dist in Node over the package's, on one thread: `python -m tools.wasm_speed FOLDER...`.

Each folder is measured apart, so give photographs and screenshots in folders of their own.
"""

import json
import subprocess
import sys
import tempfile
import time
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

import codec
from codec.kernels import cpu

MODULE = Path(__file__).resolve().parents[1] / "web/dist/triad.js"
CODINGS: dict[str, dict[str, Any]] = {
    "predictive": {"method": "predictive"},
    "graphics": {"method": "graphics"},
    "adaptive, quality 75": {"method": "adaptive", "quality": 75},
    "adaptive, quality 50": {"method": "adaptive", "quality": 50},  # with the restoration network
}
MAX_IMAGES, MAX_SIDE = 6, 1024
# Each side repeats all the files for this long, and keeps the best time of each.
SECONDS, MIN_ROUNDS = 2, 3

TIME_IN_NODE = """
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
const [module, seconds, minRounds, ...paths] = process.argv.slice(1);
const { decode } = await import(module);
const files = paths.map((path) => ({ bytes: readFileSync(path), best: Infinity }));
for (let round = 0, end = performance.now() + 1000 * seconds; round < minRounds || performance.now() < end; round++) {
  for (const file of files) {
    const start = performance.now();
    const { data } = await decode(file.bytes);
    file.best = Math.min(file.best, (performance.now() - start) / 1000);
    file.digest ??= createHash("sha256").update(data).digest("hex");
  }
}
console.log(JSON.stringify(files.map(({ best, digest }) => [best, digest])));
"""


def load_images(folder: Path) -> list[Image.Image]:
    """A few, evenly spaced in the order of their names, and cropped."""
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in Image.registered_extensions())
    if not paths:
        sys.exit(f"{folder} has no images")
    images = [Image.open(path).convert("RGB") for path in paths[:: -(-len(paths) // MAX_IMAGES)]]
    return [image.crop((0, 0, min(image.width, MAX_SIDE), min(image.height, MAX_SIDE))) for image in images]


def native_seconds(files: list[bytes]) -> float:
    best, rounds, end = np.full(len(files), np.inf), 0, time.perf_counter() + SECONDS
    while rounds < MIN_ROUNDS or time.perf_counter() < end:
        for i, data in enumerate(files):
            start = time.perf_counter()
            codec.decode(data, threads=1)
            best[i] = min(best[i], time.perf_counter() - start)
        rounds += 1
    return float(best.sum())


def wasm_seconds(files: list[bytes]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{i}.triad") for i in range(len(files))]
        for path, data in zip(paths, files, strict=True):
            path.write_bytes(data)
        arguments = map(str, [MODULE.as_uri(), SECONDS, MIN_ROUNDS, *paths])
        output = subprocess.check_output(["node", "--input-type=module", "--eval", TIME_IN_NODE, *arguments])
    seconds, digests = zip(*json.loads(output), strict=True)
    if list(digests) != [sha256(codec.decode(data).tobytes()).hexdigest() for data in files]:
        sys.exit("WebAssembly gave other pixels than the package")
    return float(sum(seconds))


def main(folders: list[str]) -> None:
    if "avx2" in cpu.targets():
        cpu.use("avx2")
    print(f"Node {subprocess.check_output(['node', '--version'], text=True).strip()}; speeds in Mpixel/s\n")
    print(f"| images | method | {cpu.target()} | WebAssembly | ratio |\n|---|---|---|---|---|")
    for folder in map(Path, folders):
        images = load_images(folder)
        megapixels = sum(image.width * image.height for image in images) / 1e6
        for name, options in CODINGS.items():
            files = [codec.encode(image, **options) for image in images]
            native, wasm = megapixels / native_seconds(files), megapixels / wasm_seconds(files)
            print(f"| {folder.name} | {name} | {native:.1f} | {wasm:.1f} | {wasm / native:.0%} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or sys.exit(__doc__))
