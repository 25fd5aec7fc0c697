"""Which corrections to trust. A solution's roots pass one in each clock, and its verdict falls with the last."""

from operator import and_

import numpy as np
from amaranth.hdl import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ...models.families.product.schedule import OPEN, REFUSED, SURE, TENTATIVE, max_stall
from ..lib.logic import Block, at_least, delay, register, wire
from ..lib.pipeline import Pipeline, Timed
from ..lib.ram import READ_LATENCY, UPDATE_LATENCY, Write
from .layout import WordLayout
from .passes import MODE
from .records import STATE_BITS, flip_layout, rom_by_side
from .worklists import entry_layout


class Verdicts(Block):
    """Keeps the state of each row and line.

    In: a `solved` visit, taken in each clock of `advance`. `end` follows a pass's last.
    Out: each `flip`; the visits that stay due, as `kept`; the rows or lines that a flip makes due, as `added`; and
    `latency` clocks after `end`, when all those are out, `ended`.
    `state` is that of `position`, two clocks of `advance` later.
    The ports that start with `crossing`, and `was_touched`, go to `Worklists` and `SyndromeRecords`.
    """

    def __init__(self, layout: WordLayout) -> None:
        self._layout = layout
        self._t = t = layout.tile.t
        # The visit is taken, a root's place and the state there are looked up, the verdict comes, and its list grows.
        self.latency = 1 + 2 * READ_LATENCY + t + UPDATE_LATENCY + 1
        bits = layout.position_bits
        solved = {"valid": 1, "position": bits, "state": STATE_BITS, "is_solved": 1, "count": range(t + 1)}
        super().__init__(
            {
                "mode": In(MODE),
                "advance": Out(1, init=1),
                "solved": In(data.StructLayout(solved | {"roots": data.ArrayLayout(bits, t)})),
                "end": In(1),
                "position": In(bits),
                "state": Out(STATE_BITS),
                "crossing_length": In(range(max_stall(t) + 1)),
                "crossing_index": Out(range(max_stall(t) + 1)),
                "crossing": In(bits),
                "was_touched": In(1),
                "flip": Out(flip_layout(layout)),
                "kept": Out(entry_layout(layout)),
                "added": Out(entry_layout(layout)),
                "ended": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pipeline = Pipeline(m)
        mode = self.mode
        rams = self._layout.rams
        m.d.comb += self.ended.eq(delay(m, self.end & self.advance, self.latency, "ended", reset=True))
        # Time counts from the clock in which a root is the visit's first.
        visit, is_visit, root_is_due, left = self._serialise(m)
        own = Timed(wire(m, visit.position, "own"), 0)
        has_root = Timed(root_is_due, 0)
        crossing, is_missing = self._locate(m, Timed(visit.roots[0], 0))

        # A root's crossing state comes at `looked`, and with a visit's last root the verdict follows in a register.
        looked = (crossing.time or 0) + READ_LATENCY
        judged = looked + 1
        is_judged = pipeline.at(Timed(wire(m, is_visit & self.advance, "ends_visit"), 0), judged, reset=True)
        verdict = Signal(STATE_BITS, reset_less=True)
        write = Write(is_judged, Cat(pipeline.at(own, judged), mode.side), verdict)
        m.d.comb += self.state.eq(rams.ram(m, "own_states", write, Cat(self.position, mode.side), self.advance))
        stored = rams.ram(m, "crossing_states", write, Cat(crossing.value, ~mode.side))
        crossing_state = Timed(wire(m, Mux(mode.is_first, OPEN, stored), "crossing_state"), looked)

        is_root = pipeline.at(has_root, looked, reset=True)
        is_last = pipeline.at(Timed(self.advance, 0), looked)
        is_outside = _so_far(m, is_root & pipeline.at(is_missing, looked), is_last, "is_outside")
        is_blocked = _so_far(m, is_root & (crossing_state.value == SURE), is_last, "is_blocked")
        is_accepted = self._judge(pipeline, looked, visit, is_outside, is_blocked, verdict)
        m.d.comb += [
            self.kept.valid.eq(is_judged & ~_is_settled(verdict)),
            self.kept.position.eq(pipeline.at(own, judged)),
        ]

        # Each root waits t clocks, and so finds its verdict the older, the fewer roots came after it.
        flipped = looked + self._t
        verdicts = [pipeline.at(Timed(is_accepted, judged), time) for time in range(flipped, looked, -1)]
        later_roots = pipeline.named("later_roots", lambda left: left[: (self._t - 1).bit_length()], Timed(left, 0))
        applies = mode.is_crossing | Array(verdicts)[pipeline.at(later_roots, flipped)]
        m.d.comb += [
            self.flip.valid.eq(pipeline.at(has_root, flipped, reset=True) & applies),
            self.flip.own.eq(pipeline.at(own, flipped)),
            self.flip.crossing.eq(pipeline.at(crossing, flipped)),
        ]

        # A row or line that is not settled, or has been touched, is on its list already.
        was_settled = pipeline.named("was_settled", _is_settled, crossing_state)
        disturbs = pipeline.named("disturbs", and_, Timed(self.flip.valid, flipped), was_settled)
        m.d.sync += self.added.valid.eq(pipeline.at(disturbs, flipped + READ_LATENCY, reset=True) & ~self.was_touched)
        m.d.comb += self.added.position.eq(pipeline.at(crossing, flipped + UPDATE_LATENCY))
        return m

    def _locate(self, m: Module, root: Timed) -> tuple[Timed, Timed]:
        """The row or line that a root crosses, and whether it lies in the part that the shortened code lacks."""
        layout = self._layout
        bits = layout.position_bits
        codes = layout.tile.line_code, layout.tile.row_code
        positions = [np.where(code.positions < 0, 1 << bits, code.positions) for code in codes]
        located = rom_by_side(m, "positions", positions, bits + 1, root.value, self.mode.side, layout.rams)
        crossing = wire(m, Mux(self.mode.is_crossing, self.crossing, located[:-1]), "crossing")
        return root.later(crossing, READ_LATENCY), root.later(wire(m, located[-1], "is_missing"), READ_LATENCY)

    def _serialise(self, m: Module) -> tuple[data.View, Value, Value, Value]:
        """The visit with the current root first, whether there is a visit and a root, and how many roots follow."""
        solved = self.solved
        visit = Signal(solved.shape(), reset_less=True)
        valid = Signal()
        has_root = Signal()
        left = Signal.like(self.crossing_length)
        count = wire(m, Mux(solved.valid, Mux(self.mode.is_crossing, self.crossing_length, solved.count), 0), "count")
        with m.If(self.advance):
            m.d.sync += [visit.eq(solved), valid.eq(solved.valid), has_root.eq(count != 0), self.crossing_index.eq(0)]
            m.d.sync += [left.eq(Mux(count == 0, 0, count - 1)), self.advance.eq(~at_least(count, 2))]
        with m.Else():
            m.d.sync += [visit.roots[k - 1].eq(visit.roots[k]) for k in range(1, self._t)]
            m.d.sync += [left.eq(left - 1), self.advance.eq(left == 1), self.crossing_index.eq(self.crossing_index + 1)]
        return visit, valid, has_root, left

    def _judge(
        self, pipeline: Pipeline, looked: int, visit: data.View, is_outside: Value, is_blocked: Value, verdict: Signal
    ) -> Value:
        """Drives the new state, and says whether the correction is applied. Both come a clock after `looked`."""
        m = pipeline.m

        def carried(value: Value, name: str) -> Value:
            return pipeline.at(Timed(wire(m, value, name), 0), looked)

        is_full = visit.count == self._t
        is_undoing = visit.state == TENTATIVE
        insists = is_undoing | self.mode.is_forcing | ((visit.state == REFUSED) & ~is_full)
        if_accepted = carried(Mux(is_undoing, OPEN, Mux(is_full, TENTATIVE, SURE)), "if_accepted")
        is_solved = carried(visit.is_solved & ~self.mode.is_crossing, "is_solved") & ~is_outside
        is_trusted = carried(insists, "insists") | ~is_blocked
        m.d.sync += verdict.eq(Mux(is_solved, Mux(is_trusted, if_accepted, REFUSED), OPEN))
        return register(m, is_solved & is_trusted, "is_accepted")


def _is_settled(state: Value) -> Value:
    return state.matches(TENTATIVE, SURE)


def _so_far(m: Module, flag: Value, is_last: Value, name: str) -> Value:
    """Whether the flag is set for this root or an earlier one of the same visit."""
    earlier = Signal(name=f"{name}_before", reset_less=True)
    so_far = wire(m, flag | earlier, name)
    m.d.sync += earlier.eq(so_far & ~is_last)
    return so_far
