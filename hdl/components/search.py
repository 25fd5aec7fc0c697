"""What traps and matchers share: a syndrome steps back along the word, and lanes look at several symbols a clock."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ...models.algebra.gf2 import BitMatrix
from ...models.algebra.integers import ceil_div
from ...models.components.base import ComponentCode
from ...models.components.polynomial_code import PolynomialCode
from ...models.exceptions import InputError
from ..lib.counters import raster_counter
from ..lib.logic import Block, at_least, delay, first_latency, pipelined_first, register
from ..lib.xor import product, xor_cost

LANES = (1, 2, 4, 8, 16, 32, 64)


class BurstFinder(Block):
    """The ports of every circuit that finds a burst of a component code."""

    latency: int
    luts: int
    # Only a finder for a limited weight has this input.
    residues: Any

    def __init__(self, code: ComponentCode, lanes: int, inputs: Mapping[str, Any] | None = None) -> None:
        if lanes not in LANES:
            raise InputError(f"the lanes must be one of {', '.join(map(str, LANES))}, not {lanes!r}")
        super().__init__(
            {
                "start": In(1),
                "syndrome": In(code.check_bits),
                **(inputs or {}),
                "done": Out(1),
                "found": Out(1),
                "position": Out(max(1, (code.length - 1).bit_length())),
                "pattern": Out(code.window),
            }
        )


@lru_cache(maxsize=256)
def _stepping(code: PolynomialCode, lanes: int) -> BitMatrix:
    return code.step**-lanes


class Search:
    """Tries the first `starts` symbols of a code, `lanes` each clock. A lane's test takes `testing` clocks."""

    def __init__(self, code: PolynomialCode, starts: int, lanes: int, testing: int) -> None:
        self.code = code
        self.starts = starts
        self.lanes = lanes
        self.testing = testing
        self.clocks = ceil_div(starts, lanes)
        self.latency = self.clocks + testing + first_latency(lanes) + 1

    @property
    def luts(self) -> int:
        stepping = xor_cost(_stepping(self.code, self.lanes)) + self.code.check_bits
        return stepping + (self.lanes - 1) * (self.code.window * 2 // 3 + 2) + 4 * self.clocks.bit_length() + 6

    def begin(self, m: Module, start: Value, syndrome: Value) -> Value:
        """The syndrome as seen from the first lane's symbol, from the clock after `start`."""
        self._running = running = Signal()
        self._place = raster_counter(m, "symbol", running, [self.clocks], [self.lanes])
        m.d.sync += running.eq(start | (running & ~self._place.last))
        state = Signal(len(syndrome), reset_less=True)
        m.d.sync += state.eq(Mux(start, syndrome, product(m, _stepping(self.code, self.lanes), state, "stepped")))
        return state

    def finish(self, m: Module, ports: BurstFinder, lanes: Sequence[tuple[Value, Value]]) -> None:
        """Report the first hit with its pattern. A later one can only be a burst that runs past the word's end."""
        lane_bits = self.lanes.bit_length() - 1
        wait = self.testing + first_latency(self.lanes)
        reported = [(hit, Cat(pattern, Const(lane, lane_bits))) for lane, (hit, pattern) in enumerate(lanes)]
        hit, choice = pipelined_first(m, reported, "lane")
        block = delay(m, self._place.digits[0][lane_bits:], wait, "block") if self.clocks > 1 else Const(0, 0)
        position = Cat(choice[self.code.window :], block)
        if self.starts % self.lanes:
            hit &= ~at_least(position, self.starts)
        hit &= delay(m, self._running, wait, "choosing", reset=True)
        held = Signal(self.code.window + len(ports.position), reset_less=True)
        with m.If(~ports.found):
            m.d.sync += [ports.found.eq(hit), held.eq(Cat(choice[: self.code.window], position))]
        with m.If(ports.start):
            m.d.sync += ports.found.eq(0)
        finishing = delay(m, self._running & self._place.last, wait, "finishing", reset=True)
        m.d.comb += [
            Cat(ports.pattern, ports.position).eq(held),
            ports.done.eq(register(m, finishing, "over", reset=True)),
        ]
