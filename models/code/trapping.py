"""Error trapping: shift a syndrome back until it is that of a pattern at the origin."""

from functools import cached_property
from math import prod
from typing import Any

import numpy as np

from ..algebra.gf2 import BitMatrix, Span, ones, to_words, word_count
from ..algebra.layers import Layer
from ..errors.lists import NO_CELL, CellRows
from ..errors.model import ErrorModel
from ..errors.shapes import Shape, add, along
from ..exceptions import FOR_COUNT, UnsupportedError
from ..types import Words
from .colours import Colours, identifier_colours, uses_table
from .locator import ErrorLocator


def shape_basis(layer: Layer, shape: Shape) -> BitMatrix:
    """The change of basis that makes the columns of `shape` the first unit vectors.

    The rest of the basis follows the last axis where it can, which keeps a step along that axis sparse.
    """
    span = Span(map(layer.column, shape))
    if len(span) < len(shape):
        raise UnsupportedError(
            "this code's columns under the whole shape are dependent, so its errors cannot be trapped",
            "Draw the part of the shape that fits the array as a mask",
        )
    for start in [*reversed(span.members), *(1 << bit for bit in range(layer.bits))]:
        span.add(start)
        while span.add(start := layer.steps[-1](start)):
            pass
    return BitMatrix(tuple(span.members), layer.bits).inverse


class Trap:
    """Recognises the patterns at the origin from one pure layer's syndrome.

    A pattern is a mask over `footprint`. With a `table`, it is looked up. Otherwise the syndrome is in the span
    of shape s when `views[s]` leaves nothing above that shape's cells, and the low bits are the pattern.
    The origin of a trapped pattern can lie up to `margin` cells before the array; `anchored` patterns touch
    every low face of the footprint, and so need no margin.
    """

    def __init__(self, layer: Layer, errors: ErrorModel) -> None:
        self.layer = layer
        self.errors = errors
        by_table = uses_table(errors)
        self.shapes = () if by_table else errors.shapes
        self.footprint = tuple(sorted({cell for part in self.shapes or errors.patterns for cell in part}))
        self.views = tuple(shape_basis(layer, shape) for shape in self.shapes)
        columns = BitMatrix(tuple(map(layer.column, self.footprint)), layer.bits)
        masks = [self.mask(pattern) for pattern in errors.patterns] if by_table else []
        self.table = {columns(mask): mask for mask in masks}
        self.anchored = by_table or errors.kind in ("box", "line")
        self.margin = tuple(0 if self.anchored or errors.wrap else b - 1 for b in errors.extent)
        self.places = add(errors.array, self.margin)

    def mask(self, cells: Shape) -> int:
        return sum(1 << self.footprint.index(cell) for cell in cells)

    def run(self, syndromes: Words, places: tuple[int, ...], must_fit: bool) -> tuple[CellRows, CellRows]:
        """Try a box of `places`. Returns each trapped place, and the footprint cells found there."""
        from .trapping_kernels import trap

        found = np.full((len(syndromes), self.errors.heaviest), NO_CELL, np.int64)
        where = np.zeros((len(syndromes), len(places)), np.int64)
        room = np.array(self.errors.array if must_fit and not self.errors.wrap else (), np.int64)
        start = self._start.apply(syndromes)
        trap(start, np.array(places), np.array(self.margin), room, *self._tables, where, found)
        return where, found

    @property
    def basis(self) -> BitMatrix:
        """In which to keep the syndrome while it is stepped, so that the first shape needs no view."""
        return self.views[0] if self.views else BitMatrix.identity(self.layer.bits)

    @cached_property
    def _start(self) -> BitMatrix:
        return self.basis @ self.layer.shift(self.margin)

    @cached_property
    def _tables(self) -> tuple[Any, ...]:
        def cell_lists(masks: list[int], width: int) -> CellRows:
            rows = [[*ones(mask), *[NO_CELL] * (width - mask.bit_count())] for mask in masks]
            return np.array(rows, np.int64).reshape(-1, width)

        layer = self.layer
        axes = self.errors.axes
        basis = self.basis
        moves = (basis @ layer.shift(along(axis, -1, axes)) @ basis.inverse for axis in range(axes))
        steps = np.array([move.byte_tables for move in moves])
        views = np.array([(view @ basis.inverse).byte_tables for view in self.views], np.uint64)
        views = views.reshape(-1, *steps.shape[1:])
        shapes = cell_lists(list(map(self.mask, self.shapes)), len(self.footprint))
        keys = sorted(self.table, key=lambda key: key % 2**64)
        patterns = cell_lists([self.table[key] for key in keys], self.errors.heaviest)
        return steps, views, shapes, to_words(keys, layer.bits), patterns, np.array(self.footprint)


class ScanLocator(ErrorLocator):
    """Traps on the whole syndrome at every place in turn."""

    keeps_line_rate = False

    def __init__(self, checks: Layer, errors: ErrorModel) -> None:
        self.errors = errors
        self.trap = Trap(checks, errors)

    def locate(self, syndromes: Words) -> CellRows:
        where, found = self.trap.run(syndromes, self.trap.places, must_fit=True)
        cells = where[:, None, :] + np.array(self.trap.footprint)[found]
        indices = np.ravel_multi_index(tuple(np.moveaxis(cells, 2, 0)), self.errors.array, mode="wrap")
        return np.where(found == NO_CELL, NO_CELL, indices)


class TrapWalkLocator(ErrorLocator):
    """Traps the pattern and its colour in the identifier, then walks the places of that colour."""

    def __init__(self, identifier: Layer, rest: Layer, colours: Colours, errors: ErrorModel) -> None:
        self.errors = errors
        self.rest = rest
        self.colours = colours
        self.trap = Trap(identifier, errors)
        bits = identifier.bits + rest.bits
        self._identifier_part = BitMatrix.selecting(range(identifier.bits), bits)
        self._rest_part = BitMatrix.selecting(range(identifier.bits, bits), bits)

    @cached_property
    def _walk_tables(self) -> tuple[Any, ...]:
        errors = self.errors
        sides = add(errors.array, errors.extent) if errors.wrap else errors.array
        columns = self.rest.grid(sides).reshape(prod(sides), word_count(self.rest.bits))
        cells = np.indices(errors.array, sparse=True)
        colours = np.broadcast_to(self.colours.of(cells), errors.array).ravel().astype(np.uint16)
        members = np.ravel_multi_index(cells, sides).ravel()[np.argsort(colours, kind="stable")]
        starts = np.concatenate([[0], np.cumsum(np.bincount(colours, minlength=self.colours.count))])
        return np.array(sides), columns, _fold(columns), members.astype(np.uint32), starts

    def locate(self, syndromes: Words) -> CellRows:
        from .trapping_kernels import anchor, walk

        errors = self.errors
        where, found = self.trap.run(self._identifier_part.apply(syndromes), self.colours.periods, must_fit=False)
        # Walk with the corner of the pattern's own bounding box, which is always a cell of the array.
        patterns = np.empty((*found.shape, errors.axes), np.int64)
        weights = np.empty(len(found), np.int64)
        anchor(found, np.array(self.trap.footprint), where, patterns, weights)
        colours = self.colours.of(list(where.T))
        rest = self._rest_part.apply(syndromes)
        located = np.full_like(found, NO_CELL)
        walk(rest, _fold(rest), colours, patterns, weights, np.array(errors.array), *self._walk_tables, located)
        return located


def _fold(vectors: Words) -> np.ndarray:
    """A linear 16-bit digest, small enough that a whole array's stay in cache."""
    return np.asarray(np.bitwise_xor.reduce(np.ascontiguousarray(vectors).view(np.uint16), axis=1))


def trapping_locator(layers: tuple[Layer, ...], errors: ErrorModel) -> ErrorLocator:
    """The locator for pure layers: trap and walk if the first is an identifier, and otherwise a scan."""
    if errors.count > 1:
        raise UnsupportedError("this family corrects one cluster", FOR_COUNT)
    colours = identifier_colours(layers[0], errors) if len(layers) > 1 else None
    if colours:
        return TrapWalkLocator(layers[0], Layer.join(layers[1:]), colours, errors)
    return ScanLocator(Layer.join(layers), errors)
