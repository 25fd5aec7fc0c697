"""The order of a tile's passes, as in the model's `iterate`."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ...models.families.product.schedule import FORCING_PASSES, MAX_PASSES, STALLING_PASSES
from ..lib.logic import Block, at_least

# What kind of pass is under way. It changes only between passes.
MODE = data.StructLayout(
    {
        # Whose turn it is: `LINES` or `ROWS`.
        "side": 1,
        # The first two passes visit everything, and take the syndromes from the stream.
        "is_loading": 1,
        "is_first": 1,
        "is_forcing": 1,
        # Two passes flip the crossings of a stall, one for each side's syndromes. The repeat marks no cells.
        "is_crossing": 1,
        "is_repeat": 1,
        # After reset and after a failure, two passes only clear what the next tile relies on.
        "is_wiping": 1,
    }
)


class PassControl(Block):
    """Takes a tile when it is idle and `start` is set.

    Out: `begin` starts a pass in the `mode`, and `done` ends the tile, with its `corrected` and `uncorrectable`.
    In: `ended` ends the pass. `flips` is set for each cell that it flips. By then `is_codeword` says that no row and
    no line is due, and `is_stall_small` that few enough are to flip their crossings.
    """

    # From `ended` to the next `begin`.
    latency = 2

    def __init__(self) -> None:
        super().__init__(
            {
                "start": In(1),
                "ended": In(1),
                "flips": In(1),
                "is_codeword": In(1),
                "is_stall_small": In(1),
                "begin": Out(1),
                "mode": Out(MODE, init={"is_loading": 1, "is_first": 1, "is_wiping": 1}),
                "done": Out(1),
                "corrected": Out(1),
                "uncorrectable": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        mode = self.mode
        passes = Signal(range(MAX_PASSES))
        idle_passes = Signal(range(STALLING_PASSES))
        pass_has_flipped = Signal()
        tile_has_flipped = Signal()
        has_stalled = Signal()
        with m.If(self.flips):
            m.d.sync += [pass_has_flipped.eq(1), tile_has_flipped.eq(1)]
        m.d.comb += self.corrected.eq(tile_has_flipped & ~self.uncorrectable)
        from_the_start = [mode.side.eq(0), mode.is_loading.eq(1), mode.is_first.eq(1)]

        with m.FSM(init="begin"):
            with m.State("idle"):
                m.d.sync += [*from_the_start, passes.eq(0), idle_passes.eq(0), has_stalled.eq(0)]
                m.d.sync += [tile_has_flipped.eq(0), self.uncorrectable.eq(0)]
                with m.If(self.start):
                    m.next = "begin"
            with m.State("begin"):
                m.d.comb += self.begin.eq(1)
                m.d.sync += [pass_has_flipped.eq(0), mode.is_forcing.eq(at_least(idle_passes, FORCING_PASSES))]
                m.next = "run"
            with m.State("run"):
                with m.If(self.ended):
                    m.next = "decide"
            with m.State("decide"):
                m.d.sync += [mode.side.eq(~mode.side), mode.is_loading.eq(mode.is_first), mode.is_first.eq(0)]
                m.next = "begin"
                is_stalled = ~pass_has_flipped & (idle_passes == STALLING_PASSES - 1)
                with m.If(mode.is_wiping):
                    with m.If(~mode.is_first):
                        m.d.sync += [mode.is_wiping.eq(0), self.done.eq(self.uncorrectable)]
                        m.next = "done"
                with m.Elif(mode.is_crossing):
                    m.d.sync += [mode.is_crossing.eq(~mode.is_repeat), mode.is_repeat.eq(~mode.is_repeat)]
                with m.Elif(self.is_codeword & ~mode.is_first):
                    m.d.sync += self.done.eq(1)
                    m.next = "done"
                with m.Elif((passes == MAX_PASSES - 1) | (is_stalled & (has_stalled | ~self.is_stall_small))):
                    m.d.sync += [*from_the_start, mode.is_wiping.eq(1), self.uncorrectable.eq(1)]
                with m.Else():
                    m.d.sync += [
                        passes.eq(passes + 1),
                        idle_passes.eq(Mux(pass_has_flipped | is_stalled, 0, idle_passes + 1)),
                    ]
                    m.d.sync += [mode.is_crossing.eq(is_stalled), has_stalled.eq(has_stalled | is_stalled)]
            with m.State("done"):
                m.d.sync += self.done.eq(0)
                m.next = "idle"
        return m
