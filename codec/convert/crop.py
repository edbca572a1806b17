"""How the pixels of an output lie within those of the stored frame."""

import math
from typing import NamedTuple

from codec.core.geometry import Box
from codec.core.resample import scaled_box


class Crop(NamedTuple):
    """Stored pixel (x, y) lands on ((x - left) * scale, (y - top) * scale), measured from the pixels' corners."""

    width: int  # of the stored frame
    height: int
    region: Box | None
    scale: float

    @property
    def window(self) -> Box:
        """The output within the whole scaled frame."""
        return scaled_box(self.region or Box(0, 0, self.width, self.height), self.scale)

    @property
    def left(self) -> float:
        return self.window.left / self.scale

    @property
    def top(self) -> float:
        return self.window.top / self.scale

    @property
    def changes_pixels(self) -> bool:
        return self.scale != 1 or self.window != (0, 0, self.width, self.height)

    def size_of(self, width: int, height: int) -> tuple[int, int]:
        """The size of the output of another frame."""
        if self.region:
            return self.window.width, self.window.height
        return math.ceil(width * self.scale), math.ceil(height * self.scale)
