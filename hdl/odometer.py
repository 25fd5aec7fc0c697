"""Counting through a box in raster order."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from ..models.exceptions import Cell
from .logic import all_of, wire


class Odometer:
    """Digit k counts `counts[k]` values in steps of `strides[k]`, in the module that it is built in.

    It moves when `step` is set, and comes round to zero after the last place. `ends[k]` says that digit k and
    all faster ones have their last value, so `ends[0]` marks the last place; `at_end[k]` is for digit k alone.
    """

    def __init__(
        self, m: Module, name: str, step: Value, counts: Sequence[int], strides: Sequence[int] | None = None
    ) -> None:
        self.counts = tuple(counts)
        self.strides = tuple(strides or [1] * len(counts))
        self.digits: list[Value] = []
        self.at_end: list[Value] = []
        moving: list[Value] = []
        ends = []
        for axis in reversed(range(len(counts))):
            count, stride = self.counts[axis], self.strides[axis]
            digit, at_end = Const(0, 1), Const(1, 1)
            if count > 1:
                zeros = (stride & -stride).bit_length() - 1
                unit = stride >> zeros
                counter = Signal(range((count - 1) * unit + 1), name=f"{name}_{axis}")
                at_end = Signal(name=f"{name}_{axis}_at_end")
                wraps_alone = count * unit == 1 << len(counter)
                with m.If(all_of([step, *moving])):
                    m.d.sync += counter.eq(counter + unit if wraps_alone else Mux(at_end, 0, counter + unit))
                    m.d.sync += at_end.eq(counter == (count - 2) * unit)
                digit = Cat(Const(0, zeros), counter)
                moving.append(at_end)
            self.digits.insert(0, digit)
            self.at_end.insert(0, at_end)
            ends.append(all_of(moving))
        self.ends = wire(m, Cat(reversed(ends)), f"{name}_ends")
        self.last = self.ends[0]

    def is_at(self, place: Cell) -> Value:
        """Whether the digits have these values."""
        return all_of(d == value for d, value, count in zip(self.digits, place, self.counts) if count > 1)


def carries(ends: Value, counts: Sequence[int]) -> dict[int, Value]:
    """For each digit that can count up, whether the next step makes it. After the last place none does."""
    last = len(counts) - 1
    return {k: ~ends[k] if k == last else ends[k + 1] & ~ends[k] for k, count in enumerate(counts) if count > 1}


def displacement(axis: int, counts: Sequence[int], strides: Sequence[int]) -> Cell:
    """The move when digit `axis` counts up and the faster ones return to zero."""
    return tuple(0 if k < axis else s if k == axis else (1 - n) * s for k, (n, s) in enumerate(zip(counts, strides)))
