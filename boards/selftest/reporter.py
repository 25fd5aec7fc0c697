"""The counts as lines of text on a UART."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import memory
from amaranth.lib.wiring import In, Out

from ...hdl.lib.logic import Block

COUNTS = ("frames", "corrected", "uncorrectable", "failures")
COUNT_BITS = 32

# In the text, this stands for the next digit of the counts.
_DIGIT = "\x80"
# A start bit, eight data bits and a stop bit.
_CHARACTER_BITS = 10


class Reporter(Block):
    """Sends a line like `frames=0000002a ... failures=00000000 PASS` on `tx`, as 8N1 with `bit_clocks` to a bit.

    The first line starts `first_pause` clocks after reset, and each other `pause` clocks after the one before.
    A line shows the counts of a single clock.
    """

    def __init__(self, bit_clocks: int, first_pause: int, pause: int) -> None:
        self.bit_clocks = bit_clocks
        self.first_pause = first_pause
        self.pause = pause
        super().__init__(
            {
                "frames": In(COUNT_BITS),
                "corrected": In(COUNT_BITS),
                "uncorrectable": In(COUNT_BITS),
                "failures": In(COUNT_BITS),
                "tx": Out(1, init=1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        fields = "".join(f"{name}={_DIGIT * (COUNT_BITS // 4)} " for name in COUNTS)
        passed = f"{fields}PASS\r\n"
        failed = f"{fields}FAIL\r\n"
        characters = [ord(character) for pair in zip(passed, failed) for character in pair]
        m.submodules.text = text = memory.Memory(shape=8, depth=len(characters), init=characters)
        port = text.read_port()

        digits = Signal(len(COUNTS) * COUNT_BITS)
        has_failed = Signal()
        column = Signal(range(len(passed)))
        timer = Signal(range(max(self.first_pause, self.pause, self.bit_clocks) + 1), init=self.first_pause)
        shifter = Signal(_CHARACTER_BITS, init=1)
        bits_left = Signal(range(_CHARACTER_BITS))
        m.d.comb += [port.addr.eq(Cat(has_failed, column)), self.tx.eq(shifter[0])]

        with m.If(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.FSM(name="step"):
            with m.State("pause"), m.If(timer == 0):
                m.d.sync += digits.eq(Cat(getattr(self, name) for name in reversed(COUNTS)))
                m.d.sync += has_failed.eq(self.failures != 0)
                m.next = "fetch"
            with m.State("fetch"):
                m.next = "start"
            with m.State("start"):
                digit = digits[-4:]
                is_digit = port.data == ord(_DIGIT)
                character = Mux(is_digit, digit + Mux(digit < 10, ord("0"), ord("a") - 10), port.data)
                m.d.sync += [shifter.eq(Cat(0, character[:8], 1)), bits_left.eq(_CHARACTER_BITS - 1)]
                m.d.sync += timer.eq(self.bit_clocks - 1)
                with m.If(is_digit):
                    m.d.sync += digits.eq(digits.shift_left(4))
                m.next = "send"
            with m.State("send"), m.If(timer == 0):
                with m.If(bits_left != 0):
                    m.d.sync += [shifter.eq(shifter[1:]), bits_left.eq(bits_left - 1), timer.eq(self.bit_clocks - 1)]
                with m.Elif(column == len(passed) - 1):
                    m.d.sync += [column.eq(0), timer.eq(self.pause)]
                    m.next = "pause"
                with m.Else():
                    m.d.sync += column.eq(column + 1)
                    m.next = "fetch"
        return m
