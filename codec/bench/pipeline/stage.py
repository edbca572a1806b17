"""What a stage is."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any, ClassVar

from numpy.typing import NDArray

Array = NDArray[Any]

# In the order of encoding, each with its default. The post-filter acts on the way back, while blocks are still 8x8.
SLOTS = {
    "color": "yuv",
    "filter": "off",
    "scaling": "off",
    "postfilter": "off",
    "frames": "off",
    "transform": "dct",
    "quantizer": "coarse",
    "zone": "off",
    "polyline": "fewest",
    "coder": "huffman",
}


@dataclass
class Context:
    """All that a stage knows beside its input. The decoder knows the same, so sizes are honest."""

    plane: int  # 0 is luma, or the first factor
    is_chroma: bool
    shape: tuple[int, ...]  # of what `forward` takes and `inverse` gives back
    q: float  # the quantiser scale at this point of the curve
    previous: Array | None = None  # the frame before, as `forward` would take it, while a frames stage is on
    messages: deque[bytes] = field(default_factory=deque)

    def send(self, message: bytes) -> None:
        """In `forward`: adds bytes to the stream, where they count towards its size."""
        self.messages.append(memoryview(message).tobytes())

    def receive(self) -> bytes:
        """In `inverse`: the next of the messages that `forward` sent."""
        if not self.messages:
            raise ValueError("it asked for more messages than it sent")
        return self.messages.popleft()


class Stage:
    """A step of the pipeline, which by default changes nothing. If it is a dataclass, its fields are its options.

    Each image gets one new instance for encoding and another for decoding. It sees the planes in turn.
    """

    slot: ClassVar[str]
    name: ClassVar[str]
    has_chroma: ClassVar[bool] = False  # of a colour stage: all planes but the first are chroma

    def forward(self, data: Any, context: Context) -> Any:
        return data

    def inverse(self, data: Any, context: Context) -> Any:
        return data


def variants(stage: type[Stage], names: tuple[str, ...]) -> list[type[Stage]]:
    """A stage for each name, where one class serves them all."""
    return [type(stage.__name__, (stage,), {"name": name, "__module__": stage.__module__}) for name in names]
