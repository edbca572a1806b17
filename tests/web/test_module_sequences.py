"""triad.js: every sample type, predicted frames and arrays, against Python."""

from hashlib import sha256

import numpy as np
import pytest
from support.web import node

import codec
from codec.core.image import SAMPLE_TYPES

COUNT_READS = """
    let bytesRead = 0;
    const instantiate = WebAssembly.instantiate;
    WebAssembly.instantiate = (module, { host }) =>
        instantiate(module, { host: { read: (...values) => (bytesRead += values[2], host.read(...values)) } });
"""


def digest(array):
    return sha256(np.ascontiguousarray(array)).hexdigest()


def test_every_sample_type_keeps_its_bits(tmp_path):
    expected = {}
    for name in SAMPLE_TYPES:
        bits = np.random.default_rng(0).integers(0, 2 if name == "bool" else 256, 360 * np.dtype(name).itemsize, "u1")
        codec.write(tmp_path / name, array := bits.view(name).reshape(9, 8, 5), axes="XYZ")
        expected[name] = [name, digest(array), digest(array[:, :, 4].T), array.size]
    body = """
        const results = {};
        for (const name of names) {
            const bytes = read(`${folder}/${name}`), array = await triad.decodeArray(bytes);
            const digests = [array, await triad.decode(bytes, { frame: 4 })].map((it) => describeImage(it).digest);
            results[name] = [array.dtype, ...digests, array.data.length];
        }
        return results;
    """
    assert node(body, folder=tmp_path, names=list(SAMPLE_TYPES)) == expected


@pytest.mark.parametrize("options", [{}, {"region": [510, 2, 530, 30]}, {"scale": 1 / 2}])
def test_frames_in_order_are_each_read_once(options, photo, tmp_path):
    frames = np.stack([np.tile(photo[:520, :, 0], (1, 3))[:, :1100] for _ in range(7)])
    for number, frame in enumerate(frames):
        frame[number : number + 9, 505:525] = 30 * number
    (file := tmp_path / "clip.triad").write_bytes(data := codec.encode_frames(frames, key_interval=4))
    assert len(data) < 3 * len(codec.encode(frames[0]))
    body = f"""{COUNT_READS}
        const inOrder = [];
        for await (const image of triad.decodeFrames(read(file), options)) inOrder.push(describeImage(image).digest);
        return [inOrder, bytesRead, describeImage(await triad.decode(read(file), {{ ...options, frame: 6 }})).digest];
    """
    in_order, bytes_read, last = node(body, file=file, options=options)
    assert in_order == [digest(codec.decode(data, frame=number, **options)) for number in range(7)]
    assert last == in_order[6]
    assert bytes_read <= len(data) * (2 if "scale" in options else 1)  # a key frame is scaled by its own method


@pytest.mark.parametrize(
    ("axes", "shape", "dtype", "within"),
    [
        ("ZYX", (3, 64, 70), "u2", "YX"),
        ("ZYX", (40, 7, 6), "f4", "YX"),
        ("ZYX", (20, 17, 18), "i2", "YX"),
        ("TZYX", (5, 3, 64, 70), "u1", "YX"),
        ("ZCYX", (2, 3, 64, 70), "u1", "YXC"),
        ("ZCYX", (2, 3, 64, 70), "u2", "YX"),
        ("TYXC", (9, 7, 6, 4), "u1", "YXC"),
    ],
)
def test_an_array_whole_and_by_planes(axes, shape, dtype, within, tmp_path):
    slopes = [0, *range(3, 2 + len(shape))]
    array = np.tensordot(slopes, np.indices(shape), 1) + np.random.default_rng(0).integers(0, 9, shape[1:])
    array[-1] += 1
    codec.write(file := tmp_path / "a.triad", array.astype(dtype), axes=axes, dpi=(9, 9))
    requests = [{}, {"region": [1, 3, 5, 7], "scale": 1 / 4}, {"region": [1, 3, 5, 7], "scale": 2}]
    body = """
        const bytes = read(file), array = await triad.decodeArray(bytes), planes = requests.map(() => []);
        for (const [i, request] of requests.entries()) {
            for await (const image of triad.decodeFrames(bytes, request)) planes[i].push(describeImage(image).digest);
        }
        const info = await triad.info(bytes, { frame: planes[0].length - 1 });
        const limited = await outcome(triad.decodeArray(bytes, { maxPixels: info.width * info.height }));
        return [[array.axes, array.shape, describeImage(array).digest], planes, info, limited.error];
    """
    whole, planes, info, refusal = node(body, file=file, requests=requests)
    assert whole == [axes, list(shape), digest(array.astype(dtype))]
    for request, found in zip(requests, planes, strict=True):
        moved = np.moveaxis(codec.read(file, **request), [axes.index(name) for name in within], range(-len(within), 0))
        assert found == list(map(digest, moved.reshape(-1, *moved.shape[-len(within) :]))), request
    lengths = dict(zip(axes, shape, strict=True))
    assert (info["axes"], info["shape"], info["metadata"]) == (axes, list(shape), {"dpi": [9, 9]})
    assert (info["frames"], info["width"], info["height"]) == (len(planes[0]), lengths["X"], lengths["Y"])
    assert info["index"] == [None if name in within else lengths[name] - 1 for name in axes]
    assert refusal == "LimitError"


def test_several_arrays_and_plain_images_as_arrays(tmp_path):
    arrays = np.random.default_rng(0).integers(0, 99, (2, 3, 4, 5), np.uint8)
    (tmp_path / "several").write_bytes(codec.encode_frames(arrays, axes="ZYX"))
    codec.write(tmp_path / "plain", arrays[0])
    body = """
        const arrays = await Promise.all(["several", "plain"].map((it) => triad.decodeArray(read(`${folder}/${it}`))));
        return arrays.map((array) => [array.axes, array.shape, describeImage(array).digest]);
    """
    assert node(body, folder=tmp_path) == [
        ["TZYX", [2, 3, 4, 5], digest(arrays)],
        ["YXC", [3, 4, 5], digest(arrays[0])],
    ]
