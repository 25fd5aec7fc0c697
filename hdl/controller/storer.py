"""The way to the RAM: a codeword goes out row by row."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Out

from ..lib.counters import raster_counter
from ..lib.logic import Block, kept_flag, part_of, wire
from .tasks import EngineShape


class Storer(Block):
    """Every task ends here, in order: one that stores takes a clock for each row, and any other one clock.

    Ports:
        endings (in): a stream of tasks, with the `tile` and its `cells` if it `stores`.
        raw_rows, injection (in): what an injection stores instead, and the cells that it flips.
        stores (out): the rows to write.
        retired (out): a task has ended.
    """

    def __init__(self, shape: EngineShape) -> None:
        self._shape = shape
        ending = data.StructLayout({"tile": shape.tile_bits, "cells": shape.cells, "stores": 1, "is_injection": 1})
        super().__init__(
            {
                "endings": In(stream.Signature(ending)),
                "raw_rows": In(shape.loaded_rows),
                "injection": In(shape.cells),
                "stores": Out(shape.stores),
                "retired": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        shape = self._shape
        stores = self.stores
        valid = Signal()
        is_storing = Signal()
        ending = Signal(self.endings.payload.shape(), reset_less=True)
        place = raster_counter(m, "row", stores.valid & stores.ready, [shape.rows])
        has_row = wire(m, ~ending.is_injection | self.raw_rows.valid, "has_row")
        is_over = kept_flag(m, ~is_storing | (has_row & stores.ready & place.last), "is_over")
        with m.If(is_over):
            m.d.sync += [valid.eq(self.endings.valid), is_storing.eq(self.endings.valid & self.endings.payload.stores)]
            m.d.sync += ending.eq(self.endings.payload)
        injected, encoded = (part_of(cells, place.address, shape.row_bits) for cells in (self.injection, ending.cells))
        row = Mux(ending.is_injection, self.raw_rows.payload ^ injected, encoded)
        m.d.comb += [
            # Nothing waits behind an injection, so its rows need not be looked at.
            self.endings.ready.eq(~is_storing | (stores.ready & place.last)),
            self.retired.eq(valid & is_over),
            self.raw_rows.ready.eq(is_storing & ending.is_injection & stores.ready),
            stores.valid.eq(is_storing & has_row),
            stores.payload.address.eq(shape.row_address(ending.tile, place.address)),
            stores.payload.row.eq(row),
        ]
        return m
