"""The arithmetic of one check, a cell in each clock. It is `models/families/ldpc/arithmetic.py` in gates."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ...models.families.ldpc.arithmetic import (
    BELIEF_BITS,
    MAX_LEVEL,
    MAX_MAGNITUDE,
    MAX_MESSAGE,
    RAISED_MESSAGE,
    levels,
    message_magnitudes,
)
from ..lib.logic import Block, at_least, delay, held, register, wire

LEVEL_BITS = MAX_LEVEL.bit_length() + 1
_SIZE_BITS = MAX_MAGNITUDE.bit_length()


def looked_up(index: Value, entries: Sequence[int], bits: int) -> Value:
    """An entry of a small table, in two's complement."""
    columns = (sum((entry >> bit & 1) << place for place, entry in enumerate(entries)) for bit in range(bits))
    return Cat(Const(column, len(entries)).bit_select(index, 1) for column in columns)


def _signed_values(bits: int) -> list[int]:
    """In the order of their bit patterns."""
    half = 1 << bits - 1
    return [*range(half), *range(-half, 0)]


def first_belief(value: Value) -> Value:
    """The level of a soft input value, in `LEVEL_BITS`."""
    sizes = levels(len(value))
    entries = [sizes[min(abs(own), len(sizes) - 1)] * (-1 if own < 0 else 1) for own in _signed_values(len(value))]
    return Cat(looked_up(value, entries, LEVEL_BITS - 1), value[-1])


def _message_size(extrinsic: Value) -> Value:
    """What a check would tell the other cells if this one were its weakest. The offset commutes with the minimum."""
    magnitudes = (min(abs(own), MAX_MAGNITUDE) for own in _signed_values(_SIZE_BITS + 1))
    entries = [message_magnitudes(magnitude, magnitude)[0] for magnitude in magnitudes]
    upper = extrinsic[_SIZE_BITS:]
    small = looked_up(Cat(extrinsic[:_SIZE_BITS], extrinsic[-1]), entries, _SIZE_BITS)
    return Mux(upper.any() & ~upper.all(), MAX_MESSAGE, small)


def _is_less(a: Value, b: Value) -> Value:
    """As gates. A carry chain would be larger."""
    result = ~a[0] & b[0]
    for x, y in zip(a[1:], b[1:]):
        result = Mux(x ^ y, y, result)
    return result


def minima_layout(slots: int) -> data.StructLayout:
    """All of a check's messages but their signs: two sizes, and the slot of the one cell that gets the second."""
    return data.StructLayout({"weakest": range(slots), "least": _SIZE_BITS, "second": _SIZE_BITS})


class Lane(Block):
    """Takes its check's last message off each belief and finds the minima. A slice later it adds the new message.

    The ports' times, in clocks after `belief`:

        -1  `old_minima`, `old_slot`, `old_is_raised`
         0  `belief`, `old_sign`
         1  `extrinsic`, `is_unknown`
         2  `is_edge`, `starts`, `slot`, and `has_ended` a clock after the last slot
         3  `is_odd`, which counts for the last slot

    `minima` is there from the clock after `has_ended`. In clocks from then:

         0  `late_extrinsic`, `late_slot`, `late_is_raised`
         1  `new_sign`
         2  `new_belief`, `was_negative`

    The top bit of `extrinsic` is the belief's sign as it was read.
    """

    def __init__(self, slots: int) -> None:
        minima = minima_layout(slots)
        slot = range(slots)
        super().__init__(
            {
                "old_minima": In(minima),
                "old_slot": In(slot),
                "old_is_raised": In(1),
                "belief": In(BELIEF_BITS),
                "old_sign": In(1),
                "extrinsic": Out(BELIEF_BITS + 1),
                "is_unknown": Out(1),
                "is_edge": In(1),
                "starts": In(1),
                "slot": In(slot),
                "has_ended": In(1),
                "is_odd": Out(1),
                "minima": Out(minima),
                "late_extrinsic": In(BELIEF_BITS + 1),
                "late_slot": In(slot),
                "late_is_raised": In(1),
                "new_sign": Out(1),
                "new_belief": Out(BELIEF_BITS),
                "was_negative": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        old_size = _size_for(m, "old", self.old_minima, self.old_slot, self.old_is_raised)
        extrinsic = register(m, _plus(m, "old", self.belief, old_size, ~self.old_sign), "difference")
        read_sign = register(m, self.belief[-1], "read_sign")
        m.d.comb += self.extrinsic.eq(Cat(extrinsic, read_sign))
        m.d.comb += self.is_unknown.eq(register(m, ~self.belief.any(), "is_zero"))
        m.d.comb += self.is_odd.eq(self._parity(m, "read_parity", read_sign))

        parity = held(m, self._parity(m, "running_parity", extrinsic[-1]), self.has_ended, "parity")
        running = self._find_minima(m, register(m, _message_size(extrinsic), "size"))
        m.d.comb += self.minima.eq(held(m, running, self.has_ended, "found"))

        late = self.late_extrinsic[:-1]
        new_size = _size_for(m, "new", self.minima, self.late_slot, self.late_is_raised)
        m.d.comb += self.new_sign.eq(register(m, parity ^ late[-1], "sign"))
        total = _plus(m, "new", register(m, late, "addend"), new_size, self.new_sign)
        m.d.comb += self.new_belief.eq(register(m, total, "sum"))
        m.d.comb += self.was_negative.eq(delay(m, self.late_extrinsic[-1], 2, "earlier_sign"))
        return m

    def _parity(self, m: Module, name: str, sign: Value) -> Value:
        """Of the slice's signs so far."""
        parity = Signal(name=name, reset_less=True)
        late = register(m, sign, f"{name}_term")
        with m.If(self.is_edge):
            m.d.sync += parity.eq((parity & ~self.starts) ^ late)
        return parity

    def _find_minima(self, m: Module, size: Value) -> Value:
        running = Signal(self.minima.shape(), reset_less=True)
        is_least = wire(m, _is_less(size, running.least), "is_least")
        with m.If(self.is_edge & (self.starts | is_least)):
            m.d.sync += [running.least.eq(size), running.weakest.eq(self.slot)]
        with m.If(self.starts):
            m.d.sync += running.second.eq(MAX_MESSAGE)
        with m.Elif(self.is_edge & _is_less(size, running.second)):
            m.d.sync += running.second.eq(Mux(is_least, running.least, size))
        return running.as_value()


def _size_for(m: Module, name: str, minima: data.View, slot: Value, is_raised: Value) -> Value:
    """The size of the message to the cell in a slot, a clock later."""

    def raised(size: Value, which: str) -> Value:
        is_top = is_raised & at_least(size, MAX_MESSAGE)
        # Said bit by bit, so that the bits which stay need no gate.
        changes = MAX_MESSAGE ^ RAISED_MESSAGE
        bits = (bit ^ is_top if changes >> k & 1 else bit for k, bit in enumerate(Cat(size, Const(0, 1))))
        return register(m, Cat(bits), f"{name}_{which}")

    is_weakest = register(m, minima.weakest == slot, f"{name}_is_weakest")
    return Mux(is_weakest, raised(minima.second, "second"), raised(minima.least, "least"))


def _plus(m: Module, name: str, belief: Value, size: Value, is_negative: Value) -> Value:
    """One carry chain adds or subtracts. No belief can overflow."""
    inverted = Cat(size, Const(0, BELIEF_BITS - len(size))) ^ is_negative.replicate(BELIEF_BITS)
    return (belief + wire(m, inverted, f"{name}_term") + is_negative)[:BELIEF_BITS]
