"""The one unit that touches the RAM."""

from typing import Any

from amaranth.hdl import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..lib.logic import Block
from .committer import Committer, findings
from .loader import Loader
from .scoreboard import Scoreboard
from .storer import Storer
from .tasks import EngineShape


class TileEngine(Block):
    """Carries out tasks in order, with many under way. Each passes these steps:

    1. The `Scoreboard` plans it: its tile is either taken from an earlier task, or loaded.
    2. The `Loader` reads the tile's rows, and `decoder` corrects them.
    3. The `Committer` merges a write, answers, and reports errors.
    4. `encoder` and the `Storer` write the tile back if it has changed, and the task retires.

    The invariant: a tile is loaded only while no task on it is between being planned and retiring, and otherwise it is
    taken from the latest such task. So every task sees all earlier ones, and no scrub or correction undoes a write.

    `encoder` is a `WordEncoder` with no clock, and `decoder` a `WordDecoder` that shows its error.

    Ports:
        tasks (in), answers (out): streams.
        detect_only (in): every faulty tile counts as uncorrectable.
        injection (in): the cells that an injection flips.
        forget (in): the next task loads its tile, unless one under way has it.
        abandon (in): as `forget`, and speculative tasks change and log nothing. Let none follow until `is_idle` (out).
        findings (out): what the tasks have found.
        loaded_cells (out): while it is idle, the tile that was loaded last, as the RAM gave it.
        loads, stores (out), rows (in): streams to and from the RAM.
    """

    def __init__(self, shape: EngineShape, encoder: Any, decoder: Any, *, is_plain: bool = False) -> None:
        self._is_plain = is_plain
        self._shape = shape
        self._encoder = encoder
        self._decoder = decoder
        self.scoreboard = Scoreboard(shape, is_plain)
        super().__init__(
            {
                "tasks": In(stream.Signature(shape.task)),
                "answers": Out(shape.answers),
                "detect_only": In(1),
                "injection": In(shape.cells),
                "forget": In(1),
                "abandon": In(1),
                "is_idle": Out(1),
                "findings": Out(findings(shape)),
                "loaded_cells": Out(shape.cells),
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
        m.submodules.commit = committer = Committer(shape, self._encoder, decoder, self._is_plain)
        m.submodules.encoder = self._encoder
        m.submodules.storer = storer = Storer(shape)
        for source, sink in (
            (wiring.flipped(self.tasks), scoreboard.tasks),
            (loader.loads, wiring.flipped(self.loads)),
            (wiring.flipped(self.rows), loader.rows),
            (loader.raw_rows, storer.raw_rows),
            (committer.answers, wiring.flipped(self.answers)),
            (committer.findings, wiring.flipped(self.findings)),
            (committer.endings, storer.endings),
            (storer.stores, wiring.flipped(self.stores)),
        ):
            wiring.connect(m, source, sink)
        if shape.covers_tile:
            m.d.comb += decoder.address_i.eq(loader.cells_tile)
            m.d.comb += self._encoder.address_i.eq(committer.endings.payload.tile)
        with m.If(scoreboard.is_planned):
            m.d.sync += loader.is_raw.eq(scoreboard.plan.task.is_injection)
        m.d.comb += [
            loader.wanted.eq(scoreboard.loads),
            loader.tile.eq(scoreboard.plan.task.tile),
            loader.cells.ready.eq(decoder.enable_i),
            decoder.valid_i.eq(loader.cells.valid),
            decoder.codeword_i.eq(loader.cells.payload),
            committer.is_planned.eq(scoreboard.is_planned),
            committer.plan.eq(scoreboard.plan),
            committer.detect_only.eq(self.detect_only),
            committer.abandon.eq(self.abandon),
            storer.injection.eq(self.injection),
            scoreboard.retired.eq(storer.retired),
            # A bad tile is loaded anew each time, in case it has been mended.
            scoreboard.forget.eq(self.forget | self.abandon | committer.findings.uncorrectable),
            self.is_idle.eq(scoreboard.is_idle),
            self.loaded_cells.eq(loader.cells.payload),
        ]
        return m
