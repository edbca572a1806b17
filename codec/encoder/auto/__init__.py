"""How `method="auto"` chooses between the two lossless methods, `predictive` and `graphics`.

Coding everything both ways would be several times slower. So a cheap estimate settles the clear cases, and only what it
leaves in doubt is coded more than once. The modules, in the order of their work:

1. `survey` estimates the size under each method from a few rows, and classifies the samples as a photograph, a graphic
   or neither.
2. `grid` chooses the tile size from a coarse survey of the whole image: a screenshot is one large tile.
3. `decision` surveys each tile. A clear photograph goes straight to `predictive`. Any other tile gets a list of
   candidates, of which the smallest is kept.
4. `regions` proposes rectangles in such a tile where the survey favours `predictive`.
5. `photographs` confirms or rejects each rectangle by a short trial of both methods.
6. `candidates` codes the tile: as a photograph, or as a graphic with the confirmed photographs painted over it.

One channel with two values skips all that: `scans` chooses its tiles, and between `bilevel` and `graphics`.
So do signed, wide and floating-point samples: `numbers` chooses between `numeric` and those two.
In a predicted frame, `prediction` takes the place of `decision`, and `changes` that of `candidates`.

The lossy encoder uses `encode_tile` for alpha, and `has_graphics` to learn whether a lossless file could be smaller.
None of this is part of the format: a threshold changes sizes and speeds, but never what can be decoded.
"""

from codec.encoder.auto.decision import encode_tile
from codec.encoder.auto.grid import choose_grid
from codec.encoder.auto.numbers import holds_numbers
from codec.encoder.auto.prediction import encode_predicted_tile
from codec.encoder.auto.survey import has_graphics

__all__ = ["choose_grid", "encode_predicted_tile", "encode_tile", "has_graphics", "holds_numbers"]
