"""Errors that a code confuses: one that it corrects (or none at all), and another with the same syndrome.

Nothing here assumes any structure in the columns. Lists are compared by sorting, and windows by linear algebra.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from .. import limits
from ..algebra.gf2 import Subspace, dependency, ones, sort_keys, to_int
from ..errors.lists import NO_CELL, CellRows, are_equal, cancel_pairs, padded, stack, syndromes_of, to_cells
from ..errors.model import ErrorModel
from ..errors.windows import SplitErrors, Window, split_errors
from ..exceptions import CollisionError
from ..types import Indices, Words
from .frames import unpack

MAX_LISTED = 1 << 22
# Each of these takes an elimination in Python.
MAX_SOLVED = 256

_SMALLER = "Choose a smaller array or smaller errors"


@dataclass(frozen=True)
class Confusions:
    """Row k of `corrected` has the syndrome of row k of `others`. That pair stands for `copies[k]` of its translates.

    `unlisted` is about how many more there are, and 0 if these are all.
    """

    corrected: CellRows
    others: CellRows
    copies: Indices
    unlisted: int = 0

    @classmethod
    def of(cls, corrected: CellRows, others: CellRows, unlisted: int = 0) -> Confusions:
        return cls(corrected, others, np.ones(len(others), np.int64), unlisted)

    @classmethod
    def join(cls, parts: Sequence[Confusions]) -> Confusions:
        return cls(
            stack([part.corrected for part in parts]),
            stack([part.others for part in parts]),
            np.concatenate([np.zeros(0, np.int64), *(part.copies for part in parts)]),
            sum(part.unlisted for part in parts),
        )

    def __len__(self) -> int:
        return len(self.others)

    def chosen(self, rows: np.ndarray) -> Confusions:
        return Confusions(self.corrected[rows], self.others[rows], self.copies[rows], self.unlisted)

    def once_each(self) -> Confusions:
        """One row for each of the other errors."""
        return self.chosen(np.sort(np.unique(sort_keys(cancel_pairs(self.others)), return_index=True)[1]))

    @property
    def codewords(self) -> CellRows:
        """The sum of each pair. A further check tells the two apart if it is odd on that."""
        return cancel_pairs(np.hstack([self.corrected, self.others]))

    def require_none(self, model: ErrorModel, detecting: bool) -> None:
        if len(self):
            lightest = int(np.argmin(np.count_nonzero(np.hstack([self.corrected, self.others]) != NO_CELL, axis=1)))
            raise CollisionError(
                to_cells(model, self.others[lightest]), to_cells(model, self.corrected[lightest]), detecting
            )


def confusions(columns: Words, bits: int, errors: ErrorModel, others: ErrorModel) -> Confusions:
    """Between the errors of two models, which may be the same one."""
    if others.is_anywhere and errors.heaviest == errors.scattered and errors.count == others.count == 1:
        return _by_distance(columns, bits, errors, others)
    return _between(columns, bits, split_errors(errors), split_errors(others))


def _by_distance(columns: Words, bits: int, errors: ErrorModel, others: ErrorModel) -> Confusions:
    """For cells anywhere, only the lightest codeword matters, and two halves of it are the fewest errors to list."""
    weight = errors.heaviest + others.heaviest
    with_parity = [to_int(column) | (1 << bits) for column in columns]
    if weight % 2 and Subspace(with_parity, bits + 1).rank == Subspace(list(map(to_int, columns)), bits).rank:
        # The parity of all cells is one of the checks, so every codeword is even.
        weight -= 1
    halves = [
        replace(others, size=(half,), max_weight=None, spelling="") for half in (weight // 2, weight - weight // 2)
    ]
    found = _between(columns, bits, *map(split_errors, halves))
    if halves[0].heaviest == errors.heaviest and halves[1].heaviest == others.heaviest:
        return found
    codewords = found.codewords
    return Confusions.of(codewords[:, : errors.heaviest], codewords[:, errors.heaviest :], found.unlisted)


def _between(columns: Words, bits: int, first: SplitErrors, second: SplitErrors) -> Confusions:
    cells = sum(map(len, first.windows))
    steps = len(first.windows) * len(second.listed) + len(second.windows) * (len(first.listed) + cells)
    limits.require("steps of proof", 16 * steps, limits.PROOF_STEPS, _SMALLER)
    first_listed = stack([first.listed[:0], padded([[]]), first.listed])
    first_syndromes = syndromes_of(columns, first_listed)
    second_syndromes = first_syndromes[1:] if second is first else syndromes_of(columns, second.listed)
    parts = [_equal_syndromes(first_listed, first_syndromes, second.listed, second_syndromes, second is first)]
    parts += [
        Confusions.of(*pair) for pair in _in_windows(columns, bits, first.windows, second.listed, second_syndromes)
    ]
    if second is not first:
        swapped = _in_windows(columns, bits, second.windows, first.listed, first_syndromes[1:])
        parts += [Confusions.of(listed, within, unlisted) for within, listed, unlisted in swapped]
    # Beside the empty window, one fails if it holds a codeword by itself.
    parts.append(_between_windows(columns, bits, [()], sorted({*first.windows, *second.windows})))
    parts.append(_between_windows(columns, bits, first.windows, second.windows))
    return Confusions.join(parts)


def _equal_syndromes(
    first: CellRows, first_syndromes: Words, second: CellRows, second_syndromes: Words, is_same: bool
) -> Confusions:
    """`is_same` says that `first` is the empty error and then `second`, which has each error once."""
    order = np.argsort(sort_keys(first_syndromes), kind="stable")
    keys = sort_keys(first_syndromes)[order]
    wanted = sort_keys(second_syndromes)
    at = np.searchsorted(keys[:-1], wanted)
    hits = np.flatnonzero(keys[at] == wanted)
    partners = order[at[hits]]
    hits = hits[partners != hits + 1 if is_same else ~are_equal(first[partners], second[hits])]
    listed = hits[:MAX_LISTED]
    return Confusions.of(first[order[at[listed]]], second[listed], len(hits) - len(listed))


def _in_windows(
    columns: Words, bits: int, windows: Sequence[Window], listed: CellRows, syndromes: Words
) -> Iterator[tuple[CellRows, CellRows, int]]:
    """Errors within a window, the listed ones that have their syndromes, and how many more there are."""
    room = MAX_LISTED
    for window in windows if len(listed) else ():
        space = window_space(columns, bits, window)
        hits = np.flatnonzero(space.holds(syndromes))
        hits = hits[~np.isin(listed[hits], (*window, NO_CELL)).all(axis=1)]
        kept = hits[: max(1, room // len(window))]
        room -= len(kept) * len(window)
        yield spelt_out(space, window, syndromes[kept]), listed[kept], len(hits) - len(kept)


def window_space(columns: Words, bits: int, window: Window) -> Subspace:
    """The syndromes of the errors within a window."""
    return Subspace([to_int(columns[cell]) for cell in window], bits)


def spelt_out(space: Subspace, window: Window, syndromes: Words) -> CellRows:
    """The errors within a window that have these syndromes."""
    return np.where(unpack(space.coordinates.apply(syndromes), len(window)), window, NO_CELL)


def _between_windows(columns: Words, bits: int, first: Sequence[Window], second: Sequence[Window]) -> Confusions:
    """The columns under two windows must be independent."""
    from ..algebra.kernels import dependent_groups

    rows = padded(second)
    failing: list[tuple[Window, Window]] = []
    for window in first if second else ():
        beyond = window_space(columns, bits, window).quotient.apply(columns)
        is_used = ~np.isin(rows, (*window, NO_CELL))
        failing += [(window, other) for other in compress(second, dependent_groups(beyond[rows], is_used))]
    inside = []
    outside = []
    for window, other in failing[:: len(failing) // MAX_SOLVED + 1]:
        cells = sorted({*window, *other})
        codeword = [cells[index] for index in ones(dependency([to_int(columns[cell]) for cell in cells]))]
        inside.append([cell for cell in codeword if cell in window])
        outside.append([cell for cell in codeword if cell not in window])
    # A window may hold many more than the one codeword that is listed for it.
    return Confusions.of(padded(inside), padded(outside), len(failing))
