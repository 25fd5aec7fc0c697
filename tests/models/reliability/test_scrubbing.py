"""The suggested SCRUB_INTERVAL against the controller itself."""

import pytest
from amaranth.sim import Simulator

from clusterecc.hdl import ProtectedMemory
from clusterecc.hdl.controller.registers import OFFSETS
from clusterecc.models import design, failure_rates
from clusterecc.models.reliability.scrubbing import LONGEST_INTERVAL

WORDS = 4
CLOCK = 1e6


@pytest.mark.slow
def test_the_controller_sweeps_within_the_period_and_not_much_sooner():
    code = design("39", "any:1", detect="any:2")
    clocks = 1000
    rates = failure_rates(code, words=WORDS, upset_rate=1e-7, scrub=clocks / CLOCK)
    memory = ProtectedMemory(code, WORDS, bus="wishbone")
    bus = memory.bus
    registers = 1 << (len(bus.adr) - 1)
    now = 0
    sweeps_ended = {}

    async def access(context, address, word=None):
        nonlocal now
        for port, value in (bus.adr, address), (bus.we, word is not None), (bus.dat_w, word or 0), (bus.sel, 15):
            context.set(port, value)
        context.set(bus.cyc, 1)
        context.set(bus.stb, 1)
        is_done = False
        while not is_done:
            *_, is_done, answer = await context.tick().sample(bus.ack, bus.dat_r)
            now += 1
        return answer

    async def firmware(context):
        interval = registers + OFFSETS["SCRUB_INTERVAL"] // 4
        await access(context, interval, 0xFFFF_FFFF)
        assert await access(context, interval) == LONGEST_INTERVAL
        await access(context, interval, rates.scrub_interval(CLOCK))
        while 2 not in sweeps_ended:
            await access(context, now % WORDS)
            sweeps_ended.setdefault(await access(context, registers + OFFSETS["SCRUB_PASSES"] // 4), now)

    simulator = Simulator(memory)
    simulator.add_clock(1 / CLOCK)
    simulator.add_testbench(firmware)
    simulator.run()
    assert 0.7 * clocks < sweeps_ended[2] - sweeps_ended[1] <= clocks
    assert rates.scrub_interval(CLOCK, 1e6) == LONGEST_INTERVAL and rates.scrub_interval(CLOCK, 1e-5) is None
