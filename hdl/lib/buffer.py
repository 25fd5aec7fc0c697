"""The FIFO in which beats wait for their frame's result."""

from amaranth.hdl import Cat, Const, EnableInserter, Module, Signal, Value
from amaranth.lib.wiring import In, Out

from ...models.algebra.integers import ceil_div
from .counters import below, shift_counter
from .ecp5_ram import BLOCK_WIDTHS
from .logic import Block, delay, disguised, register
from .queue import queue
from .ram import INFERRED, READ_LATENCY, RamStyle, Write


class FrameBuffer(Block):
    """Holds beats for `wait` clocks at full rate, in a RAM of `depth` words.

    `reserve` is set one clock after the writer, having seen `room`, commits to a beat; `write` brings it then or
    later. `read`, in a clock of `advance`, takes the oldest beat, which is in `read_data` after `READ_LATENCY` such
    clocks. At other times `read_data` may be unknown. The reader knows that a beat is there, so there is no empty flag.
    """

    READ_LATENCY = READ_LATENCY
    # Beats that the writer may commit to before `room` shows the earlier ones.
    _IN_FLIGHT = 1

    def __init__(self, width: int, wait: int, rams: RamStyle = INFERRED) -> None:
        self.limit = wait + 1
        self.depth = self.limit + self._IN_FLIGHT
        self._rams = rams
        # Whole blocks are spent anyway, so the addresses may come in any order. An LFSR just never reaches zero.
        self.counts_by_shifting = rams.takes_whole_blocks and self.depth.bit_count() > 1
        rams.require_depth("beats to buffer", self.depth, "Use a larger --width")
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
    def of_depth(cls, width: int, depth: int, rams: RamStyle = INFERRED) -> "FrameBuffer":
        return cls(width, depth - cls._IN_FLIGHT - 1, rams)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        freed = register(m, self.read, "freed", reset=True)
        m.d.comb += self.room.eq(below(m, self.limit, self.depth, self.reserve, freed, "occupancy"))
        write = Write(self.write, self._pointer(m, self.write, "write_at"), self.write_data)
        m.d.comb += self.read_data.eq(self._words(m, write, self._pointer(m, self.read, "read_at")))
        return m

    def _words(self, m: Module, write: Write, read_at: Value) -> Value:
        return self._rams.buffer(m, "ram", self.depth, write, read_at, self.advance)

    def _pointer(self, m: Module, step: Value, name: str) -> Signal:
        if self.counts_by_shifting:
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


class SpreadBuffer(FrameBuffer):
    """A `FrameBuffer` whose block RAMs lie all over the chip, further apart than a signal travels in a clock.

    Each bank has its own copy of the addresses. No stall reaches the banks: the words under way land in a queue.
    """

    # From this size on it is worth the queue.
    MIN_BITS = 1 << 19
    _BANKS = 16
    _TRAVEL = 3
    READ_LATENCY = _TRAVEL + READ_LATENCY + _TRAVEL + 2

    def _words(self, m: Module, write: Write, read_at: Value) -> Value:
        control = delay(m, Cat(write.enable, write.address, read_at), self._TRAVEL - 1, "addresses")
        data = delay(m, write.data, self._TRAVEL, "sent_data")
        lane = BLOCK_WIDTHS.get(len(read_at), 1)
        bank_bits = lane * ceil_div(len(data), lane * self._BANKS)
        words = []
        for bank, low in enumerate(range(0, len(data), bank_bits)):
            copy = register(m, disguised(m, control, f"to_bank{bank}"), f"bank{bank}_addresses")
            own = Write(copy[0], copy[1 : -len(read_at)], data[low : low + bank_bits])
            words.append(self._rams.buffer(m, f"bank{bank}_ram", self.depth, own, copy[-len(read_at) :], Const(1, 1)))
        arrives = delay(m, self.read, self.READ_LATENCY - 2, "arrives", reset=True)
        word = delay(m, Cat(words), self._TRAVEL, "returned_data")

        reader = Module()
        m.submodules.reader = EnableInserter(self.advance)(reader)
        is_due = delay(reader, self.read, self.READ_LATENCY - 1, "is_due", reset=True)
        _, oldest = queue(m, "arrived", self.READ_LATENCY, arrives, word, is_due & self.advance)
        return register(reader, oldest, "word")
