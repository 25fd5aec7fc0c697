"""A controller with its master, its RAM and a golden model, which every access is checked against."""

import logging
import random
from collections.abc import Awaitable, Callable, Sequence
from typing import Any

from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, FallingEdge, SimTimeoutError, Timer, with_timeout

from ..runner.harness import MismatchError, Reset, read
from .axi_masters import Axi4, AxiLite
from .masters import Access, Answers, Master
from .rams import ExternalRam, FullReset, InternalRam
from .script import ControllerScript
from .wishbone_masters import ClassicWishbone, PipelinedWishbone

PERIOD_NS = 10

_MASTERS: dict[str, Callable[[Any], Master]] = {
    "axi4-lite": AxiLite,
    "axi4": Axi4,
    "wishbone": ClassicWishbone,
    "wishbone-pipelined": PipelinedWishbone,
}


class Rig:
    """The model is `data`, the bytes that were written, and `bad`, the cells of each tile that must be refused."""

    def __init__(self, dut: Any, script: ControllerScript) -> None:
        self.dut = dut
        self.script = script
        self.rng = random.Random(script.seed)
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
        self.master = _MASTERS[script.bus](dut)
        self.ram = (InternalRam if script.memory == "block" else ExternalRam)(dut, script)
        self.tile_bytes = 4 * script.words
        self.data = bytearray(script.tiles * self.tile_bytes)
        self.bad: dict[int, int] = {}
        # Generous bounds on one task of the engine, and on a task for every tile.
        self.task_clocks = 8 * script.rows + 2 * script.words + 40
        self.sweep_clocks = script.tiles * self.task_clocks

    @property
    def clock(self) -> int:
        return int(get_sim_time("ns")) // PERIOD_NS

    def require(self, got: object, wanted: object, what: str) -> None:
        def shown(value: object) -> str:
            return "a bus error" if value is None else hex(value) if type(value) is int else str(value)

        if got != wanted:
            raise MismatchError(f"clock {self.clock}: {what} is {shown(got)}, expected {shown(wanted)}")

    async def wait(self, clocks: int) -> None:
        """Ends between two rising edges, where the RAM can be struck without a race."""
        await FallingEdge(self.dut.clk)
        await Timer(clocks * PERIOD_NS + 1, "ns")

    async def settle(self) -> None:
        """Let the engine finish the store that follows its last answer."""
        await self.wait(self.task_clocks)

    async def wait_for(self, is_so: Callable[[], Awaitable[bool]], what: str) -> None:
        """Wait for something that a sweep of the scrubber brings about."""
        deadline = self.clock + 2 * self.sweep_clocks + 100
        while not await is_so():
            if self.clock > deadline:
                raise MismatchError(f"clock {self.clock}: the scrubber has not {what}")
            await self.wait(self.script.tiles)

    async def reset(self) -> None:
        """A single clock of reset must be enough."""
        await FallingEdge(self.dut.clk)
        ports = FullReset(self.dut), Reset(self.dut)
        if self.script.is_reset_async:
            await ports[0].strike(self.clock, self.dut.ready, self.master.answering)
        await self._hold(ports, 1)
        self.data[:] = self.script.preload.ljust(len(self.data), b"\0")
        self.bad = {}

    async def warm_reset(self, clocks: int) -> None:
        await self._hold([Reset(self.dut)], clocks)

    async def _hold(self, resets: Sequence[Reset], clocks: int) -> None:
        for reset in resets:
            reset.drive(True)
        await ClockCycles(self.dut.clk, clocks)
        await FallingEdge(self.dut.clk)
        for reset in resets:
            reset.drive(False)
        self.master.recover()

    async def patiently(self, work: Any, accesses: int) -> Any:
        patience = self.sweep_clocks + accesses * (4 * self.task_clocks + 400)
        try:
            return await with_timeout(work, patience * PERIOD_NS, "ns")
        except SimTimeoutError:
            raise MismatchError(f"clock {self.clock}: the bus is stuck") from None

    async def run(self, *accesses: Access) -> Answers:
        answers: Answers = await self.patiently(self.master.run(accesses), len(accesses))
        return answers

    async def access(
        self, accesses: Sequence[Access], drive: Callable[[Sequence[Access]], Awaitable[Answers]] | None = None
    ) -> None:
        """Reads keep their order and so do writes, so no word may be both read and written.

        `drive` takes the place of the master's `run`.
        """
        answers = await self.patiently((drive or self.master.run)(accesses), len(accesses))
        for (address, data, strobes), answer in zip(accesses, answers):
            tile = address // self.tile_bytes
            if data is not None and strobes == 0b1111 and self.script.words == 1:
                self.bad.pop(tile, None)
            stored = int.from_bytes(self.data[address : address + 4], "little")
            wanted = None if tile in self.bad else stored if data is None else 0
            self.require(answer, wanted, f"the answer to the {'read' if data is None else 'write'} of {address:#x}")
            if data is not None and answer is not None:
                for lane, byte in enumerate(data.to_bytes(4, "little")):
                    if (strobes >> lane) & 1:
                        self.data[address + lane] = byte

    def tiles_in_engine(self) -> list[int]:
        """Those of the tasks under way, and the one that the engine remembers."""
        slots = len(self.dut.held_slots)
        bits = len(self.dut.slot_tiles) // slots
        held = read(self.dut.held_slots, self.clock)
        tiles = str(self.dut.slot_tiles.value)[::-1]
        return [int(tiles[k * bits : (k + 1) * bits][::-1], 2) for k in range(slots) if (held >> k) & 1]

    def addresses(self, tile: int) -> range:
        return range(tile * self.tile_bytes, (tile + 1) * self.tile_bytes, 4)

    def codeword(self, tile: int) -> int:
        return self.script.encode(self.data[tile * self.tile_bytes : (tile + 1) * self.tile_bytes], tile)

    def require_stored(self, tile: int, error: int = 0) -> None:
        wanted = self.bad.get(tile, self.codeword(tile) ^ error)
        self.require(self.ram.tile(tile), wanted, f"tile {tile} in the RAM")

    async def get(self, name: str, word: int = 0) -> int:
        address, low, bits, _ = self.script.fields[name]
        [answer] = await self.run(Access(address + 4 * word))
        self.require(answer is None, False, f"a bus error on reading {name}")
        return ((answer or 0) >> low) & ((1 << bits) - 1)

    async def expect(self, **fields: int) -> None:
        for name, wanted in fields.items():
            self.require(await self.get(name), wanted, name)

    async def expect_values_after_reset(self) -> None:
        values = {name: field[-1] for name, field in self.script.fields.items() if name != "RAW_CELLS"}
        await self.expect(**values | {"STATUS_READY": 1})

    async def put(self, **fields: int) -> None:
        """Write the registers that hold these fields, with their other fields zero."""
        words: dict[int, int] = {}
        for name, value in fields.items():
            address, low, _, _ = self.script.fields[name]
            for word in range(-(-self.script.cells // 32) if name.endswith("PATTERN") else 1):
                words[address + 4 * word] = words.get(address + 4 * word, 0) | (((value >> (32 * word)) % 2**32) << low)
        for address, value in words.items():
            self.require(await self.run(Access(address, value)), [0], f"the answer to writing {', '.join(fields)}")

    async def get_pattern(self, name: str) -> int:
        return sum([await self.get(name, word) << (32 * word) for word in range(-(-self.script.cells // 32))])

    async def clear(self, tile: int) -> None:
        await self.put(CLEAR=self.rng.choice(self.addresses(tile)))
        self.data[tile * self.tile_bytes : (tile + 1) * self.tile_bytes] = bytes(self.tile_bytes)
        self.bad.pop(tile, None)
