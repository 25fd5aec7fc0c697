"""The one unit that touches the RAM."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ..backend.attributes import UNINITIALISED
from ..lib.counters import raster_counter
from ..lib.logic import Block, cleared, gated, kept, kept_flag, part_of, wire
from ..lib.queue import queue
from .loader import Loader
from .scoreboard import Scoreboard
from .storer import Storer
from .tasks import EngineShape
from .tile_decoder import DECODER_STAGES


class TileEngine(Block):
    """`scoreboard -> loader -> decoder -> commit -> encoder -> storer`, with many tasks under way.

    Tasks commit one in each clock, in order, and only then answer, log or store. Each leaves its tile's data in its
    slot, for later tasks on that tile that were planned before it was stored. So every task sees all earlier ones,
    and a scrub or a correction can never undo a write. Only a blind task stores over a tile that failed to decode.

    `encoder` is a `WordEncoder` with no clock, and `decoder` a `TileDecoder`.

    Ports:
        tasks (in), answers (out): streams.
        detect_only (in): every faulty tile counts as uncorrectable.
        injection (in): the cells that an injection flips.
        forget (in): the next task loads its tile, unless one under way has it.
        abandon (in): speculative tasks change and log nothing. Give no other task until `is_idle` (out).
        scrubbed (out): a scrub has committed.
        corrected, uncorrectable (out): pulses about `faulty_tile` (out). If `is_decoded` (out), `pattern` (out) has
            the wrong cells; if not, an earlier task found the tile bad.
        loads, stores (out), rows (in): streams to and from the RAM.
    """

    # From a task to its answer, if its tile is at hand.
    hit_latency = 3

    def __init__(self, shape: EngineShape, encoder: Any, decoder: Any) -> None:
        self._shape = shape
        self._encoder = encoder
        self._decoder = decoder
        self.scoreboard = Scoreboard(shape)
        # If it is loaded, without the RAM's own latency.
        self.miss_latency = self.hit_latency - 1 + shape.rows + DECODER_STAGES
        super().__init__(
            {
                "tasks": In(stream.Signature(shape.task)),
                "answers": Out(shape.answers),
                "detect_only": In(1),
                "injection": In(shape.cells),
                "forget": In(1),
                "abandon": In(1),
                "is_idle": Out(1),
                "scrubbed": Out(1),
                "corrected": Out(1),
                "uncorrectable": Out(1),
                "faulty_tile": Out(shape.tile_bits),
                "is_decoded": Out(1),
                "pattern": Out(shape.cells),
                "loads": Out(shape.loads),
                "stores": Out(shape.stores),
                "rows": In(shape.loaded_rows),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        shape = self._shape
        m.submodules.scoreboard = scoreboard = self.scoreboard
        m.submodules.loader = loader = Loader(shape)
        m.submodules.decoder = decoder = self._decoder
        m.submodules.commit = commit = Module()
        m.submodules.encoder = self._encoder
        m.submodules.storer = storer = Storer(shape)
        wiring.connect(m, wiring.flipped(self.tasks), scoreboard.tasks)
        wiring.connect(m, loader.loads, wiring.flipped(self.loads))
        wiring.connect(m, wiring.flipped(self.rows), loader.rows)
        wiring.connect(m, storer.stores, wiring.flipped(self.stores))
        wiring.connect(m, loader.raw_rows, storer.raw_rows)
        with m.If(scoreboard.is_planned):
            m.d.sync += loader.is_raw.eq(scoreboard.plan.task.is_injection)
        m.d.comb += [
            loader.wanted.eq(scoreboard.loads),
            loader.tile.eq(scoreboard.plan.task.tile),
            loader.cells.ready.eq(decoder.enable_i),
            decoder.valid_i.eq(loader.cells.valid),
            decoder.codeword_i.eq(loader.cells.payload),
            storer.injection.eq(self.injection),
            scoreboard.retired.eq(storer.retired),
            # A bad tile is loaded anew each time, in case it has been mended.
            scoreboard.forget.eq(self.forget | self.abandon | self.uncorrectable),
            self.is_idle.eq(scoreboard.is_idle),
        ]
        self._commit(commit, storer.endings)
        return m

    def _commit(self, m: Module, endings: stream.Interface) -> None:
        shape = self._shape
        decoder = self._decoder
        answers = self.answers
        has_plan = Signal()
        plan = Signal(shape.plan, reset_less=True)
        task = plan.task
        takes_decoded = Signal()
        # Much waits on these, so each is two LUTs from the registers.
        has_tile = kept_flag(m, has_plan & (~takes_decoded | decoder.valid_o), "has_tile")
        has_exit = kept_flag(m, ~endings.valid | endings.ready, "has_exit")
        may_leave = has_exit & (~task.is_answered | kept_flag(m, answers.ready, "may_answer"))
        commits = kept_flag(m, has_tile & may_leave, "commits")
        moves_on = kept_flag(m, ~has_plan | (has_tile & may_leave), "moves_on")
        m.d.comb += decoder.enable_i.eq(kept_flag(m, ~decoder.valid_o | (takes_decoded & may_leave), "decodes"))
        scoreboard = self.scoreboard
        is_planned, oldest = queue(m, "plans", shape.slots, scoreboard.is_planned, scoreboard.plan.as_value(), moves_on)
        upcoming = shape.plan(oldest)
        with m.If(moves_on):
            m.d.sync += [has_plan.eq(is_planned), plan.eq(upcoming)]
            m.d.sync += takes_decoded.eq(is_planned & upcoming.loads & ~upcoming.task.is_injection)

        found, is_bad, merged = self._merge(m, plan, takes_decoded, commits)
        is_corrected = wire(m, takes_decoded & decoder.corrected_o & ~self.detect_only, "is_corrected")
        counts = wire(m, ~(task.is_speculative & self.abandon), "counts")
        m.d.comb += [
            answers.valid.eq(has_tile & has_exit & task.is_answered),
            answers.payload.is_write.eq(task.stores),
            answers.payload.error.eq(is_bad),
            answers.payload.data.eq(part_of(found, task.word, shape.word_bits)),
            self.scrubbed.eq(commits & task.is_scrub),
        ]

        buffer = Signal(len(merged), reset_less=True)
        stores = Signal()
        ending = endings.payload
        # A scrub that finds its tile at hand has not seen the cells, so it writes them anew.
        must_store = wire(m, task.stores | is_corrected | (task.is_scrub & plan.is_hit), "must_store")
        with m.If(has_exit):
            m.d.sync += [endings.valid.eq(commits), stores.eq(commits & must_store & ~is_bad & counts)]
            m.d.sync += [buffer.eq(merged), ending.tile.eq(task.tile), ending.is_injection.eq(task.is_injection)]
        m.d.comb += [self._encoder.data_i.eq(buffer), ending.cells.eq(self._encoder.codeword_o)]
        m.d.comb += ending.stores.eq(stores & ~(has_plan & plan.takes_over))

        m.d.sync += [
            self.corrected.eq(commits & counts & is_corrected),
            self.uncorrectable.eq(commits & counts & is_bad),
        ]
        m.d.sync += self.is_decoded.eq(takes_decoded)
        m.d.comb += self.faulty_tile.eq(ending.tile)
        m.d.comb += self.pattern.eq(cleared(m, decoder.error_o, ~takes_decoded, "wrong_cells"))

    def _merge(self, m: Module, plan: data.View, takes_decoded: Value, commits: Value) -> tuple[Value, Value, Value]:
        """The tile's data as the task finds it, whether it is bad, and the data as the task leaves it."""
        shape = self._shape
        decoder = self._decoder
        task = plan.task
        bits = shape.words * shape.word_bits
        m.submodules.results = results = Memory(shape=bits + 1, depth=shape.slots, init=[], attrs={UNINITIALISED: 1})
        reader = results.read_port(domain="comb")
        writer = results.write_port()
        is_refused = decoder.uncorrectable_o | (decoder.corrected_o & self.detect_only)
        found = Cat(kept(m, list(Mux(plan.is_hit, reader.data[:-1], decoder.data_o[:bits])), "found"))
        is_bad = kept_flag(m, (plan.is_hit & reader.data[-1]) | (takes_decoded & is_refused), "is_bad")
        lanes = []
        for index in range(shape.words * shape.lanes):
            word, lane = divmod(index, shape.lanes)
            is_written = kept_flag(m, task.strobes[lane] & (task.word == word), f"writes_lane{index}")
            old = gated(found.word_select(index, shape.lane_bits), ~task.is_blind)
            lanes.append(Mux(is_written, task.data.word_select(lane, shape.lane_bits), old))
        merged = wire(m, Cat(lanes), "merged")
        m.d.comb += [
            reader.addr.eq(plan.source),
            writer.addr.eq(raster_counter(m, "slot", commits, [shape.slots]).address),
            writer.data.eq(Cat(merged, is_bad)),
            # No task under way needs what the slot that commits next still holds.
            writer.en.eq(1),
        ]
        return found, is_bad, merged
