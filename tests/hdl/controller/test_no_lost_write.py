"""A proof that the tile engine never loses an answered write, for any tasks, stalls and faults, and for ever.

The prover's time grows steeply with the state, so the proof has three parts, each on a reduced size: the whole engine
with two slots and simple queues; the real queue against the simple one; the scoreboard with more slots.
A free choice of flags stands in for the code, whose word cores have their own proofs.
"""

import re

import pytest
from amaranth.hdl import Cat, EnableInserter, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from reachability import can_rise

from clusterecc.hdl.backend.verilog import to_verilog
from clusterecc.hdl.controller.engine import TileEngine
from clusterecc.hdl.controller.scoreboard import Scoreboard
from clusterecc.hdl.controller.tasks import EngineShape
from clusterecc.hdl.lib.queue import queue

pytestmark = pytest.mark.slow
TINY = {"tiles": 2, "row_bits": 1, "lanes": 1, "lane_bits": 1}
# Two words to a tile let one write take over another's store.
TWO_ROWS = EngineShape(rows=2, words=2, slots=2, **TINY)
FOUR_SLOTS = EngineShape(rows=1, words=1, slots=4, **TINY)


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


def shifting_queue(m, name, depth, push, word, ready):
    """A queue with no pointers, whose state is the same whenever its contents are."""
    size = 1 + len(word)
    entries = Signal(depth * size, name=name)
    left = Mux(ready, entries >> size, entries)
    m.d.sync += entries.eq(left)
    is_used = [1, *left[::size]]
    for place in range(depth):
        with m.If(push & is_used[place] & ~is_used[place + 1]):
            m.d.sync += entries.word_select(place, size).eq(Cat(1, word))
    return entries[0], entries[1:size]


def stalling_ram(m, engine, free):
    """The cell at address 0. Loads and stores stall apart, so that either can overtake. Other rows read as anything."""
    stored = Signal()
    loads, rows, stores = engine.loads, engine.rows, engine.stores
    has_room = ~rows.valid | rows.ready
    m.d.comb += [loads.ready.eq(has_room & free["loads"]), stores.ready.eq(free["stores"])]
    with m.If(has_room):
        m.d.sync += [rows.valid.eq(loads.valid & loads.ready), rows.payload.eq(Mux(loads.payload, free["row"], stored))]
    with m.If(stores.valid & stores.ready & (stores.payload.address == 0)):
        m.d.sync += stored.eq(stores.payload.row)
    return stored


def engine_harness(shape):
    """The prover picks any write to word 0, and any later read of it with no write to that word between them.

    `lost` rises if the write is answered with no error, and that read, or the RAM when all is idle, lacks its bit.
    """
    m = Module()
    names = "offers tile word bit writes blind scrubs takes forget loads stores row picks"
    free = {name: Signal(name=name) for name in names.split()}
    decoder = CapriciousDecoder(shape.cells)
    m.submodules.engine = engine = TileEngine(shape, PlainEncoder(shape.cells), decoder)
    stored = stalling_ram(m, engine, free)
    task = engine.tasks.payload
    writes = free["writes"] & ~free["scrubs"]
    has_picked = Signal()
    is_watched = (task.tile == 0) & (task.word == 0)
    # A blind write to the tile's other word clears the watched one.
    overwrites = writes & (is_watched | ((task.tile == 0) & task.is_blind))
    m.d.comb += [
        engine.tasks.valid.eq(free["offers"] & ~(has_picked & overwrites)),
        task.word.eq(free["word"]),
        Cat(task.tile, task.data).eq(Cat(free["tile"], free["bit"])),
        Cat(task.stores, task.strobes, task.is_blind).eq(Cat(writes, writes, writes & free["blind"])),
        Cat(task.is_scrub, task.is_answered).eq(Cat(free["scrubs"], ~free["scrubs"])),
        engine.answers.ready.eq(free["takes"]),
        engine.forget.eq(free["forget"]),
    ]
    asks = engine.tasks.valid & engine.tasks.ready & task.is_answered
    answer = engine.answers.payload
    is_answered = engine.answers.valid & engine.answers.ready
    # Answers come in order, so a picked task is a bit that moves down a queue.
    waiting = Signal(shape.slots)
    left = Mux(is_answered, waiting >> 1, waiting)
    newest = Cat(1, left) & ~left
    m.d.sync += waiting.eq(left | Mux(asks, newest, 0))

    def is_answer_to(picks):
        place = Signal(shape.slots)
        m.d.sync += place.eq(Mux(is_answered, place >> 1, place) | Mux(picks, newest, 0))
        return is_answered & place[0] & ~answer.error

    picks_write = asks & is_watched & writes & free["picks"]
    bit = Signal()
    is_written = Signal()
    with m.If(picks_write):
        m.d.sync += [has_picked.eq(1), bit.eq(task.data)]
    with m.If(is_answer_to(picks_write)):
        m.d.sync += is_written.eq(1)
    is_read = is_answer_to(asks & is_watched & has_picked)
    lost = is_written & ((is_read & (answer.data != bit)) | (engine.is_idle & (stored != bit)))
    return from_power_up(m, free | {"flags": decoder.flags}, lost)


def scoreboard_harness(shape):
    """`lost` rises unless a task on tile 0 takes it from the latest task on it, or loads it once that has retired."""
    m = Module()
    m.submodules.engine_scoreboard = board = Scoreboard(shape)
    free = {"offered": Signal(shape.task.size), **{name: Signal(name=name) for name in ("offers", "forget", "retires")}}
    unretired = Signal(shape.slots)
    m.d.comb += [board.tasks.valid.eq(free["offers"]), board.tasks.payload.eq(free["offered"])]
    m.d.comb += [board.forget.eq(free["forget"]), board.retired.eq(free["retires"] & unretired[0])]
    left = Mux(board.retired, unretired >> 1, unretired)
    newest = Cat(1, left) & ~left
    m.d.sync += unretired.eq(left | Mux(board.is_planned, newest, 0))

    plan = board.plan
    is_watched = board.is_planned & (plan.task.tile == 0)
    slot = Signal(range(shape.slots))
    latest_slot = Signal.like(slot)
    latest_place = Signal.like(unretired)
    is_kept = Signal()
    m.d.sync += latest_place.eq(Mux(board.retired, latest_place >> 1, latest_place))
    with m.If(board.is_planned):
        m.d.sync += [slot.eq(slot + 1), is_kept.eq(is_kept & (slot + 1 != latest_slot))]
    with m.If(is_watched):
        m.d.sync += [latest_slot.eq(slot), latest_place.eq(newest), is_kept.eq(1)]
    is_stale = (board.loads & latest_place.any()) | (plan.is_hit & (~is_kept | (plan.source != latest_slot)))
    return from_power_up(m, free, is_watched & is_stale)


def from_power_up(m, inputs, failure):
    """Reset is the state at power-up. The RAM is then filled anew, so no write is meant to outlast one."""
    lost = Signal()
    m.d.comb += lost.eq(failure)
    return to_verilog(m, "harness", inputs | {"lost": lost}).replace("if (rst)", "if (1'b0)")


@pytest.fixture
def simple_queues(monkeypatch):
    for module in ("committer", "loader"):
        monkeypatch.setattr(f"clusterecc.hdl.controller.{module}.queue", shifting_queue)


def test_an_answered_write_is_never_lost(simple_queues):
    assert can_rise(engine_harness(TWO_ROWS), "harness", seconds=600) is False


def test_the_scoreboard_never_gives_a_stale_tile():
    assert can_rise(scoreboard_harness(FOUR_SLOTS), "harness") is False


@pytest.mark.parametrize("depth", [2, 4])
def test_the_queue_is_as_good_as_the_simple_one_until_it_overflows(depth):
    m = Module()
    free = {name: Signal(name=name) for name in ("offers", "word", "ready")}
    level = Signal(range(depth + 1))
    push = free["offers"] & (level < depth)
    has_word, word = queue(m, "real", depth, push, free["word"], free["ready"])
    is_due, wanted = shifting_queue(m, "simple", depth, push, free["word"], free["ready"])
    m.d.sync += level.eq(level + push - (free["ready"] & is_due))
    differs = (has_word != is_due) | (is_due & (word != wanted))
    assert can_rise(from_power_up(m, free, differs), "harness") is False


@pytest.mark.parametrize(("harness", "shape"), [(engine_harness, TWO_ROWS), (scoreboard_harness, FOUR_SLOTS)])
@pytest.mark.parametrize(
    ("signal", "fault"),
    [("engine_scoreboard_is_under_way", "1'b0"), ("engine_scoreboard_follows", "1'b1")],
    ids=["loads a tile that is under way", "takes any tile for the last"],
)
def test_the_proofs_fail_for_an_engine_that(simple_queues, harness, shape, signal, fault):
    faulty, changes = re.subn(rf"(\.o\({signal}\),\s+\.i\()[^;]*;", rf"\g<1>{fault}));", harness(shape))
    assert changes == 1 and can_rise(faulty, "harness") is True
