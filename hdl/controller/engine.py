"""The one unit that touches the RAM."""

from typing import Any

from amaranth.hdl import Cat, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ..backend.attributes import UNINITIALISED
from ..lib.counters import raster_counter
from ..lib.logic import Block, cleared, delay, gated, part_of, wire
from .loader import Loader
from .scoreboard import Scoreboard
from .storer import Storer
from .tasks import EngineShape

DECODER_STAGES = 2


class TileEngine(Block):
    """`scoreboard -> loader -> decoder -> commit -> encoder -> storer`, with many tasks under way.

    Tasks commit one in each clock, in order, and only then answer, log or store. Each leaves its tile's data in its
    slot, for later tasks on that tile that were planned before it was stored. So every task sees all earlier ones,
    and a scrub or a correction can never undo a write. Only a blind task stores over a tile that failed to decode.

    `encoder` and `decoder` are word cores, the decoder with `DECODER_STAGES`.

    Ports:
        tasks (in), answers (out): streams.
        detect_only (in): every faulty tile counts as uncorrectable.
        injection (in): the cells that an injection flips.
        forget (in): the next task loads its tile, unless one under way has it.
        abandon (in): speculative tasks change and log nothing. Give no other task until `is_idle` (out).
        scrubbed (out): a scrub has committed.
        corrected, uncorrectable (out): pulses about `faulty_tile` (out). If `is_decoded` (out), `pattern` (out) has
            the wrong cells; if not, an earlier task found the tile bad.
        loads, stores (out), row_valid, row (in): the RAM.
    """

    # From a task to its answer, if its tile is at hand.
    hit_latency = 3

    def __init__(self, shape: EngineShape, encoder: Any, decoder: Any) -> None:
        self._shape = shape
        self._encoder = encoder
        self._decoder = decoder
        self.scoreboard = Scoreboard(shape)
        # If it is loaded, from a RAM that answers in one clock.
        self.miss_latency = self.hit_latency + 1 + shape.rows + DECODER_STAGES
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
                "row_valid": In(1),
                "row": In(shape.row_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        shape = self._shape
        m.submodules.scoreboard = scoreboard = self.scoreboard
        m.submodules.plans = plans = SyncFIFO(width=shape.plan.size, depth=shape.slots)
        m.submodules.loader = loader = Loader(shape)
        m.submodules.decoder = decoder = self._decoder
        m.submodules.commit = commit = Module()
        m.submodules.encoder = self._encoder
        m.submodules.storer = storer = Storer(shape)
        wiring.connect(m, wiring.flipped(self.tasks), scoreboard.tasks)
        wiring.connect(m, loader.loads, wiring.flipped(self.loads))
        wiring.connect(m, storer.stores, wiring.flipped(self.stores))
        wiring.connect(m, loader.raw_rows, storer.raw_rows)
        with m.If(scoreboard.is_planned):
            m.d.sync += loader.is_raw.eq(scoreboard.plan.task.is_injection)
        m.d.comb += [
            plans.w_en.eq(scoreboard.is_planned),
            plans.w_data.eq(scoreboard.plan),
            loader.wanted.eq(scoreboard.is_planned & scoreboard.plan.loads),
            loader.tile.eq(scoreboard.plan.task.tile),
            loader.row_valid.eq(self.row_valid),
            loader.row.eq(self.row),
            loader.cells.ready.eq(decoder.enable_i),
            decoder.valid_i.eq(loader.cells.valid),
            decoder.codeword_i.eq(loader.cells.payload),
            storer.injection.eq(self.injection),
            scoreboard.retired.eq(storer.retired),
            # A bad tile is loaded anew each time, in case it has been mended.
            scoreboard.forget.eq(self.forget | self.abandon | self.uncorrectable),
            self.is_idle.eq(scoreboard.is_idle),
        ]
        self._commit(commit, plans, storer.endings)
        return m

    def _commit(self, m: Module, plans: SyncFIFO, endings: stream.Interface) -> None:
        shape = self._shape
        decoder = self._decoder
        answers = self.answers
        has_plan = Signal()
        plan = Signal(shape.plan, reset_less=True)
        task = plan.task
        takes_decoded = Signal()
        is_ready = wire(m, has_plan & (~takes_decoded | decoder.valid_o) & (~endings.valid | endings.ready), "is_ready")
        commits = wire(m, is_ready & (~task.is_answered | answers.ready), "commits")
        m.d.comb += [
            plans.r_en.eq(~has_plan | commits),
            decoder.enable_i.eq(~decoder.valid_o | (commits & takes_decoded)),
        ]
        with m.If(plans.r_en):
            upcoming = shape.plan(plans.r_data)
            m.d.sync += [has_plan.eq(plans.r_rdy), plan.eq(upcoming)]
            m.d.sync += takes_decoded.eq(plans.r_rdy & upcoming.loads & ~upcoming.task.is_injection)

        found, is_bad, merged = self._merge(m, plan, takes_decoded, commits)
        is_corrected = wire(m, takes_decoded & decoder.corrected_o & ~self.detect_only, "is_corrected")
        counts = wire(m, ~(task.is_speculative & self.abandon), "counts")
        m.d.comb += [
            answers.valid.eq(is_ready & task.is_answered),
            answers.payload.is_write.eq(task.stores),
            answers.payload.error.eq(is_bad),
            answers.payload.data.eq(part_of(found, task.word, shape.word_bits)),
            self.scrubbed.eq(commits & task.is_scrub),
        ]

        buffer = Signal(len(merged), reset_less=True)
        stores = Signal()
        ending = endings.payload
        # A scrub that finds its tile at hand has not seen the cells, so it writes them anew.
        must_store = task.stores | is_corrected | (task.is_scrub & plan.is_hit)
        with m.If(~endings.valid | endings.ready):
            m.d.sync += [endings.valid.eq(commits), stores.eq(commits & must_store & ~is_bad & counts)]
            m.d.sync += [buffer.eq(merged), ending.tile.eq(task.tile), ending.is_injection.eq(task.is_injection)]
        m.d.comb += [self._encoder.data_i.eq(buffer), ending.cells.eq(self._encoder.codeword_o)]
        m.d.comb += ending.stores.eq(stores & ~(has_plan & plan.takes_over))

        received = Module()
        m.submodules.received = EnableInserter(decoder.enable_i)(received)
        cells = delay(received, decoder.codeword_i, DECODER_STAGES, "cells")
        m.d.sync += [
            self.corrected.eq(commits & counts & is_corrected),
            self.uncorrectable.eq(commits & counts & is_bad),
        ]
        m.d.sync += self.is_decoded.eq(takes_decoded)
        m.d.comb += self.faulty_tile.eq(ending.tile)
        m.d.comb += self.pattern.eq(cleared(m, cells ^ decoder.codeword_o, ~takes_decoded, "wrong_cells"))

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
        decoded = Cat(decoder.data_o[:bits], is_refused)
        tile = wire(m, gated(reader.data, plan.is_hit) | gated(decoded, takes_decoded), "tile")
        lanes = []
        for index in range(shape.words * shape.lanes):
            word, lane = divmod(index, shape.lanes)
            is_written = task.strobes[lane] & (task.word == word)
            lanes.append(
                Mux(is_written, task.data.word_select(lane, shape.lane_bits), tile.word_select(index, shape.lane_bits))
            )
        merged = wire(m, Cat(lanes), "merged")
        m.d.comb += [
            reader.addr.eq(plan.source),
            writer.addr.eq(raster_counter(m, "slot", commits, [shape.slots]).address),
            writer.data.eq(Cat(merged, tile[-1])),
            # No task under way needs what the slot that commits next still holds.
            writer.en.eq(1),
        ]
        return tile[:-1], tile[-1], merged
