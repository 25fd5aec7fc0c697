"""The alist format for a matrix that is too large to hold densely."""

from collections.abc import Iterator, Sequence

import numpy as np

from .alist import _line
from .tiling import Indices


def sparse_alist_lines(rows: Sequence[Indices], width: int) -> Iterator[str]:
    """As `alist_lines`, for rows given as the ascending indices of their ones."""
    ones = np.concatenate(rows)
    weights = np.bincount(ones, minlength=width), np.array(list(map(len, rows)))
    owners = np.repeat(np.arange(len(rows)), weights[1])[np.argsort(ones, kind="stable")]
    yield _line([width, len(rows)])
    yield _line([int(weight.max()) for weight in weights])
    yield from (_line(weight.tolist()) for weight in weights)
    for entries, weight in zip((owners + 1, ones + 1), weights):
        most = int(weight.max())
        for end, count in zip(np.cumsum(weight).tolist(), weight.tolist()):
            yield _line(entries[end - count : end].tolist() + [0] * (most - count))
