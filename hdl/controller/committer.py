"""The step at which a task takes effect."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ..backend.attributes import UNINITIALISED
from ..lib.counters import raster_counter
from ..lib.logic import Block, cleared, gated, kept, kept_flag, part_of, wire
from ..lib.queue import queue
from .tasks import EngineShape


def findings(shape: EngineShape) -> wiring.Signature:
    """Three pulses: a scrub has committed; `tile` has been `corrected`; it is `uncorrectable`.

    If `is_decoded`, `pattern` has the wrong cells. If not, an earlier task found the tile bad.
    """
    flags = dict.fromkeys(("scrubbed", "corrected", "uncorrectable", "is_decoded"), Out(1))
    return wiring.Signature(flags | {"tile": Out(shape.tile_bits), "pattern": Out(shape.cells)})


class Committer(Block):
    """Commits one task in each clock, in order. Only then does a task answer, report an error or store.

    Each leaves its tile's data in its slot, for the later tasks that take the tile from it. A tile that failed to
    decode is marked bad there, and only a blind task stores over it. It drives `encoder`, and stalls `decoder`.

    Ports:
        is_planned, plan (in): from the scoreboard.
        detect_only, abandon (in), answers, findings (out): as for `TileEngine`.
        endings (out): a stream for the storer.
    """

    def __init__(self, shape: EngineShape, encoder: Any, decoder: Any, is_plain: bool = False) -> None:
        self._is_plain = is_plain
        self._shape = shape
        self._encoder = encoder
        self._decoder = decoder
        # The oldest task that has not committed, and whether its tile comes from the decoder.
        self._has_plan = Signal(name="has_plan")
        self._oldest = Signal(shape.plan, name="oldest", reset_less=True)
        self._takes_decoded = Signal(name="takes_decoded")
        super().__init__(
            {
                "is_planned": In(1),
                "plan": In(shape.plan),
                "detect_only": In(1),
                "abandon": In(1),
                "answers": Out(shape.answers),
                "findings": Out(findings(shape)),
                "endings": Out(shape.endings),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        shape = self._shape
        task = self._oldest.task
        m.submodules.results = results = Memory(
            shape=shape.words * shape.word_bits + 1, depth=shape.slots, init=[], attrs={UNINITIALISED: 1}
        )
        commits, has_exit = self._advance(m)
        found, is_bad = self._find(m, results)
        merged = self._merge(m, found)
        self._leave(m, results, commits, Cat(merged, is_bad))

        answer = self.answers.payload
        m.d.comb += [answer.is_write.eq(task.stores), answer.error.eq(is_bad), answer.tag.eq(task.tag)]
        m.d.comb += answer.data.eq(part_of(found, task.word, shape.word_bits))

        is_corrected = wire(m, self._takes_decoded & self._decoder.corrected_o & ~self.detect_only, "is_corrected")
        takes_effect = commits & wire(m, ~(task.is_speculative & self.abandon), "is_wanted")
        # A scrub that takes its tile from an earlier task has not seen the cells, so it writes them anew.
        must_store = wire(m, task.stores | is_corrected | (task.is_scrub & self._oldest.is_hit), "must_store")
        self._end(m, has_exit, commits, merged, stores=takes_effect & must_store & ~is_bad)
        self._report(m, commits, takes_effect & is_corrected, takes_effect & is_bad)
        return m

    def _advance(self, m: Module) -> tuple[Value, Value]:
        """Whether the oldest task commits, and whether the storer has room. The next task then takes its place.

        A task waits for its tile, for that room, and for its answer to be taken. Much waits on these flags in turn,
        so each is two LUTs from the registers.
        """
        decoder = self._decoder
        is_answered = self._oldest.task.is_answered
        has_tile = kept_flag(m, self._has_plan & (~self._takes_decoded | decoder.valid_o), "has_tile")
        has_exit = kept_flag(m, ~self.endings.valid | self.endings.ready, "has_exit")
        may_leave = has_exit & (~is_answered | kept_flag(m, self.answers.ready, "may_answer"))
        m.d.comb += self.answers.valid.eq(has_tile & has_exit & is_answered)
        m.d.comb += decoder.enable_i.eq(kept_flag(m, ~decoder.valid_o | (self._takes_decoded & may_leave), "decodes"))

        moves_on = kept_flag(m, ~self._has_plan | (has_tile & may_leave), "moves_on")
        has_next, next_bits = queue(m, "plans", self._shape.slots, self.is_planned, self.plan.as_value(), moves_on)
        upcoming = self._shape.plan(next_bits)
        with m.If(moves_on):
            m.d.sync += [self._has_plan.eq(has_next), self._oldest.eq(upcoming)]
            m.d.sync += self._takes_decoded.eq(has_next & upcoming.loads & ~upcoming.task.is_injection)
        return kept_flag(m, has_tile & may_leave, "commits"), has_exit

    def _find(self, m: Module, results: Memory) -> tuple[Value, Value]:
        """The tile's data as the task finds it, and whether the tile is bad."""
        decoder = self._decoder
        is_hit = self._oldest.is_hit
        earlier = results.read_port(domain="comb")
        m.d.comb += earlier.addr.eq(self._oldest.source)
        left, was_bad = earlier.data[:-1], earlier.data[-1]
        is_refused = decoder.uncorrectable_o | (decoder.corrected_o & self.detect_only)
        chosen = Mux(is_hit, left, decoder.data_o[: len(left)])
        found = wire(m, chosen, "found") if self._is_plain else Cat(kept(m, list(chosen), "found"))
        return found, kept_flag(m, (is_hit & was_bad) | (self._takes_decoded & is_refused), "is_bad")

    def _merge(self, m: Module, found: Value) -> Value:
        """The tile's data as the task leaves it."""
        shape = self._shape
        task = self._oldest.task
        lanes = []
        for index in range(shape.words * shape.lanes):
            word, lane = divmod(index, shape.lanes)
            is_written = kept_flag(m, task.strobes[lane] & (task.word == word), f"writes_lane{index}")
            old = gated(found.word_select(index, shape.lane_bits), ~task.is_blind)
            lanes.append(Mux(is_written, task.data.word_select(lane, shape.lane_bits), old))
        return wire(m, Cat(lanes), "merged")

    def _leave(self, m: Module, results: Memory, commits: Value, result: Value) -> None:
        """Tasks commit in the order of their slots, so a counter knows the task's own."""
        slot = raster_counter(m, "slot", commits, [self._shape.slots]).address
        writer = results.write_port()
        m.d.comb += [writer.addr.eq(slot), writer.data.eq(result), writer.en.eq(commits)]

    def _end(self, m: Module, has_exit: Value, commits: Value, merged: Value, stores: Value) -> None:
        """Hands the task to the storer, with its tile encoded."""
        task = self._oldest.task
        ending = self.endings.payload
        buffer = Signal(len(merged), reset_less=True)
        has_changed = Signal()
        with m.If(has_exit):
            m.d.sync += [self.endings.valid.eq(commits), has_changed.eq(stores), buffer.eq(merged)]
            m.d.sync += [ending.tile.eq(task.tile), ending.is_injection.eq(task.is_injection)]
        m.d.comb += [self._encoder.data_i.eq(buffer), ending.cells.eq(self._encoder.codeword_o)]
        m.d.comb += ending.stores.eq(has_changed & ~(self._has_plan & self._oldest.takes_over))

    def _report(self, m: Module, commits: Value, corrected: Value, uncorrectable: Value) -> None:
        """Errors are reported a clock after the commit, when the task's tile is in its ending."""
        report = self.findings
        m.d.sync += [report.corrected.eq(corrected), report.uncorrectable.eq(uncorrectable)]
        m.d.sync += report.is_decoded.eq(self._takes_decoded)
        m.d.comb += [
            report.scrubbed.eq(commits & self._oldest.task.is_scrub),
            report.tile.eq(self.endings.payload.tile),
            report.pattern.eq(cleared(m, self._decoder.error_o, ~self._takes_decoded, "wrong_cells")),
        ]
