"""Counters: through a box in raster order, up and down against a limit, and in turns."""

from collections.abc import Sequence
from dataclasses import dataclass

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed

from ...models.algebra.polynomials import first_primitives, x_power
from ...models.types import Cell
from .logic import all_of, wire

MIN_SHIFT_COUNT = 16


def shift_counter(m: Module, name: str, step: Value, bits: int) -> Signal:
    """Runs through all nonzero values from 1. An LFSR needs a LUT or three, and a binary counter one for each bit."""
    modulus = first_primitives(bits, 1)[0]
    counter = Signal(bits, init=1, name=name)
    upper = (counter[k - 1] ^ counter[-1] if (modulus >> k) & 1 else counter[k - 1] for k in range(1, bits))
    with m.If(step):
        m.d.sync += counter.eq(Cat(counter[-1], upper))
    return counter


def _count_in_binary(m: Module, name: str, step: Value, at_end: Signal, count: int, stride: int) -> Value:
    zeros = (stride & -stride).bit_length() - 1
    unit = stride >> zeros
    counter = Signal(range((count - 1) * unit + 1), name=name)
    with m.If(step):
        m.d.sync += [counter.eq(counter + unit), at_end.eq(counter == (count - 2) * unit)]
    if count * unit != 1 << len(counter):
        # Apart from the step, so that it becomes the flip-flops' own reset.
        with m.If(step & at_end):
            m.d.sync += counter.eq(0)
    return Cat(Const(0, zeros), counter)


def _count_by_shifting(m: Module, name: str, step: Value, at_end: Signal, count: int, stride: int) -> Value:
    counter = shift_counter(m, name, step, count.bit_length())
    with m.If(step):
        m.d.sync += at_end.eq(counter == x_power(count - 2, first_primitives(len(counter), 1)[0]))
    with m.If(step & at_end):
        m.d.sync += counter.eq(1)
    return counter


@dataclass(frozen=True)
class RasterCount:
    """A place in a box: digit k takes `counts[k]` values in steps of `strides[k]`.

    `ends[k]` says that digit k and all faster ones have their last value; `at_end[k]` is for digit k alone.
    """

    counts: tuple[int, ...]
    strides: tuple[int, ...]
    digits: list[Value]
    at_end: list[Value]
    ends: Value
    last: Value

    def address_of(self, axis: int) -> Value:
        """A digit, with no bits if it has only one value."""
        return self.digits[axis] if self.counts[axis] > 1 else Cat()

    @property
    def address(self) -> Value:
        """All digits side by side."""
        return Cat(map(self.address_of, reversed(range(len(self.counts)))))

    def is_at(self, place: Cell) -> Value:
        """Whether the digits have these values."""
        return all_of(d == value for d, value, count in zip(self.digits, place, self.counts) if count > 1)


def raster_counter(
    m: Module,
    name: str,
    step: Value,
    counts: Sequence[int],
    strides: Sequence[int] | None = None,
    *,
    numbered: bool = True,
) -> RasterCount:
    """Moves on when `step` is set, and comes round to zero after the last place.

    If only the flags are wanted, `numbered=False` lets the digits run in a cheaper order.
    """
    strides = tuple(strides or [1] * len(counts))
    digits: list[Value] = []
    flags: list[Value] = []
    faster_at_end: list[Value] = []
    ends = []
    for axis in reversed(range(len(counts))):
        digit = Const(0, 1)
        at_end = Const(1, 1)
        if counts[axis] > 1:
            at_end = Signal(name=f"{name}_{axis}_at_end")
            count_with = _count_in_binary if numbered or counts[axis] < MIN_SHIFT_COUNT else _count_by_shifting
            moves = all_of([step, *faster_at_end])
            digit = count_with(m, f"{name}_{axis}", moves, at_end, counts[axis], strides[axis])
            faster_at_end.append(at_end)
        digits.insert(0, digit)
        flags.insert(0, at_end)
        ends.append(all_of(faster_at_end))
    all_ends = wire(m, Cat(reversed(ends)), f"{name}_ends")
    return RasterCount(tuple(counts), strides, digits, flags, all_ends, all_ends[0])


def carries(ends: Value, counts: Sequence[int]) -> dict[int, Value]:
    """For each digit that can count up, whether the next step makes it. After the last place none does."""
    last = len(counts) - 1
    return {k: ~ends[k] if k == last else ends[k + 1] & ~ends[k] for k, count in enumerate(counts) if count > 1}


def displacement(axis: int, counts: Sequence[int], strides: Sequence[int]) -> Cell:
    """The move when digit `axis` counts up and the faster ones return to zero."""
    return tuple(0 if k < axis else s if k == axis else (1 - n) * s for k, (n, s) in enumerate(zip(counts, strides)))


def below(m: Module, limit: int, most: int, up: Value, down: Value, name: str) -> Value:
    """Whether a count from 0 to `most` is below `limit`."""
    return excess_over(m, limit, most, up, down, name)[-1]


def excess_over(m: Module, limit: int, most: int, up: Value, down: Value, name: str) -> Signal:
    """A count from 0 to `most`, less `limit`, so that its sign bit does the comparison."""
    excess = Signal(signed(max(limit - 1, most - limit).bit_length() + 1), init=-limit, name=name)
    with m.If(up ^ down):
        m.d.sync += excess.eq(excess + Mux(up, 1, -1))
    return excess


def rotating_turn(m: Module, count: int, step: Value, name: str) -> Value:
    """A one-hot count of steps modulo `count`."""
    if count == 1:
        return Const(1, 1)
    turn = Signal(count, init=1, name=name)
    with m.If(step):
        m.d.sync += turn.eq(turn.rotate_left(1))
    return turn
