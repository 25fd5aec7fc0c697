"""The iteration over one tile's syndromes."""

from amaranth.hdl import EnableInserter, Module, Mux, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ...models.families.product.schedule import MAX_PASSES, ROWS, max_stall
from ..lib.logic import Block, delay, register
from .layout import WordLayout
from .passes import PassControl
from .records import SyndromeRecords
from .solver import Solution, Solver, solver_latency
from .verdicts import Verdicts
from .worklists import Worklists


def cell_layout(layout: WordLayout) -> data.StructLayout:
    return data.StructLayout({"valid": 1, "row": layout.position_bits, "line": layout.position_bits})


class IterationEngine(Block):
    """`worklists -> records -> solver -> verdicts`, pass after pass. It takes a tile when idle and `start` is set.

    In: `syndromes[side]` of the line and the row `position`, two clocks of `advance` later.
    Out: each `cell` to flip, and after the last `done`, with `corrected` and `uncorrectable`.

    A tile takes `clocks`. After reset it is busy for `wiping_clocks`.
    """

    def __init__(self, layout: WordLayout) -> None:
        self._layout = layout
        self._control = PassControl()
        self._worklists = Worklists(layout)
        self._records = SyndromeRecords(layout)
        self._verdicts = Verdicts(layout)
        self._solving = solver_latency(layout.tile.t)
        parts = self._control, self._worklists, self._records, self._verdicts
        self._pass_clocks = self._solving + sum(part.latency for part in parts)
        self.wiping_clocks = 2 * self._pass_clocks + sum(layout.tile.array)
        super().__init__(
            {
                "start": In(1),
                "advance": Out(1),
                "position": Out(layout.position_bits),
                "syndromes": In(layout.syndrome_bits).array(2),
                "cell": Out(cell_layout(layout)),
                "done": Out(1),
                "corrected": Out(1),
                "uncorrectable": Out(1),
            }
        )

    def clocks(self, passes: int, steps: int, fails: bool = False) -> int:
        """From one `start` to the next, for the passes and steps that the model counts."""
        return 2 + passes * self._pass_clocks + steps + fails * self.wiping_clocks

    @property
    def promised_clocks(self) -> int:
        """The most that an error of the promise takes. The lines correct it, and the rows find nothing."""
        tile = self._layout.tile
        wrong = min(tile.errors.heaviest * tile.errors.count, tile.t * self._layout.width)
        return self.clocks(2, sum(tile.array) + wrong * (tile.t - 1) // tile.t)

    @property
    def max_clocks(self) -> int:
        """The most that any tile takes."""
        tile = self._layout.tile
        steps = MAX_PASSES // 2 * tile.t * sum(tile.array) + 2 * max_stall(tile.t) ** 2
        return self.clocks(MAX_PASSES + 2, steps, fails=True)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.control = control = self._control
        m.submodules.worklists = worklists = self._worklists
        m.submodules.records = records = self._records
        solving = Module()
        m.submodules.solver = EnableInserter(self.advance)(solving)
        m.submodules.verdicts = verdicts = self._verdicts
        mode = control.mode
        visit = worklists.visit
        flip = verdicts.flip
        m.d.comb += [part.mode.eq(mode) for part in (worklists, records, verdicts)]
        m.d.comb += [part.advance.eq(verdicts.advance) for part in (worklists, records, self)]
        m.d.comb += [
            control.start.eq(self.start),
            control.ended.eq(verdicts.ended),
            control.flips.eq(register(m, flip.valid, "flips", reset=True)),
            control.is_codeword.eq(worklists.are_empty),
            control.is_stall_small.eq(worklists.are_short),
            worklists.begin.eq(control.begin),
            worklists.kept.eq(verdicts.kept),
            worklists.added.eq(verdicts.added),
            worklists.crossing_index.eq(verdicts.crossing_index),
            records.visit.eq(visit),
            records.loaded.eq(Mux(mode.side, self.syndromes[1], self.syndromes[0])),
            records.state.eq(verdicts.state),
            records.flip.eq(flip),
            verdicts.position.eq(visit.position),
            verdicts.crossing_length.eq(worklists.crossing_length),
            verdicts.crossing.eq(worklists.crossing),
            verdicts.was_touched.eq(records.was_touched),
            self.position.eq(visit.position),
            self.done.eq(control.done),
            self.corrected.eq(control.corrected),
            self.uncorrectable.eq(control.uncorrectable),
        ]

        solution = self._solve(solving, records.syndrome, mode.side)
        solved = verdicts.solved
        wait = records.latency + self._solving
        m.d.comb += [
            solved.valid.eq(delay(solving, visit.valid & ~mode.is_wiping, wait, "valid", reset=True)),
            solved.position.eq(delay(solving, visit.position, wait, "position")),
            solved.state.eq(delay(solving, records.found, self._solving, "state")),
            solved.is_solved.eq(solution.is_solved),
            solved.count.eq(solution.count),
            *(port.eq(root) for port, root in zip(solved.roots, solution.roots)),
            verdicts.end.eq(delay(solving, worklists.end, wait, "end", reset=True)),
        ]

        is_row = mode.side == ROWS
        m.d.sync += [
            self.cell.valid.eq(flip.valid & ~mode.is_repeat),
            self.cell.row.eq(Mux(is_row, flip.own, flip.crossing)),
            self.cell.line.eq(Mux(is_row, flip.crossing, flip.own)),
        ]
        return m

    def _solve(self, m: Module, syndrome: Value, side: Value) -> Solution:
        """Rows and lines share a solver if they share a field."""
        tile = self._layout.tile
        options = self.advance, self._layout.rams
        if tile.line_code.field_bits == tile.row_code.field_bits:
            return Solver(m, tile.line_code, *options).solve(syndrome)
        m.submodules.lines = of_lines = Module()
        m.submodules.rows = of_rows = Module()
        line = Solver(of_lines, tile.line_code, *options).solve(syndrome)
        row = Solver(of_rows, tile.row_code, *options).solve(syndrome)
        roots = [Mux(side, *pair) for pair in zip(row.roots, line.roots)]
        return Solution(Mux(side, row.is_solved, line.is_solved), Mux(side, row.count, line.count), roots)
