"""The master of cocotbext-wishbone for classic cycles, and our own for bursts and for pipelined cycles."""

import random
from collections.abc import Sequence
from typing import Any

from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.wishbone.driver import WBOp, WishboneMaster

from ..runner.harness import MismatchError, read
from .masters import Access, Answers, Master

CLASSIC, CONSTANT, INCREMENTING, END_OF_BURST = 0b000, 0b001, 0b010, 0b111
# The value of `bte` for a burst that wraps within so many words, or not at all.
WRAPS = {0: 0, 4: 1, 8: 2, 16: 3}

_LIBRARY_ACK = 1


class Wishbone(Master):
    strobes = tuple(range(0b1111))

    def __init__(self, dut: Any) -> None:
        self.dut = dut
        self.asking = dut.wb_stb
        self.answering = dut.wb_ack
        self.writing = [dut.wb_ack]
        self.idle = 0
        self._offer(Access(0))
        self.recover()

    def hesitate(self, rng: random.Random, chance: float) -> None:
        self.idle = rng.randrange(1, 4) * (rng.random() < chance)

    def begin(self, access: Access) -> None:
        self._offer(access)

    def recover(self) -> None:
        self.dut.wb_cyc.value = 0
        self.dut.wb_stb.value = 0

    async def give_up(self, address: int, clocks: int) -> None:
        """Start a read and end the cycle early, which the library's master never does."""
        await RisingEdge(self.dut.clk)
        self._offer(Access(address))
        await ClockCycles(self.dut.clk, clocks)
        self.recover()

    def _offer(self, access: Access) -> None:
        dut = self.dut
        dut.wb_cyc.value = 1
        dut.wb_stb.value = 1
        dut.wb_we.value = int(access.data is not None)
        dut.wb_adr.value = access.address // 4
        dut.wb_sel.value = access.strobes
        dut.wb_dat_w.value = access.data or 0

    def _is_answered(self) -> bool:
        acknowledged, refused = read(self.dut.wb_ack, 0), read(self.dut.wb_err, 0)
        if acknowledged and refused:
            raise MismatchError("wb_ack and wb_err are set in the same clock")
        return bool(acknowledged or refused)

    def _answer(self, access: Access) -> int | None:
        return None if read(self.dut.wb_err, 0) else read(self.dut.wb_dat_r, 0) if access.data is None else 0


class ClassicWishbone(Wishbone):
    def __init__(self, dut: Any) -> None:
        self.has_bursts = hasattr(dut, "wb_cti")
        super().__init__(dut)
        names = {name: name for name in ("cyc", "stb", "we", "adr", "ack")} | {"datwr": "dat_w", "datrd": "dat_r"}
        self.library = WishboneMaster(dut, "wb", dut.clk, signals_dict=names)

    def recover(self) -> None:
        super().recover()
        if self.has_bursts:
            self.dut.wb_cti.value = CLASSIC
            self.dut.wb_bte.value = WRAPS[0]

    async def run(self, accesses: Sequence[Access]) -> Answers:
        """The accesses make one cycle, which is a burst where it can be."""
        first = accesses[0]
        if self.has_bursts and all(
            (address, data is None) == (first.address + 4 * k, first.data is None)
            for k, (address, data, _) in enumerate(accesses)
        ):
            return await self.burst(accesses)
        cycle = [WBOp(address // 4, data, self.idle, strobes) for address, data, strobes in accesses]
        answers = await self.library.send_cycle(cycle)
        if len(answers) != len(accesses):
            raise MismatchError(f"a Wishbone cycle of {len(accesses)} accesses got {len(answers)} answers")
        return [
            None if answer.ack != _LIBRARY_ACK else int(answer.datrd) if access.data is None else 0
            for access, answer in zip(accesses, answers)
        ]

    async def burst(
        self, accesses: Sequence[Access], kind: int = INCREMENTING, wrap: int = 0, breaks_off: bool = False
    ) -> Answers:
        """With wait states. With `breaks_off` it promises another word, and ends the cycle."""
        dut = self.dut
        answers = []
        await RisingEdge(dut.clk)
        dut.wb_cyc.value = 1
        dut.wb_bte.value = WRAPS[wrap]
        for number, access in enumerate(accesses, 1):
            if self.idle:
                dut.wb_stb.value = 0
                await ClockCycles(dut.clk, self.idle)
            self._offer(access)
            dut.wb_cti.value = kind if breaks_off or number < len(accesses) else END_OF_BURST
            await RisingEdge(dut.clk)
            while not self._is_answered():
                await RisingEdge(dut.clk)
            answers.append(self._answer(access))
        self.recover()
        return answers


class PipelinedWishbone(Wishbone):
    async def run(self, accesses: Sequence[Access]) -> Answers:
        dut = self.dut
        answers: Answers = []
        taken = 0
        pause = 0
        await RisingEdge(dut.clk)
        while len(answers) < len(accesses):
            is_offered = taken < len(accesses) and not pause
            if is_offered:
                self._offer(accesses[taken])
            else:
                dut.wb_stb.value = 0
            await RisingEdge(dut.clk)
            if self._is_answered():
                if len(answers) == taken:
                    raise MismatchError("a Wishbone access was answered that had not been taken")
                answers.append(self._answer(accesses[len(answers)]))
            pause = max(0, pause - 1)
            if is_offered and not read(dut.wb_stall, 0):
                taken += 1
                pause = self.idle
        self.recover()
        return answers
