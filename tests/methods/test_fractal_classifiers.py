import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio as psnr
from support.simd import needs_two_targets

import codec
from codec.analysis import keypoint_histogram, keypoints
from codec.kernels import cpu
from codec.kernels import planes as kernel
from spec.reference.fractal import FractalTree
from spec.reference.planes import CodedPlane
from spec.reference.quadtree import isometry

each_side = pytest.mark.parametrize("side", [4, 8])


def centred_blocks(side, count):
    blocks = np.random.default_rng(side).integers(-300, 300, (count, side, side), np.int16)
    blocks[:, 0, 0] -= blocks.sum(axis=(1, 2), dtype=np.int16) % side**2
    return blocks - (blocks.sum(axis=(1, 2), keepdims=True) // side**2).astype(np.int16)


@each_side
def test_features_follow_equations_11_to_17(side):
    i, j = np.indices((side, side)) - (side - 1) / 2
    ring = np.hypot(i, j).mean() - np.hypot(i, j)
    for block in centred_blocks(side, 20):
        p = block.astype(float)
        expected = [
            p.std(),
            np.mean(p**3) / p.std() ** 3,
            np.mean(abs(p[1:, 1:] - p[:-1, 1:]) + abs(p[1:, 1:] - p[1:, :-1])),
            (p * ring).sum() / (ring**2).sum(),
            max(abs((axis * p).sum()) / (axis**2).sum() for axis in (i, j)),
        ]
        np.testing.assert_allclose(kernel.describe_block(block, "features")[:5], expected, rtol=1e-3, atol=1e-3)


@each_side
def test_keypoint_classes_use_the_histogram_of_the_analysis(side):
    for block in centred_blocks(side, 20):
        expected = keypoint_histogram(keypoints(block, levels=side.bit_length() - 1, threshold=0), 8)
        for turns in range(4):
            assert kernel.describe_block(np.rot90(block, turns).copy(), "keypoints") == expected.tolist()


def test_fisher_has_a_class_for_each_order_of_means_and_variances():
    classes = {}
    for block in centred_blocks(4, 6000):
        quadrants = block.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4)
        means, variances = quadrants.mean(axis=1), quadrants.var(axis=1)
        if means.argmax() == 0 and means[1] > means[2] and len({*means}) == len({*variances}) == 4:
            order = (*means.argsort(), *variances.argsort())
            classes.setdefault(order, set()).add(kernel.describe_block(block, "fisher")[0])
    assert sorted(map(tuple, classes.values())) == [(number,) for number in range(72)]


@pytest.mark.parametrize("classifier", kernel.CLASSIFIERS)
@pytest.mark.parametrize("sign", [1, -1])
def test_planted_copies_are_found_under_every_symmetry(classifier, sign):
    random = np.random.default_rng(1)
    plane = np.zeros((256, 256), np.int16)
    shape = random.integers(-1500, 1500, (4, 4)).repeat(2, axis=0).repeat(2, axis=1) + random.integers(
        -900, 900, (8, 8)
    )
    plane[:16, :16] = shape.repeat(2, axis=0).repeat(2, axis=1)
    for symmetry in range(8):
        plane[96:104, 16 * symmetry :][:, :8] = sign * isometry(shape, symmetry) // 2
    tree = FractalTree(CodedPlane(kernel.encode_fractal(plane, 1000, classifier, 3, False), 1000, 256, 256))
    tree.read()
    found = [(each.column, each.row, each.symmetry, each.contrast) for each in tree.maps if each.leaf.y == 96]
    assert found == [(0, 0, symmetry, 16 * sign) for symmetry in range(8)]


@needs_two_targets
@pytest.mark.parametrize("classifier", kernel.CLASSIFIERS)
def test_search_is_the_same_on_every_simd_target(photo, classifier):
    files = set()
    for simd_target in cpu.targets():
        cpu.use(simd_target)
        files.add(codec.encode(photo[100:228, 150:278, 1], method="fractal", classifier=classifier))
    assert len(files) == 1


def test_classifiers_differ_and_lose_little(photo):
    gray = photo[:192, 128:320, 1]
    files = {name: codec.encode(gray, method="fractal", classifier=name, max_bytes=2000) for name in kernel.CLASSIFIERS}
    fidelity = {name: psnr(gray, codec.decode(file)) for name, file in files.items()}
    assert len(set(files.values())) == len(files)
    assert min(fidelity.values()) > fidelity["none"] - 1
