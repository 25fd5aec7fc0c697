"""One size of tile in a page: the tile's code, shortened to the cells that the page's edge leaves."""

from __future__ import annotations

from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ..code.block_code import TileGroup
from ..code.check_matrix import CheckMatrix
from ..code.code import Code
from ..code.frames import Status
from ..code.inversion import random_masks, stuck_inversion
from ..errors.lists import NO_CELL, CellRows
from ..errors.model import ErrorModel
from ..errors.sampling import random_errors
from ..errors.shapes import normalise
from ..exceptions import InputError
from ..text import format_sides
from ..types import Words
from .tiling import Tiling

_MASKS_TRIED = 1024


def with_pieces(errors: ErrorModel) -> ErrorModel:
    """The model with whatever the border between two tiles leaves of a listed pattern. Shapes have that already."""
    if errors.takes_subsets:
        return errors
    if errors.terms:
        terms = tuple(map(with_pieces, errors.terms))
        is_closed = terms == errors.terms
        return errors if is_closed else replace(errors, terms=terms, spelling="+".join(term.spec for term in terms))
    found = set(errors.shapes)
    for axis in range(errors.axes):
        runs = product(tuple(found), range(errors.extent[axis]), range(errors.extent[axis]))
        pieces = ([cell for cell in pattern if low <= cell[axis] <= high] for pattern, low, high in runs)
        found |= {normalise(piece) for piece in pieces if piece}
    return replace(errors, shapes=tuple(sorted(found)))


def require_aligned_blocks(errors: ErrorModel, tiling: Tiling) -> None:
    """A tile's blocks start at its own cell 0, so they are the page's only if they fill it."""
    for term in errors.blocks:
        if any(t % b and n > whole for t, b, n, whole in zip(tiling.tile, term.size, tiling.array, tiling.block)):
            raise InputError(
                f"the tile {format_sides(tiling.tile)} is not whole blocks of {term.spec}, so the page's blocks would "
                "straddle those of its tiles",
                "Choose a --tile whose sides are multiples of the block's",
            )


class TileCode:
    """The low corner, of sides `size`, of a code's array. Cells are raster indices in that whole array.

    It has check cells of its own, since the code's may be cut off. Bit k of `inversion` inverts check cell k.
    """

    def __init__(self, code: Code, group: TileGroup, inversion: int = 0) -> None:
        self.code = code
        self.errors = group.errors
        self.size = group.errors.array
        self.inversion = inversion
        self.cells = group.cells
        self._matrix = CheckMatrix(code.columns[self.cells], code.checks.bits)
        self.check_indices = self.cells[self._matrix.check_indices]
        self.check_bits = len(self.check_indices)
        self.check_columns = self._matrix.check_columns
        if inversion >> self.check_bits:
            raise InputError(
                f"the inversion mask {inversion:#x} has more bits than the {self.check_bits} check cells "
                f"of a {format_sides(self.size)} tile"
            )
        # A format's offset may lie outside what a short tile's cells can reach, so only its share within counts.
        self.offset = self.check_columns(self.check_columns.inverse(code.offset) ^ inversion)

    def diagnose(self, syndromes: Words) -> tuple[CellRows, NDArray[np.uint8]]:
        """As `Codec.diagnose`. An error that lies in the missing cells is no error of this tile."""
        errors, status = self.code.codec.diagnose(syndromes)
        if self.size != self.code.array:
            outside = (np.isin(errors, self.cells, invert=True) & (errors != NO_CELL)).any(axis=1)
            errors[outside] = NO_CELL
            status[outside] = Status.UNCORRECTABLE
        return errors, status

    def random_errors(self, number: int, rng: np.random.Generator) -> CellRows:
        errors = random_errors(self.errors, number, rng)
        return np.where(errors == NO_CELL, NO_CELL, self.cells[errors])

    def stuck_inversion(self) -> int | None:
        """An inversion with which all zeros and all ones are both uncorrectable, if one is found."""
        masks = random_masks(self.check_bits, _MASKS_TRIED)
        mask = stuck_inversion(self._matrix, self.offset, self.diagnose, masks)
        return None if mask is None else self.inversion ^ mask
