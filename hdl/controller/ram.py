"""The port to the memory that holds the cells, and a block RAM that serves it."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...models import limits
from ..lib.counters import below
from ..lib.logic import Block, gated, register, wire
from ..lib.queue import queue
from ..lib.ram import RamStyle, Write
from .tasks import EngineShape

_MAX_ROWS = 1 << 20

MEMORY_MEANINGS = {
    "valid": "a command is offered, and holds until it is taken",
    "ready": "the command is taken",
    "write": "the command is a write",
    "address": "a row of a tile",
    "wdata": "the row to write",
    "rvalid": "`mem_rdata` answers the oldest read",
    "rdata": "the row that was read",
}


def memory_signature(shape: EngineShape) -> wiring.Signature:
    """A command moves when `valid` and `ready` are set, and holds until then. Commands take effect in order.

    Each read is answered by one clock of `rvalid` with `rdata`, in order, any number of clocks later.
    """
    return wiring.Signature(
        {
            "valid": Out(1),
            "ready": In(1),
            "write": Out(1),
            "address": Out(shape.address_bits),
            "wdata": Out(shape.row_bits),
            "rvalid": In(1),
            "rdata": In(shape.row_bits),
        }
    )


class RowMemory(Block):
    """The engine's side of a memory. A row comes `READ_LATENCY` clocks after its load, at the earliest."""

    def __init__(self, shape: EngineShape, **others: wiring.Member) -> None:
        ports = {"loads": In(shape.loads), "stores": In(shape.stores), "rows": Out(shape.loaded_rows)}
        self._shape = shape
        super().__init__(ports | others)


class BlockRam(RowMemory):
    """Takes a load and a store in every clock, which are never of the same row."""

    def __init__(self, shape: EngineShape, rams: RamStyle) -> None:
        self._depth = shape.tiles * shape.rows
        self._rams = rams
        limits.require("rows of block RAM", self._depth, _MAX_ROWS, "Choose fewer --tiles, or --memory external")
        rams.require_depth("rows of block RAM", self._depth, "Choose fewer --tiles")
        super().__init__(shape)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        store = self.stores.payload
        write = Write(self.stores.valid, store.address, store.row)
        row = self._rams.array(m, "cells", self._depth, write, self.loads.payload, self.rows.ready)
        m.d.comb += [self.rows.payload.eq(row), self.loads.ready.eq(self.rows.ready), self.stores.ready.eq(1)]
        is_read = Signal()
        with m.If(self.rows.ready):
            m.d.sync += [is_read.eq(self.loads.valid), self.rows.valid.eq(is_read)]
        return m


class SharedPort(RowMemory):
    """Puts loads and stores on the one `port` of an external memory. A store goes first, unless a load is on offer."""

    def __init__(self, shape: EngineShape) -> None:
        super().__init__(shape, **{"port": Out(memory_signature(shape))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        port = self.port
        store = self.stores.payload
        # The memory's answers cannot be stalled, so each read has room waiting for it.
        credits = self._shape.row_credits
        has_row, row = queue(m, "answers", credits, port.rvalid, port.rdata, self.rows.ready, carries_code=True)
        asks = self.loads.valid & self.loads.ready
        is_taken = register(m, has_row & self.rows.ready, "is_taken", reset=True)
        has_credit = below(m, credits, credits, asks, is_taken, "reads_under_way")
        loads = wire(m, self.loads.valid & has_credit, "loads")
        is_load_held = Signal()
        m.d.sync += is_load_held.eq(port.valid & ~port.write & ~port.ready)
        m.d.comb += [
            port.valid.eq(loads | self.stores.valid),
            port.write.eq(self.stores.valid & ~is_load_held),
            port.address.eq(Mux(port.write, store.address, gated(self.loads.payload, loads))),
            port.wdata.eq(gated(store.row, port.write)),
            self.stores.ready.eq(port.ready & ~is_load_held),
            self.loads.ready.eq(port.ready & ~port.write & has_credit),
            self.rows.valid.eq(has_row),
            self.rows.payload.eq(row),
        ]
        return m
