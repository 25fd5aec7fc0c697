"""When the next tile is scrubbed, and which."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..lib.logic import Block, register
from .registers import FIELDS
from .tasks import EngineShape


class ScrubTimer(Block):
    """One scrub is under way at a time, and the scrubber then rests for at least a clock.

    Ports:
        enable, interval (in): whether it runs, and the clocks that it rests.
        tiles (out): a stream of the tiles to scrub.
        scrubbed (in): the scrub has committed.
        swept (out): a pulse after the last tile.
    """

    def __init__(self, shape: EngineShape) -> None:
        self._last_tile = shape.tiles - 1
        super().__init__(
            {
                "enable": In(1),
                "interval": In(FIELDS["SCRUB_INTERVAL"].bits),
                "tiles": Out(stream.Signature(shape.tile_bits)),
                "scrubbed": In(1),
                "swept": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        tile = self.tiles.payload
        is_last = tile == self._last_tile
        scrubbed = register(m, self.scrubbed, "has_committed", reset=True)
        rested = Signal(len(self.interval))
        m.d.sync += [rested.eq(0), self.swept.eq(scrubbed & is_last)]
        with m.FSM(name="scrub"):
            with m.State("REST"), m.If(self.enable):
                m.d.sync += rested.eq(rested + 1)
                # A count first has all the interval's bits when it equals it, and has them soon if that is lowered.
                with m.If(~(self.interval & ~rested).any()):
                    m.d.sync += self.tiles.valid.eq(1)
                    m.next = "DUE"
            with m.State("DUE"), m.If(self.tiles.ready):
                m.d.sync += self.tiles.valid.eq(0)
                m.next = "UNDER_WAY"
            with m.State("UNDER_WAY"), m.If(scrubbed):
                m.d.sync += tile.eq(Mux(is_last, 0, tile + 1))
                m.next = "REST"
        return m
