"""The arithmetic of one check, a cell in each clock. It is `models/families/ldpc/arithmetic.py` in gates."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ...models.families.ldpc.arithmetic import (
    BELIEF_BITS,
    MAX_MAGNITUDE,
    MAX_MESSAGE,
    RAISED_MESSAGE,
    message_magnitudes,
)
from ..lib.logic import Block, all_of, at_least, delay, held, kept, kept_flag, register, wire
from ..lib.pipeline import fitted

_SIZE_BITS = MAX_MAGNITUDE.bit_length()


def looked_up(index: Value, entries: Sequence[int], bits: int) -> Value:
    """An entry of a small table, in two's complement."""
    columns = (sum((entry >> bit & 1) << place for place, entry in enumerate(entries)) for bit in range(bits))
    return Cat(Const(column, len(entries)).bit_select(index, 1) for column in columns)


def signed_values(bits: int) -> list[int]:
    """In the order of their bit patterns."""
    half = 1 << bits - 1
    return [*range(half), *range(-half, 0)]


def _message_size(m: Module, extrinsic: Value, is_edge: Value) -> Value:
    """What a check would tell the other cells if this one were its weakest. The offset commutes with the minimum."""
    magnitudes = (min(abs(own), MAX_MAGNITUDE) for own in signed_values(_SIZE_BITS + 1))
    entries = [message_magnitudes(magnitude, magnitude)[0] for magnitude in magnitudes]
    upper = extrinsic[_SIZE_BITS:]
    small = looked_up(Cat(extrinsic[:_SIZE_BITS], extrinsic[-1]), entries, _SIZE_BITS)
    return Mux(kept_flag(m, (upper.any() & ~upper.all()) | ~is_edge, "is_large"), MAX_MESSAGE, small)


def _is_less(m: Module, name: str, a: Value, b: Value) -> Value:
    """In three LUTs, of which the last has an input to spare. Left alone, synthesis takes twice as many."""
    result = ~a[0] & b[0]
    for bit in range(1, len(a)):
        earlier = result if bit == 1 else kept_flag(m, result, f"{name}_below_bit{bit}")
        result = Mux(a[bit] ^ b[bit], b[bit], earlier)
    return result


def _is_equal(m: Module, name: str, a: Value, b: Value) -> Value:
    pairs = kept(m, [a[low : low + 2] == b[low : low + 2] for low in range(0, len(a) - 1, 2)], f"{name}_pairs")
    return all_of([*pairs, a[2 * len(pairs) :] == b[2 * len(pairs) :]] if len(a) % 2 else pairs)


def minima_layout(slots: int) -> data.StructLayout:
    """All of a check's messages but their signs: two sizes, and the slot of the one cell that gets the second."""
    return data.StructLayout({"weakest": range(slots), "least": _SIZE_BITS, "second": _SIZE_BITS})


class CheckLane(Block):
    """Takes its check's last message off each belief and finds the minima. A slice later it adds the new message.

    The ports' times, in clocks after `belief`:

        -1  `old_minima`, `old_slot`, `old_is_raised`
         0  `belief`, `old_sign`
         1  `extrinsic`, `is_unknown`, `early_is_edge`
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
                "early_is_edge": In(1),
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
        undoing = _message(m, "old", self.old_minima, self.old_slot, self.old_is_raised, ~self.old_sign)
        extrinsic = register(m, (self.belief + undoing + ~self.old_sign)[:BELIEF_BITS], "difference")
        read_sign = register(m, self.belief[-1], "read_sign")
        m.d.comb += self.extrinsic.eq(Cat(extrinsic, read_sign))
        halves = self.belief[: BELIEF_BITS // 2], self.belief[BELIEF_BITS // 2 :]
        m.d.comb += self.is_unknown.eq(register(m, Cat(half == 0 for half in halves), "is_zero").all())
        m.d.comb += self.is_odd.eq(self._parity(m, "read_parity", read_sign))

        parity = held(m, self._parity(m, "running_parity", extrinsic[-1]), self.has_ended, "parity")
        # An FPGA's flip-flop can be set to its first value with no LUT, and to no other.
        size = Signal(_SIZE_BITS, init=MAX_MESSAGE, reset_less=True)
        m.d.sync += size.eq(_message_size(m, extrinsic, self.early_is_edge))
        running = self._find_minima(m, size)
        m.d.comb += self.minima.eq(held(m, running, self.has_ended, "found"))

        late = self.late_extrinsic[:-1]
        m.d.comb += self.new_sign.eq(register(m, parity ^ late[-1], "sign"))
        message = _message(m, "new", self.minima, self.late_slot, self.late_is_raised, self.new_sign)
        total = (register(m, late, "addend") + message + self.new_sign)[:BELIEF_BITS]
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
        """An idle slot has the largest size, so it changes nothing."""
        running = Signal(self.minima.shape(), init={"second": MAX_MESSAGE}, reset_less=True)
        is_least = kept_flag(m, self.starts | _is_less(m, "least", size, running.least), "is_least")
        is_lower = _is_less(m, "second", size, running.second)
        with m.If(is_least):
            m.d.sync += [running.least.eq(size), running.weakest.eq(self.slot)]
        with m.If(is_lower):
            m.d.sync += running.second.eq(Mux(is_least, running.least, size))
        # Last, so that it becomes the flip-flops' own reset.
        with m.If(self.starts):
            m.d.sync += running.second.eq(MAX_MESSAGE)
        return running.as_value()


def _message(m: Module, name: str, minima: data.View, slot: Value, is_raised: Value, is_negative: Value) -> Value:
    """The message to the cell in a slot, in ones' complement. It and `is_negative` come a clock after the others."""
    is_weakest = register(m, _is_equal(m, name, minima.weakest, slot), f"{name}_is_weakest")

    def chosen(second: Value, least: Value, what: str) -> Value:
        return Mux(is_weakest, register(m, second, f"{name}_second_{what}"), register(m, least, f"{name}_least_{what}"))

    size = chosen(minima.second, minima.least, "size")
    second_rises, least_rises = (is_raised & at_least(own, MAX_MESSAGE) for own in (minima.second, minima.least))
    rises = chosen(second_rises, least_rises, "rises")
    # Raising a message inverts a few of its bits, and so does its sign.
    inverts = kept_flag(m, rises ^ is_negative, f"{name}_inverts")
    changes = MAX_MESSAGE ^ RAISED_MESSAGE
    bits = enumerate(fitted(size, BELIEF_BITS))
    return wire(m, Cat(bit ^ (inverts if changes >> k & 1 else is_negative) for k, bit in bits), f"{name}_message")
