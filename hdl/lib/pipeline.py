"""Feed-forward pipelines whose values keep their own time, so that no delay is counted by hand."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from .logic import at_least, register, wire


class Timed(NamedTuple):
    """A value that comes `time` clocks after the pipeline's input. With a time of None it is steady."""

    value: Value
    time: int | None = None

    def later(self, result: Value, clocks: int) -> Timed:
        """The result of a block, such as a RAM, that takes this value and so many clocks."""
        return Timed(result, (self.time or 0) + clocks)


class _Summand(NamedTuple):
    timed: Timed
    shift: int
    sign: int


class Pipeline:
    def __init__(self, m: Module) -> None:
        self.m = m
        self._later: dict[tuple[int, bool], tuple[Value, Value]] = {}

    def at(self, timed: Timed, time: int, *, reset: bool = False) -> Value:
        """The value, delayed to a time. Only flags that start an action need `reset`."""
        value = timed.value
        for _ in range(0 if timed.time is None or isinstance(value, Const) else time - timed.time):
            key = id(value), reset
            if key not in self._later:
                name = getattr(value, "name", "value").removesuffix("_late")
                self._later[key] = value, register(self.m, value, f"{name}_late", reset=reset)
            value = self._later[key][1]
        return value

    def wired(self, function: Callable[..., Any], *inputs: Timed) -> Timed:
        """A function of the inputs, as soon as the last has come."""
        time = max((timed.time or 0 for timed in inputs), default=0)
        return Timed(Value.cast(function(*(self.at(timed, time) for timed in inputs))), time)

    def named(self, name: str, function: Callable[..., Any], *inputs: Timed) -> Timed:
        """The same, on a wire of its own."""
        value, time = self.wired(function, *inputs)
        return Timed(wire(self.m, value, name), time)

    def stage(self, name: str, function: Callable[..., Any], *inputs: Timed) -> Timed:
        """The same, with a register after it."""
        value, time = self.wired(function, *inputs)
        return Timed(register(self.m, value, name), (time or 0) + 1)

    def reduced(self, name: str, function: Callable[[Value], Any], bits: Timed, fan_in: int = 12) -> Timed:
        """An associative reduction of many bits, such as `Value.any`, in as many stages as it takes."""

        def by_groups(value: Value) -> Value:
            return Cat(function(value[low : low + fan_in]) for low in range(0, len(value), fan_in))

        bits = self.stage(name, by_groups, bits)
        return bits if len(bits.value) == 1 else self.reduced(name, function, bits, fan_in)

    def weighted_sum(self, name: str, terms: Sequence[tuple[Timed, int]], constant: int, width: int) -> Timed:
        """`constant` plus each value times its weight, modulo 2^width, from shifts and one adder in each stage."""
        summands = [_Summand(timed, *digit) for timed, weight in terms for digit in signed_digits(weight, width)]
        if constant % (1 << width) or all(summand.sign < 0 for summand in summands):
            summands.append(_Summand(Timed(Const(constant % (1 << width), width)), 0, 1))
        while len(summands) > 1:
            # Summands that are shifted alike share a short adder.
            first, second, *summands = sorted(summands, key=lambda summand: (summand.timed.time or 0, -summand.shift))
            summands.append(self._added(name, first, second, width))
        total, shift, _ = summands[0]
        return Timed(wire(self.m, fitted(total.value.shift_left(shift), width), name), total.time)

    def _added(self, name: str, first: _Summand, second: _Summand, width: int) -> _Summand:
        low = min(first.shift, second.shift)

        def add(a: Value, b: Value) -> Value:
            x, y = (fitted(v.shift_left(own.shift - low), width - low) for v, own in ((a, first), (b, second)))
            return (x + y if first.sign == second.sign else x - y if first.sign > 0 else y - x)[: width - low]

        return _Summand(self.stage(name, add, first.timed, second.timed), low, max(first.sign, second.sign))

    def modulo(self, name: str, number: Timed, modulus: int) -> Timed:
        """An unsigned number's remainder, by long division."""

        def less(part: int, value: Value) -> Value:
            rest = Mux(at_least(value, part), (value - part)[: len(value)], value)
            return fitted(rest, max(1, (part - 1).bit_length()))

        for times in reversed(range((((1 << len(number.value)) - 1) // modulus).bit_length())):
            number = self.stage(name, partial(less, modulus << times), number)
        return number

    def weight(self, name: str, bits: Timed) -> Timed:
        """The number of set bits."""
        groups = (Timed(bits.value[low : low + 4], bits.time) for low in range(0, len(bits.value), 4))
        counts = [self.stage(name, _count, group) for group in groups]
        while len(counts) > 1:
            counts = [*counts[2:], self.stage(name, lambda a, b: a + b, *counts[:2])]
        return counts[0]

    def turned(self, name: str, bits: Timed, turn: Sequence[int], times: Timed) -> Timed:
        """The bits after bit k has moved to `turn[k]`, that many times: a power of the move for each bit of `times`."""

        def moved(pair: list[tuple[int, Sequence[int]]], value: Value, amount: Value) -> Value:
            for digit, power in pair:
                value = wire(self.m, Mux(amount[digit], rewired(value, power, len(value)), value), f"{name}_turn")
            return value

        powers = []
        for digit in range(len(times.value)):
            if list(turn) != sorted(turn):
                powers.append((digit, turn))
            turn = [turn[k] for k in turn]
        for low in range(0, len(powers), 2):
            bits = self.stage(name, partial(moved, powers[low : low + 2]), bits, times)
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
        if (number >> power) & 1:
            sign = -1 if (number >> power) & 2 and power < width - 1 else 1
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
