"""The bus masters of cocotbext-axi and cocotbext-wishbone, behind one interface."""

import random
from collections.abc import Sequence
from typing import Any, NamedTuple

import cocotb
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp
from cocotbext.wishbone.driver import WBOp, WishboneMaster

from ..runner.harness import MismatchError, Reset, read

_WISHBONE_ACK = 1
_CLASSIC = 0b000
_INCREMENTING = 0b010
_END_OF_BURST = 0b111


class Access(NamedTuple):
    """A read if `data` is None. The address counts bytes."""

    address: int
    data: int | None = None
    strobes: int = 0b1111


class AxiLite:
    # The master writes runs of bytes.
    strobes = (0b0001, 0b0010, 0b0100, 0b1000, 0b0011, 0b0110, 0b1100, 0b0111, 0b1110)

    def __init__(self, dut: Any) -> None:
        reset = Reset(dut)
        bus = AxiLiteBus.from_prefix(dut, "s_axil")
        self.master = master = AxiLiteMaster(bus, dut.clk, reset.port, reset.is_active_high)
        self.asking = dut.s_axil_arvalid
        self.answering = dut.s_axil_rvalid
        self.acknowledging = dut.s_axil_bvalid
        writer = master.write_if
        reader = master.read_if
        self.channels = writer.aw_channel, writer.w_channel, writer.b_channel, reader.ar_channel, reader.r_channel

    def hesitate(self, rng: random.Random, chance: float) -> None:
        for channel in self.channels:
            channel.pause = rng.random() < chance

    async def run(self, accesses: Sequence[Access]) -> list[int | None]:
        """For each access: None for a bus error, or else the word read, or 0. All are under way at once."""
        tasks = [cocotb.start_soon(self._one(access)) for access in accesses]
        return [await task for task in tasks]

    async def _one(self, access: Access) -> int | None:
        address, data, strobes = access
        if data is None:
            answer = await self.master.read(address, 4)
        else:
            lanes = [lane for lane in range(4) if (strobes >> lane) & 1]
            answer = await self.master.write(address + lanes[0], data.to_bytes(4, "little")[lanes[0] : lanes[-1] + 1])
        if answer.resp != AxiResp.OKAY:
            return None
        return int.from_bytes(answer.data, "little") if data is None else 0


class Wishbone:
    strobes = tuple(range(0b1111))

    def __init__(self, dut: Any) -> None:
        names = {name: name for name in ("cyc", "stb", "we", "adr", "ack")} | {"datwr": "dat_w", "datrd": "dat_r"}
        self.dut = dut
        self.master = WishboneMaster(dut, "wb", dut.clk, signals_dict=names)
        self.asking = dut.wb_stb
        self.answering = self.acknowledging = dut.wb_ack
        self.idle = 0
        self.has_bursts = hasattr(dut, "wb_cti")
        if self.has_bursts:
            dut.wb_cti.value = _CLASSIC
            dut.wb_bte.value = 0

    def hesitate(self, rng: random.Random, chance: float) -> None:
        self.idle = rng.randrange(1, 4) * (rng.random() < chance)

    async def run(self, accesses: Sequence[Access]) -> list[int | None]:
        """As for `AxiLite`. The accesses make one cycle, which is a burst where it can be."""
        first = accesses[0]
        if self.has_bursts and all(
            (address, data is None) == (first.address + 4 * k, first.data is None)
            for k, (address, data, _) in enumerate(accesses)
        ):
            return await self.burst(accesses)
        cycle = [WBOp(address // 4, data, self.idle, strobes) for address, data, strobes in accesses]
        answers = await self.master.send_cycle(cycle)
        if len(answers) != len(accesses):
            raise MismatchError(f"a Wishbone cycle of {len(accesses)} accesses got {len(answers)} answers")
        return [
            None if answer.ack != _WISHBONE_ACK else int(answer.datrd) if access.data is None else 0
            for access, answer in zip(accesses, answers)
        ]

    async def burst(self, accesses: Sequence[Access], breaks_off: bool = False) -> list[int | None]:
        """Consecutive words, with wait states. With `breaks_off` it promises another word, and ends the cycle."""
        dut = self.dut
        answers: list[int | None] = []
        await RisingEdge(dut.clk)
        dut.wb_cyc.value = 1
        for number, (address, data, strobes) in enumerate(accesses, 1):
            if self.idle:
                dut.wb_stb.value = 0
                await ClockCycles(dut.clk, self.idle)
            dut.wb_stb.value = 1
            dut.wb_cti.value = _INCREMENTING if breaks_off or number < len(accesses) else _END_OF_BURST
            dut.wb_we.value = int(data is not None)
            dut.wb_adr.value = address // 4
            dut.wb_sel.value = strobes
            dut.wb_dat_w.value = data or 0
            await RisingEdge(dut.clk)
            while not (read(dut.wb_ack, 0) or read(dut.wb_err, 0)):
                await RisingEdge(dut.clk)
            answers.append(None if read(dut.wb_err, 0) else read(dut.wb_dat_r, 0) if data is None else 0)
        dut.wb_cyc.value = 0
        dut.wb_stb.value = 0
        dut.wb_cti.value = _CLASSIC
        return answers

    async def give_up(self, address: int, clocks: int) -> None:
        """Start a read and end the cycle early, which the library's master never does."""
        dut = self.dut
        await RisingEdge(dut.clk)
        dut.wb_cyc.value = 1
        dut.wb_stb.value = 1
        dut.wb_we.value = 0
        dut.wb_adr.value = address // 4
        await ClockCycles(dut.clk, clocks)
        dut.wb_cyc.value = 0
        dut.wb_stb.value = 0
