"""From a report to the bits that must flip in each beat."""

from collections.abc import Sequence
from functools import reduce
from itertools import product
from operator import xor
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Value

from ...models.algebra.integers import ceil_div
from ...models.stream import Beats
from ...models.types import Cell
from ..lib.logic import any_of, at_least, delay, kept, register, wire
from ..locators.circuit import ReportFormat
from .core import FLAGS

Cells = dict[Cell, Value]

# Up to this many cells along an axis, a pattern is placed by one-hot offsets; beyond, by a ring and its groups.
_MAX_ONE_HOT = 4
_SMALLEST_GROUP = 4
_WIDE_RING = 128


class ErrorMask:
    """Places a pattern in a beat one axis at a time: first the axes that select, then those that spread.

    The mask comes `latency` clocks after the report and the beat's origin, with one gate after the registers.
    """

    def __init__(self, report: ReportFormat, beats: Beats) -> None:
        self.report = report
        self.beats = beats
        self._reach = [1 + max(values) for values in zip(*report.footprint)]
        axes = [k for k, side in enumerate(beats.array) if side > 1 or self._reach[k] > 1] or [0]
        self._axes = sorted(axes, key=lambda axis: beats.box[axis])
        self.latency = 2 + len(self._axes)

    def correct(self, m: Module, report: Value, origin: Sequence[Value]) -> tuple[Value, Value]:
        """The mask of a `Diagnosis`'s report, and a clock after it the report's flags."""
        mask = self.build(m, list(report.clusters), origin)
        return mask, delay(m, Cat(report[flag] for flag in FLAGS), self.latency + 1, "flags")

    def build(self, m: Module, clusters: Sequence[Value], origin: Sequence[Value]) -> Value:
        beats = self.beats
        masks = []
        for index, cluster in enumerate(clusters):
            name = f"cluster{index}_" if len(clusters) > 1 else ""
            cells = dict(zip(self.report.footprint, delay(m, cluster.pattern, 2, f"{name}pattern")))
            for stage, axis in enumerate(self._axes):
                offset = self.report.positions(cluster)[axis] - origin[axis]
                offset = delay(m, offset, 1 + stage, f"{name}offset{axis}")
                cells = self._place(m, cells, axis, offset, f"{name}axis{axis}")
            masks.append(Cat(cells.get(cell, Const(0, 1)) for cell in product(*map(range, beats.box))))
        mask = reduce(xor, masks)
        if self.report.errors.wrap and beats.edge_cells < beats.full_cells:
            # A pattern that wraps would also run on into the padding.
            last_origin = (beats.counts[beats.split] - 1) * beats.box[beats.split]
            at_edge = delay(m, at_least(origin[beats.split], last_origin), self.latency, "at_edge")
            mask = Cat(mask[: beats.edge_cells], Mux(at_edge, 0, mask[beats.edge_cells :]))
        return mask

    def _place(self, m: Module, cells: Cells, axis: int, offset: Value, name: str) -> Cells:
        """Moves the cells along one axis into the beat. They come one clock after `offset` and leave one later."""
        errors = self.report.errors
        side = self.beats.box[axis]
        lines: dict[Cell, dict[int, Value]] = {}
        for cell, bit in cells.items():
            lines.setdefault((*cell[:axis], 0, *cell[axis + 1 :]), {})[cell[axis]] = bit
        biases = [
            self.report.margin[axis],
            *([errors.array[axis]] if errors.wrap and self._reach[axis] > 1 else []),
        ]
        spread = self._by_one_hot if side <= _MAX_ONE_HOT else self._by_ring
        copies = [
            spread(m, list(lines.values()), axis, offset, bias, name + "_wrapped" * k) for k, bias in enumerate(biases)
        ]
        return {
            (*line[:axis], k, *line[axis + 1 :]): any_of(copy[index][k] for copy in copies)
            for index, line in enumerate(lines)
            for k in range(side)
        }

    def _by_one_hot(
        self, m: Module, lines: list[dict[int, Value]], axis: int, offset: Value, bias: int, name: str
    ) -> list[Value]:
        side = self.beats.box[axis]
        starts = range(1 - self._reach[axis], side)
        hot = dict(zip(starts, register(m, Cat(offset == start + bias for start in starts), f"{name}_starts_at")))
        placed = Cat(any_of(bit & hot[k - at] for at, bit in line.items()) for line in lines for k in range(side))
        placed = register(m, placed, f"{name}_placed")
        return [placed[index * side : (index + 1) * side] for index in range(len(lines))]

    def _by_ring(
        self, m: Module, lines: list[dict[int, Value]], axis: int, offset: Value, bias: int, name: str
    ) -> list[Any]:
        """A pattern spans at most two groups, so it is rotated in a ring of two, and those two are enabled."""
        side = self.beats.box[axis]
        group = max(_SMALLEST_GROUP, 1 << (self._reach[axis] - 2).bit_length(), 1 << ((side.bit_length() - 1) // 2))
        fine_bits = group.bit_length()
        groups = range(ceil_div(side + bias % group, group))
        skipped = bias // group
        coarse = offset >> (fine_bits - 1)
        # The high bits are compared first, once for every eight groups.
        octets = sorted({(g + skipped) >> 3 for g in (-1, *groups)})
        in_octet = dict(zip(octets, register(m, Cat(coarse >> 3 == o for o in octets), f"{name}_in_octet")))
        low = register(m, Cat(coarse, coarse[-1].replicate(3))[:3], f"{name}_coarse")
        begins = {g: in_octet[(g + skipped) >> 3] & (low == (g + skipped) % 8) for g in (-1, *groups)}
        enables = register(m, Cat(begins[g] | begins[g - 1] for g in groups), f"{name}_groups")
        fine = register(m, Cat(offset, offset[-1].replicate(fine_bits))[:fine_bits], f"{name}_fine")
        placed = []
        for index, line in enumerate(lines):
            ring = Cat(line.get(k, Const(0, 1)) for k in range(2 * group))
            for bit in range(fine_bits):
                ring = wire(m, Mux(fine[bit], ring.rotate_left(1 << bit), ring), f"{name}_line{index}_turn{bit}")
            if side >= _WIDE_RING:
                # The cuts keep the ring's zeros from becoming resets, which would need logic after the enable.
                ring = Cat(kept(m, list(ring), f"{name}_line{index}_turned"))
            ring = register(m, ring, f"{name}_line{index}_ring")
            bits = (ring[(k + bias) % (2 * group)] & enables[(k + bias % group) // group] for k in range(side))
            # A list, since Amaranth would copy a whole concatenation for each bit that is sliced from it.
            placed.append(list(bits))
        return placed
