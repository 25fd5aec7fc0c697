"""The port to the memory that holds the cells, and a block RAM that serves it."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from ...models import limits
from ..lib.logic import Block, gated
from ..lib.ram import BLANK_RAM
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
    """The engine's side of a memory."""

    def __init__(self, shape: EngineShape, **others: wiring.Member) -> None:
        ports = {"loads": In(shape.loads), "stores": In(shape.stores), "row_valid": Out(1), "row": Out(shape.row_bits)}
        super().__init__(ports | others)


class BlockRam(RowMemory):
    """Takes a load and a store in every clock, and answers in one. The two never have the same address."""

    def __init__(self, shape: EngineShape) -> None:
        self._shape = shape
        remedy = "Choose fewer --tiles, or --memory external"
        limits.require("rows of block RAM", shape.tiles * shape.rows, _MAX_ROWS, remedy)
        super().__init__(shape)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        shape = self._shape
        depth = max(2, shape.tiles * shape.rows)
        m.submodules.cells = cells = memory.Memory(shape=shape.row_bits, depth=depth, init=[], attrs=BLANK_RAM)
        writer = cells.write_port()
        reader = cells.read_port()
        store = self.stores.payload
        m.d.comb += [writer.addr.eq(store.address), writer.data.eq(store.row), writer.en.eq(self.stores.valid)]
        m.d.comb += [reader.addr.eq(self.loads.payload), reader.en.eq(self.loads.valid), self.row.eq(reader.data)]
        m.d.comb += [self.loads.ready.eq(1), self.stores.ready.eq(1)]
        m.d.sync += self.row_valid.eq(self.loads.valid)
        return m


class SharedPort(RowMemory):
    """Puts loads and stores on the one `port` of an external memory. A store goes first, unless a load is on offer."""

    def __init__(self, shape: EngineShape) -> None:
        super().__init__(shape, **{"port": Out(memory_signature(shape))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        port = self.port
        store = self.stores.payload
        is_load_held = Signal()
        m.d.sync += is_load_held.eq(port.valid & ~port.write & ~port.ready)
        m.d.comb += [
            port.valid.eq(self.loads.valid | self.stores.valid),
            port.write.eq(self.stores.valid & ~is_load_held),
            port.address.eq(Mux(port.write, store.address, gated(self.loads.payload, self.loads.valid))),
            port.wdata.eq(gated(store.row, port.write)),
            self.stores.ready.eq(port.ready & ~is_load_held),
            self.loads.ready.eq(port.ready & ~port.write),
            self.row_valid.eq(port.rvalid),
            self.row.eq(port.rdata),
        ]
        return m
