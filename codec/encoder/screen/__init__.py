"""Lossy coding of screenshots: text and flat areas lose colours and go to `graphics`, and photographs to `adaptive`.

1. `reduction` rewrites a tile with fewer colours (csrc/screen), and learns what each cell of it costs.
2. `layout` compares that with an estimate for `adaptive`, and finds the rectangles in which `adaptive` is cheaper.
3. `coder` codes the reduced tile with holes, and paints those rectangles over it.

None of this is part of the format: a decoder sees ordinary parts.
"""

from codec.encoder.screen.coder import coder_for

__all__ = ["coder_for"]
