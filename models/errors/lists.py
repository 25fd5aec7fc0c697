"""Errors as rows of raster indices, padded with -1: listing a model's, and working on such lists."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import product
from math import comb, prod

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..algebra.integers import ceil_div
from ..types import Cell, Words
from .model import ErrorModel
from .pattern_census import subset_count
from .shapes import Shape, extent

CellRows = NDArray[np.int64]

NO_CELL = -1
_FEWER = "Choose a smaller array or shape, or a lower --count"


def raster_indices(model: ErrorModel, cells: Iterable[Cell]) -> list[int]:
    return [int(np.ravel_multi_index(cell, model.array)) for cell in cells]


def to_cells(model: ErrorModel, row: CellRows) -> frozenset[Cell]:
    return frozenset(zip(*(axis.tolist() for axis in np.unravel_index(row[row >= 0], model.array))))


def placed(model: ErrorModel, pattern: Shape) -> CellRows:
    """One pattern at each of its places, in raster order."""
    rows = np.zeros((1, len(pattern)), np.int64)
    for side, count, offsets in zip(model.array, model.placements(extent(pattern)), zip(*pattern)):
        along = np.add.outer(np.arange(count), offsets) % side
        rows = (rows[:, None] * side + along).reshape(-1, len(pattern))
    return rows


def block_cells(term: ErrorModel) -> CellRows:
    """The cells of each block. Those that the array's edge cuts off are `NO_CELL`, wherever they are in the row.

    For cells anywhere, the whole array is the one block.
    """
    counts = [ceil_div(n, side) for n, side in zip(term.array, term.extent)]
    grid = np.arange(term.cells).reshape(term.array)
    grid = np.pad(grid, [(0, -n % side) for n, side in zip(term.array, term.extent)], constant_values=NO_CELL)
    split = grid.reshape([side for pair in zip(counts, term.extent) for side in pair])
    return split.transpose(*range(0, split.ndim, 2), *range(1, split.ndim, 2)).reshape(prod(counts), -1)


def term_count(term: ErrorModel) -> int:
    """The errors of one of a model's `parts`."""
    if term.is_shaped:
        return term.single_errors
    return sum(subset_count(cells, term.heaviest) * number for cells, number in block_sizes(term))


def block_sizes(term: ErrorModel) -> list[tuple[int, int]]:
    """For each way in which the array's edges cut a block: its cells, and how many such blocks there are."""
    cuts = [((side, n // side), (n % side, int(n % side > 0))) for n, side in zip(term.array, term.extent)]
    sizes = (tuple(zip(*choice)) for choice in product(*cuts))
    return [(prod(sides), prod(numbers)) for sides, numbers in sizes if all(numbers)]


def listing_size(model: ErrorModel) -> int:
    """The rows that `all_errors` must go through, which is at least the number of errors."""
    return subset_count(sum(map(term_count, model.parts)), model.count)


def can_list(model: ErrorModel, most: int = limits.LISTED_COMBINATIONS) -> bool:
    if not model.is_countable:
        return False
    has_few_patterns = all(term.pattern_count <= limits.LISTED_PATTERNS for term in model.parts if term.is_shaped)
    return has_few_patterns and listing_size(model) <= most


def subsets(cells: int, weight: int) -> CellRows:
    """Every choice of exactly `weight` of some cells, descending. Those below a cell come before any with it."""
    rows = np.zeros((1, 0), np.int64)
    for size in range(1, weight + 1):
        # The later cells of a choice leave room above them for the cells that are still to be added.
        tops = range(size - 1, cells - weight + size)
        lengths = [comb(top, size - 1) for top in tops]
        rests = np.concatenate([rows[:0], *(rows[:length] for length in lengths)])
        rows = np.column_stack([np.repeat(np.array(tops, np.int64), lengths), rests])
    return rows


def _term_errors(term: ErrorModel) -> list[CellRows]:
    if term.is_shaped:
        return [placed(term, pattern) for pattern in term.patterns]
    windows = block_cells(term)
    lists = []
    for weight in range(1, min(term.heaviest, windows.shape[1]) + 1):
        rows = windows[:, subsets(windows.shape[1], weight)].reshape(-1, weight)
        lists.append(rows[(rows != NO_CELL).all(axis=1)])
    return lists


@lru_cache(maxsize=4)
def all_errors(model: ErrorModel) -> CellRows:
    """Every error once. Where clusters overlap, their common cells cancel."""
    limits.require("errors to list", listing_size(model), limits.LISTED_COMBINATIONS, _FEWER)
    singles = stack([rows for term in model.parts for rows in _term_errors(term)], model.heaviest)
    if model.terms:
        singles = distinct(singles)
    if model.count == 1:
        return singles
    levels = [singles]
    last = np.arange(len(singles))
    for _ in range(model.count - 1):
        earlier, last = np.nonzero(last[:, None] < np.arange(len(singles)))
        levels.append(np.hstack([levels[-1][earlier], singles[last]]))
    return distinct(stack(levels))


def narrow_errors(model: ErrorModel) -> NDArray[np.int32]:
    """`all_errors` in a quarter of the memory, where there may be millions."""
    if model.count > 1 or not model.is_shaped:
        return all_errors(model).astype(np.int32)
    rows = np.full((model.single_errors, model.heaviest), NO_CELL, np.int32)
    start = 0
    for pattern in model.patterns:
        own = placed(model, pattern)
        rows[start : start + len(own), : len(pattern)] = own
        start += len(own)
    return rows


def distinct(rows: CellRows) -> CellRows:
    """Each nonzero error once, in the form of `cancel_pairs`."""
    rows = cancel_pairs(rows)
    rows = rows[np.lexsort(rows.T)]
    is_new = np.ones(len(rows), bool)
    is_new[1:] = (rows[1:] != rows[:-1]).any(axis=1)
    return rows[is_new & (rows[:, 0] != NO_CELL)]


def stack(lists: Sequence[CellRows], width: int = 1) -> CellRows:
    """Lists of errors as one, which is at least `width` wide."""
    width = max([width, *(rows.shape[1] for rows in lists)])
    return np.concatenate([np.zeros((0, width), np.int64), *(widened(rows, width) for rows in lists)])


def padded(errors: Sequence[Sequence[int]]) -> CellRows:
    """Errors given as lists of raster indices."""
    width = max([1, *map(len, errors)])
    return np.array([[*error, *[NO_CELL] * (width - len(error))] for error in errors], np.int64).reshape(-1, width)


def are_equal(first: CellRows, second: CellRows) -> NDArray[np.bool_]:
    """Row by row, whether two errors have the same cells."""
    return np.asarray(cancel_pairs(np.hstack([first, second]))[:, 0] == NO_CELL)


def syndromes_of(columns: Words, errors: CellRows) -> Words:
    syndromes = np.zeros((len(errors), columns.shape[1]), np.uint64)
    for cells in errors.T:
        syndromes ^= columns[cells] * (cells != NO_CELL)[:, None]
    return syndromes


def widened(rows: CellRows, width: int) -> CellRows:
    return np.pad(rows, ((0, 0), (0, width - rows.shape[1])), constant_values=NO_CELL)


def cancel_pairs(rows: CellRows) -> CellRows:
    """Each row in descending order, keeping the cells that occur an odd number of times."""
    rows = -np.sort(-rows, axis=1)
    for k in range(rows.shape[1] - 1):
        rows[rows[:, k] == rows[:, k + 1], k : k + 2] = NO_CELL
    return -np.sort(-rows, axis=1)
