"""Decoding any short code: light errors by a sorted table, and wide windows by linear algebra."""

from functools import cached_property
from math import comb, prod

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...algebra.gf2 import BitMatrix, Subspace, sort_keys, to_words
from ...code.confusions import spelt_out, window_space
from ...code.locator import ErrorLocator
from ...errors.lists import NO_CELL, CellRows, listing_size, syndromes_of
from ...errors.model import ErrorModel
from ...errors.shapes import add
from ...errors.windows import Window, split_errors
from ...types import Words


class TableLocator(ErrorLocator):
    def __init__(self, matrix: BitMatrix, errors: ErrorModel) -> None:
        self.matrix = matrix
        self.errors = errors
        self._columns = to_words(matrix.columns, matrix.height)
        self.keeps_line_rate = not errors.is_shaped or _matchers(errors) <= limits.MATCHERS

    @cached_property
    def _table(self) -> tuple[NDArray[np.generic], CellRows]:
        listed = split_errors(self.errors).listed
        keys = sort_keys(syndromes_of(self._columns, listed))
        order = np.argsort(keys)
        return keys[order], listed[order]

    @cached_property
    def _spaces(self) -> dict[Window, Subspace]:
        windows = split_errors(self.errors).windows
        return {window: window_space(self._columns, self.matrix.height, window) for window in windows}

    def locate(self, syndromes: Words) -> CellRows:
        located = np.full((len(syndromes), self.errors.heaviest * self.errors.count), NO_CELL, np.int64)
        keys, listed = self._table
        if len(keys):
            wanted = sort_keys(syndromes)
            at = np.searchsorted(keys[:-1], wanted)
            hits = np.flatnonzero(keys[at] == wanted)
            located[hits, : listed.shape[1]] = listed[at[hits]]
        for window, space in self._spaces.items():
            if len(hits := np.flatnonzero(space.holds(syndromes))):
                located[hits] = NO_CELL
                located[hits, : len(window)] = spelt_out(space, window, syndromes[hits])
        return located


def _matchers(errors: ErrorModel) -> int:
    """At most how many its hardware needs: one for each choice of the heaviest clusters."""
    if errors.heaviest == 1 and errors.count <= 2:
        return errors.cells
    if not errors.takes_subsets:
        return listing_size(errors)
    placements = sum(comb(len(shape), min(len(shape), errors.heaviest)) for shape in errors.shapes)
    places = errors.cells if errors.wrap or errors.is_box else prod(add(errors.array, errors.extent))
    return comb(placements * places, errors.count)
