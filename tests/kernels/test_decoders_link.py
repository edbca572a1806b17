"""Each engine's decoder builds and runs from a copy of csrc that has no encoder in it."""

import shutil
import subprocess
from pathlib import Path

import pytest
from support.platforms import needs_cc

pytestmark = needs_cc

ROOT = Path(__file__).parents[2]
SHARED = ["common", "simd"]
# Each engine: the folders that it needs, and a call that decodes `payload`.
DECODERS = {
    "adaptive": (["adaptive"], "(adaptive_init(), adaptive_decode(0, payload, 1, image, 0, NULL))"),
    "predictive": (["predictive"], "(predictive_init(), predictive_decode(payload, 1, 0, &image, NULL))"),
    "graphics": (["graphics"], "graphics_decode(payload, 1, 0, &image, (graphics_references){0}, NULL)"),
    "bilevel": (["bilevel"], "bilevel_decode(payload, 1, 0, &image, NULL)"),
    "fractal": (["fractal", "quadtree"], "fractal_decode(payload, 0, 128, (plane){samples, 32, 32}, 0, 0)"),
    "spherical": (["spherical", "quadtree"], "spherical_decode(payload, 0, 128, (plane){samples, 32, 32}, 0, 0)"),
    "subband": (["subband", "quadtree"], "subband_decode(payload, 0, 128, (plane){samples, 32, 32}, 0)"),
}
PROGRAM = """
#include "common/image.h"
#include "{engine}/{engine}.h"

int16_t samples[32 * 32];
image_view image = {{samples, 32, 32, 1, 2}};
const uint8_t payload[1];

int main(void) {{
    triad_status status = {call};
    return status != TRIAD_BAD_HEADER && status != TRIAD_BAD_LENGTH;
}}
"""


def link(folder, engine, call):
    """Every object is linked in, whether it is used or not, so any reference to an encoder is an error."""
    shutil.copytree(ROOT / "csrc", folder / "csrc", ignore=shutil.ignore_patterns("enc"))
    (folder / "main.c").write_text(PROGRAM.format(engine=engine, call=call))
    sources = [path for name in SHARED + DECODERS[engine][0] for path in (folder / "csrc" / name).rglob("*.c")]
    # Without forced inlining, compiling takes a fraction of the time.
    flags = ["-std=c11", "-Dalways_inline=unused", "-DSIMD_PORTABLE_ONLY", "-Icsrc", f"-I{ROOT / 'spec'}"]
    command = ["cc", *flags, "main.c", *sources, "-lm", "-o", "decoder"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("engine", DECODERS)
def test_a_decoder_links_alone_and_refuses_a_truncated_payload(tmp_path, engine):
    linked = link(tmp_path, engine, DECODERS[engine][1])
    assert linked.returncode == 0, linked.stderr
    assert subprocess.run([tmp_path / "decoder"], check=False).returncode == 0


def test_a_call_to_the_encoder_does_not_link(tmp_path):
    linked = link(tmp_path, "graphics", "graphics_encode(&image, (graphics_references){0}, 1, 0, NULL, NULL)")
    assert linked.returncode != 0
    assert "undefined" in linked.stderr.lower()
    assert "graphics_encode" in linked.stderr


def test_every_engine_with_a_decoder_is_listed():
    """But for jpeg and numeric, which need the container or other engines. `make lib` links those without encoders."""
    found = {path.parent.name for path in (ROOT / "csrc").glob("*/dec")} - {"jpeg", "numeric"}
    assert found == {name for folders, _ in DECODERS.values() for name in folders}
