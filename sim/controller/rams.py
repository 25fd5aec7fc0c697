"""The memory behind the controller, with a way to see and strike its cells."""

import random
from collections import deque
from typing import Any

from cocotb.triggers import RisingEdge

from ..runner.harness import MismatchError, Reset, read
from .script import ControllerScript


class FullReset(Reset):
    """The reset that reaches all of the controller, and its memory. Beside a warm reset, it is a port of its own."""

    def __init__(self, dut: Any) -> None:
        super().__init__(dut)
        self.port = getattr(dut, f"cold_{self.port._name}", self.port)


class InternalRam:
    """The array inside the Verilog."""

    def __init__(self, dut: Any, script: ControllerScript) -> None:
        self.dut = dut
        self.script = script
        self.is_erratic = False

    def row(self, address: int) -> int:
        return read(self.dut.ram_cells[address], 0)

    def set_row(self, address: int, value: int) -> None:
        self.dut.ram_cells[address].value = value

    def tile(self, tile: int) -> int:
        rows = self.script.rows
        bits = self.script.row_bits
        return sum(self.row(tile * rows + row) << (row * bits) for row in range(rows))

    def strike(self, tile: int, error: int) -> None:
        """Flip cells, counted from the tile's first. They may reach into the next."""
        address = tile * self.script.rows
        bits = self.script.row_bits
        while error:
            if part := error & ((1 << bits) - 1):
                self.set_row(address, self.row(address) ^ part)
            address = address + 1
            error = error >> bits


class ExternalRam(InternalRam):
    """It answers like the block RAM, or, when `is_erratic`, stalls and answers late."""

    def __init__(self, dut: Any, script: ControllerScript) -> None:
        super().__init__(dut, script)
        self.rng = random.Random(script.seed)
        self.cells = [self.rng.getrandbits(script.row_bits) for _ in range(script.tiles * script.rows)]

    def row(self, address: int) -> int:
        return self.cells[address]

    def set_row(self, address: int, value: int) -> None:
        self.cells[address] = value

    async def serve(self) -> None:
        dut = self.dut
        rng = self.rng
        edge = RisingEdge(self.dut.clk)
        answers: deque[tuple[int, int]] = deque()
        reset = FullReset(dut)
        clock = 0
        is_ready = False
        stalled = None
        while True:
            is_due = bool(answers) and answers[0][0] <= clock
            dut.mem_ready.value = is_ready
            dut.mem_rvalid.value = is_due
            dut.mem_rdata.value = answers.popleft()[1] if is_due else rng.getrandbits(self.script.row_bits)
            await edge
            clock += 1
            if reset.may_be_asserted:
                answers.clear()
                stalled = None
                continue
            command = None
            if read(dut.mem_valid, clock):
                data = read(dut.mem_wdata, clock) if read(dut.mem_write, clock) else None
                command = address, _ = read(dut.mem_address, clock), data
                if address >= len(self.cells):
                    raise MismatchError(f"clock {clock}: mem_address is {address:#x}, beyond the memory")
                if is_ready and data is None:
                    answers.append((clock + self.is_erratic * rng.choice((0, 0, 1, 2, 7)), self.cells[address]))
                elif is_ready and data is not None:
                    self.cells[address] = data
            if stalled not in (None, command):
                raise MismatchError(f"clock {clock}: the memory command changed from {stalled} while it was stalled")
            stalled = None if is_ready else command
            is_ready = not self.is_erratic or rng.random() < 0.75
