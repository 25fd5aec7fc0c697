"""MacKay's alist format for sparse binary matrices."""

from collections.abc import Iterator

import numpy as np

from .codec import Bits


def alist_lines(matrix: Bits) -> Iterator[str]:
    """Sizes, weights, then the 1-based positions of the ones in each column and each row, padded with zeros."""
    rows = matrix.reshape(len(matrix), -1)
    sides = rows.T, rows
    weights = [side.sum(axis=1, dtype=np.int64) for side in sides]
    yield _line([len(side) for side in sides])
    yield _line([int(weight.max()) for weight in weights])
    yield from (_line(weight.tolist()) for weight in weights)
    for side, weight in zip(sides, weights):
        most = int(weight.max())
        for entries in side:
            positions = (np.flatnonzero(entries) + 1).tolist()
            yield _line(positions + [0] * (most - len(positions)))


def _line(numbers: list[int]) -> str:
    return " ".join(map(str, numbers)) + "\n"
