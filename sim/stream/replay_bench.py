"""The cocotb bench of `replay`: a source that never pauses, and a sink that is always ready."""

import json
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge

from ..runner.harness import MismatchError, Reset, read, run_script
from .script import Transfer


async def _replay(dut: Any, beats: list[Transfer], frames: int, patience: int) -> str:
    reset = Reset(dut)
    reset.drive(True)
    dut.s_axis_tvalid.value = 0
    dut.m_axis_tready.value = 1
    Clock(dut.clk, 10, "ns").start(start_high=False)
    await ClockCycles(dut.clk, 2)
    reset.drive(False)
    sent = 0
    received = []
    reports = []
    for clock in range(patience):
        data, last, keep, _ = beats[min(sent, len(beats) - 1)]
        dut.s_axis_tvalid.value = int(sent < len(beats))
        dut.s_axis_tdata.value = data
        dut.s_axis_tlast.value = int(last)
        if keep is not None:
            dut.s_axis_tkeep.value = keep
        await RisingEdge(dut.clk)
        sent += read(dut.s_axis_tready, clock)
        if hasattr(dut, "m_axis_tile_tvalid") and read(dut.m_axis_tile_tvalid, clock):
            reports.append((read(dut.m_axis_tile_tdata, clock), read(dut.m_axis_tile_tuser, clock)))
        if read(dut.m_axis_tvalid, clock):
            last = bool(read(dut.m_axis_tlast, clock))
            user = read(dut.m_axis_tuser, clock)
            keep = read(dut.m_axis_tkeep, clock) if hasattr(dut, "m_axis_tkeep") else None
            received.append((read(dut.m_axis_tdata, clock), last, keep, user))
            if not (frames := frames - last):
                return json.dumps([received, reports])
    raise MismatchError(f"clock {patience}: {frames} frames have not come out")


@cocotb.test()
async def replays(dut: Any) -> None:
    await run_script(lambda script: _replay(dut, *script))
