"""Identifier layers: short-period syndrome parts that name a pattern and the colour of its place."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import prod

import numpy as np
from numpy.typing import NDArray

from ..algebra.gf2 import BitMatrix, to_int
from ..algebra.layers import Layer
from ..errors.model import ErrorModel
from ..errors.shapes import Shape, along, subtract

_MAX_PAIRED_SHAPES = 256
MAX_COLOURS = 1 << 14
# Up to this many patterns are recognised by a table; more, by linear algebra on their shapes.
MAX_TABLE_PATTERNS = 2048
_FIRST_PATTERNS = 16


def uses_table(errors: ErrorModel) -> bool:
    if not errors.takes_subsets:
        return True
    is_one_span = errors.is_full and len(errors.shapes) == 1
    return not is_one_span and errors.pattern_count <= MAX_TABLE_PATTERNS


def has_few_shapes(errors: ErrorModel) -> bool:
    """Without a table of patterns, every two shapes are tested against each other."""
    return len(errors.shapes) <= _MAX_PAIRED_SHAPES or uses_table(errors)


@dataclass(frozen=True)
class Colours:
    """The classes of cells that share a column in a layer.

    A cell keeps its colour when it moves `periods[k]` along axis k and `skews[k]` along the last axis.
    The box of sides `periods` holds each colour once.
    """

    periods: tuple[int, ...]
    skews: tuple[int, ...]

    @property
    def count(self) -> int:
        return prod(self.periods)

    def of(self, cells: Sequence[NDArray[np.int64]]) -> NDArray[np.int64]:
        """The colours of cells given as one array of coordinates for each axis."""
        colour = np.zeros((), np.int64)
        last = cells[-1]
        for values, period, skew in zip(cells[:-1], self.periods, self.skews):
            colour = colour * period + values % period
            last = last - values // period * skew
        return np.asarray(colour * self.periods[-1] + last % self.periods[-1])

    def offsets(self, low: Sequence[int], high: Sequence[int]) -> NDArray[np.int64]:
        """The moves from `low` to `high` inclusive that keep a colour, one in each row."""
        moves = np.zeros((1, len(self.periods)), np.int64)
        for axis, (period, skew) in enumerate(zip(self.periods, self.skews)):
            move = np.array(along(axis, period, len(self.periods)))
            move[-1] += skew
            moves[:, -1] %= self.periods[-1]
            multiples = np.arange(low[axis] // period - 1, high[axis] // period + 1)
            moves = (moves[:, None] + multiples[:, None] * move).reshape(-1, len(move))
            moves = moves[(moves[:, axis] >= low[axis]) & (moves[:, axis] <= high[axis])]
        return moves


def identifier_colours(layer: Layer, errors: ErrorModel) -> Colours | None:
    """The layer's colours, if it gives every (pattern, colour of its place) its own nonzero syndrome."""
    colours = _find_colours(layer, MAX_COLOURS) if errors.count == 1 else None
    if colours is None:
        return None
    identifies = _separates_patterns if uses_table(errors) else _separates_shapes
    return colours if identifies(layer, errors, colours) else None


def colour_sums(layer: Layer, most: int) -> Layer | None:
    """The same columns from a state of one parity for each colour, whose steps only permute it."""
    colours = _find_colours(layer, most)
    if colours is None:
        return None
    places = np.indices(colours.periods).reshape(len(colours.periods), -1)
    moved = (colours.of(list(places + step[:, None])) for step in np.eye(len(places), dtype=np.int64))
    steps = tuple(BitMatrix(tuple(1 << colour for colour in to.tolist()), colours.count) for to in moved)
    return Layer(1, steps, BitMatrix(tuple(_colour_columns(layer, colours)), layer.bits))


def _find_colours(layer: Layer, most: int) -> Colours | None:
    if not layer.is_pure:
        return None
    row: dict[int, int] = {}
    column = layer.origin
    while column not in row:
        if len(row) == most:
            return None
        row[column] = len(row)
        column = layer.steps[-1](column)
    periods = []
    skews = []
    for step in layer.steps[:-1]:
        column = step(layer.origin)
        period = 1
        while column not in row and period * len(row) <= most:
            column = step(column)
            period = period + 1
        if column not in row:
            return None
        periods.append(period)
        skews.append(-row[column] % len(row))
    colours = Colours((*periods, len(row)), (*skews, 0))
    return colours if colours.count <= most else None


def _colour_columns(layer: Layer, colours: Colours) -> list[int]:
    return [to_int(column) for column in layer.grid(colours.periods).reshape(colours.count, -1)]


def _placed_colours(colours: Colours, cells: Sequence[Sequence[int]]) -> NDArray[np.int64]:
    """The colours under `cells` for each colour of their place."""
    places = np.indices(colours.periods).reshape(len(colours.periods), -1, 1)
    return np.ascontiguousarray(colours.of(list(places + np.array(cells).T[:, None, :])))


def _separates_patterns(layer: Layer, errors: ErrorModel, colours: Colours) -> bool:
    columns = layer.grid(colours.periods).reshape(colours.count, -1)

    def are_separate(patterns: Sequence[Shape]) -> bool:
        sums = [np.bitwise_xor.reduce(columns[_placed_colours(colours, p)], axis=1) for p in patterns]
        syndromes = np.concatenate([np.zeros_like(columns[:1]), *sums])
        syndromes = syndromes[np.lexsort(syndromes.T)]
        return bool((syndromes[1:] != syndromes[:-1]).any(axis=1).all())

    # A drawn layer with thousands of colours fails among a few patterns already, and sorting all takes seconds.
    return are_separate(errors.patterns[:_FIRST_PATTERNS]) and are_separate(errors.patterns)


def _separates_shapes(layer: Layer, errors: ErrorModel, colours: Colours) -> bool:
    from ..algebra.kernels import unions_are_independent

    # If the differences within a shape have distinct colours, a set of colours is one pattern at one colour.
    differences = {subtract(a, b) for shape in errors.shapes for a in shape for b in shape}
    if len(np.unique(colours.of(list(np.array(list(differences)).T)))) < len(differences):
        return False
    columns = layer.grid(colours.periods).reshape(colours.count, -1)
    under = [_placed_colours(colours, shape) for shape in errors.shapes]
    return all(
        unions_are_independent(columns, first[0], second) for first, second in combinations_with_replacement(under, 2)
    )
