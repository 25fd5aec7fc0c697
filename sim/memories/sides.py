"""One clock of a memory, with its reset. The bench turns the clock itself, so each side can change its pace."""

from collections.abc import Callable, Coroutine, Mapping
from typing import Any

import cocotb
from cocotb.triggers import First, Timer

from ..runner.harness import MismatchError, Reset, expect

# The periods of the write and the read clock in picoseconds: nearly equal, and far apart, both ways.
UNRELATED_PERIODS = ((10_000, 10_126), (10_000, 27_182), (31_416, 10_000), (10_254, 10_000), (6_000, 70_710))
PERIOD = 10_000
_SETTLING = 10
NO_ERRORS = "; no error could be put in, which --inject allows"


class Side:
    """Between two ticks the clock is low. That is when outputs are read and inputs change."""

    def __init__(self, dut: Any, prefix: str = "") -> None:
        self.dut = dut
        self.reset = Reset(dut, prefix)
        self.period = PERIOD
        self.clock = 0
        self._clk = getattr(dut, f"{prefix}clk")
        self._clk.value = 0

    def drive(self, inputs: Mapping[str, int]) -> None:
        for port, value in inputs.items():
            getattr(self.dut, port).value = value

    def expect(self, outputs: Mapping[str, int], context: str = "") -> None:
        for port, value in outputs.items():
            expect(getattr(self.dut, port), value, self.clock, context)

    async def half_period(self) -> None:
        await Timer(self.period // 2, "ps")

    async def rise(self, then: Callable[[], None] | None = None) -> None:
        """From the end of the low half to the start of the next. `then` runs just after the edge."""
        self._clk.value = 1
        await Timer(_SETTLING, "ps")
        if then:
            then()
        await Timer(self.period // 2 - _SETTLING, "ps")
        self._clk.value = 0
        self.clock += 1

    async def tick(self) -> None:
        await self.half_period()
        await self.rise()

    def strike(self, address: int, before: int, after: int) -> None:
        expect(self.dut.cells[address], before, self.clock, f" in word {address} of the array")
        self.dut.cells[address].value = after


async def together(*jobs: Coroutine[Any, Any, None]) -> None:
    """Run the jobs side by side. The first mismatch ends them all."""
    mismatches: list[MismatchError] = []

    async def guarded(job: Coroutine[Any, Any, None]) -> None:
        try:
            await job
        except MismatchError as mismatch:
            mismatches.append(mismatch)

    tasks = [cocotb.start_soon(guarded(job)) for job in jobs]
    while not mismatches and (running := [task.complete for task in tasks if not task.done()]):
        await First(*running)
    if mismatches:
        raise mismatches[0]
