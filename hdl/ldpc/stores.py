"""The RAMs in which frames wait before and after the engine. They turn raster order into its words, and back.

A *group* is a few neighbouring lanes. Its cells in all words of a row are successive, and are one transfer of a
stream, which takes a clock for each of those words.
"""

from amaranth.hdl import Cat, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..lib.counters import RasterCount, raster_counter
from ..lib.logic import Block, delay, held, part_of, register, wire
from ..lib.pipeline import fitted
from ..lib.ram import READ_LATENCY, RamStyle, Write
from .levels import LevelCode
from .schedule import BandSchedule


def _walk(m: Module, schedule: BandSchedule, group: int, step: Value) -> tuple[RasterCount, Value]:
    """The row, the group and the word in raster order, and the word's address."""
    counts = [schedule.graph.height, schedule.lanes // group, schedule.slices]
    place = raster_counter(m, "place", step, counts, [schedule.slices, 1, 1])
    return place, fitted(place.digits[0] + place.digits[2], (schedule.words - 1).bit_length())


class InputStore(Block):
    """Takes a frame of soft values, and `is_full` until `frees`. `values` is the word at `address`, in `levels`."""

    def __init__(self, schedule: BandSchedule, group: int, soft_bits: int, rams: RamStyle) -> None:
        self._schedule = schedule
        self._group = group
        self._soft_bits = soft_bits
        self._rams = rams
        self.levels = LevelCode(soft_bits)
        super().__init__(
            {
                "i": In(stream.Signature(group * schedule.slices * soft_bits)),
                "is_full": Out(1),
                "frees": In(1),
                "address": In(range(schedule.words)),
                "values": Out(schedule.lanes * self.levels.bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule = self._schedule
        bits = self._soft_bits
        moves = wire(m, self.i.valid & ~self.is_full, "moves")
        place, address = _walk(m, schedule, self._group, moves)
        m.d.comb += self.i.ready.eq(~self.i.valid | (place.at_end[2] & ~self.is_full))
        with m.If(self.frees | (moves & place.last)):
            m.d.sync += self.is_full.eq(~self.frees)

        of_lanes = (self.i.payload.word_select(lane, schedule.slices * bits) for lane in range(self._group))
        word = register(m, Cat(part_of(cells, place.address_of(2), bits) for cells in of_lanes), "word")
        word = Cat(self.levels.stored(word.word_select(lane, bits)) for lane in range(self._group))
        word = register(m, word, "sent_word")
        address = delay(m, address, 2, "write_at")
        parts = []
        for number in range(schedule.lanes // self._group):
            writes = delay(m, moves & (place.digits[1] == number), 2, f"writes{number}", reset=True)
            write = Write(writes, address, word)
            parts.append(self._rams.ram(m, f"group{number}_values", write, self.address, depth=schedule.words))
        m.d.comb += self.values.eq(Cat(parts))
        return m


class OutputStore(Block):
    """Holds the decisions of two frames, and the input's signs of one, which come out if it has `failed`.

    While it `has_room` the engine may start on a frame. That frame comes out of `o` after `done`.
    """

    def __init__(self, schedule: BandSchedule, group: int, rams: RamStyle) -> None:
        self._schedule = schedule
        self._group = group
        self._rams = rams
        # From `done` to the first transfer.
        self.latency = 1 + READ_LATENCY + 2 + schedule.slices
        address = range(schedule.words)
        super().__init__(
            {
                "has_room": Out(1),
                "raw_write": In(1),
                "raw_address": In(address),
                "raw_signs": In(schedule.lanes),
                "decided_write": In(1),
                "decided_address": In(address),
                "decided_signs": In(schedule.lanes),
                "done": In(1),
                "failed": In(1),
                "o": Out(stream.Signature(group * schedule.slices)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule = self._schedule
        advance = wire(m, ~self.o.valid | self.o.ready, "advance")
        # A thermometer of the frames that are done and not yet read.
        stored = Signal(2)
        reads = wire(m, stored[0] & advance, "reads")
        place, address = _walk(m, schedule, self._group, reads)
        emptied = wire(m, reads & place.last, "emptied")
        with m.If(self.done ^ emptied):
            m.d.sync += stored.eq(Mux(emptied, stored[1:], Cat(1, stored)))
        write_bank = raster_counter(m, "write_bank", self.done, [2]).address
        read_bank = raster_counter(m, "read_bank", emptied, [2]).address
        # No frame follows a failed one until that is read, so only the newest can have failed.
        has_failed = Signal()
        with m.If(self.done):
            m.d.sync += has_failed.eq(self.failed)
        m.d.comb += self.has_room.eq(~stored[1] & ~(stored[0] & has_failed))

        raw_write = Write(self.raw_write, self.raw_address, self.raw_signs)
        raw = self._rams.ram(m, "raw", raw_write, address, advance, depth=schedule.words)
        write = Write(self.decided_write, Cat(write_bank, self.decided_address), self.decided_signs)
        decided = self._rams.ram(m, "decided", write, Cat(read_bank, address), advance, depth=2 * schedule.words)

        out = Module()
        m.submodules.gathering = EnableInserter(advance)(out)
        is_raw = delay(out, has_failed & ~stored[1], READ_LATENCY, "is_raw")
        number = delay(out, place.digits[1], READ_LATENCY, "group")
        # The group is chosen in two steps, first from each pair of groups.
        group = self._group
        word = Mux(is_raw, raw, decided)
        pairs = (word[low : low + 2 * group] for low in range(0, len(word), 2 * group))
        halved = register(out, Cat(part_of(pair, number[:1], group) for pair in pairs), "halved")
        signs = register(out, part_of(halved, register(out, number, "late_group")[1:], group), "signs")
        is_read = delay(out, stored[0], READ_LATENCY + 2, "is_read", reset=True)
        words: list[Value] = []
        for index in reversed(range(schedule.slices)):
            words.insert(0, signs := held(out, signs, is_read, f"word{index}"))
        m.d.comb += [
            self.o.valid.eq(delay(out, stored[0] & place.at_end[2], READ_LATENCY + 3, "valid", reset=True)),
            self.o.payload.eq(Cat(word[lane] for lane in range(self._group) for word in words)),
        ]
        return m
