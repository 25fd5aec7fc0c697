"""The streaming decoder."""

from amaranth.hdl import EnableInserter, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...models.code.code import Code
from ...models.stream import Beats
from ..lib.buffer import FrameBuffer, SpreadBuffer
from ..lib.counters import RasterCount, raster_counter
from ..lib.logic import delay, gated, register
from ..lib.ram import ram_style
from .core import CodewordCore, beat_stream
from .diagnosis import Diagnosis
from .enables import data_enable, output_cells
from .error_mask import ErrorMask
from .frame_queue import FrameQueue
from .gathered import GatheredMask, SyndromeQueue
from .intake import FrameIntake
from .payload import Packer, PayloadMap, drive_output


class Decoder(CodewordCore):
    """Takes frames, and gives their payloads (`io="payload"`) or the corrected frames.

    Ports:
        i (in): a stream of frame beats: `data` of `width` bits, bit 0 being the earliest cell, and `last`.
        o (out): a stream of payload or frame beats: `data`, `last`, `keep` for payloads at a width of whole bytes,
            and on every beat the frame's flags `corrected`, `uncorrectable` and `framing`.

    An early `last` is padded with zeros, and a missing one ends the frame by count; both set `framing`.
    The first beat comes out after `latency` clocks, and a frame takes `clocks_per_frame`: see `line_rate`.
    `ecp5_outreg` builds the buffer from ECP5 block RAMs with their output registers, which is faster there.
    """

    role = "decoder"

    def __init__(self, code: Code, width: int, io: str = "payload", *, ecp5_outreg: bool = False) -> None:
        keep = self.configure(code, width, io)
        beats = self.beats
        width = self.width
        self.intake = FrameIntake(beats)
        self.diagnosis, self.mask = _correction(code, beats)
        diagnosis = self.diagnosis
        self._packer = Packer(PayloadMap(code, beats)) if io == "payload" else None

        is_large = width * (len(beats) + diagnosis.latency) >= SpreadBuffer.MIN_BITS
        buffer_kind = SpreadBuffer if is_large else FrameBuffer
        # The clocks from a beat's turn to its mask. The buffer's word must be there by then.
        self.correction_latency = max(self.mask.latency, buffer_kind.READ_LATENCY + 1)
        corrected_at = len(beats) + diagnosis.latency + self.correction_latency
        read_at = corrected_at - buffer_kind.READ_LATENCY
        self.latency = corrected_at + 1 + (self._packer.latency if self._packer else 0)
        self.clocks_per_frame = diagnosis.clocks_per_frame
        self.unit = diagnosis.unit
        self.notes = diagnosis.description
        # When the engines hold the input back, no more frames can be under way than they and the two ends hold.
        under_way = (diagnosis.engines + 2) * len(beats) + self.correction_latency
        self.buffer = buffer_kind(width, read_at if self.line_rate else min(read_at, under_way), ram_style(ecp5_outreg))
        self.buffer_beats = self.buffer.depth
        super().__init__({"i": In(beat_stream(width)), "o": Out(beat_stream(width, keep=keep, flags=True))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.intake = intake = self.intake
        m.submodules.diagnosis = diagnosis = self.diagnosis
        m.submodules.buffer = buffer = self.buffer
        wiring.connect(m, wiring.flipped(self.i), intake.i)
        diagnosis.listen_to(m, intake)
        m.d.comb += [
            intake.room.eq(buffer.room),
            buffer.reserve.eq(intake.moved),
            buffer.write.eq(intake.valid),
            buffer.write_data.eq(intake.data),
            buffer.advance.eq(data_enable(m, self.o, "buffer_moves")),
        ]

        # Everything from here on stalls as one, so no stage needs a skid buffer.
        advance = data_enable(m, self.o, "advance")
        m.submodules.sequencer = sequencer = Module()
        active, report, place = self._sequence(sequencer)
        out = Module()
        m.submodules.corrector = EnableInserter(advance)(out)
        depth = self.correction_latency
        wait = depth - self.mask.latency
        origin = [delay(out, digit, wait, f"origin{axis}") for axis, digit in enumerate(place.digits)]
        mask, flags = self.mask.correct(out, report.shape()(delay(out, report, wait, "report")), origin)
        reading = delay(out, active, depth - buffer.READ_LATENCY, "reading", reset=True)
        m.d.comb += buffer.read.eq(data_enable(m, self.o, "reads", reading))
        is_read = delay(out, reading, buffer.READ_LATENCY, "is_read", reset=True)
        valid = register(out, is_read, "cells_valid", reset=True)
        cells = output_cells(m, self.o, buffer.read_data ^ mask, is_read)
        last = delay(out, place.last, depth + 1, "cells_last")
        drive_output(m, self.o, self._packer, advance, valid, cells, last, flags)
        return m

    def _sequence(self, m: Module) -> tuple[Value, Value, RasterCount]:
        """Whether a frame is going out, its report, and the beat whose turn it is."""
        reports = self.diagnosis.reports
        active = Signal()
        report = Signal(reports.payload.shape(), reset_less=True)
        place = raster_counter(m, "beat", data_enable(m, self.o, "steps", active), self.beats.counts, self.beats.box)
        m.d.comb += reports.ready.eq(data_enable(m, self.o, "takes_report", ~active | place.last))
        with m.If(reports.ready):
            m.d.sync += [active.eq(reports.valid), report.eq(reports.payload)]
            if isinstance(self.diagnosis, Diagnosis):
                for own, given in zip(report.clusters, reports.payload.clusters):
                    m.d.sync += own.pattern.eq(gated(given.pattern, reports.payload.corrected))
        return active, report, place


def _correction(code: Code, beats: Beats) -> tuple[FrameQueue, ErrorMask | GatheredMask]:
    if code.construction.has_free_columns:
        return SyndromeQueue(code, beats), GatheredMask(code, beats)
    diagnosis = Diagnosis(code, beats)
    return diagnosis, ErrorMask(diagnosis.report, beats)
