"""With `quality`, a graphic is often smaller when it is coded exactly."""

from collections.abc import Callable

from codec.container.writer import CodedFrame
from codec.core.image import Image
from codec.encoder.auto.survey import glance
from codec.encoder.rate.search import exact_frames, weigh
from codec.encoder.request import Request


def exact_if_smaller(image: Image, request: Request, code_lossily: Callable[[], CodedFrame]) -> CodedFrame:
    """A photograph pays only for a glance at a few of its rows."""
    if not glance(image.samples).has_graphics:
        return code_lossily()
    exact, lossy = weigh(lambda: exact_frames([image], request)), weigh(lambda: [code_lossily()])
    return (exact if exact.size <= lossy.size else lossy).frames[0]
