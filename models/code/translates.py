"""Confusions on large arrays. A code's columns follow a rule, so one test serves all translates of a pair of errors.

One cluster stays in the middle of a grid that is twice the array along each axis. Its span is divided out of every
column there. Two stray cells then pass for it exactly if what is left of their columns is equal, so sorting finds them.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from math import prod

import numpy as np

from .. import limits
from ..algebra.gf2 import Span, Subspace, dependency, ones, sort_keys, to_int
from ..algebra.integers import ceil_div
from ..algebra.layers import Layer
from ..errors.lists import NO_CELL, are_equal, padded, raster_indices, syndromes_of
from ..errors.model import ErrorModel
from ..errors.shapes import Shape, add
from ..types import Cell, Indices, Words
from .confusions import MAX_LISTED, MAX_SOLVED, Confusions
from .frames import unpack

MAX_GRID_CELLS = 1 << 25
_COLUMNS_AT_ONCE = 1 << 20

# Groups of cells, any sum of which is an error or none: a shape's cells one by one, or a whole pattern.
Generators = Sequence[Shape]


def _generator_sets(term: ErrorModel) -> list[Generators]:
    if term.is_aligned:
        return [[(cell,) for cell in np.ndindex(term.size)]]
    if term.is_full:
        return [[(cell,) for cell in shape] for shape in term.shapes]
    return [[pattern] for pattern in term.patterns]


def _independent(groups: list[frozenset[Cell]]) -> list[frozenset[Cell]]:
    """Without those that are sums of earlier ones, which would make an error seem confused with itself."""
    bits = {cell: 1 << index for index, cell in enumerate(frozenset().union(*groups))}
    span = Span()
    return [group for group in groups if span.add(sum(bits[cell] for cell in group))]


def _grid_sides(checks: Layer, errors: ErrorModel, reach: Cell) -> tuple[Cell, Cell]:
    """The grid's sides, and its middle, which is a whole number of periods from its origin."""
    if errors.wrap:
        return errors.array, (0,) * errors.axes
    middle = tuple(ceil_div(n + b - 2, p) * p for n, b, p in zip(errors.array, reach, checks.phases))
    return tuple(
        c + p + a + n + b - 3 for c, p, a, n, b in zip(middle, checks.phases, errors.extent, errors.array, reach)
    ), middle


def translation_steps(checks: Layer, errors: ErrorModel, other: ErrorModel) -> int | None:
    """About how many columns `Translates` handles for one of a model's `parts`, or None if it cannot serve."""
    if not errors.is_shaped or errors.count > 1 or (other.is_anywhere and other.heaviest > 2):
        return None
    cells = prod(_grid_sides(checks, errors, _reach(other))[0])
    if cells > MAX_GRID_CELLS or (errors.wrap and any(n % p for n, p in zip(errors.array, checks.phases))):
        return None
    anchors = (len(errors.shapes) if errors.is_full else errors.pattern_count) * prod(checks.phases)
    if other.is_anywhere:
        return anchors * cells
    return anchors * cells * (other.heaviest * max(1, len(other.shapes)) if other.is_full else other.pattern_count)


def _reach(other: ErrorModel) -> Cell:
    return (1,) * other.axes if other.is_anywhere else other.extent


class Translates:
    """Finds the confusions between a shaped model of one cluster and one of another model's `parts`."""

    def __init__(self, checks: Layer, errors: ErrorModel, other: ErrorModel, max_pairs: int | None = None) -> None:
        """With more than `max_pairs` pairs of cells to place, it gives up at once with an `InputError`."""
        self._max_pairs = max_pairs
        self._pairs = 0
        self._checks = checks
        self._errors = errors
        self._other = other
        self._sides, self._middle = _grid_sides(checks, errors, _reach(other))
        self._columns = checks.grid(self._sides).reshape(prod(self._sides), -1)

    def confusions(self) -> Confusions:
        find = self._stray_cells if self._other.is_anywhere else self._stray_clusters
        parts: list[Confusions] = []
        for generators, phase in product(_generator_sets(self._errors), np.ndindex(self._checks.phases)):
            place = add(self._middle, phase)
            anchor = [tuple(add(cell, place) for cell in group) for group in generators]
            syndromes = syndromes_of(
                self._columns, padded([self._indices(np.array(group)).tolist() for group in anchor])
            )
            space = Subspace(list(map(to_int, syndromes)), self._checks.bits)
            parts += find(anchor, space, MAX_LISTED - sum(map(len, parts)))
        found = Confusions.join(parts)
        # A pattern that fits its shape in several ways has been found in each.
        return found.once_each() if self._other.is_anywhere else found

    def _indices(self, cells: Indices) -> Indices:
        return np.asarray(np.ravel_multi_index(tuple(np.moveaxis(cells, -1, 0)), self._sides, mode="wrap"))

    def _stray_cells(self, anchor: Generators, space: Subspace, room: int) -> Iterator[Confusions]:
        keys = sort_keys(space.quotient.apply(self._columns))
        lone = np.flatnonzero(keys == keys.dtype.type())
        yield self._placed(anchor, space, lone[:, None])
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        sizes = np.diff(np.flatnonzero(np.r_[True, keys[1:] != keys[:-1], True]))
        self._pairs += int(sizes @ (sizes - 1)) // 2
        if self._max_pairs is not None:
            limits.require("pairs of cells to place", self._pairs, self._max_pairs, "Sample them")
        starts = np.arange(len(keys))
        # Equal keys lie side by side, so the pairs are those at each distance in turn.
        for distance in range(1, len(keys)):
            starts = starts[starts < len(keys) - distance]
            starts = starts[keys[starts] == keys[starts + distance]]
            if not len(starts):
                return
            for low in range(0, len(starts), _COLUMNS_AT_ONCE):
                some = starts[low : low + _COLUMNS_AT_ONCE]
                found = self._placed(anchor, space, np.column_stack([order[some], order[some + distance]]))
                # In many axes few pairs fit the array, and trying the others takes time too.
                room -= max(len(found), len(some) // 2 * (self._errors.axes > 3))
                if room < 0 and len(found):
                    yield Confusions(found.corrected[:1], found.others[:1], found.copies[:1], int(sizes @ sizes) // 4)
                    return
                yield found

    def _near_enough(self, strays: Indices) -> Indices:
        """Without the pairs that lie further apart than any two cells of the array. In many axes, most do."""
        for axis, side in enumerate(self._errors.array):
            stride = prod(self._sides[axis + 1 :])
            first, last = (strays[:, end] // stride % self._sides[axis] for end in (0, -1))
            strays = strays[np.abs(first - last) < side]
        return strays

    def _placed(self, anchor: Generators, space: Subspace, strays: Indices) -> Confusions:
        """Those of these grid cells that fit in the array with the cluster that they pass for, at their first place."""
        errors = self._errors
        strays = self._near_enough(strays)
        cluster = np.array([cell for group in anchor for cell in group])
        owners = [index for index, group in enumerate(anchor) for _ in group]
        used = unpack(space.coordinates.apply(syndromes_of(self._columns, strays)), len(anchor))[:, owners] > 0
        cells = np.stack(np.unravel_index(strays, self._sides), axis=2)
        moves = np.zeros((len(strays), errors.axes), np.int64)
        copies = np.ones(len(strays), np.int64)
        for axis, (side, period) in enumerate(zip(errors.array, self._checks.phases) if not errors.wrap else ()):
            first = cells[:, :1, axis]
            along = np.hstack([cells[:, :, axis], np.where(used, cluster[:, axis], first)])
            moves[:, axis] = -(along.min(axis=1) // period * period)
            copies *= np.maximum(0, ceil_div(side - along.max(axis=1) - moves[:, axis], period))
        fits = copies > 0
        strides = [prod(errors.array[axis + 1 :]) for axis in range(errors.axes)]
        shifts = (moves[fits] @ strides)[:, None]
        others = cells[fits] @ strides + shifts
        corrected = np.where(
            used[fits], (cluster % errors.array if errors.wrap else cluster) @ strides + shifts, NO_CELL
        )
        return Confusions(corrected, others, copies[fits]).chosen(~are_equal(corrected, others))

    def _stray_clusters(self, anchor: Generators, space: Subspace, room: int) -> Iterator[Confusions]:
        """A rank test at every offset, in compiled code. The few that fail are settled against the array's edges."""
        beyond = space.quotient.apply(self._columns)
        for generators in _generator_sets(self._other):
            suspects = list(self._dependent_places(beyond, generators))
            pairs = []
            random.Random(0).shuffle(suspects)
            for place in suspects:
                moved = [tuple(add(cell, place) for cell in group) for group in generators]
                if pair := self._settle(anchor, moved, place):
                    pairs.append(pair)
                if len(pairs) == MAX_SOLVED:
                    break
            if pairs:
                corrected, others = zip(*pairs)
                yield Confusions.of(
                    padded(corrected), padded(others), len(suspects) if len(pairs) == MAX_SOLVED else len(pairs)
                )

    def _dependent_places(self, beyond: Words, generators: Generators) -> Iterator[Cell]:
        from ..algebra.kernels import dependent_groups

        counts = self._sides if self._errors.wrap else tuple(n - b + 1 for n, b in zip(self._sides, self._other.extent))
        cells = np.array(generators)
        step = max(1, _COLUMNS_AT_ONCE // cells[..., 0].size)
        for low in range(0, prod(counts), step):
            places = np.stack(np.unravel_index(np.arange(low, min(low + step, prod(counts))), counts), axis=1)
            vectors = np.bitwise_xor.reduce(beyond[self._indices(places[:, None, None] + cells)], axis=2)
            yield from map(tuple, places[dependent_groups(vectors, np.ones(vectors.shape[:2], bool))].tolist())

    def _settle(self, anchor: Generators, stray: Generators, place: Cell) -> tuple[list[int], list[int]] | None:
        """A confusion at one of the pair's real places, trying each that differs in which cells lie in the array."""
        errors = self._errors
        # A block does not wrap, even on a torus.
        placing = errors if self._other.is_shaped else replace(errors, wrap=False)
        for move in product(*(self._moves(anchor, stray, place, axis) for axis in range(errors.axes))):
            inside = [(group, errors.place(group, move)) for group in anchor]
            first = {cells: group for group, cells in inside if cells}
            both = first | {cells: group for group in stray if (cells := placing.place(group, move))}
            groups = _independent(list(both))
            grid_cells = padded([self._indices(np.array(both[cells])).tolist() for cells in groups])
            syndromes = syndromes_of(self._columns, grid_cells)
            if chosen := [groups[index] for index in ones(dependency(list(map(to_int, syndromes))))]:
                corrected = [cell for cells in chosen if cells in first for cell in cells]
                others = [cell for cells in chosen if cells not in first for cell in cells]
                return raster_indices(errors, corrected), raster_indices(errors, others)
        return None

    def _moves(self, anchor: Generators, stray: Generators, place: Cell, axis: int) -> list[int]:
        """Along one axis: a move that brings the whole pair into the array, or else all that cut it differently."""
        side = self._errors.array[axis]
        period = self._checks.phases[axis]
        pitch = self._other.size[axis] if self._other.is_aligned else 1
        spans = [[cell[axis] for group in part for cell in group] for part in (anchor, stray)]
        low, high = min(map(min, spans)), max(map(max, spans))
        if self._errors.wrap:
            starts = range(-place[axis], side - place[axis], pitch)
        else:
            starts = range(-min(map(max, spans)), side - max(map(min, spans)))
        moves = [move for move in starts if move % period == 0 and (place[axis] + move) % pitch == 0]
        if self._errors.wrap:
            return moves[:1]
        return next(([move] for move in moves if low + move >= 0 and high + move < side), moves)
