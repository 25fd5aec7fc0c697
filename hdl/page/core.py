"""What a page's encoder and decoder share: both find, for each tile, the cells to flip."""

from typing import Any, NamedTuple

import numpy as np
from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from numpy.typing import NDArray

from ...models import limits
from ...models.algebra.integers import ceil_div
from ...models.code.block_code import BlockCode
from ...models.exceptions import InputError
from ...models.page.page import Page
from ...models.text import format_sides
from ..lib.buffer import FrameBuffer
from ..lib.counters import below, raster_counter
from ..lib.logic import cleared, delay, held, register, wire
from ..lib.ram import INFERRED, RamStyle
from ..stream.core import StreamCore
from ..stream.intake import Intake
from .dispatch import QUEUE_LATENCY, Dispatch
from .gearbox import Gearbox
from .layout import PageLayout
from .schedule import Schedule
from .sums import TileSums
from .walk import TileWalk, walk_tiles

_MAX_LANES = 256
# The clocks to read a tile's result from its RAM, and to register it.
FETCH_LATENCY = 2


class Solved(NamedTuple):
    """A tile's result, to be kept until its band has left."""

    valid: Value
    result: Value
    tag: Value


class Flipped(NamedTuple):
    """The beats that come out. `results` are those of each word's lanes for one clock, and otherwise zero."""

    valid: Value
    cells: Value
    last: Value
    framing: Value
    results: list[Value]


class PageCore(StreamCore):
    """`intake -> sums -> dispatch -> solver -> results`, beside a buffer whose beats leave as the results say.

    Only the buffer holds the input back. The queue and the results' RAM are sized for all that it can hold.
    A frame is the whole page, and `latency` is an upper bound.
    """

    flags_at_end = True
    latency_is_bound = True

    code: Page
    _intake: Intake
    _dispatch: Dispatch
    _mask_latency: int

    def configure(self, page: BlockCode, width: int, io: str) -> bool:
        if not isinstance(page, Page):
            raise InputError(
                f"{type(self).__name__} takes a page, not {page!r}",
                "Get one from `design` with `tile`; one codeword has Encoder and Decoder, "
                "and a product code ProductEncoder and ProductDecoder",
            )
        has_keep = super().configure(page, width, io)
        self.layout = PageLayout(page.tiling, self.width)
        limits.require("tiles in a beat", len(self.layout.lanes), _MAX_LANES, "Lower --width or --interleave")
        self.schedule = Schedule(self.layout)
        self._sums = TileSums(page.tile, self.layout)
        self._gearbox = Gearbox(self.layout) if self.layout.has_gearbox else None
        return has_keep

    def plan(
        self,
        engines: int,
        turnaround: int,
        solving: int,
        is_free: NDArray[np.bool_] | None = None,
        *,
        rams: RamStyle = INFERRED,
    ) -> None:
        """Size the buffers. A result is kept `solving` clocks after its issue; `is_free` words need none.

        `_due` becomes, for each beat that starts a word, the clocks from when it was taken until it may leave.
        """
        schedule = self.schedule
        gearing = self._gearbox.latency if self._gearbox else 0
        self.clocks_per_frame = schedule.clocks_per_page(engines, turnaround)
        queued = self._intake.latency + gearing + self._sums.latency + QUEUE_LATENCY
        # The worst backlog shows once each engine has had the first tile of a page.
        issues = schedule.last_issues(engines, turnaround, engines + 1 if self.line_rate else 1)
        self._due = issues[schedule.band] + queued + solving + 1 - schedule.needed
        if is_free is not None:
            self._due[is_free] = self._intake.latency + 1
        wait = int(self._due.max())
        if not self.line_rate:
            # More would only let the backlog grow. This much keeps the engines busy.
            bands = 2 + ceil_div(engines, int(schedule.band_tiles.min()))
            wait = bands * (int(schedule.band_beats.max()) + 2) + queued + solving - turnaround + 2
        self._depth = FETCH_LATENCY + self._mask_latency + gearing
        self._buffer = FrameBuffer(self.width + 1, wait + self._depth - FrameBuffer.READ_LATENCY, rams)
        self.buffer_beats = self._buffer.depth
        self._queue_depth = max(3, schedule.most_closing(self.buffer_beats + 2))
        self._banks = schedule.most_bands(self.buffer_beats + 2)

    @property
    def title(self) -> str:
        tiles = f"{self.code.tile_count:,} tiles of {format_sides(self.code.tile.array)}"
        return f"{super().title}\nA page of {tiles}, each with its own cluster."

    @property
    def summary(self) -> str:
        return f"{super().summary}; buffer {self.buffer_beats:,} beats"

    @property
    def buffer_bands(self) -> float:
        return self.buffer_beats / int(self.schedule.band_beats.max())

    def solve(self, m: Module) -> Solved:
        raise NotImplementedError

    def masks(self, m: Module, walk: TileWalk, results: list[Value]) -> list[Value]:
        """The cells to flip in each lane. `results` come `FETCH_LATENCY` clocks after `walk`'s word."""
        raise NotImplementedError

    def may_leave(self, m: Module, walk: TileWalk, is_solved: Value, leaves: Value) -> tuple[Value, Value]:
        """Whether any beat may leave, and whether the walk's word may be started."""
        return Const(1, 1), is_solved

    def flipping(self, m: Module, out: Module, advance: Value) -> Flipped:
        """Build the core up to its output beats. `out` is the part that moves only on `advance`."""
        layout = self.layout
        gearbox = self._gearbox
        split = self.beats.split
        self._take_in(m, advance)
        solved = self.solve(m)

        steps = Signal(name="steps")
        fetches = Signal(name="fetches")
        place = raster_counter(out, "beat", steps, self.beats.counts, self.beats.box)
        walk = walk_tiles(out, layout, fetches)
        band_solved = solved.valid & layout.tag(solved.tag).ends_band
        band_left = wire(m, advance & fetches & walk.ends_band, "band_left")
        is_solved = ~below(m, 1, self._banks, band_solved, band_left, "solved_bands")
        is_open, may_start = self.may_leave(m, walk, is_solved, advance & steps)
        needs_word = Const(1, 1)
        if gearbox:
            offset, enters, exists = gearbox.track(out, steps, place.ends[split])
            needs_word = enters & exists
        m.d.comb += [steps.eq(is_open & (may_start | ~needs_word)), fetches.eq(is_open & may_start & needs_word)]

        kept = self._keep(m, solved, band_solved, band_left, walk.address, advance)
        is_idle = ~register(out, fetches, "fetched", reset=True)
        results = [cleared(out, result, is_idle, "result") for result in kept]
        mask = layout.join_word(self.masks(out, walk, results))
        if gearbox:
            wait = self._depth - gearbox.latency
            timed = (offset, "word_offset"), (steps & enters, "loads"), (place.ends[split], "ends_row")
            mask = gearbox.narrow(out, mask, *(delay(out, value, wait, name) for value, name in timed))

        buffer = self._buffer
        depth = self._depth
        reading = delay(out, steps, depth - buffer.READ_LATENCY, "reading", reset=True)
        m.d.comb += buffer.read.eq(reading & advance)
        is_read = delay(out, reading, buffer.READ_LATENCY, "is_read", reset=True)
        last = delay(out, place.last, depth, "last_read")
        return Flipped(
            register(out, is_read, "cells_valid", reset=True),
            held(out, buffer.read_data[:-1] ^ mask, is_read, "cells"),
            register(out, last, "cells_last"),
            held(out, last & buffer.read_data[-1], is_read, "framing"),
            results,
        )

    def _take_in(self, m: Module, advance: Value) -> None:
        m.submodules.intake = intake = self._intake
        m.submodules.sums = sums = self._sums
        m.submodules.buffer = buffer = self._buffer
        wiring.connect(m, wiring.flipped(self.i), intake.i)
        valid = intake.valid
        word = intake.data
        if self._gearbox:
            m.submodules.gearbox = widening = Module()
            valid, word = self._gearbox.widen(widening, valid, word, intake.ends[self.beats.split])
        m.d.comb += [
            intake.room.eq(buffer.room),
            intake.slot_free.eq(1),
            sums.valid.eq(valid),
            sums.data.eq(word),
            buffer.reserve.eq(intake.moved),
            buffer.write.eq(intake.valid),
            buffer.write_data.eq(Cat(intake.data, intake.framing)),
            buffer.advance.eq(advance),
        ]

    def _keep(
        self, m: Module, solved: Solved, band_solved: Value, band_left: Value, address: Value, advance: Value
    ) -> list[Any]:
        """A RAM of results for each lane, with a bank for each band under way. Returns what they read."""
        bank_bits = max(1, (self._banks - 1).bit_length())
        write_bank = Signal(bank_bits)
        read_bank = Signal(bank_bits)
        for bank, turns in (write_bank, band_solved), (read_bank, band_left):
            with m.If(turns):
                m.d.sync += bank.eq(bank + 1)
        write_at = Cat(self.layout.address(*self.layout.name(solved.tag)), write_bank)
        outputs = []
        for lane, is_lane in enumerate(self._dispatch.lane_flags(solved.tag)):
            m.submodules[f"results{lane}"] = ram = Memory(shape=len(solved.result), depth=1 << len(write_at), init=[])
            writer = ram.write_port()
            reader = ram.read_port()
            m.d.comb += [writer.addr.eq(write_at), writer.data.eq(solved.result), writer.en.eq(solved.valid & is_lane)]
            m.d.comb += [reader.addr.eq(Cat(address, read_bank)), reader.en.eq(advance)]
            outputs.append(reader.data)
        return outputs
