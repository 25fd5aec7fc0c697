"""The errors of a model by their numbers, so that all can be tried without a list of them."""

from functools import cached_property
from math import gcd

import numpy as np
from numpy.typing import NDArray

from .. import limits
from .lists import NO_CELL, CellRows, all_errors, can_list
from .model import ErrorModel
from .shapes import extent
from .windows import error_count

Numbers = NDArray[np.int64]

_GOLDEN_RATIO = 0.6180339887


def scattered(start: int, number: int, total: int) -> Numbers:
    """Part of an order that visits each number below `total` once, in long jumps, and then begins again.

    Neighbouring errors share their pattern, which would hide a core that keeps something of the frame before.
    """
    stride = next(k for k in range(int(total * _GOLDEN_RATIO), total + 1) if gcd(k, total) == 1)
    return np.array([index * stride % total for index in range(start, start + number)], np.int64)


class NumberedErrors:
    def __init__(self, model: ErrorModel) -> None:
        self.model = model
        self.total = error_count(model)
        has_few = model.pattern_count <= limits.LISTED_PATTERNS if model.is_shaped else can_list(model)
        self.can_be_listed = has_few and model.is_countable

    @cached_property
    def _tables(self) -> tuple[Numbers, Numbers, Numbers, Numbers]:
        """For each pattern: its cells, how many they are, its places along each axis, and its first number."""
        model = self.model
        patterns = self.model.patterns
        cells = np.array([[*pattern, *[pattern[0]] * (model.heaviest - len(pattern))] for pattern in patterns])
        places = np.array([model.placements(extent(pattern)) for pattern in patterns])
        counts = places.prod(axis=1)
        return cells, np.array(list(map(len, patterns))), places, counts.cumsum() - counts

    def __getitem__(self, numbers: Numbers) -> CellRows:
        model = self.model
        if model.count > 1 or not model.is_shaped:
            return all_errors(model)[numbers]
        cells, weights, places, firsts = self._tables
        patterns = np.searchsorted(firsts, numbers, side="right") - 1
        rest = numbers - firsts[patterns]
        moved = cells[patterns]
        for axis in range(model.axes):
            rest, position = np.divmod(rest, places[patterns, axis])
            moved[:, :, axis] += position[:, None]
        rows = np.ravel_multi_index(tuple(np.moveaxis(moved, 2, 0)), model.array, mode="wrap")
        return np.where(np.arange(model.heaviest) < weights[patterns, None], rows, NO_CELL)
