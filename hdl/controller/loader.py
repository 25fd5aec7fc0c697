"""The way from the RAM: rows are asked for, queued, and gathered into tiles."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.wiring import In, Out

from ..lib.counters import below, raster_counter
from ..lib.logic import Block, wire
from .tasks import EngineShape


class Loader(Block):
    """Loads tiles in order, a row in every clock.

    Ports:
        wanted, tile (in): a tile to load. There is room for one for each slot.
        loads (out), row_valid, row (in): the rows asked for, and the RAM's answers, which cannot be stalled.
        cells (out): a stream of whole tiles.
        is_raw (in), raw_rows (out): while `is_raw`, the rows go to this stream instead.
    """

    def __init__(self, shape: EngineShape) -> None:
        self._shape = shape
        super().__init__(
            {
                "wanted": In(1),
                "tile": In(shape.tile_bits),
                "loads": Out(shape.loads),
                "row_valid": In(1),
                "row": In(shape.row_bits),
                "cells": Out(stream.Signature(shape.cells)),
                "is_raw": In(1),
                "raw_rows": Out(stream.Signature(shape.row_bits)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        shape = self._shape
        m.submodules.tiles = tiles = SyncFIFO(width=shape.tile_bits, depth=shape.slots)
        m.submodules.rows = rows = SyncFIFO(width=shape.row_bits, depth=shape.row_credits)
        asks = wire(m, self.loads.valid & self.loads.ready, "asks")
        pops = wire(m, rows.r_rdy & rows.r_en, "pops")
        asked = raster_counter(m, "asked", asks, [shape.rows])
        has_credit = below(m, shape.row_credits, shape.row_credits, asks, pops, "rows_under_way")
        has_room = wire(m, ~self.cells.valid | self.cells.ready, "has_room")
        m.d.comb += [
            tiles.w_en.eq(self.wanted),
            tiles.w_data.eq(self.tile),
            tiles.r_en.eq(asks & asked.last),
            self.loads.valid.eq(tiles.r_rdy & has_credit),
            self.loads.payload.eq(shape.row_address(tiles.r_data, asked.address)),
            rows.w_en.eq(self.row_valid),
            rows.w_data.eq(self.row),
            rows.r_en.eq((self.is_raw & self.raw_rows.ready) | (~self.is_raw & has_room)),
            self.raw_rows.valid.eq(rows.r_rdy),
            self.raw_rows.payload.eq(rows.r_data),
        ]

        gathers = wire(m, rows.r_rdy & has_room & ~self.is_raw, "gathers")
        gathered = raster_counter(m, "gathered", gathers, [shape.rows])
        cells = Signal(shape.cells, reset_less=True)
        with m.If(gathers):
            m.d.sync += cells.eq(Cat(cells[shape.row_bits :], rows.r_data))
        with m.If(has_room):
            m.d.sync += self.cells.valid.eq(gathers & gathered.last)
        m.d.comb += self.cells.payload.eq(cells)
        return m
