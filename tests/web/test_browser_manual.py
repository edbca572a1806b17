"""The JavaScript of docs/browser.md runs as it is printed."""

import json
import re
import shutil
import subprocess

import numpy as np
import pytest
import zarr
from support.web import DIST, ROOT, node

import codec
from codec.plugins.zarr import TriadCodec

USAGE, SEQUENCES, ZARRITA = re.findall("```js\n(.*?)```", (ROOT / "docs/browser.md").read_text("utf-8"), re.DOTALL)
# Stands in for zarrita, which is only on npm: the two exports that the example uses.
STAND_IN = """
    export const registry = new Map();
    export class BoolArray extends Uint8Array {}
"""
# Calls the codec as zarrita's pipeline does, and reads the chunk by its strides.
READ_CHUNK = """
    const { data_type: dataType, chunk_grid, codecs: [{ name, configuration }] } = metadata;
    const entry = await triad.registry.get(name)();
    const codec = entry.fromConfig(configuration, { dataType, shape: chunk_grid.configuration.chunk_shape });
    return outcome(codec.decode(read(file)).then(({ data, shape, stride }) => {
        const nest = (axis, at) => axis === shape.length
            ? data[at]
            : Array.from({ length: shape[axis] }, (_, i) => nest(axis + 1, at + i * stride[axis]));
        return { kind: codec.kind, isBool: data instanceof triad.BoolArray, values: nest(0, 0) };
    }));
"""


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(DIST, tmp_path / "project")


def test_the_first_example(project, photo):
    codec.write(project / "photo.triad", photo, text={"Title": "Eileen Collins"})
    (project / "example.js").write_text(USAGE)
    output = subprocess.run(["node", "example.js"], cwd=project, capture_output=True, text=True, check=True).stdout
    assert output.splitlines() == ["512 512 3 uint8 786432", "1 RGB Eileen Collins"]


def test_the_example_of_frames_and_arrays(project):
    codec.write(project / "volume.triad", np.zeros((2, 3, 4), "f4"), axes="ZYX")
    (project / "example.js").write_text(SEQUENCES)
    output = subprocess.run(["node", "example.js"], cwd=project, capture_output=True, text=True, check=True).stdout
    assert output.splitlines() == ["4 3", "4 3", "ZYX 2,3,4 24"]


def read_chunk(project, array, **changes):
    package = project / "node_modules/zarrita"
    package.mkdir(parents=True, exist_ok=True)
    (package / "package.json").write_text('{"type": "module", "exports": "./index.js"}')
    (package / "index.js").write_text(STAND_IN)
    (project / "example.js").write_text(ZARRITA + 'export * from "zarrita";')
    (file,) = (path for path in (array / "c").rglob("*") if path.is_file())
    metadata = json.loads((array / "zarr.json").read_text()) | changes
    return node(READ_CHUNK, project / "example.js", metadata=metadata, file=file)


@pytest.mark.parametrize(
    ("shape", "dtype", "channel_axis"),
    [
        ((7, 9), "uint8", None),
        ((7, 9), "bool", None),
        ((5, 7, 3), "uint16", None),
        ((1, 4, 5, 6), "float32", None),
        ((3, 5, 7), "int16", 0),
        ((2, 3, 5, 7), "int32", 1),
        ((2, 6, 5, 7), "uint8", -3),
        ((1031,), "float64", None),
    ],
)
def test_the_zarrita_codec_reads_what_the_plugin_wrote(project, tmp_path, shape, dtype, channel_axis):
    values = np.random.default_rng(0).integers(0, 2 if dtype == "bool" else 250, shape).astype(dtype)
    serializer = TriadCodec(channel_axis=channel_axis)
    zarr.create_array(tmp_path / "array", data=values, chunks=shape, serializer=serializer, compressors=None)
    expected = {"kind": "array_to_bytes", "isBool": dtype == "bool", "values": values.tolist()}
    assert read_chunk(project, tmp_path / "array") == expected


@pytest.mark.parametrize(
    "changes", [{"data_type": "int16"}, {"chunk_grid": {"configuration": {"chunk_shape": [5, 4]}}}]
)
def test_the_zarrita_codec_refuses_another_array_s_chunk(project, tmp_path, changes):
    zarr.create_array(tmp_path / "array", data=np.ones((4, 4), "u2"), serializer=TriadCodec(), compressors=None)
    assert "does not match" in read_chunk(project, tmp_path / "array", **changes)["message"]
