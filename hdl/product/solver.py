"""The closed-form solver of a line code: a syndrome in every clock, from the model's tables and a few multipliers."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Value

from ...models.families.product.line_code import LineCode
from ...models.types import Indices
from ..lib.logic import delay, gated, register, wire
from ..lib.ram import INFERRED, READ_LATENCY, RamStyle

# A table may lie far from the multipliers, so its entry gets a clock to travel.
_LOOKING = READ_LATENCY + 1
# By t.
LATENCIES = {1: 1, 2: 2 * _LOOKING + 3, 3: 3 * _LOOKING + 4}


class Solution(NamedTuple):
    """The first `count` of `roots` are the wrong cells' locators. `count` is 0 unless `is_solved`."""

    is_solved: Value
    count: Value
    roots: list[Value]


class Solver:
    """Builds into `m`, whose enable is `advance`. The formulas are those of `SolverTables`."""

    def __init__(self, m: Module, code: LineCode, advance: Any = 1, rams: RamStyle = INFERRED) -> None:
        self._advance = advance
        self._rams = rams
        self._m = m
        self._code = code

    def solve(self, syndrome: Value) -> Solution:
        """The solution, `LATENCIES[t]` clocks later."""
        m = self._m
        code = self._code
        sums = [syndrome.word_select(k, code.field_bits) for k in range(code.t)]
        is_odd = syndrome[code.check_bits - 1]
        is_solved, count, roots = (self._one, self._two, self._three)[code.t - 1](is_odd, sums)
        roots = [register(m, root, f"root{k}") for k, root in enumerate(roots)]
        return Solution(register(m, is_solved, "is_solved"), register(m, gated(count, is_solved), "count"), roots)

    def _look_up(self, name: str, element: Value, *tables: Indices) -> list[Value]:
        bits = self._code.field_bits
        contents = np.sum([table << (k * bits) for k, table in enumerate(tables)], axis=0)
        entry = self._rams.rom(self._m, name, contents, len(tables) * bits, element, self._advance)
        entry = register(self._m, entry, f"{name}_fetched")
        return [entry.word_select(k, bits) for k in range(len(tables))]

    def _times(self, name: str, a: Value, b: Value) -> Value:
        """Each bit of `a` selects `b` times a power of y."""
        code = self._code
        multiples = []
        for power in range(code.field_bits):
            bits = (Cat(bit for k, bit in enumerate(b) if (row >> k) & 1).xor() for row in code.scaling(power).rows)
            multiples.append(wire(self._m, Cat(bits), f"{name}_multiple{power}"))
        return Cat(Cat(bit & multiple[k] for bit, multiple in zip(a, multiples)).xor() for k in range(len(b)))

    def _one(self, is_odd: Value, sums: Sequence[Value]) -> Solution:
        return Solution(is_odd | (sums[0] == 0), is_odd, list(sums))

    def _two(self, is_odd: Value, sums: Sequence[Value]) -> Solution:
        m = self._m
        tables = self._code.tables
        cube, inverse_cube = self._look_up("powers", sums[0], tables.cube, tables.inverse_cube)
        d = wire(m, delay(m, sums[1], _LOOKING, "s3") ^ cube, "d")
        side = register(m, self._times("side", d, inverse_cube), "side")
        [z] = self._look_up("quadratic", side, tables.first_root)
        early_s1 = delay(m, sums[0], 2 * _LOOKING + 1, "early_s1")
        first = register(m, self._times("first", z, early_s1), "first")
        s1 = register(m, early_s1, "s1")
        is_d_zero = delay(m, d == 0, _LOOKING + 2, "is_d_zero")
        is_odd = delay(m, is_odd, LATENCIES[2] - 1, "is_odd")
        count = Mux(is_odd, 1, Mux(s1 == 0, 0, 2))
        return Solution(is_d_zero | (~is_odd & (first != 0)), count, [first, first ^ s1])

    def _three(self, is_odd: Value, sums: Sequence[Value]) -> Solution:
        m = self._m
        tables = self._code.tables
        cube, fifth = self._look_up("powers", sums[0], tables.cube, tables.fifth)
        d = wire(m, delay(m, sums[1], _LOOKING, "s3") ^ cube, "d")
        e = wire(m, delay(m, sums[2], _LOOKING, "s5") ^ fifth, "e")
        numerator, inverse_root, cube_root = self._look_up(
            "of_d", d, tables.numerator, tables.inverse_root, tables.cube_root
        )
        denominator, square_root = self._look_up("of_e", e, tables.denominator, tables.square_root)
        early_e_zero = delay(m, e == 0, _LOOKING, "early_e_zero")
        side = register(m, self._times("side", numerator, denominator), "side")
        scale = self._times("scale", inverse_root, square_root) ^ gated(cube_root, early_e_zero)
        scale = delay(m, scale, 1 + _LOOKING, "scale")
        zs = self._look_up("cubic", side, tables.first_root, tables.second_root)
        ys = [register(m, self._times(f"y{k}", z, scale), f"y{k}") for k, z in enumerate(zs)]

        early_s1 = delay(m, sums[0], LATENCIES[3] - 2, "early_s1")
        xs = [register(m, y ^ early_s1, f"x{k}") for k, y in enumerate([*ys, ys[0] ^ ys[1]])]
        is_zero = register(m, Cat(y == early_s1 for y in (*ys, ys[0] ^ ys[1])), "is_root_zero")
        has_roots = register(m, ys[0] != 0, "has_roots")
        s1 = register(m, early_s1, "s1")
        is_d_zero = delay(m, d == 0, LATENCIES[3] - 1 - _LOOKING, "is_d_zero")
        is_e_zero = delay(m, early_e_zero, LATENCIES[3] - 1 - 2 * _LOOKING, "is_e_zero")
        is_odd = delay(m, is_odd, LATENCIES[3] - 1, "is_odd")

        # Two errors look like three, one of which has the locator 0, and their locators sum to S1.
        first = wire(m, Mux(is_zero[0] & ~is_odd, xs[1], xs[0]), "first")
        roots = [first, Mux(is_odd, xs[1], first ^ s1), xs[2]]
        is_solved = Mux(is_d_zero, is_e_zero, has_roots & (is_odd | is_zero.any()))
        count = Mux(is_odd, Mux(is_d_zero, 1, 3), Mux(is_d_zero & is_zero[0], Const(0, 2), 2))
        return Solution(is_solved, count, roots)
