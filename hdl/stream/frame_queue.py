"""The front of a decoder: each frame's syndrome, and a slot for the frame until its report is taken."""

from amaranth.hdl import Module, Value
from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Out

from ..lib.logic import Block, delay
from ..lib.slots import Slots, slot_ring
from ..syndrome import SyndromeUnit
from .intake import Intake


class FrameQueue(Block):
    """Turns frames into reports, in order. Up to `engines` frames hold a slot at once.

    In: an `Intake` of latency 1, connected by `listen_to`.
    Out: `reports`. One is offered `latency` clocks after the intake took the frame's last beat.
    """

    engines: int
    latency: int
    clocks_per_frame: float
    description: str
    # The clocks, 0 or 1, for which a slot stays in use after its report is taken.
    release_latency = 0

    def __init__(self, unit: SyndromeUnit, report: data.StructLayout) -> None:
        self.unit = unit
        super().__init__(
            {
                "reserve": In(1),
                "free": Out(1),
                "valid": In(1),
                "data": In(unit.beats.width),
                "ends": In(len(unit.beats.counts)),
                "framing": In(1),
                "reports": Out(stream.Signature(report)),
            }
        )

    def fill(self, m: Module, slots: Slots) -> tuple[Value, Value]:
        """Whether the oldest slot has its report, and that report."""
        raise NotImplementedError

    def listen_to(self, m: Module, intake: Intake) -> None:
        m.d.comb += [self.reserve.eq(intake.closed), intake.slot_free.eq(self.free)]
        m.d.comb += [self.valid.eq(intake.valid), self.data.eq(intake.data)]
        m.d.comb += [self.ends.eq(intake.ends), self.framing.eq(intake.framing)]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.syndrome = unit = self.unit
        m.d.comb += [unit.valid.eq(self.valid), unit.data.eq(self.data), unit.ends.eq(self.ends)]
        is_taken = delay(m, self.reports.valid & self.reports.ready, self.release_latency, "is_taken", reset=True)
        slots = slot_ring(m, self.engines, self.reserve, unit.done, is_taken)
        m.d.comb += self.free.eq(slots.free)

        valid, result = self.fill(m, slots)
        # Whatever a locator does, only a frame that has come in can go out. The buffer's proof rests on this.
        valid &= slots.any_in_use
        if self.release_latency:
            valid &= ~is_taken
        m.d.comb += [self.reports.valid.eq(valid), self.reports.payload.eq(result)]
        return m
