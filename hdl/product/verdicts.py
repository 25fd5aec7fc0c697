"""Which corrections to trust. A solution's roots pass one in each clock, and its verdict falls with the last."""

import numpy as np
from amaranth.hdl import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ...models.families.product.schedule import OPEN, REFUSED, SURE, TENTATIVE, max_stall
from ..lib.logic import Block, at_least, delay, register, wire
from ..lib.ram import READ_LATENCY, UPDATE_LATENCY, Write
from .layout import WordLayout
from .passes import MODE
from .records import STATE_BITS, flip_layout, rom_by_side
from .worklists import entry_layout

# From a root to the state of the row or line that it crosses.
_LOOKING = 2 * READ_LATENCY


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
        self.latency = 1 + _LOOKING + t + UPDATE_LATENCY + 1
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
        mode = self.mode
        t = self._t
        rams = self._layout.rams
        visit, valid, has_root, left = self._serialise(m)
        m.d.comb += self.ended.eq(delay(m, self.end & self.advance, self.latency, "ended", reset=True))

        codes = self._layout.tile.line_code, self._layout.tile.row_code
        bits = self._layout.position_bits
        positions = [np.where(code.positions < 0, 1 << bits, code.positions) for code in codes]
        located = rom_by_side(m, "positions", positions, bits + 1, visit.roots[0], mode.side, rams)
        crossing = wire(m, Mux(mode.is_crossing, self.crossing, located[:-1]), "crossing")

        own = delay(m, visit.position, _LOOKING + 1, "own")
        is_judged = delay(m, valid & self.advance, _LOOKING + 1, "is_judged", reset=True)
        verdict = Signal(STATE_BITS, reset_less=True)
        write = Write(is_judged, Cat(own, mode.side), verdict)
        read_at = Cat(self.position, mode.side)
        m.d.comb += self.state.eq(rams.ram(m, "own_states", write, read_at, self.advance))
        stored = rams.ram(m, "crossing_states", write, Cat(crossing, ~mode.side))
        crossing_state = wire(m, Mux(mode.is_first, OPEN, stored), "crossing_state")

        has_root = delay(m, has_root, _LOOKING, "has_root", reset=True)
        is_last = delay(m, self.advance, _LOOKING, "is_last")
        is_outside = _so_far(m, has_root & delay(m, located[-1], READ_LATENCY, "is_missing"), is_last, "is_outside")
        is_blocked = _so_far(m, has_root & (crossing_state == SURE), is_last, "is_blocked")
        is_accepted = self._judge(m, visit, is_outside, is_blocked, verdict)
        m.d.comb += [self.kept.valid.eq(is_judged & ~_is_settled(verdict)), self.kept.position.eq(own)]

        # Each root waits t clocks, and so finds its verdict the older, the fewer roots came after it.
        by_age = [delay(m, is_accepted, age, f"accepted{age}") for age in range(t)]
        later_roots = delay(m, left[: (t - 1).bit_length()], _LOOKING + t, "later_roots")
        applies = mode.is_crossing | Array(reversed(by_age))[later_roots]
        flip = self.flip
        m.d.comb += [
            flip.valid.eq(delay(m, has_root, t, "may_flip", reset=True) & applies),
            flip.own.eq(delay(m, own, t - 1, "flip_own")),
            flip.crossing.eq(delay(m, crossing, READ_LATENCY + t, "flip_crossing")),
        ]

        # A row or line that is not settled, or has been touched, is on its list already.
        was_settled = delay(m, _is_settled(crossing_state), t, "was_settled")
        disturbs = delay(m, flip.valid & was_settled, READ_LATENCY, "disturbs", reset=True)
        m.d.sync += self.added.valid.eq(disturbs & ~self.was_touched)
        m.d.comb += self.added.position.eq(delay(m, flip.crossing, UPDATE_LATENCY, "added_position"))
        return m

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

    def _judge(self, m: Module, visit: data.View, is_outside: Value, is_blocked: Value, verdict: Signal) -> Value:
        """Drives the new state, and says whether the correction is applied. Both come a clock after the last root."""
        is_full = visit.count == self._t
        is_undoing = visit.state == TENTATIVE
        insists = is_undoing | self.mode.is_forcing | ((visit.state == REFUSED) & ~is_full)
        if_accepted = delay(m, Mux(is_undoing, OPEN, Mux(is_full, TENTATIVE, SURE)), _LOOKING, "if_accepted")
        is_solved = delay(m, visit.is_solved & ~self.mode.is_crossing, _LOOKING, "is_solved") & ~is_outside
        is_trusted = delay(m, insists, _LOOKING, "insists") | ~is_blocked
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
