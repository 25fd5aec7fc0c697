"""The FIFO in which beats wait for their frame's result."""

from amaranth.hdl import Module, Signal, Value
from amaranth.lib.wiring import In, Out

from .counters import below, shift_counter
from .ecp5_ram import registered_ram, require_depth, simulable
from .logic import Block, register
from .ram import READ_LATENCY, Write, ram


class FrameBuffer(Block):
    """Holds beats for `wait` clocks at full rate, in a RAM of `depth` words.

    `reserve` is set one clock after the writer, having seen `room`, commits to a beat; `write` brings it then or
    later. `read` asks for the oldest beat, which is in `read_data` after `READ_LATENCY` clocks of `advance`.
    The reader knows that a beat is there, so there is no empty flag.
    """

    READ_LATENCY = READ_LATENCY
    # Beats that the writer may commit to before `room` shows the earlier ones.
    _IN_FLIGHT = 1

    def __init__(self, width: int, wait: int, ecp5_outreg: bool = False) -> None:
        self.limit = wait + 1
        self.depth = self.limit + self._IN_FLIGHT
        self.ecp5_outreg = ecp5_outreg
        if ecp5_outreg:
            require_depth(self.depth)
        super().__init__(
            {
                "room": Out(1),
                "reserve": In(1),
                "write": In(1),
                "write_data": In(width),
                "advance": In(1),
                "read": In(1),
                "read_data": Out(width),
            }
        )

    @classmethod
    def of_depth(cls, width: int, depth: int, ecp5_outreg: bool = False) -> "FrameBuffer":
        return cls(width, depth - cls._IN_FLIGHT - 1, ecp5_outreg)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        reads = self.read & self.advance
        freed = register(m, reads, "freed", reset=True)
        m.d.comb += self.room.eq(below(m, self.limit, self.depth, self.reserve, freed, "occupancy"))
        write_at = self._pointer(m, self.write, "write_at")
        read_at = self._pointer(m, reads, "read_at")
        if self.ecp5_outreg:
            ports = self.write, write_at, self.write_data, self.advance, read_at
            word = registered_ram(m, *ports)
            m.d.comb += self.read_data.eq(word if platform is not None else simulable(m, word, *ports))
            return m

        write = Write(self.write, write_at, self.write_data)
        m.d.comb += self.read_data.eq(ram(m, "ram", write, read_at, self.advance, read=self.read, depth=self.depth))
        return m

    def _pointer(self, m: Module, step: Value, name: str) -> Signal:
        if self.ecp5_outreg:
            # Whole blocks are spent anyway, so the addresses may be used in any order.
            return shift_counter(m, name, step, self.depth.bit_length())
        pointer = Signal(range(self.depth), name=name)
        # Counting up, the first value with all the set bits of the last address is the last address.
        last = self.depth - 1
        with m.If(step):
            m.d.sync += pointer.eq(pointer + 1)
        if self.depth.bit_count() > 1:
            with m.If(step & pointer.matches(f"{last:b}".replace("0", "-"))):
                m.d.sync += pointer.eq(0)
        return pointer
