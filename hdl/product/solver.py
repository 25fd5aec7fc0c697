"""The closed-form solver of a line code: a syndrome in every clock, from the model's tables and a few multipliers."""

from collections.abc import Callable
from functools import cache, partial
from operator import xor
from typing import Any, NamedTuple

import numpy as np
from amaranth.hdl import Cat, Const, Fragment, Module, Mux, Signal, Value

from ...models.families.product.line_code import LineCode
from ...models.types import Indices
from ..lib.logic import gated, register, wire
from ..lib.pipeline import Pipeline, Timed
from ..lib.ram import INFERRED, READ_LATENCY, RamStyle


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
        self._pipeline = Pipeline(m)
        self._code = code

    def solve(self, syndrome: Value) -> Solution:
        """The solution, `solver_latency` clocks later."""
        code = self._code
        sums = [Timed(syndrome.word_select(k, code.field_bits), 0) for k in range(code.t)]
        is_odd = Timed(syndrome[code.check_bits - 1], 0)
        formulas: dict[int, Callable[..., Solution]] = {1: self._one, 2: self._two, 3: self._three}
        is_solved, count, roots = formulas[code.t](is_odd, *sums)
        roots = [register(self._m, root, f"root{k}") for k, root in enumerate(roots)]
        count = register(self._m, gated(count, is_solved), "count")
        return Solution(register(self._m, is_solved, "is_solved"), count, roots)

    def _concluded(self, conclude: Callable[..., Solution], *findings: Timed) -> Solution:
        """The last step, once all the findings have come. Only the register of `solve` follows it."""
        time = max(finding.time or 0 for finding in findings)
        self.latency = time + 1
        return conclude(*(self._pipeline.at(finding, time) for finding in findings))

    def _look_up(self, name: str, element: Timed, *tables: Indices) -> list[Timed]:
        bits = self._code.field_bits
        contents = np.sum([table << (k * bits) for k, table in enumerate(tables)], axis=0)
        entry = self._rams.rom(self._m, name, contents, len(tables) * bits, element.value, self._advance)
        # A table may lie far from the multipliers, so its entry gets a clock to travel.
        entry, time = self._pipeline.stage(f"{name}_fetched", Value.cast, element.later(entry, READ_LATENCY))
        return [Timed(entry.word_select(k, bits), time) for k in range(len(tables))]

    def _times(self, name: str, a: Value, b: Value) -> Value:
        """Each bit of `a` selects `b` times a power of y."""
        code = self._code
        multiples = []
        for power in range(code.field_bits):
            bits = (Cat(bit for k, bit in enumerate(b) if (row >> k) & 1).xor() for row in code.scaling(power).rows)
            multiples.append(wire(self._m, Cat(bits), f"{name}_multiple{power}"))
        return Cat(Cat(bit & multiple[k] for bit, multiple in zip(a, multiples)).xor() for k in range(len(b)))

    def _product(self, name: str, a: Timed, b: Timed) -> Timed:
        return self._pipeline.stage(name, partial(self._times, name), a, b)

    def _one(self, is_odd: Timed, s1: Timed) -> Solution:
        return self._concluded(lambda is_odd, s1: Solution(is_odd | (s1 == 0), is_odd, [s1]), is_odd, s1)

    def _two(self, is_odd: Timed, s1: Timed, s3: Timed) -> Solution:
        tables = self._code.tables
        cube, inverse_cube = self._look_up("powers", s1, tables.cube, tables.inverse_cube)
        d = self._pipeline.named("d", xor, s3, cube)
        [z] = self._look_up("quadratic", self._product("side", d, inverse_cube), tables.first_root)

        def conclude(is_odd: Value, s1: Value, is_d_zero: Value, first: Value) -> Solution:
            count = Mux(is_odd, 1, Mux(s1 == 0, 0, 2))
            return Solution(is_d_zero | (~is_odd & (first != 0)), count, [first, first ^ s1])

        is_d_zero = self._pipeline.named("is_d_zero", _is_zero, d)
        return self._concluded(conclude, is_odd, s1, is_d_zero, self._product("first", z, s1))

    def _three(self, is_odd: Timed, s1: Timed, s3: Timed, s5: Timed) -> Solution:
        pipeline = self._pipeline
        tables = self._code.tables
        cube, fifth = self._look_up("powers", s1, tables.cube, tables.fifth)
        d = pipeline.named("d", xor, s3, cube)
        e = pipeline.named("e", xor, s5, fifth)
        is_d_zero = pipeline.named("is_d_zero", _is_zero, d)
        is_e_zero = pipeline.named("is_e_zero", _is_zero, e)
        numerator, inverse_root, cube_root = self._look_up(
            "of_d", d, tables.numerator, tables.inverse_root, tables.cube_root
        )
        denominator, square_root = self._look_up("of_e", e, tables.denominator, tables.square_root)
        side = self._product("side", numerator, denominator)
        usual_scale = pipeline.wired(partial(self._times, "scale"), inverse_root, square_root)
        scale = pipeline.stage("scale", xor, usual_scale, pipeline.wired(gated, cube_root, is_e_zero))
        zs = self._look_up("cubic", side, tables.first_root, tables.second_root)
        ys = [self._product(f"y{k}", z, scale) for k, z in enumerate(zs)]
        ys.append(pipeline.wired(xor, *ys))
        xs = [pipeline.stage(f"x{k}", xor, y, s1) for k, y in enumerate(ys)]
        is_root_zero = pipeline.stage("is_root_zero", lambda s1, *ys: Cat(y == s1 for y in ys), s1, *ys)
        has_roots = pipeline.stage("has_roots", Value.any, ys[0])
        return self._concluded(self._conclude_three, is_odd, s1, is_d_zero, is_e_zero, has_roots, is_root_zero, *xs)

    def _conclude_three(self, *findings: Value) -> Solution:
        is_odd, s1, is_d_zero, is_e_zero, has_roots, is_root_zero, *xs = findings
        # Two errors look like three, one of which has the locator 0, and their locators sum to S1.
        first = wire(self._m, Mux(is_root_zero[0] & ~is_odd, xs[1], xs[0]), "first")
        roots = [first, Mux(is_odd, xs[1], first ^ s1), xs[2]]
        is_solved = Mux(is_d_zero, is_e_zero, has_roots & (is_odd | is_root_zero.any()))
        count = Mux(is_odd, Mux(is_d_zero, 1, 3), Mux(is_d_zero & is_root_zero[0], Const(0, 2), 2))
        return Solution(is_solved, count, roots)


def _is_zero(element: Value) -> Value:
    return element == 0


@cache
def solver_latency(t: int) -> int:
    """It does not depend on the field, so the smallest solver is built to learn it."""
    m = Module()
    code = LineCode(32, t)
    solver = Solver(m, code)
    solver.solve(Signal(code.check_bits))
    # Amaranth warns of a module or a memory that is never elaborated.
    Fragment.get(m, None)
    return solver.latency
