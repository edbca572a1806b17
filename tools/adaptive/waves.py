"""Writes the DCT and DST basis tables: python -m tools.adaptive.waves"""

import numpy as np

from tools.adaptive.common import write_table

ONE = 1 << 13
MADE_BY = "Made by tools/adaptive/waves.py."


def main() -> None:
    cosines = ONE * np.sqrt(2) * np.cos(np.pi * np.arange(65) / 128)
    sines = [
        ONE * np.sqrt(4 * side / (2 * side + 1)) * np.sin(np.pi * np.arange(1, side + 1) / (2 * side + 1))
        for side in (4, 8, 16, 32)
    ]
    for name, formula, values in (
        ("cosines", "2^13 sqrt(2) cos(pi i / 128) for i from 0 to 64", cosines),
        (
            "sines",
            "2^13 sqrt(4n / (2n + 1)) sin(pi i / (2n + 1)) for i from 1 to n; n = 4 to 32",
            np.hstack(sines),
        ),
    ):
        write_table(name, f"{formula}, rounded. {MADE_BY}", np.rint(values).astype(int))


if __name__ == "__main__":
    main()
