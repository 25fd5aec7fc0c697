"""Feed-forward pipelines whose values keep their own time, so that no delay is counted by hand."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from .logic import at_least, register, wire


class Timed(NamedTuple):
    """A value that comes `time` clocks after the pipeline's input. With a time of None it is steady."""

    value: Value
    time: int | None = None


class Pipeline:
    def __init__(self, m: Module) -> None:
        self.m = m
        self._later: dict[int, tuple[Value, Value]] = {}

    def at(self, timed: Timed, time: int) -> Value:
        """The value, delayed to a time."""
        value = timed.value
        for _ in range(0 if timed.time is None or isinstance(value, Const) else time - timed.time):
            if id(value) not in self._later:
                name = getattr(value, "name", "value").removesuffix("_late")
                self._later[id(value)] = value, register(self.m, value, f"{name}_late")
            value = self._later[id(value)][1]
        return value

    def wired(self, function: Callable[..., Any], *inputs: Timed) -> Timed:
        """A function of the inputs, as soon as the last has come."""
        time = max((timed.time or 0 for timed in inputs), default=0)
        return Timed(Value.cast(function(*(self.at(timed, time) for timed in inputs))), time)

    def stage(self, name: str, function: Callable[..., Any], *inputs: Timed) -> Timed:
        """The same, with a register after it."""
        value, time = self.wired(function, *inputs)
        return Timed(register(self.m, value, name), (time or 0) + 1)

    def reduced(self, name: str, function: Callable[[Value], Any], bits: Timed, fan_in: int = 12) -> Timed:
        """An associative reduction of many bits, such as `Value.any`, in as many stages as it takes."""
        while True:
            lows = range(0, len(bits.value), fan_in)
            bits = self.stage(name, lambda v, lows=lows: Cat(function(v[low : low + fan_in]) for low in lows), bits)
            if len(lows) == 1:
                return bits

    def weighted_sum(self, name: str, terms: Sequence[tuple[Timed, int]], constant: int, width: int) -> Timed:
        """`constant` plus each value times its weight, modulo 2^width, from shifts and one adder in each stage."""
        # A summand is a value, its sign, and how far it is shifted left.
        summands = [(timed, sign, shift) for timed, weight in terms for shift, sign in signed_digits(weight, width)]
        if constant % (1 << width) or all(sign < 0 for _, sign, _ in summands):
            summands.append((Timed(Const(constant % (1 << width), width)), 1, 0))
        while len(summands) > 1:
            # Summands that are shifted alike share a short adder.
            summands.sort(key=lambda summand: (summand[0].time or 0, -summand[2]))
            (a, sign_a, shift_a), (b, sign_b, shift_b), *summands = summands
            low = min(shift_a, shift_b)

            def added(x: Value, y: Value, moves: Any = (shift_a - low, shift_b - low, sign_a, sign_b, low)) -> Value:
                x, y = (fitted(value.shift_left(move), width - moves[4]) for value, move in zip((x, y), moves))
                return (x + y if moves[2] == moves[3] else x - y if moves[2] > 0 else y - x)[: len(x)]

            summands.append((self.stage(name, added, a, b), max(sign_a, sign_b), low))
        total, _, shift = summands[0]
        return Timed(wire(self.m, fitted(total.value.shift_left(shift), width), name), total.time)

    def modulo(self, name: str, number: Timed, modulus: int) -> Timed:
        """An unsigned number's remainder, by long division."""
        for times in reversed(range((((1 << len(number.value)) - 1) // modulus).bit_length())):

            def reduced(value: Value, part: int = modulus << times) -> Value:
                rest = Mux(at_least(value, part), (value - part)[: len(value)], value)
                return fitted(rest, max(1, (part - 1).bit_length()))

            number = self.stage(name, reduced, number)
        return number

    def weight(self, name: str, bits: Timed) -> Timed:
        """The number of set bits."""
        counts = [
            self.stage(name, lambda v, low=low: _count(v[low : low + 4]), bits) for low in range(0, len(bits.value), 4)
        ]
        while len(counts) > 1:
            counts = [*counts[2:], self.stage(name, lambda a, b: a + b, *counts[:2])]
        return counts[0]

    def turned(self, name: str, bits: Timed, turn: Sequence[int], times: Timed) -> Timed:
        """The bits after bit k has moved to `turn[k]`, that many times: a power of the move for each bit of `times`."""
        powers = []
        for digit in range(len(times.value)):
            if list(turn) != sorted(turn):
                powers.append((digit, turn))
            turn = [turn[k] for k in turn]
        for low in range(0, len(powers), 2):

            def moved(value: Value, amount: Value, pair: Any = powers[low : low + 2]) -> Value:
                for digit, power in pair:
                    value = wire(self.m, Mux(amount[digit], rewired(value, power, len(value)), value), f"{name}_turn")
                return value

            bits = self.stage(name, moved, bits, times)
        return bits


def rewired(value: Value, wiring: Sequence[int], width: int) -> Value:
    """Bit k moves to `wiring[k]`. Bits that meet are ORed."""
    bits: list[Value | None] = [None] * width
    for bit, target in zip(value, wiring):
        bits[target] = bit if bits[target] is None else bits[target] | bit
    return Cat(Const(0, 1) if bit is None else bit for bit in bits)


def fitted(value: Value, width: int) -> Value:
    """The value modulo 2^width, unsigned."""
    fill = value[-1] if value.shape().signed else Const(0, 1)
    return Cat(value, fill.replicate(max(0, width - len(value))))[:width]


def signed_digits(number: int, width: int) -> list[tuple[int, int]]:
    """(power, sign) for the fewest signed powers of two that sum to the number modulo 2^width."""
    digits = []
    for power in range(width):
        if number >> power & 1:
            sign = -1 if number >> power & 2 and power < width - 1 else 1
            digits.append((power, sign))
            number -= sign << power
    return digits


def _count(bits: Value) -> Value:
    """The weight of up to four bits as gates. Yosys would spend carry chains on a sum."""
    a, b, c, d = fitted(bits, 4)
    return Cat(a ^ b ^ c ^ d, (a & b) ^ (c & d) ^ ((a ^ b) & (c ^ d)), a & b & c & d)


def latency_of(build: Callable[[Pipeline], Timed]) -> int:
    """The time of what `build` returns, learnt by building it in a module that is thrown away."""
    m = Module()
    m._MustUse__used = True
    return build(Pipeline(m)).time or 0


def steady(width: int) -> Timed:
    """A stand-in for an input that holds its value, for `latency_of`."""
    return Timed(Signal(width))
