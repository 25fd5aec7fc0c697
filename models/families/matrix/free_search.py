"""The search for free columns: cell by cell, each takes a value that keeps the promise for the cells so far."""

import logging
import random
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...algebra.gf2 import BitMatrix
from ...code.construction import Request
from ...errors.lists import NO_CELL, CellRows, all_errors, can_list, subsets
from ...errors.membership import contains
from ...parallel import all_results, first_success
from ...types import Indices
from .kernels import Prefixes, Style, empty_tables, place_columns

log = logging.getLogger(__name__)

# It keeps a table of all syndromes.
MAX_BITS = 24
_MAX_LISTED = 1 << 21

_STEPS_PER_PIECE = 25_000_000
_MAX_STEPS_PER_PIECE = 500_000_000
_STEPS_PER_EFFORT = 1_600_000_000
_PROBES = 6
_POLISHING_STEPS = 200_000_000
# A size is given up if the probes place less than this share of the cells.
_HOPEFUL_SHARE = 0.85
_NEAR_MISSES = 4
# In multiples of the effort so far.
_LAST_TRY = 3

# The pieces take these in turn. The least values after a few random ones reach furthest, more often than not.
_STYLES = (
    Style(is_odd=False, random_share=0, random_cells=2, tries=2, patience=1),
    Style(is_odd=True, random_share=0, random_cells=0, tries=3, patience=1),
    Style(is_odd=False, random_share=4, random_cells=0, tries=3, patience=4),
    Style(is_odd=False, random_share=0, random_cells=2, tries=2, patience=4),
    Style(is_odd=True, random_share=4, random_cells=2, tries=3, patience=2),
    Style(is_odd=False, random_share=0, random_cells=2, tries=3, patience=4),
    Style(is_odd=False, random_share=64, random_cells=0, tries=8, patience=16),
)
_POLISHING_STYLES = tuple(
    Style(is_odd, random_share, random_cells=0, tries=2, patience=2, rivals=rivals)
    for is_odd, random_share, rivals in ((False, 64, 256), (False, 8, 32), (True, 64, 256), (False, 2, 4))
)


def can_search(request: Request) -> bool:
    return all(can_list(model, _MAX_LISTED) for model in filter(None, (request.errors, request.detect)))


class FreeSearch:
    def __init__(self, request: Request) -> None:
        self._request = request
        errors = request.errors
        corrected = all_errors(errors)
        detected = all_errors(request.detect) if request.detect else corrected[:0]
        pairs = subsets(errors.cells, 2)
        pairs = pairs[~contains(request.detect, pairs)] if request.detect else pairs
        lists = (corrected, detected[~contains(errors, detected)], pairs[~contains(errors, pairs)])
        self._orders = _orders(request)
        self._prefixes = [[_prefixes(rows, order) for rows in lists] for order in self._orders]
        self._listed = sum(map(len, lists[:2]))

    def _steps(self, bits: int) -> int:
        """A piece must be long enough to get through a large code once."""
        scanning = min(_MAX_STEPS_PER_PIECE, (2 * self._request.errors.cells + 128) << bits)
        return max(_STEPS_PER_PIECE, scanning, 64 * self._listed)

    def find(self, bits: int, in_earnest: bool) -> BitMatrix | None:
        """A code of at most `bits`. A few probes go first, and show whether the size is hopeless."""
        depths: dict[int, int] = {}

        def attempt(number: int, like: int | None = None) -> BitMatrix | None:
            matrix, depths[number] = self._piece(bits, _STYLES, number, like)
            return matrix

        cells = self._request.errors.cells
        found = first_success(attempt, range(_PROBES if in_earnest else 2))
        if found or not in_earnest or max(depths.values()) < _HOPEFUL_SHARE * cells:
            return found
        log.info("matrix: trying %d check bits", bits)
        pieces = _STEPS_PER_EFFORT * self._request.effort // self._steps(bits)
        if found := first_success(attempt, range(_PROBES, _PROBES + pieces)):
            return found
        # Styles that often miss only the last cell get there in the end, so they alone go on.
        near = sorted(number for number, depth in depths.items() if depth == cells - 1)
        if len(near) < _NEAR_MISSES:
            return None
        numbers = range(len(depths), len(depths) + _LAST_TRY * pieces)
        return first_success(lambda number: attempt(number, like=near[number % len(near)]), numbers)

    def polished(self, bits: int) -> list[BitMatrix]:
        """Codes of a size that is known to work, in which each cell had a choice."""
        numbers = range(max(2, _POLISHING_STEPS * self._request.effort // self._steps(bits)))
        return [matrix for matrix, _ in all_results(partial(self._piece, bits, _POLISHING_STYLES), numbers) if matrix]

    def _piece(
        self, bits: int, styles: Sequence[Style], number: int, like: int | None = None
    ) -> tuple[BitMatrix | None, int]:
        """The code if one was found, and the most cells that were placed. It may take another's style and order."""
        kind = number if like is None else like
        # Shifting by the round lets every style meet every order.
        turn = (kind % len(styles) + kind // len(styles)) % len(self._orders)
        order = self._orders[turn]
        corrected, detected, pairs = (
            Prefixes(rows, starts, np.zeros(len(rows), np.int32)) for rows, starts in self._prefixes[turn]
        )
        style = styles[kind % len(styles)]
        seed = random.Random(repr((self._request.seed, bits, style.rivals, number))).getrandbits(64)
        state = np.array([seed], np.uint64)
        columns = np.zeros(len(order), np.int32)
        tables = empty_tables(bits, len(order))
        depth = place_columns(corrected, detected, pairs, style, self._steps(bits), state, tables, columns)
        return BitMatrix(tuple(columns[order].tolist()), bits) if depth == len(order) else None, depth


def _orders(request: Request) -> list[Indices]:
    """For each cell, its turn: row by row, column by column, or block by block.

    The first cells get unit columns. They are taken from the array's end, where the check cells will be.
    """
    array = request.errors.array
    cells = np.indices(array).reshape(len(array), -1)
    keys = [list(cells), list(cells[::-1])]
    for term in request.errors.blocks:
        keys = [[*(cells // np.array(term.size)[:, None]), *cells], *keys]
    turns = (np.argsort(np.lexsort(key[::-1])[::-1]) for key in keys)
    return [np.array(turn) for turn in dict.fromkeys(tuple(turn.tolist()) for turn in turns)]


def _prefixes(errors: CellRows, order: Indices) -> tuple[np.ndarray, Indices]:
    """The rows and starts of `Prefixes`, with the cells numbered by their turns."""
    turns = -np.sort(-np.where(errors == NO_CELL, NO_CELL, order[errors]), axis=1)
    turns = turns[np.argsort(turns[:, 0], kind="stable")]
    return np.ascontiguousarray(turns[:, 1:], np.int16), np.searchsorted(turns[:, 0], np.arange(len(order) + 1))
