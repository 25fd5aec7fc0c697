"""The streaming systematic encoder."""

from amaranth.hdl import Cat, EnableInserter, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...models.algebra.integers import ceil_div
from ...models.code.code import Code
from ..lib.buffer import FrameBuffer
from ..lib.counters import below, raster_counter
from ..lib.logic import any_of, delay, register, wire
from ..lib.slots import slot_ring
from ..syndrome import SyndromeUnit
from .core import CodewordCore, beat_stream
from .enables import cleared_stage, data_enable, output_cells
from .intake import FrameIntake
from .payload import PayloadIntake, PayloadMap


class Encoder(CodewordCore):
    """Takes payloads (`io="payload"`), or frames whose check cells it ignores, and gives frames.

    Ports, with beats and framing rules as for `Decoder`:
        i (in): a stream of payload or frame beats: `data`, `last`, and `keep` for payloads at a width of whole bytes.
        o (out): a stream of frame beats: `data`, `last` and the flags. Only `framing` is ever set, on the last beat.

    The first beat comes out after `latency` clocks. It always runs at line rate. It holds back just the beats from
    the first check cell to the frame's end, so where the check cells come last it has no frame buffer.
    """

    role = "encoder"

    def __init__(self, code: Code, width: int, io: str = "payload") -> None:
        keep = self.configure(code, width, io)
        beats = self.beats
        width = self.width
        self._check_places = [beats.find(index) for index in code.check_indices]
        self.intake = (
            PayloadIntake(PayloadMap(code, beats), keep)
            if io == "payload"
            else FrameIntake(beats, tuple(code.check_indices.tolist()))
        )
        self.unit = SyndromeUnit(code.layers, beats, code.check_columns.inverse, code.offset)

        self.span = len(beats) - self._check_places[0][0]
        read_at = self.intake.latency + self.unit.latency + self.span
        self.slots = ceil_div(read_at + 1, len(beats))
        self.buffer = FrameBuffer(width, read_at)
        self.latency = read_at + FrameBuffer.READ_LATENCY + 1
        self.clocks_per_frame = len(beats)
        self.buffer_beats = self.buffer.depth
        super().__init__({"i": In(beat_stream(width, keep=keep)), "o": Out(beat_stream(width, flags=True))})

    @property
    def probes(self) -> dict[str, Signal]:
        return super().probes | {"buffer_read": self.buffer.read}

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.intake = intake = self.intake
        m.submodules.syndrome = unit = self.unit
        m.submodules.buffer = buffer = self.buffer
        wiring.connect(m, wiring.flipped(self.i), intake.i)
        advance = wire(m, ~self.o.valid | self.o.ready, "advance")
        reading = Signal()
        finishing = Signal()
        slots = slot_ring(m, self.slots, intake.closed, unit.done, finishing)
        m.d.comb += [
            intake.room.eq(buffer.room),
            intake.slot_free.eq(slots.free),
            unit.valid.eq(intake.valid),
            unit.data.eq(intake.data),
            unit.ends.eq(intake.ends),
            buffer.reserve.eq(intake.moved),
            buffer.write.eq(intake.valid),
            buffer.write_data.eq(intake.data),
            buffer.advance.eq(data_enable(m, self.o, "buffer_moves")),
            buffer.read.eq(reading & advance),
        ]

        result = Cat(unit.result, delay(m, intake.framing, unit.latency, "misframed"))
        results = [Signal(len(result), name=f"slot{index}", reset_less=True) for index in range(self.slots)]
        for start, slot in zip(slots.starts, results):
            with m.If(start):
                m.d.sync += slot.eq(result)
        is_known, result = slots.oldest(m, list(slots.starts), results)
        # With a whole span of beats through the syndrome unit, the oldest cannot be waiting for its check bits.
        counted = delay(m, intake.valid, unit.latency, "counted", reset=True)
        is_short = below(m, self.span, buffer.depth, counted, reading & advance, "waiting")
        m.d.comb += reading.eq(is_known | ~is_short)

        out = Module()
        m.submodules.merger = EnableInserter(advance)(out)
        beats = self.beats
        place = raster_counter(out, "beat", reading, beats.counts, beats.box)
        m.d.comb += finishing.eq(advance & is_known & place.last)
        result = register(out, result, "check_bits")
        patches: dict[int, list[Signal]] = {}
        for beat in sorted({beat for beat, _ in self._check_places}):
            here = {k: bit for k, (owner, bit) in enumerate(self._check_places) if owner == beat}
            elsewhere = register(out, ~place.is_at(beats.origin(beat)), f"outside_beat{beat}")
            values = cleared_stage(out, self.o, Cat(result[k] for k in here), elsewhere, f"beat{beat}_checks")
            for bit, value in zip(here.values(), values):
                patches.setdefault(bit, []).append(value)
        cells = Cat(any_of([buffer.read_data[bit], *patches.get(bit, [])]) for bit in range(self.width))
        last = register(out, place.last, "last_read")
        is_read = delay(out, reading, buffer.READ_LATENCY, "is_read", reset=True)
        m.d.comb += [
            self.o.valid.eq(register(out, is_read, "cells_valid", reset=True)),
            self.o.payload.data.eq(output_cells(m, self.o, cells, is_read)),
            self.o.payload.last.eq(delay(out, last, buffer.READ_LATENCY, "cells_last")),
            self.o.payload.framing.eq(delay(out, result[-1] & last, buffer.READ_LATENCY, "framing")),
        ]
        return m
