"""What exact decoding makes of any error in one word, from the list of the errors that the code corrects."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..code.block_code import BlockCode, require_code
from ..code.frames import pack
from ..errors.lists import NO_CELL, all_errors, can_list
from ..exceptions import InputError
from ..text import format_sides
from ..types import Indices, Words

_MAX_ERRORS = 1 << 22
_MAX_CHECK_BITS = 64
_EVALUATE = "`evaluate` measures it on a channel"


class Errors(NamedTuple):
    """Errors of one word, by two numbers that both add by XOR.

    An identity is a random linear digest of the wrong cells, so two errors share one with a chance of 2^-64.
    """

    syndromes: Words
    identities: Words

    def take(self, indices: Indices | NDArray[np.bool_]) -> "Errors":
        return Errors(self.syndromes[indices], self.identities[indices])

    def plus_each(self, others: "Errors") -> "Errors":
        """Every sum of one of these and one of the others."""
        return Errors(*(np.bitwise_xor.outer(mine, theirs).ravel() for mine, theirs in zip(self, others)))


class ErrorOutcomes(NamedTuple):
    """`matches` is the place in `DecodingTable.corrected` of each error that is neither flagged nor silent."""

    flagged: NDArray[np.bool_]
    silent: NDArray[np.bool_]
    matches: Indices


class WindowOutcome(NamedTuple):
    """Of all subsets of some cells, the empty one too: the shares that fail, and the places of those that do not."""

    flagged: float
    silent: float
    matches: Indices


def require_word(code: BlockCode) -> None:
    require_code(code)
    if not code.is_exact:
        raise InputError(
            f"this {code.family} code decodes by iteration, so its failures cannot be counted from its matrix",
            _EVALUATE,
        )
    if code.is_page:
        raise InputError(
            "this code is a page of many codewords, and --words counts single ones",
            f"Design one tile, with --array {format_sides(code.tile.array)} and no --tile or --interleave",
        )
    if len(code.array) > 2:
        raise InputError(
            f"a codeword of {format_sides(code.array)} does not fit a memory of rows and columns",
            f"Use a code on one or two axes. For this one, {_EVALUATE}",
        )
    if code.check_bits > _MAX_CHECK_BITS or not can_list(code.errors, _MAX_ERRORS):
        raise InputError(
            f"this code is too large to count: a word may have up to {_MAX_CHECK_BITS} check bits, and correct up to "
            f"{_MAX_ERRORS:,} different errors",
            f"Use a smaller array or shape. For this one, {_EVALUATE}",
        )


class DecodingTable:
    """`corrected` has the errors that the code removes, in the order of their syndromes. The first is no error."""

    def __init__(self, code: BlockCode) -> None:
        require_word(code)
        self.array = (1, *code.array)[-2:]
        columns = pack(code.matrix().reshape(code.check_bits, -1).T)[:, 0]
        self.cells = Errors(columns, np.random.default_rng(0).integers(1 << 64, size=len(columns), dtype=np.uint64))
        rows = np.pad(all_errors(code.errors), ((1, 0), (0, 0)), constant_values=NO_CELL)
        corrected = Errors(*(_sum_of_rows(values, rows) for values in self.cells))
        order = np.argsort(corrected.syndromes)
        self.corrected = corrected.take(order)
        self._rows = rows[order]
        self.weights = np.count_nonzero(self._rows != NO_CELL, axis=1)
        self.can_flag = len(rows) < 1 << code.check_bits
        # So many wrong cells are corrected, or at least never silent, wherever they lie.
        self.corrects_any = code.errors.scattered * code.errors.count
        self.notices_any = max(self.corrects_any, code.detect.scattered if code.detect else 0)

    def __len__(self) -> int:
        return len(self._rows)

    def decode(self, errors: Errors) -> ErrorOutcomes:
        matches, is_accepted = look_up(self.corrected.syndromes, errors.syndromes)
        return ErrorOutcomes(
            ~is_accepted, is_accepted & (self.corrected.identities[matches] != errors.identities), matches
        )

    def window_steps(self, cells: int) -> int:
        """About how long `decode_window` takes."""
        return min(1 << cells, cells * len(self) // 8)

    def decode_window(self, window: Indices) -> WindowOutcome:
        if self.window_steps(len(window)) < 1 << len(window):
            return self._solve_window(window)
        subsets = Errors(*np.zeros((2, 1), np.uint64))
        for cell in window:
            subsets = Errors(*(np.append(sums, sums ^ values[cell]) for sums, values in zip(subsets, self.cells)))
        flagged, silent, matches = self.decode(subsets)
        return WindowOutcome(flagged.mean(), silent.mean(), matches[~flagged & ~silent])

    def _solve_window(self, window: Indices) -> WindowOutcome:
        """The subsets' syndromes are a subspace, and each is had by equally many. So count the accepted ones in it."""
        columns = self.cells.syndromes[window]
        remainders = self.corrected.syndromes.copy()
        rank = 0
        while column := columns.max():
            rank += 1
            columns = np.minimum(columns, columns ^ column)
            np.minimum(remainders, remainders ^ column, out=remainders)
        accepted = np.flatnonzero(remainders == 0)
        matches = accepted[np.isin(self._rows[accepted], [*window, NO_CELL]).all(axis=1)]
        subsets = 1 << len(window)
        unflagged = len(accepted) << (len(window) - rank)
        return WindowOutcome((subsets - unflagged) / subsets, (unflagged - len(matches)) / subsets, matches)


def look_up(ordered: Words, wanted: Words) -> tuple[Indices, NDArray[np.bool_]]:
    """A place for each wanted value, and whether it is really there."""
    places = np.searchsorted(ordered[:-1], wanted)
    return places, ordered[places] == wanted


def _sum_of_rows(values: Words, rows: Indices) -> Words:
    # `NO_CELL` is -1, and so picks the zero at the end.
    padded = np.append(values, np.uint64(0))
    sums = np.zeros(len(rows), np.uint64)
    for cells in rows.T:
        sums ^= padded[cells]
    return sums
