"""A model as windows and a list. A window stands for all nonzero subsets of its cells, which spares listing them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from itertools import chain, combinations
from math import comb, prod
from typing import NamedTuple

import numpy as np

from .. import limits
from .lists import NO_CELL, CellRows, all_errors, block_cells, block_sizes, distinct, listing_size, stack, term_count
from .membership import contains
from .model import ErrorModel
from .pattern_census import subset_count
from .shapes import extent

Window = tuple[int, ...]

# The subsets of a window with no more cells than this are listed.
_LISTED_CELLS = 10
_MAX_PLACED_CELLS = 1 << 22
# Up to this many sums of clusters are listed. It decides which code a wish gets, so it must never fall.
_LISTED_SUMS = 2_000_000
_MAX_BLOCK_CHOICES = 2048


class SplitErrors(NamedTuple):
    """No error in `listed` lies within one of the `windows`."""

    windows: list[Window]
    listed: CellRows


def term_windows(term: ErrorModel) -> list[Window]:
    """The blocks of a grid, or the placements of shapes, as the array's edges cut them. None lies within another."""
    if not term.is_shaped:
        return largest(block_cells(term).tolist())
    placed: list[list[int]] = []
    for shape in term.shapes:
        low = np.zeros(term.axes, np.int64) if term.wrap else 1 - np.array(extent(shape))
        size = int(np.prod(term.array - low)) * len(shape)
        limits.require("cells in all placements of the shape", size, _MAX_PLACED_CELLS, "Choose a smaller array")
        cells = (np.indices((term.array - low).tolist()).reshape(term.axes, -1).T + low)[:, None] + np.array(shape)
        is_inside = term.wrap | ((cells >= 0) & (cells < term.array)).all(axis=2)
        indices = np.ravel_multi_index(tuple(np.moveaxis(cells, 2, 0)), term.array, mode="wrap")
        placed += np.where(is_inside, indices, NO_CELL).tolist()
    return largest(placed)


def largest(groups: Iterable[Iterable[int]]) -> list[Window]:
    """The groups of cells that lie within no other, in order."""
    kept: list[frozenset[int]] = []
    holding: dict[int, list[frozenset[int]]] = {}
    for group in sorted({frozenset(group) - {NO_CELL} for group in groups} - {frozenset()}, key=len, reverse=True):
        if not any(group <= other for other in holding.get(max(group), ())):
            kept.append(group)
            for cell in group:
                holding.setdefault(cell, []).append(group)
    return sorted(tuple(sorted(group)) for group in kept)


def _wide_terms(model: ErrorModel) -> list[ErrorModel]:
    return [term for term in model.parts if model.count == 1 and term.is_full and term.heaviest > _LISTED_CELLS]


def has_many_sums(model: ErrorModel) -> bool:
    return model.count > 1 and listing_size(model) > _LISTED_SUMS


def _block_choices(model: ErrorModel) -> int:
    """How many `summed_blocks` stand for the model, or 0 if its errors are to be listed."""
    if not ((grid := model.whole_blocks) and has_many_sums(model)):
        return 0
    choices = max(1, comb(sum(number for _, number in block_sizes(grid)), model.count))
    return choices if choices <= _MAX_BLOCK_CHOICES else 0


def summed_blocks(grid: ErrorModel, count: int) -> list[Window]:
    """The cells of each choice of `count` blocks."""
    blocks = term_windows(grid)
    return [tuple(sorted(chain(*chosen))) for chosen in combinations(blocks, min(count, len(blocks)))]


def split_size(model: ErrorModel) -> tuple[int, int]:
    """At most how many windows and listed errors `split_errors` would give."""
    if choices := _block_choices(model):
        return choices, 0
    if not (wide := _wide_terms(model)):
        return 0, listing_size(model)
    windows = sum(len(term.shapes) * term.cells if term.is_shaped else len(block_cells(term)) for term in wide)
    return windows, sum(term_count(term) for term in model.parts if term not in wide)


@lru_cache(maxsize=4)
def split_errors(model: ErrorModel) -> SplitErrors:
    if _block_choices(model):
        return SplitErrors(summed_blocks(model.blocks[0], model.count), stack([]))
    if not (wide := _wide_terms(model)):
        return SplitErrors([], all_errors(model))
    listed = distinct(stack([all_errors(term) for term in model.parts if term not in wide]))
    listed = listed[~contains(replace(model, kind="union", shapes=(), terms=tuple(wide)), listed)]
    return SplitErrors(largest(window for term in wide for window in term_windows(term)), listed)


@lru_cache(maxsize=16)
def error_count(model: ErrorModel) -> int:
    """It is too low unless the model `is_countable`."""
    if model.count == 1 and not model.terms:
        return term_count(model)
    if grid := model.whole_blocks:
        return _sums_of_blocks(grid, model.count)
    windows, listed = split_errors(model)
    return len(listed) + sum(sign * ((1 << len(common)) - 1) for common, sign in signed_intersections(windows).items())


def _sums_of_blocks(grid: ErrorModel, count: int) -> int:
    # Entry k counts the errors that touch exactly k of the blocks so far.
    touching = [1] + [0] * count
    for cells, number in block_sizes(grid):
        own = [comb(number, k) * subset_count(cells, cells) ** k for k in range(count + 1)]
        touching = [sum(touching[k - j] * own[j] for j in range(k + 1)) for k in range(count + 1)]
    return sum(touching[1:])


def most_errors(model: ErrorModel) -> int:
    """`error_count`, or for a shape whose patterns cannot be counted, all of its subsets at all of its places."""
    if model.is_countable or not model.is_shaped:
        return error_count(model)
    places = model.cells if model.wrap else prod(n + side - 1 for n, side in zip(model.array, model.extent))
    return places * sum(subset_count(len(shape), model.heaviest) for shape in model.shapes)


def signed_intersections(windows: Iterable[Window]) -> dict[Window, int]:
    """By inclusion and exclusion, the windows' subsets are a signed sum of those of their intersections."""
    signs: Counter[frozenset[int]] = Counter()
    for cells in map(frozenset, windows):
        for other, sign in list(signs.items()):
            if not cells.isdisjoint(other):
                signs[cells & other] -= sign
        signs[cells] += 1
        signs = Counter({common: sign for common, sign in signs.items() if sign})
    return {tuple(sorted(common)): sign for common, sign in signs.items()}
