"""Measurements of an image that the published methods rest on."""

from codec.analysis.color import three_factor
from codec.analysis.haar_points import Keypoints, histogram_distance, keypoint_histogram, keypoints
from codec.analysis.partition import block_partition
from codec.analysis.subbands import (
    frequency_concentration,
    information_classes,
    subband_energy,
    subband_matrices,
    subband_synthesis,
    subband_transform,
)
from codec.methods.common.color import Factors

__all__ = [
    "Factors",
    "Keypoints",
    "block_partition",
    "frequency_concentration",
    "histogram_distance",
    "information_classes",
    "keypoint_histogram",
    "keypoints",
    "subband_energy",
    "subband_matrices",
    "subband_synthesis",
    "subband_transform",
    "three_factor",
]
