"""A page or a volume: a grid of tiles, each a codeword that corrects its own cluster."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..code.code import Code
from ..code.codec import decode_by_syndromes
from ..code.inversion import no_inversion
from ..errors.bounds import reiger_bound
from ..errors.lists import NO_CELL, CellRows
from ..errors.windows import error_count
from ..exceptions import InputError
from ..text import format_sides
from ..types import Cell, Indices, Words
from .codec import PageCodec
from .tile import TileCode, require_aligned_blocks, with_pieces
from .tiled import Tiled
from .tiling import Tiling


class Page(Tiled):
    """A frame made of many codewords. Get one from `design` with `tile` or `interleave`, or from `load`.

    It encodes and decodes as a `Code` does. A frame is uncorrectable if any tile is, and only those tiles pass
    unchanged. `tile` is the code of a whole tile, and `errors` is what each tile corrects.

    >>> from clusterecc.models import design
    >>> page = design("40x50", "box:2x2", "fire", tile="16x16")
    >>> frame = page.encode([1] * page.data_bits)
    >>> frame[15:17, 3:5] ^= 1
    >>> page.tile_status(frame)[:, 0].tolist()
    [1, 1, 0]
    """

    _tile: Code

    def __init__(self, tile: Code, tiling: Tiling, inversions: Mapping[Cell, int] | None = None) -> None:
        """`inversions` has a mask of inverted check cells for some of the tiles' sizes."""
        super().__init__(tile, tiling)
        if tile.errors.wrap or with_pieces(tile.errors) != tile.errors:
            raise InputError(f"a code for {tile.errors} does not correct the clusters that straddle tiles")
        for model in filter(None, (tile.errors, tile.detect)):
            require_aligned_blocks(model, tiling)
        masks = inversions or {}
        if unknown := masks.keys() - set(tiling.sizes):
            raise InputError(f"no tile has the size {format_sides(min(unknown))}")
        self.tile_codes = [TileCode(tile, group, masks.get(group.errors.array, 0)) for group in self.tile_groups]
        places = (
            tiling.place(numbers[:, None], tile_code.check_indices).ravel() for tile_code, numbers in self.groups()
        )
        self.check_indices = np.sort(np.concatenate(list(places)))

    @property
    def tile(self) -> Code:
        return self._tile

    def groups(self) -> Iterator[tuple[TileCode, Indices]]:
        return zip(self.tile_codes, (group.numbers for group in self.tile_groups))

    @cached_property
    def codec(self) -> PageCodec:
        return PageCodec(self.tile, self.tiling, list(self.groups()), self.check_indices)

    def inverted(self) -> Page:
        """A sliver may have no unused syndrome, and is then left as it is."""
        masks = {tile_code.size: tile_code.stuck_inversion() for tile_code in self.tile_codes}
        if masks[self.tile.array] is None:
            raise no_inversion("tile")
        return Page(self.tile, self.tiling, {size: mask for size, mask in masks.items() if mask})

    @property
    def bounds(self) -> tuple[int, int]:
        """The tiles fail independently, so their numbers of errors multiply and their Reiger bounds add up."""
        outcomes = prod((1 + error_count(tile_code.errors)) ** len(tiles) for tile_code, tiles in self.groups())
        reiger = sum(reiger_bound(tile_code.errors) * len(tiles) for tile_code, tiles in self.groups())
        return (outcomes - 1).bit_length(), reiger

    def decode_errors(self, tiles: Indices, owners: Indices, cells: Indices) -> tuple[NDArray[np.uint8], Indices]:
        return decode_by_syndromes(self.tile.columns, partial(self._diagnose, tiles), owners, cells)

    def _diagnose(self, tiles: Indices, syndromes: Words) -> tuple[CellRows, NDArray[np.uint8]]:
        errors = np.full((len(tiles), self.errors.heaviest * self.errors.count), NO_CELL)
        status = np.zeros(len(tiles), np.uint8)
        for index, tile_code in enumerate(self.tile_codes):
            chosen = self.tiling.size_of[tiles] == index
            errors[chosen], status[chosen] = tile_code.diagnose(syndromes[chosen])
        return errors, status

    @property
    def definition(self) -> dict[str, Any]:
        masks = {
            format_sides(tile_code.size): hex(tile_code.inversion)
            for tile_code in self.tile_codes
            if tile_code.inversion
        }
        return super().definition | ({"inversion": masks} if masks else {})

    def sparse_rows(self) -> list[Indices]:
        """Tile after tile."""
        ones = self.tile.check_bits * self.errors.cells // 2
        limits.require("bytes in the sparse matrix", 8 * ones, limits.MATRIX_BYTES, "Take one tile's with --tile")
        rows: dict[int, list[Indices]] = {}
        for tile_code, tiles in self.groups():
            # In terms of its check cells, a short tile's matrix has full rank too.
            entries = tile_code.check_columns.inverse.apply(self.tile.columns[tile_code.cells]).view(np.uint8)
            cells = [tile_code.cells[(entries[:, k // 8] >> (k % 8)) & 1 == 1] for k in range(tile_code.check_bits)]
            rows |= {tile: [self.tiling.place(tile, row) for row in cells] for tile in tiles}
        return [row for tile in sorted(rows) for row in rows[tile]]
