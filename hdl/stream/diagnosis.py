"""From frames to reports, with as many copies of a locator as line rate needs."""

from amaranth.hdl import Module, Value

from ...models.code.code import Code
from ...models.stream import Beats
from ..lib.slots import Slots
from ..locators.catalogue import locator_circuit
from ..locators.circuit import LocatorCircuit
from ..syndrome import SyndromeUnit
from .frame_queue import FrameQueue
from .locator_pool import LocatorPool

# A frame of so many beats can spare a clock, which keeps the output's handshake away from the slots.
_LONG_FRAME = 32


class Diagnosis(FrameQueue):
    """A syndrome unit, and `engines` locators that take frames in turn, each one every `turnaround` clocks.

    A report's `clusters` mean something only if `corrected` is set.
    """

    def __init__(self, code: Code, beats: Beats) -> None:
        self.code = code
        first = locator_circuit(code, len(beats))
        unit = SyndromeUnit(code.layers, beats, first.view, code.offset)
        # The intake and the syndrome unit before the locator; a clock to finish and one to free the slot after it.
        self.release_latency = int(len(beats) >= _LONG_FRAME)
        overhead = 1 + unit.latency + 2 + self.release_latency

        def weigh(engines: int, circuit: LocatorCircuit) -> tuple[float, float]:
            return max(len(beats), (circuit.latency + overhead) / engines), engines * circuit.luts

        self._pool = LocatorPool(code, lambda engines: [engines * len(beats) - overhead], weigh)
        self.engines = self._pool.engines
        self.clocks_per_frame = self._pool.clocks_per_frame
        self.locator = self._pool.locator
        self.report = self._pool.report
        self.turnaround = self.locator.latency + overhead
        self.latency = self.turnaround - 1 - self.release_latency
        copies = f" {self.engines} of them take frames in turn." if self.engines > 1 else ""
        self.description = f"The locator takes {self.locator.latency:,} clocks: {self.locator.description}.{copies}"
        super().__init__(unit, self._pool.verdict(framing=1))

    def fill(self, m: Module, slots: Slots) -> tuple[Value, Value]:
        return self._pool.build(m, slots, self.unit.result, self.framing, "misframed", self.unit.latency)
