"""The streaming decoder of a page."""

from functools import reduce
from math import prod
from operator import add, or_

from amaranth.hdl import Cat, EnableInserter, Module, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ...models.page.page import Page
from ...models.text import counted
from ..core import Port
from ..lib.logic import all_of, any_of, delay, gated, register, wire
from ..lib.ram import ram_style
from ..stream.core import FLAGS, beat_stream
from ..stream.error_mask import ErrorMask
from ..stream.intake import FrameIntake
from ..stream.payload import Packer, drive_output
from .core import FETCH_LATENCY, Flipped, PageCore, Solved
from .diagnosis import TileDiagnosis
from .layout import Axis, equals
from .payload import PagePayloadMap
from .reports import tile_report_ports, with_tile_reports
from .walk import TileWalk, times


class PageDecoder(PageCore):
    """As `Decoder`, for a `Page`.

    Ports:
        i (in): a stream of page beats: `data` and `last`.
        o (out): a stream of payload or page beats. The flags are zero but on the last, where they sum up the page.
        tiles (out): a report on each tile, before any of its cells come out: its `number` in raster order of the
            grid, `corrected`, `uncorrectable`, and `last` on the page's final one. It cannot be stalled.

    The first beat comes out within `latency` clocks, and a page takes `clocks_per_frame`: see `line_rate`.
    """

    role = "decoder"

    tiles: stream.Interface

    def __init__(self, page: Page, width: int, io: str = "payload", *, ecp5_outreg: bool = False) -> None:
        keep = self.configure(page, width, io)
        self._intake = FrameIntake(self.beats)
        self._diagnosis = diagnosis = TileDiagnosis(page, self._sums, self.schedule)
        self._dispatch = diagnosis.dispatch
        self.engines = diagnosis.engines
        self._mask = ErrorMask(diagnosis.report, self.layout.tile_words)
        self._mask_latency = self._mask.latency
        self._packer = Packer(PagePayloadMap(page, self.beats)) if io == "payload" else None
        self.plan(diagnosis.engines, diagnosis.turnaround, diagnosis.latency, rams=ram_style(ecp5_outreg))

        # The first payload word waits for the beat that holds the first bit of the second.
        first_beats = self._packer.payload.beat_with(self.width) if self._packer else 0
        self.latency = int(self._due[self.schedule.needed <= first_beats].max()) + self._depth + 1
        self.latency += self._packer.latency if self._packer else 0
        self.notes = (
            f"The tiles share {counted(self.engines, 'locator')} of {diagnosis.locator.latency:,} "
            f"clocks: {diagnosis.locator.description}."
        )
        streams = {"i": In(beat_stream(self.width)), "o": Out(beat_stream(self.width, keep=keep, flags=True))}
        super().__init__(with_tile_reports(streams, page.tile_count))

    @property
    def verilog_ports(self) -> list[Port]:
        return super().verilog_ports + tile_report_ports(self.tiles)

    def solve(self, m: Module) -> Solved:
        m.submodules.diagnosis = diagnosis = Module()
        solved = self._diagnosis.build(diagnosis, self._queue_depth)
        self._report(m, solved)
        return solved

    def _report(self, m: Module, solved: Solved) -> None:
        layout = self.layout
        grid = self.code.tiling.grid
        verdict = self._diagnosis.verdict(solved.result)
        report = self.tiles.payload
        terms = []
        is_final = []
        for k, (axis, group, member) in enumerate(zip(layout.axes, *layout.name(solved.tag))):
            stride = prod(grid[k + 1 :])
            terms += [times(group, axis.members * stride), times(member, stride)]
            final_group, _, final_phase = axis.digits(axis.count - 1)
            final_member = final_phase if axis.phases > 1 else (grid[k] - 1) % axis.members
            is_final += [equals(group, final_group), equals(member, final_member)]
        is_beyond = any_of(sides[0] for sides in layout.classify(solved.tag, Axis.extent) if 0 in sides)
        # Where the grid's sides are powers of two, the terms have no bit in common.
        is_plain = all(side.bit_count() == 1 for axis in layout.axes for side in (axis.members, len(axis.extents)))
        number = Signal.like(report.number, name="tile_number")
        m.d.comb += number.eq(reduce(or_ if is_plain else add, terms))
        fields = Cat(number, verdict.corrected, verdict.uncorrectable, all_of(is_final))
        m.d.comb += report.eq(register(m, fields, "tile_report"))
        m.d.comb += self.tiles.valid.eq(register(m, solved.valid & ~is_beyond, "tile_reported", reset=True))

    def masks(self, m: Module, walk: TileWalk, results: list[Value]) -> list[Value]:
        origin = [delay(m, cell, FETCH_LATENCY, f"origin{k}") for k, cell in enumerate(walk.origin())]
        return [self._mask.build(m, list(self._diagnosis.verdict(result).clusters), origin) for result in results]

    def _flags(self, m: Module, flipped: Flipped) -> Value:
        """On the last beat, the worst status of the page's tiles and the framing bit."""
        verdicts = list(map(self._diagnosis.verdict, flipped.results))
        status = Cat(any_of(verdict[flag] for verdict in verdicts) for flag in FLAGS[:2])
        status = delay(m, status, self._depth + 1 - FETCH_LATENCY, "word_status")
        earlier = Signal(2)
        corrected, uncorrectable = seen = earlier | status
        with m.If(flipped.valid):
            m.d.sync += earlier.eq(gated(seen, ~flipped.last))
        return Cat(gated(Cat(corrected & ~uncorrectable, uncorrectable), flipped.last), flipped.framing)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        out = Module()
        advance = wire(m, ~self.o.valid | self.o.ready, "advance")
        m.submodules.corrector = EnableInserter(advance)(out)
        flipped = self.flipping(m, out, advance)
        flags = self._flags(out, flipped)
        drive_output(m, self.o, self._packer, advance, flipped.valid, flipped.cells, flipped.last, flags)
        return m
