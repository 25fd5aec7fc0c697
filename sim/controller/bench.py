"""The cocotb module. It runs inside the simulator."""

from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import Timer, select

from ..runner.harness import MismatchError, Reset, run_script
from . import features, resets
from .masters import Access
from .port_checks import PortRig, port_checks
from .rams import ExternalRam, FullReset
from .rig import PERIOD_NS, Rig
from .script import ControllerScript
from .suites import check_timing_and_features
from .traffic import Traffic


async def _checks(rig: Rig) -> str:
    await features.initialisation(rig)
    timing = await check_timing_and_features(rig, features.ALL)
    traffic = await Traffic(rig).run()
    await features.check_each(rig, [resets.unfinished_accesses])
    await rig.clear(0)
    await rig.access([Access(0, 1)])
    await features.initialisation(rig)
    return f"{traffic}; {timing}"


async def check(dut: Any, script: ControllerScript) -> str:
    watched = ["held_slots", "slot_tiles", *["ram_cells"] * (script.memory == "block")]
    for signal in watched if script.sees_inside else ():
        if not hasattr(dut, signal):
            raise MismatchError(f"the module has no signal {signal}. Is it the generated file?")
    for reset in Reset(dut), FullReset(dut):
        reset.drive(True)
    # Icarus loses what the masters drive at time 0.
    await Timer(PERIOD_NS, "ns")
    # With no initial values the outputs are unknown until a clock of reset, and the AXI masters read them at once.
    for level in () if dut.ready.value.is_resolvable else (0, 1, 0):
        dut.clk.value = level
        await Timer(PERIOD_NS, "ns")
    rig = Rig(dut, script) if script.sees_inside else PortRig(dut, script)
    Clock(dut.clk, PERIOD_NS, "ns").start(start_high=False)
    checks = port_checks(rig) if isinstance(rig, PortRig) else _checks(rig)
    servers = [rig.ram.serve()] if isinstance(rig.ram, ExternalRam) else []
    _, summary = await select(checks, *servers, *rig.master.watchers())
    return str(summary)


@cocotb.test()
async def matches_the_model(dut: Any) -> None:
    await run_script(lambda script: check(dut, script))
