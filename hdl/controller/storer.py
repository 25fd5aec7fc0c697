"""The way to the RAM: a codeword goes out row by row."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib.wiring import In, Out

from ..backend.attributes import CARRIES_CODE
from ..lib.counters import raster_counter
from ..lib.logic import Block, kept_flag, part_of, wire
from .tasks import EngineShape


class Storer(Block):
    """Every task ends here, in order: one that stores takes a clock for each row, and any other one clock.

    Ports:
        endings (in): a stream of tasks.
        raw_rows, injection (in): what an injection stores instead, and the cells that it flips.
        stores (out): the rows to write.
        retired (out): a task has ended.
    """

    def __init__(self, shape: EngineShape) -> None:
        self._shape = shape
        super().__init__(
            {
                "endings": In(shape.endings),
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
        ending = self.endings.payload
        tile = Signal(shape.tile_bits, reset_less=True)
        cells = Signal(shape.cells, reset_less=True, attrs={CARRIES_CODE: 1})
        is_injection = Signal(reset_less=True)
        place = raster_counter(m, "row", stores.valid & stores.ready, [shape.rows])
        has_row = wire(m, ~is_injection | self.raw_rows.valid, "has_row")
        is_over = kept_flag(m, ~is_storing | (has_row & stores.ready & place.last), "is_over")
        with m.If(is_over):
            m.d.sync += [valid.eq(self.endings.valid), is_storing.eq(self.endings.valid & ending.stores)]
            m.d.sync += [tile.eq(ending.tile), cells.eq(ending.cells), is_injection.eq(ending.is_injection)]
        injected, encoded = (part_of(whole, place.address, shape.row_bits) for whole in (self.injection, cells))
        row = Mux(is_injection, self.raw_rows.payload ^ injected, encoded)
        m.d.comb += [
            # Nothing waits behind an injection, so its rows need not be looked at.
            self.endings.ready.eq(~is_storing | (stores.ready & place.last)),
            self.retired.eq(valid & is_over),
            self.raw_rows.ready.eq(is_storing & is_injection & stores.ready),
            stores.valid.eq(is_storing & has_row),
            stores.payload.address.eq(shape.row_address(tile, place.address)),
            stores.payload.row.eq(row),
        ]
        return m
