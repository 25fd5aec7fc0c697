"""A model as windows and a list. A window stands for all nonzero subsets of its cells, which spares listing them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .. import limits
from .lists import NO_CELL, CellRows, all_errors, block_cells, distinct, listing_size, stack, term_count
from .membership import contains
from .model import ErrorModel
from .shapes import extent

Window = tuple[int, ...]

# The subsets of a window with no more cells than this are listed.
_LISTED_CELLS = 10
_MAX_PLACED_CELLS = 1 << 22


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


def split_size(model: ErrorModel) -> tuple[int, int]:
    """At most how many windows and listed errors `split_errors` would give."""
    if not (wide := _wide_terms(model)):
        return 0, listing_size(model)
    windows = sum(len(term.shapes) * term.cells if term.is_shaped else len(block_cells(term)) for term in wide)
    return windows, sum(term_count(term) for term in model.parts if term not in wide)


@lru_cache(maxsize=4)
def split_errors(model: ErrorModel) -> SplitErrors:
    if not (wide := _wide_terms(model)):
        return SplitErrors([], all_errors(model))
    listed = distinct(stack([all_errors(term) for term in model.parts if term not in wide]))
    listed = listed[~contains(replace(model, kind="union", shapes=(), terms=tuple(wide)), listed)]
    return SplitErrors(largest(window for term in wide for window in term_windows(term)), listed)


@lru_cache(maxsize=16)
def error_count(model: ErrorModel) -> int:
    if model.count == 1 and not model.terms:
        return term_count(model)
    windows, listed = split_errors(model)
    return len(listed) + sum(sign * ((1 << len(common)) - 1) for common, sign in signed_intersections(windows).items())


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
