"""The suggested SCRUB_INTERVAL against the controller itself."""

import random

import pytest
from amaranth.sim import Simulator

from clusterecc.hdl import ProtectedMemory
from clusterecc.hdl.controller.registers import OFFSETS
from clusterecc.models import design, failure_rates
from clusterecc.models.reliability.scrubbing import LONGEST_INTERVAL

WORDS = 4
CLOCK = 1e6
SWEEPS = 3


@pytest.mark.slow
@pytest.mark.once
@pytest.mark.parametrize(
    ("array", "period", "is_busy"), [("39", 260, True), ("39", 2000, False), ("4x10", 650, True), ("2x36", 390, True)]
)
def test_the_controller_sweeps_within_the_period(array, period, is_busy):
    """Byte writes in every clock delay a scrub the most, and the shortest period leaves the least slack."""
    code = design(array, "any:1", detect="any:2")
    rates = failure_rates(code, words=WORDS, upset_rate=1e-7, scrub=period / CLOCK)
    memory = ProtectedMemory(code, WORDS, bus="wishbone-pipelined")
    bus = memory.bus
    rng = random.Random(0)

    async def offer(context, address, word=None, strobes=15):
        """For one clock. Returns whether it was taken."""
        offered = (bus.adr, address // 4), (bus.we, word is not None), (bus.dat_w, word or 0), (bus.sel, strobes)
        for port, value in *offered, (bus.stb, 1):
            context.set(port, value)
        *_, stalls = await context.tick().sample(bus.stall)
        context.set(bus.stb, 0)
        return not stalls

    async def register(context, name, word=None):
        while not await offer(context, memory.layout.register_base + OFFSETS[name], word):
            pass
        answers = [await context.tick().sample(bus.ack, bus.dat_r) for _ in range(200 if word is None else 0)]
        return [answer for *_, is_answered, answer in answers if is_answered][-1:]

    async def firmware(context):
        context.set(bus.cyc, 1)
        await register(context, "SCRUB_INTERVAL", 0xFFFF_FFFF)
        assert await register(context, "SCRUB_INTERVAL") == [LONGEST_INTERVAL]
        await register(context, "SCRUB_INTERVAL", rates.scrub_interval(CLOCK))
        address = 0
        for _ in range(SWEEPS * period):
            if not is_busy:
                await context.tick()
            elif await offer(context, address, 1, strobes=1):
                address = rng.randrange(memory.layout.bytes)
        await register(context, "CONTROL", 0)
        [sweeps] = await register(context, "SCRUB_PASSES")
        assert sweeps >= SWEEPS if is_busy else sweeps == SWEEPS

    simulator = Simulator(memory)
    simulator.add_clock(1 / CLOCK)
    simulator.add_testbench(firmware)
    simulator.run()
    assert rates.scrub_interval(CLOCK, 1e6) == LONGEST_INTERVAL and rates.scrub_interval(CLOCK, 1e-5) is None
