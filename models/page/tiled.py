"""What every page of tiles shares, whatever their family and their way of decoding."""

from functools import cached_property
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..code.block_code import BlockCode, TileGroup, as_bits
from ..code.frames import pack
from ..text import format_sides
from ..types import Indices
from .tiling import Tiling


class Tiled(BlockCode):
    """A frame is uncorrectable if any tile is, and only those tiles pass unchanged."""

    is_page = True

    def __init__(self, tile: BlockCode, tiling: Tiling) -> None:
        tile.require_no_address("the tiles of a page")
        self._tile = tile
        self.tiling = tiling
        self.errors = tile.errors.on(tiling.array)
        self.detect = tile.detect.on(tiling.array) if tile.detect else None
        self.tile_count = tiling.count
        self.proof = f"for one tile, {tile.proof}"

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {format_sides(self.array)} of {self.tiling.count} tiles, each {self.tile!r}>"

    @property
    def tile(self) -> Any:
        return self._tile

    @property
    def family(self) -> str:
        return self._tile.family

    @property
    def is_exact(self) -> bool:
        return self._tile.is_exact

    def tile_status(self, frames: ArrayLike) -> NDArray[np.uint8]:
        """The `Status` of each tile, shaped (..., *grid), for frames shaped (..., *array)."""
        bits, batch = as_bits(frames, self.array, "frames")
        return self.codec.correct_tiles(pack(bits)).reshape(*batch, *self.tiling.grid)

    @property
    def miscorrection(self) -> float:
        return self._tile.miscorrection

    @property
    def scope(self) -> str:
        return f"in each {format_sides(self.tile.array)} tile of {format_sides(self.array)}"

    def find(self, cells: Indices) -> tuple[Indices, Indices]:
        return self.tiling.find(cells)

    def place(self, tiles: Indices, cells: Indices) -> Indices:
        return self.tiling.place(tiles, cells)

    @cached_property
    def tile_groups(self) -> list[TileGroup]:
        cells = np.arange(self._tile.errors.cells).reshape(self._tile.array)
        return [
            TileGroup(
                self._tile.errors.on(size),
                cells[tuple(map(slice, size))].ravel(),
                np.flatnonzero(self.tiling.size_of == index),
            )
            for index, size in enumerate(self.tiling.sizes)
        ]

    @property
    def cluster(self) -> str:
        """The cluster that is corrected wherever it lies in the page."""
        errors = self.errors
        steps = self.tiling.interleave
        if errors.is_box and errors.is_full and errors.count == 1:
            return f"box:{format_sides([side * step for side, step in zip(errors.size, steps)])}"
        return str(errors) + (f", with each cell grown to {format_sides(steps)}" if prod(steps) > 1 else "")

    @property
    def definition(self) -> dict[str, Any]:
        tiling = self.tiling
        grid = {"array": list(self.array), "tile": list(tiling.tile), "interleave": list(tiling.interleave)}
        return {"family": self.family, **grid} | self._tile.definition | grid

    def _own_info(self) -> dict[str, Any]:
        return {
            "grid": list(self.tiling.grid),
            "cluster": self.cluster,
            "tile_check_bits": self.tile.check_bits,
            "tile_lower_bound": self.tile.lower_bound,
        }
