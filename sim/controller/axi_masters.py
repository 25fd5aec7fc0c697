"""The masters of cocotbext-axi."""

import random
from collections.abc import Coroutine, Sequence
from typing import Any

import cocotb
from cocotbext.axi import AxiBus, AxiLiteBus, AxiLiteMaster, AxiMaster, AxiResp

from ..runner.harness import Reset
from .axi_rules import AxiRules
from .masters import Access, Answers, Master


class Axi(Master):
    # The library writes runs of bytes.
    strobes = (0b0001, 0b0010, 0b0100, 0b1000, 0b0011, 0b0110, 0b1100, 0b0111, 0b1110)

    def __init__(self, dut: Any, bus: Any, library_class: Any) -> None:
        reset = Reset(dut)
        self.library = library_class(bus, dut.clk, reset.port, reset.is_active_high)
        self.asking = bus.read.ar.arvalid
        self.answering = bus.read.r.rvalid
        self.writing = [bus.write.b.bvalid]
        sides = {"aw w b": self.library.write_if, "ar r": self.library.read_if}
        self.channels = {
            name: getattr(side, f"{name}_channel") for names, side in sides.items() for name in names.split()
        }

    def hesitate(self, rng: random.Random, chance: float) -> None:
        for channel in self.channels.values():
            channel.pause = rng.random() < chance

    async def run(self, accesses: Sequence[Access]) -> Answers:
        tasks = [cocotb.start_soon(self._one(access)) for access in accesses]
        return [await task for task in tasks]

    def begin(self, access: Access) -> None:
        cocotb.start_soon(self._transfer(access))

    def recover(self) -> None:
        for channel in self.channels.values():
            channel.pause = False

    async def _one(self, access: Access) -> int | None:
        answer = await self._transfer(access)
        if answer.resp != AxiResp.OKAY:
            return None
        return int.from_bytes(answer.data, "little") if access.data is None else 0

    async def _transfer(self, access: Access, **options: int) -> Any:
        address, data, strobes = access
        if data is None:
            return await self.library.read(address, 4, **options)
        lanes = [lane for lane in range(4) if (strobes >> lane) & 1]
        written = data.to_bytes(4, "little")[lanes[0] : lanes[-1] + 1]
        return await self.library.write(address + lanes[0], written, **options)


class AxiLite(Axi):
    def __init__(self, dut: Any) -> None:
        super().__init__(dut, AxiLiteBus.from_prefix(dut, "s_axil"), AxiLiteMaster)


class Axi4(Axi):
    """An access is a burst of one beat, of any size that holds it. The library gives each the next ID."""

    def __init__(self, dut: Any) -> None:
        super().__init__(dut, AxiBus.from_prefix(dut, "s_axi"), AxiMaster)
        self.writing = [dut.s_axi_wvalid, dut.s_axi_wready]
        self.rules = AxiRules(dut)
        self.full_size = len(dut.s_axi_wstrb).bit_length() - 1
        self._rng = random.Random(0)

    def watchers(self) -> list[Coroutine[Any, Any, None]]:
        return [self.rules.watch()]

    async def stream(self, accesses: Sequence[Access]) -> Answers:
        first = accesses[0]
        if first.data is None:
            answer = await self.library.read(first.address, 4 * len(accesses))
            words = [int.from_bytes(answer.data[4 * k : 4 * k + 4], "little") for k in range(len(accesses))]
        else:
            written = b"".join((access.data or 0).to_bytes(4, "little") for access in accesses)
            answer = await self.library.write(first.address, written)
            words = [0] * len(accesses)
        return [word if answer.resp == AxiResp.OKAY else None for word in words]

    async def _transfer(self, access: Access, **options: int) -> Any:
        return await super()._transfer(access, size=self._rng.randint(2, self.full_size))
