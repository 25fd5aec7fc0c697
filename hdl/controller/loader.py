"""The way from the RAM: rows are asked for, and gathered into tiles."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..backend.attributes import CARRIES_CODE
from ..lib.counters import raster_counter
from ..lib.logic import Block, disguised, held, kept_flag
from ..lib.queue import queue
from .tasks import EngineShape


class Loader(Block):
    """Loads tiles in order, a row in every clock.

    Ports:
        wanted, tile (in): a tile to load. There is room for one for each slot.
        loads (out), rows (in): streams of the rows asked for, and of the RAM's answers.
        cells (out): a stream of whole tiles.
        cells_tile (out): if the code covers it, the number of the tile in `cells`.
        is_raw (in), raw_rows (out): while `is_raw`, the rows go to this stream instead.
    """

    def __init__(self, shape: EngineShape) -> None:
        self._shape = shape
        super().__init__(
            {
                "wanted": In(1),
                "tile": In(shape.tile_bits),
                "loads": Out(shape.loads),
                "rows": In(shape.loaded_rows),
                "cells": Out(stream.Signature(shape.cells)),
                "cells_tile": Out(shape.tile_bits),
                "is_raw": In(1),
                "raw_rows": Out(shape.loaded_rows),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        shape = self._shape
        has_tile = self.loads.valid
        asked = raster_counter(m, "asked", has_tile & self.loads.ready, [shape.rows])
        is_wanted, tile = queue(m, "tiles", shape.slots, self.wanted, self.tile, self.loads.ready & asked.last)
        m.d.comb += has_tile.eq(kept_flag(m, is_wanted, "has_tile"))
        m.d.comb += self.loads.payload.eq(shape.row_address(tile, asked.address))

        raw = self.raw_rows
        is_raw_free = kept_flag(m, ~raw.valid | raw.ready, "is_raw_free")
        has_room = kept_flag(m, (~self.cells.valid | self.cells.ready) & is_raw_free, "has_room")
        # A copy of `has_room`, which saves this wide enable a level of logic.
        is_full = disguised(m, self.cells.valid, "is_full")
        gathers = kept_flag(m, self.rows.valid & (~is_full | self.cells.ready) & is_raw_free, "gathers")
        gathered = raster_counter(m, "gathered", gathers, [shape.rows])
        cells = Signal(shape.cells, reset_less=True, attrs={CARRIES_CODE: 1})
        with m.If(gathers):
            m.d.sync += cells.eq(Cat(cells[shape.row_bits :], self.rows.payload))
        if shape.covers_tile:
            # A queue of its own, so that a fault on the way to the RAM's address cannot reach the decoder's too.
            _, arriving = queue(m, "arriving_tiles", shape.slots, self.wanted, self.tile, gathers & gathered.last)
            m.d.comb += self.cells_tile.eq(held(m, arriving, gathers, "gathered_tile"))
        with m.If(has_room):
            m.d.sync += self.cells.valid.eq(self.rows.valid & gathered.last & ~self.is_raw)
            m.d.sync += raw.valid.eq(self.rows.valid & self.is_raw)
        m.d.comb += [
            self.rows.ready.eq(has_room),
            self.cells.payload.eq(cells),
            raw.payload.eq(cells[-shape.row_bits :]),
        ]
        return m
