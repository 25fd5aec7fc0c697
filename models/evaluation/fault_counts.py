"""Exact counts of what decoding makes of whole classes of faults, without trying each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import comb, prod

import numpy as np

from ..algebra.gf2 import Span, to_int
from ..code.block_code import BlockCode
from ..code.code import Code
from ..code.confusions import window_space
from ..code.silence import pairs_in_model, quickly_undetected
from ..errors.lists import NO_CELL, all_errors, syndromes_of
from ..errors.model import ErrorModel
from ..errors.shapes import extent
from ..errors.windows import Window, error_count, signed_intersections, split_errors
from ..types import Indices, Words

MAX_TRANSFORM_BITS = 22


@dataclass(frozen=True)
class Counts:
    """Of `faults` errors, `unflagged` ones raise no flag, and of those `corrected` ones are really removed."""

    faults: int = 0
    unflagged: int = 0
    corrected: int = 0

    def plus(self, other: Counts, times: int = 1) -> Counts:
        return Counts(
            self.faults + times * other.faults,
            self.unflagged + times * other.unflagged,
            self.corrected + times * other.corrected,
        )


def count_in_windows(code: BlockCode, windows: list[Window]) -> Counts:
    """Every nonzero error that lies within any of the windows, for a code that is decoded exactly."""
    total = Counts()
    for window, sign in signed_intersections(windows).items():
        # With the zero error counted in, the tiles are independent and their numbers multiply.
        parts = [_count_in_tile(*part) for part in _tile_parts(code, window)]
        unflagged, corrected = (prod(numbers) - 1 for numbers in zip(*parts))
        total = total.plus(Counts((1 << len(window)) - 1, unflagged, corrected), sign)
    return total


def _tile_parts(code: BlockCode, window: Window) -> Iterator[tuple[ErrorModel, Words, Window]]:
    """For each tile that a window meets: its errors, its columns, and the window's cells in it."""
    tiles, within = code.find(np.array(window))
    for group in code.tile_groups:
        columns = code.tile.columns[group.cells] if code.is_page else code.tile.columns
        for tile in np.intersect1d(tiles, group.numbers):
            yield group.errors, columns, tuple(np.searchsorted(group.cells, within[tiles == tile]).tolist())


def _count_in_tile(errors: ErrorModel, columns: Words, window: Window) -> tuple[int, int]:
    """Of all subsets of a window, the empty one too: how many are not flagged, and how many come out right.

    Their syndromes are a subspace, and each is had by equally many. So the accepted syndromes in it are counted.
    """
    if len(window) == errors.cells:
        from ..algebra.kernels import last_independent

        rank = len(last_independent(columns, 64 * columns.shape[1]))
        return (1 + error_count(errors)) << (len(window) - rank), 1 + error_count(errors)
    space = window_space(columns, 64 * columns.shape[1], window)
    wide, listed = split_errors(errors)
    accepted = 1 + int(np.count_nonzero(space.holds(syndromes_of(columns, listed))))
    corrected = 1 + int(np.count_nonzero(np.isin(listed, (*window, NO_CELL)).all(axis=1)))
    for common, sign in signed_intersections(wide).items():
        beyond = Span(space.quotient(to_int(columns[cell])) for cell in common)
        accepted += sign * ((1 << (len(common) - len(beyond))) - 1)
        corrected += sign * ((1 << len(set(common) & set(window))) - 1)
    return accepted << (len(window) - space.rank), corrected


def count_by_transform(code: Code, weight: int) -> Counts:
    """Every error of exactly `weight` cells, by the MacWilliams identity over all 2^r words of the dual code."""
    cells = code.errors.cells
    size = 1 << code.check_bits
    columns = code.check_columns.inverse.apply(code.columns)
    listed = all_errors(code.errors)
    accepted = np.bincount([0, *syndromes_of(columns, listed)[:, 0].tolist()], minlength=size)
    dual_weights = (cells - _hadamard(np.bincount(columns[:, 0].astype(np.int64), minlength=size))) // 2
    by_weight = np.zeros(cells + 1, np.int64)
    np.add.at(by_weight, dual_weights, _hadamard(accepted))
    total = sum(int(by_weight[ones]) * _krawtchouk(cells, weight, ones) for ones in np.flatnonzero(by_weight).tolist())
    corrected = np.count_nonzero(np.count_nonzero(listed != NO_CELL, axis=1) == weight)
    return Counts(comb(cells, weight), total // size, int(corrected))


def _hadamard(values: Indices) -> Indices:
    for bit in range(len(values).bit_length() - 1):
        low, high = values.reshape(-1, 2, 1 << bit).transpose(1, 0, 2)
        values = np.stack([low + high, low - high], axis=1).ravel()
    return values


def _krawtchouk(cells: int, weight: int, ones: int) -> int:
    """Over all errors of a weight, those that are even on a word with so many ones, less those that are odd."""
    return sum((1 - 2 * (k % 2)) * comb(ones, k) * comb(cells - ones, weight - k) for k in range(min(ones, weight) + 1))


def count_pairs(code: Code) -> Counts | None:
    if not code.silence.two_cells.exact or code.errors.count > 1:
        return None
    pairs = comb(code.errors.cells, 2)
    corrected = pairs_in_model(code.errors)
    return Counts(pairs, corrected + round(code.silence.two_cells.share * (pairs - corrected)), corrected)


def count_if_never_silent(code: Code, faults: ErrorModel) -> Counts | None:
    """For shapes on a large array, where the proof of detection holds and the patterns tell the rest."""
    errors = code.errors
    if not (errors.is_shaped and faults.is_shaped) or errors.count > 1:
        return None
    silent = quickly_undetected(code.checks, errors, faults)
    if silent is None or len(silent):
        return None
    corrected = sum(prod(faults.placements(extent(one))) for one in faults.patterns if errors.is_pattern(one))
    return Counts(faults.single_errors, corrected, corrected)
