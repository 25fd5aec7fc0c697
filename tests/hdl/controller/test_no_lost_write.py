"""A proof that the tile engine never loses an answered write, for any tasks, stalls and faults, and for ever.

The engine is built small, and a free choice of flags stands in for the code, whose word cores have their own proofs.
"""

import re

import pytest
from amaranth.hdl import Cat, EnableInserter, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.wiring import In, Out
from reachability import can_rise

from clusterecc.hdl.backend.verilog import to_verilog
from clusterecc.hdl.controller.engine import TileEngine
from clusterecc.hdl.controller.ram import SharedPort
from clusterecc.hdl.controller.tasks import EngineShape

pytestmark = pytest.mark.slow
TINY = {"tiles": 2, "lanes": 1, "lane_bits": 1, "row_credits": 1}
# Three tasks under way let a tile come back behind another. Two words to a tile let one write take over a store.
THREE_TASKS = EngineShape(rows=1, row_bits=1, words=1, slots=3, **TINY)
TWO_ROWS = EngineShape(rows=2, row_bits=1, words=2, slots=2, **TINY)


class PlainEncoder(wiring.Component):
    def __init__(self, cells):
        super().__init__({"data_i": In(cells), "codeword_o": Out(cells)})

    def elaborate(self, platform):
        m = Module()
        m.d.comb += self.codeword_o.eq(self.data_i)
        return m


class CapriciousDecoder(wiring.Component):
    """It gives the cells as they are, with any flags."""

    def __init__(self, cells):
        inputs = {"flags": In(2), "enable_i": In(1), "valid_i": In(1), "codeword_i": In(cells)}
        flags = dict.fromkeys(("valid_o", "corrected_o", "uncorrectable_o"), Out(1))
        super().__init__(inputs | flags | {"data_o": Out(cells), "error_o": Out(cells)})

    def elaborate(self, platform):
        m = Module()
        m.d.sync += [self.valid_o.eq(self.valid_i), self.data_o.eq(self.codeword_i)]
        m.d.sync += [self.corrected_o.eq(self.flags == 1), self.uncorrectable_o.eq(self.flags == 2)]
        return EnableInserter(self.enable_i)(m)


def harness(shape):
    """`lost` rises if a read of the watched word, or the RAM when all is idle, lacks the last answered write."""
    m = Module()
    names = ["offers", "tile", "word", "bit", "writes", "blind", "scrubs", "takes", "ready", "answers", "forget"]
    free = {name: Signal(name=name) for name in names}
    decoder = CapriciousDecoder(shape.cells)
    m.submodules.engine = engine = TileEngine(shape, PlainEncoder(shape.cells), decoder)
    m.submodules.port = shared = SharedPort(shape)
    wiring.connect(m, engine.loads, shared.loads)
    wiring.connect(m, shared.rows, engine.rows)
    wiring.connect(m, engine.stores, shared.stores)
    task = engine.tasks.payload
    writes = free["writes"] & ~free["scrubs"]
    m.d.comb += [
        engine.tasks.valid.eq(free["offers"]),
        task.word.eq(free["word"]),
        Cat(task.tile, task.data).eq(Cat(free["tile"], free["bit"])),
        Cat(task.stores, task.strobes, task.is_blind).eq(Cat(writes, writes, writes & free["blind"])),
        Cat(task.is_scrub, task.is_answered).eq(Cat(free["scrubs"], ~free["scrubs"])),
        engine.answers.ready.eq(free["takes"]),
        engine.forget.eq(free["forget"]),
    ]

    # The watched word is address 0. Any other row may read as anything, and here reads as 0.
    port = shared.port
    stored = Signal()
    m.submodules.reads = reads = SyncFIFO(width=1, depth=shape.row_credits)
    m.d.comb += [
        port.ready.eq(free["ready"]),
        reads.w_en.eq(port.valid & port.ready & ~port.write),
        reads.w_data.eq(stored & (port.address == 0)),
        reads.r_en.eq(free["answers"]),
        port.rvalid.eq(reads.r_rdy & free["answers"]),
        port.rdata.eq(reads.r_data),
    ]
    with m.If(port.valid & port.ready & port.write & (port.address == 0)):
        m.d.sync += stored.eq(port.wdata)

    # A blind write to the tile's other word clears the watched one.
    is_watched = (task.tile == 0) & ((task.word == 0) | task.is_blind)
    m.submodules.waiting = waiting = SyncFIFO(width=2, depth=shape.slots)
    answer = engine.answers.payload
    is_answered = engine.answers.valid & engine.answers.ready
    m.d.comb += [
        waiting.w_en.eq(engine.tasks.valid & engine.tasks.ready & task.is_answered),
        waiting.w_data.eq(Cat(is_watched, Mux(task.word != 0, 0, task.data))),
        waiting.r_en.eq(is_answered),
    ]
    concerns_it = is_answered & ~answer.error & waiting.r_data[0]
    written = Signal()
    with m.If(concerns_it & answer.is_write):
        m.d.sync += written.eq(waiting.r_data[1])
    lost = Signal()
    m.d.comb += lost.eq(
        (concerns_it & ~answer.is_write & (answer.data != written)) | (engine.is_idle & (stored != written))
    )
    verilog = to_verilog(m, "harness", free | {"flags": decoder.flags, "lost": lost})
    # Reset is the state at power-up. The RAM is then filled anew, so no write is meant to outlast one.
    return verilog.replace("if (rst)", "if (1'b0)")


@pytest.mark.parametrize("shape", [THREE_TASKS, TWO_ROWS], ids=["three tasks", "two rows"])
def test_an_answered_write_is_never_lost(shape):
    assert can_rise(harness(shape), "harness", seconds=900) is False


@pytest.mark.parametrize(
    ("signal", "fault"),
    [("engine_scoreboard_is_under_way", "1'b0"), ("engine_scoreboard_follows", "1'b1")],
    ids=["loads a tile that is under way", "takes any tile for the last"],
)
def test_the_proof_fails_for_an_engine_that(signal, fault):
    faulty, changes = re.subn(rf"(\.o\({signal}\),\s+\.i\()[^;]*;", rf"\g<1>{fault}));", harness(THREE_TASKS))
    assert changes == 1 and can_rise(faulty, "harness") is True
