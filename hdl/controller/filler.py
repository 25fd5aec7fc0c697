"""The tasks that fill the memory after reset."""

from amaranth.hdl import Cat, EnableInserter, Module, Signal
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..lib.counters import raster_counter
from ..lib.logic import Block, at_least, delay, gated
from ..lib.ram import INFERRED, READ_LATENCY
from .tasks import EngineShape


class Filler(Block):
    """Writes `preload` from address 0, out of a ROM, and zeros after it.

    Ports:
        tasks (out): a stream for the engine, which says when it `is_idle` (in).
        ready (out): everything has been stored.
    """

    def __init__(self, shape: EngineShape, preload: bytes) -> None:
        self._shape = shape
        starts = range(0, len(preload), shape.lanes)
        self._words = [int.from_bytes(preload[start : start + shape.lanes], "little") for start in starts]
        super().__init__({"tasks": Out(stream.Signature(shape.task)), "is_idle": In(1), "ready": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        shape = self._shape
        task = self.tasks.payload
        wait = READ_LATENCY if self._words else 0
        counting = Module()
        m.submodules.counting = EnableInserter(self.tasks.ready)(counting)
        is_running = Signal(init=1)
        place = raster_counter(counting, "place", is_running, [shape.tiles, shape.words if self._words else 1])
        with counting.If(place.last):
            counting.d.sync += is_running.eq(0)
        m.d.comb += [
            self.tasks.valid.eq(delay(counting, is_running, wait, "valid", reset=True)),
            task.tile.eq(delay(counting, place.digits[0], wait, "tile")),
            task.word.eq(delay(counting, place.digits[1], wait, "word")),
            task.is_blind.eq(task.word == 0),
            task.stores.eq(1),
        ]
        if self._words:
            address = Cat(place.address, 0)
            rom_address = address[: max(1, (len(self._words) - 1).bit_length())]
            word = INFERRED.rom(counting, "preload", self._words, shape.word_bits, rom_address)
            is_given = delay(counting, ~at_least(address, len(self._words)), wait, "is_given")
            m.d.comb += [task.data.eq(word), task.strobes.eq(gated((1 << shape.lanes) - 1, is_given))]
        with m.If(delay(counting, ~is_running, wait, "has_ended", reset=True) & self.is_idle):
            m.d.sync += self.ready.eq(1)
        return m
