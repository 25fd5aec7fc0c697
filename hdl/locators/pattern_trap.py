"""Recognising a pattern at the origin from a syndrome."""

from amaranth.hdl import Cat, Const, Module, Value

from ...models.code.trapping import Trap
from ...models.errors.shapes import along
from ..lib.logic import all_of, any_latency, any_of, at_least, constant_select, delay, pipelined_any, register, wire
from ..lib.xor import pipelined_product, stacked, xor_latency

# So many bits can be tested in two levels of LUTs.
_ONE_CLOCK_BITS = 16


class PatternMatcher:
    """Tests a syndrome, held in the basis `basis`, against the patterns at `lanes` places along the last axis."""

    def __init__(self, trap: Trap, lanes: int = 1) -> None:
        self.trap = trap
        self.lanes = lanes
        self.basis = trap.basis
        self._test_latency = 1 + any_latency(len(trap.table) if trap.table else trap.layer.bits)
        self._weighs = bool(trap.views and trap.errors.max_weight)
        if trap.views and trap.layer.bits <= _ONE_CLOCK_BITS and not self._weighs:
            self._test_latency = 1

    @property
    def luts(self) -> int:
        trap = self.trap
        products = (self.lanes * max(1, len(trap.views)) - 1) * trap.layer.bits**2 // 10
        return products + self.lanes * (len(trap.table) + len(trap.views)) * (trap.layer.bits // 3 + 2)

    @property
    def latency(self) -> int:
        # A fixed allowance for the products spares building them merely to learn a latency.
        is_wiring = self.lanes == 1 and len(self.trap.views) <= 1
        return self._test_latency + (0 if is_wiring else 2 + (self.trap.layer.bits > 48))

    def build(self, m: Module, syndrome: Value) -> list[tuple[int, Value, Value]]:
        """(lane, hit, pattern) for each lane and shape, `latency` clocks later."""
        trap = self.trap
        layer = self.trap.layer
        views = trap.views or (self.basis,)
        back = layer.shift(along(trap.errors.axes - 1, -1, trap.errors.axes))
        matrices = []
        moved = self.basis.inverse
        for _ in range(self.lanes):
            matrices += [view @ moved for view in views]
            moved = back @ moved
        matrix = stacked(matrices)
        seen = pipelined_product(m, matrix, syndrome, "seen")
        seen = delay(m, seen, self.latency - self._test_latency - xor_latency(matrix), "seen_late")
        results = []
        for index in range(len(matrices)):
            lane, shape = divmod(index, len(views))
            part = seen[index * layer.bits : (index + 1) * layer.bits]
            name = f"match{index}"
            hit, pattern = self._look_up(m, part, name) if trap.table else self._span(m, part, shape, name)
            results.append((lane, hit, pattern))
        return results

    def _look_up(self, m: Module, syndrome: Value, name: str) -> tuple[Value, Value]:
        table = self.trap.table
        hits = register(m, Cat(syndrome == key for key in table), f"{name}_entries")
        pattern = constant_select(hits, list(table.values()), len(self.trap.footprint))
        return pipelined_any(m, hits, f"{name}_hit"), delay(m, pattern, self._test_latency - 1, f"{name}_pattern")

    def _span(self, m: Module, seen: Value, index: int, name: str) -> tuple[Value, Value]:
        trap = self.trap
        shape = self.trap.shapes[index]
        cells = seen[: len(shape)]
        rest = seen[len(shape) :]
        faces = [[k for k, cell in enumerate(shape) if cell[axis] == 0] for axis in range(trap.errors.axes)]
        is_pattern = all_of(any_of(cells[k] for k in face) for face in faces) if trap.anchored else cells.any()
        if self._test_latency == 1:
            hit = register(m, is_pattern & ~rest.any(), f"{name}_hit")
        else:
            wait = self._test_latency - 1
            is_pattern = register(m, is_pattern, f"{name}_anchored")
            if self._weighs:
                groups = range(0, len(shape), 4)
                weights = [register(m, sum(cells[k : k + 4]), f"{name}_weight{k // 4}") for k in groups]
                is_pattern &= ~at_least(wire(m, sum(weights), f"{name}_weight"), trap.errors.heaviest + 1)
            outside = pipelined_any(m, rest, f"{name}_outside")
            outside = delay(m, outside, wait - any_latency(len(rest)), f"{name}_outside_late")
            hit = register(m, delay(m, is_pattern, wait - 1, f"{name}_allowed") & ~outside, f"{name}_hit")
        bits = (cells[shape.index(cell)] if cell in shape else Const(0, 1) for cell in trap.footprint)
        return hit, delay(m, Cat(bits), self._test_latency, f"{name}_pattern")
