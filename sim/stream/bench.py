"""The cocotb bench of the streaming cores. It runs inside the simulator and checks every clock."""

import logging
import random
from collections.abc import Iterator
from itertools import pairwise
from math import ceil
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from ..runner.harness import MismatchError, Reset, expect, progress, read, run_script
from .script import Phase, Script, Transfer
from .tile_reports import TileReports

_PROGRESS_CLOCKS = 50_000
_QUIET_CLOCKS = 24


class StreamBench:
    def __init__(self, dut: Any, script: Script) -> None:
        self.dut = dut
        self.script = script
        self.clock = 0
        self.rng = random.Random(script.seed)
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
        self.reset = Reset(dut)
        self.source = self._driver(AxiStreamSource, "s_axis")
        self.sink = self._driver(AxiStreamSink, "m_axis")
        names = ("tdata", "tlast", "tkeep", "tuser")
        self.outputs = [getattr(self.sink.bus, name, None) for name in names]
        self.watches_register = script.sees_inside and any(phase.registers for phase in script.phases)
        self.reports: TileReports | None = None

    def _driver(self, kind: Any, prefix: str) -> Any:
        bus = AxiStreamBus.from_prefix(self.dut, prefix)
        lanes = {} if hasattr(bus, "tkeep") else {"byte_lanes": 1}
        return kind(bus, self.dut.clk, self.reset.port, self.reset.is_active_high, **lanes)

    async def run(self) -> str:
        if self.watches_register and not hasattr(self.dut, "syndrome_register"):
            raise MismatchError("the module has no signal syndrome_register. Is it the generated file?")
        self.reset.drive(True)
        Clock(self.dut.clk, 10, "ns").start(start_high=False)
        await self._reset()
        for phase in self.script.phases:
            try:
                await self._run_phase(phase)
            except MismatchError as mismatch:
                raise MismatchError(f"{mismatch}, in the phase '{phase.name}'") from None
        frames = sum(last for phase in self.script.phases for _, last, _, _ in phase.wanted)
        return f"{frames:,} frames in {self.clock:,} clocks"

    async def _reset(self) -> None:
        """A single clock of reset must be enough. Once it runs, an asynchronous reset needs no clock edge at all."""
        self.source.clear()
        self._expect_reports([], 0)
        if self.script.is_reset_async and self.clock:
            await self.reset.strike(self.clock, self.dut.m_axis_tvalid)
        else:
            self.reset.drive(True)
            await RisingEdge(self.dut.clk)
            await FallingEdge(self.dut.clk)
        self.reset.drive(False)
        self.clock += 1
        for _ in range(8):
            await self._tick()
            self._expect_quiet()

    async def _tick(self) -> None:
        await RisingEdge(self.dut.clk)
        self.clock += 1
        if self.clock % _PROGRESS_CLOCKS == 0:
            progress(f"{self.clock:,} clocks")
        if self.reports:
            self.reports.watch(self.clock)

    def _expect_reports(self, statuses: list[list[int]], beats: int) -> None:
        if deadlines := self.script.tile_deadlines:
            self.reports = TileReports(self.dut, statuses, deadlines, beats // max(1, len(statuses)))

    def _expect_quiet(self) -> None:
        expect(self.dut.m_axis_tvalid, 0, self.clock, " since no beat is due")
        for signal in filter(lambda signal: signal is not None, (*self.outputs, self.dut.s_axis_tready)):
            read(signal, self.clock)

    def _pauses(self, chance: float) -> Iterator[bool]:
        while True:
            yield self.rng.random() < chance

    def _send(self, transfers: list[Transfer]) -> None:
        lanes = self.source.byte_lanes
        data: list[int] = []
        keep: list[int] = []
        for word, last, kept, _ in transfers:
            data += [word] if kept is None else word.to_bytes(lanes, "little")
            keep += [1] if kept is None else [(kept >> lane) & 1 for lane in range(lanes)]
            if last:
                self.source.send_nowait(AxiStreamFrame(data, keep))
                data = []
                keep = []

    async def _run_phase(self, phase: Phase) -> None:
        dut = self.dut
        script = self.script
        for driver, chance in zip((self.source, self.sink), phase.pauses):
            driver.set_pause_generator(self._pauses(chance) if chance else None)
            driver.pause = False
        self._expect_reports(phase.tile_statuses, len(phase.wanted))
        await self._tick()
        self._send(phase.sent)

        start = moved_at = self.clock
        patience = 2 * script.latency + 2 * script.clocks_per_frame + script.max_stall_clocks + 200
        offered_at = 0
        stalled = False
        stepped = 0
        moves: dict[str, list[int]] = {"s_axis": [], "m_axis": []}
        seen = moves["m_axis"]
        while len(seen) < len(phase.wanted) or stepped < len(phase.registers) * self.watches_register:
            if self.clock - start == phase.reset_at:
                await FallingEdge(dut.clk)
                await self._reset()
                return
            await self._tick()
            clock = self.clock
            if read(dut.s_axis_tvalid, clock):
                offered_at = offered_at or clock
                if read(dut.s_axis_tready, clock):
                    moves["s_axis"].append(moved_at := clock)
            if stalled:
                expect(dut.m_axis_tvalid, 1, clock, " since the beat was not taken")
            if len(seen) == len(phase.wanted):
                self._expect_quiet()
            elif read(dut.m_axis_tvalid, clock):
                for signal, wanted in zip(self.outputs, phase.wanted[len(seen)]):
                    if signal is not None:
                        expect(signal, wanted or 0, clock, f" in output beat {len(seen)}")
                stalled = not read(dut.m_axis_tready, clock)
                if not stalled:
                    seen.append(moved_at := clock)
            if self.watches_register and read(dut.syndrome_stepped, clock):
                if stepped == len(phase.registers):
                    raise MismatchError(f"clock {clock}: syndrome_stepped is 0x1, expected 0x0 since no beat is due")
                expect(dut.syndrome_register, phase.registers[stepped], clock, f" after beat {stepped}")
                stepped += 1
            if clock - moved_at > patience:
                raise MismatchError(f"clock {clock}: m_axis_tvalid is 0x0, expected 0x1; the core is stuck")
        for _ in range(_QUIET_CLOCKS):
            await self._tick()
            self._expect_quiet()
        if len(moves["s_axis"]) < len(phase.sent):
            raise MismatchError(f"clock {self.clock}: s_axis_tready is 0x0, expected 0x1; input was left over")
        if self.reports:
            self.reports.require_all(self.clock)
        self.sink.clear()
        if phase.timed:
            self._check_timing(phase, offered_at, moves)

    def _check_timing(self, phase: Phase, offered_at: int, moves: dict[str, list[int]]) -> None:
        script = self.script
        first = moves["m_axis"][0]
        is_line_rate = script.clocks_per_frame == script.beats_per_frame and not phase.extra_clocks
        # A core below line rate states its worst case.
        is_exact = is_line_rate and not script.latency_is_bound
        latency = first - offered_at
        stated = script.latency + phase.extra_latency
        if latency > stated or (is_exact and latency < stated):
            raise MismatchError(f"clock {first}: the latency is {latency}, expected {stated}")
        clocks = moves[script.frame_side]
        if is_line_rate:
            signal = "s_axis_tready" if script.frame_side == "s_axis" else "m_axis_tvalid"
            for before, after in pairwise(clocks):
                if after > before + 1:
                    raise MismatchError(f"clock {before + 1}: {signal} is 0x0, expected 0x1 at line rate")
        # Below line rate, a page may be held up by its own tiles, where a codeword waits only for earlier ones.
        first_due = clocks[0] + script.beats_per_frame
        if script.latency_is_bound:
            first_due = offered_at + script.latency + ceil(script.clocks_per_frame)
        for frames, clock in enumerate(clocks[script.beats_per_frame - 1 :: script.beats_per_frame]):
            due = first_due + phase.extra_clocks + frames * script.clocks_per_frame
            if clock > due:
                raise MismatchError(f"clock {clock}: frame {frames} has ended, expected by clock {due:.0f}")


@cocotb.test()
async def matches_the_model(dut: Any) -> None:
    await run_script(lambda script: StreamBench(dut, script).run())
