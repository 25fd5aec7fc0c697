"""The layered decoder: its lanes, the RAMs of beliefs and messages, and the rule by which it stops."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib.wiring import In, Out

from ...models.algebra.integers import ceil_div
from ...models.families.ldpc.arithmetic import BELIEF_BITS, MAX_ITERATIONS
from ..lib.counters import raster_counter
from ..lib.gearbox import pipelined_shift, shift_latency
from ..lib.logic import Block, any_latency, any_of, cleared, held, kept, pipelined_any, register, wire
from ..lib.pipeline import Pipeline, Timed
from ..lib.ram import READ_LATENCY, RamStyle, Write
from .lane import CheckLane, minima_layout
from .levels import LevelCode
from .schedule import BandSchedule
from .sequencer import ADDRESS_LATENCY, Step, sequence

# Synthesis would build a shallower delay line from LUTs, which are scarcer than blocks here.
_LEAST_DELAY_DEPTH = 128
# From `start` until the sequencer's counters run, and from the last band's verdict until `done`.
_STARTING = 2
_STOPPING = 2


class LayeredEngine(Block):
    """Decodes the frame in the input store, from `start` until `done`.

    It reads `values` at `address`, and no longer needs them after `frees_input`. Meanwhile it writes the input's
    signs through the `raw_*` ports, and the beliefs' latest signs through the `decided_*` ports.

    A word of beliefs stays rotated as its last band left it, so one rotator serves both reading and writing.
    """

    def __init__(self, schedule: BandSchedule, levels: LevelCode, rams: RamStyle) -> None:
        self.schedule = schedule
        self._levels = levels
        self._rams = rams
        lanes = schedule.lanes
        rotation = shift_latency(schedule.turn_bits)
        # The times of one slot's stages, in clocks after the sequencer's counters.
        self._fetched = ADDRESS_LATENCY + READ_LATENCY
        self._rotated = self._fetched + 1 + rotation
        self._found = self._rotated + 3 + schedule.slots
        self._updated = self._found + 2
        self._judged = self._updated + max(any_latency(ceil_div(lanes, 2)), rotation - 1)

        self.pause = schedule.pause(self._updated + 1 - ADDRESS_LATENCY)
        self.band_clocks = schedule.slices * schedule.slots + self.pause
        self.max_visits = MAX_ITERATIONS * len(schedule.bands)
        # From `start` to `frees_input`.
        self.reading_clocks = _STARTING + len(schedule.bands) * self.band_clocks - self.pause - 1 + ADDRESS_LATENCY
        address = range(schedule.words)
        super().__init__(
            {
                "start": In(1),
                "is_busy": Out(1),
                "address": Out(address),
                "values": In(lanes * levels.bits),
                "frees_input": Out(1),
                "raw_write": Out(1),
                "raw_address": Out(address),
                "raw_signs": Out(lanes),
                "decided_write": Out(1),
                "decided_address": Out(address),
                "decided_signs": Out(lanes),
                "done": Out(1),
                "corrected": Out(1),
                "uncorrectable": Out(1),
            }
        )

    def clocks(self, visits: int) -> int:
        """From `start` to `done`, for a frame that takes so many visits of a band."""
        return _STARTING + visits * self.band_clocks - self.pause - 1 + self._judged + _STOPPING

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule = self.schedule
        is_idle = Signal(init=1)
        # Between frames all that steers is held in reset, which also drops the bands still under way.
        control = Module()
        m.submodules.control = ResetInserter(is_idle)(control)
        pipe = Pipeline(control)
        step = sequence(pipe, schedule, self.pause)
        lanes = [CheckLane(schedule.slots) for _ in range(schedule.lanes)]
        for number, lane in enumerate(lanes):
            m.submodules[f"lane{number}"] = lane

        address, total_turn = self._connect_lanes(m, pipe, step, lanes)
        self._keep_beliefs(m, pipe, step, lanes, address)
        self._keep_signs(m, pipe, step, lanes)
        self._keep_minima(m, pipe, step, lanes)
        stops = self._judge(m, pipe, step, lanes)
        with m.If(self.start | stops):
            m.d.sync += is_idle.eq(~self.start)
        m.d.sync += self.done.eq(stops & ~is_idle)

        signs = Cat(lane.new_belief[-1] for lane in lanes)
        signs = pipelined_shift(control, signs, pipe.at(total_turn, self._updated), schedule.turn_bits, 1)
        # So late that the first word of the band after the last is no longer written.
        written = self._judged + 1
        m.d.comb += [
            self.is_busy.eq(~is_idle | self.done),
            self.frees_input.eq(pipe.at(step.ends_first_iteration, ADDRESS_LATENCY, reset=True)),
            self.decided_write.eq(pipe.at(step.is_edge, written, reset=True) & ~is_idle),
            self.decided_address.eq(pipe.at(address, written)),
            self.decided_signs.eq(pipe.at(Timed(signs, self._updated + shift_latency(schedule.turn_bits)), written)),
        ]
        return m

    def _connect_lanes(self, m: Module, pipe: Pipeline, step: Step, lanes: Sequence[CheckLane]) -> tuple[Timed, Timed]:
        """Their flags, and the delay line between their halves. The word's address and rotation go through it too."""
        rotated = self._rotated
        ridden = step.address, step.total_turn, step.slot, step.is_raised
        early = [pipe.at(timed, rotated + 1) for timed in ridden] + [lane.extrinsic for lane in lanes]
        late = _parts(self._delayed(m, Cat(early), self._found - rotated - 1), list(map(len, early)))
        address, total_turn, late_slot, late_is_raised, *extrinsics = late
        for lane, extrinsic in zip(lanes, extrinsics):
            m.d.comb += [
                lane.old_slot.eq(pipe.at(step.slot, rotated - 1)),
                lane.old_is_raised.eq(pipe.at(step.is_raised, rotated - 1)),
                lane.early_is_edge.eq(pipe.at(step.is_edge, rotated + 1, reset=True)),
                lane.is_edge.eq(pipe.at(step.is_edge, rotated + 2, reset=True)),
                lane.starts.eq(pipe.at(step.starts_slice, rotated + 2, reset=True)),
                lane.slot.eq(pipe.at(step.slot, rotated + 2)),
                lane.has_ended.eq(pipe.at(step.ends_slice, rotated + 3, reset=True)),
                lane.late_extrinsic.eq(extrinsic),
                lane.late_slot.eq(late_slot),
                lane.late_is_raised.eq(late_is_raised),
            ]
        return Timed(wire(m, address, "write_at"), self._found), Timed(wire(m, total_turn, "turn_back"), self._found)

    def _delayed(self, m: Module, word: Value, clocks: int) -> Value:
        bits = (max(_LEAST_DELAY_DEPTH, clocks) - 1).bit_length()
        read_at = Signal(bits, name="waiting_read_at")
        write_at = Signal(bits, init=clocks - READ_LATENCY, name="waiting_write_at")
        is_moving = register(m, self.is_busy, "is_moving", reset=True)
        with m.If(is_moving):
            m.d.sync += [read_at.eq(read_at + 1), write_at.eq(write_at + 1)]
        return self._rams.ram(m, "waiting", Write(is_moving, write_at, word), read_at)

    def _keep_beliefs(
        self, m: Module, pipe: Pipeline, step: Step, lanes: Sequence[CheckLane], late_address: Timed
    ) -> None:
        """A word comes from the input at its first visit, so no clock is spent on loading."""
        schedule = self.schedule
        fetched = self._fetched
        new_beliefs = Cat(lane.new_belief for lane in lanes)
        is_written = pipe.at(step.is_edge, self._updated, reset=True)
        write = Write(is_written, pipe.at(late_address, self._updated), new_beliefs)
        stored = self._rams.ram(m, "beliefs", write, step.address.value, depth=schedule.words)
        values = _parts(self.values, [self._levels.bits] * len(lanes))
        is_fresh = pipe.at(step.is_fresh, fetched)
        m.d.comb += [
            self.address.eq(step.address.value),
            self.raw_write.eq(
                register(pipe.m, pipe.at(step.is_edge, fetched, reset=True) & is_fresh, "is_raw", reset=True)
            ),
            self.raw_address.eq(pipe.at(step.address, fetched + 1)),
        ]

        chosen = Mux(is_fresh, Cat(self._levels.belief(m, value) for value in values), stored)
        beliefs = register(m, chosen, "unrotated")
        m.d.comb += self.raw_signs.eq(beliefs[BELIEF_BITS - 1 :: BELIEF_BITS])
        beliefs = pipelined_shift(m, beliefs, pipe.at(step.turn, fetched + 1), schedule.turn_bits, -BELIEF_BITS)
        m.d.comb += Cat(lane.belief for lane in lanes).eq(beliefs)

    def _in_order(
        self, m: Module, pipe: Pipeline, name: str, depth: int, writes: Value, word: Value, reads: Value
    ) -> Value:
        """A RAM whose words are read an iteration after they are written, in the same order."""
        write_at = raster_counter(pipe.m, f"{name}_write_at", writes, [depth]).address
        read_at = raster_counter(pipe.m, f"{name}_read_at", reads, [depth]).address
        return self._rams.ram(m, name, Write(writes, write_at, word), read_at, depth=depth)

    def _keep_signs(self, m: Module, pipe: Pipeline, step: Step, lanes: Sequence[CheckLane]) -> None:
        depth = self.schedule.slices * sum(map(len, self.schedule.bands))
        writes = pipe.at(step.is_edge, self._found + 1, reset=True)
        reads = pipe.at(step.is_edge, self._rotated - 1 - READ_LATENCY, reset=True)
        signs = self._in_order(m, pipe, "signs", depth, writes, Cat(lane.new_sign for lane in lanes), reads)
        is_blank = pipe.at(step.is_first_iteration, self._rotated - 1)
        m.d.comb += Cat(lane.old_sign for lane in lanes).eq(cleared(m, signs, is_blank, "old_signs"))

    def _keep_minima(self, m: Module, pipe: Pipeline, step: Step, lanes: Sequence[CheckLane]) -> None:
        """They are needed once in a slice, so they go as two halves, which takes half as many blocks."""
        schedule = self.schedule
        bits = minima_layout(schedule.slots).size
        half = ceil_div(bits, 2)

        def starts(time: int) -> Value:
            return pipe.at(step.starts_slice, time, reset=True)

        def for_both_halves(time: int, name: str) -> Value:
            return register(pipe.m, starts(time - 1) | starts(time), name, reset=True)

        found = [lane.minima.as_value() for lane in lanes]
        halves = Cat(Mux(starts(self._found + 1), own[-half:], own[:half]) for own in found)
        arrival = self._rotated - 3
        writes = for_both_halves(self._found, "stores_minima")
        reads = for_both_halves(arrival - READ_LATENCY, "fetches_minima")
        depth = 2 * schedule.slices * len(schedule.bands)
        later = self._in_order(m, pipe, "minima", depth, writes, halves, reads)
        earlier = register(m, later, "lower_halves")

        pairs = zip(*(_parts(own, [half] * len(lanes)) for own in (earlier, later)))
        joined = Cat(Cat(lower[: bits - half], upper) for lower, upper in pairs)
        old = Signal(len(joined), name="old_minima", reset_less=True)
        with m.If(pipe.at(step.is_first_iteration, arrival + 1)):
            m.d.sync += old.eq(0)
        with m.Elif(starts(arrival + 1)):
            m.d.sync += old.eq(joined)
        m.d.comb += Cat(lane.old_minima for lane in lanes).eq(old)

    def _judge(self, m: Module, pipe: Pipeline, step: Step, lanes: Sequence[CheckLane]) -> Value:
        """Says when to stop, and drives the status. A band is quiet if nothing is unknown, odd or flipped in it."""
        control = pipe.m
        judged = self._judged

        def in_any_lane(name: str, flags: Sequence[Value], time: int, counts: Timed) -> Timed:
            # Each flag has at most two inputs, so two of them fill a LUT.
            pairs = kept(m, [any_of(flags[low : low + 2]) for low in range(0, len(flags), 2)], f"{name}_in_pair")
            time += any_latency(len(pairs))
            found = pipelined_any(m, Cat(pairs), f"{name}_in_any")
            return Timed(wire(m, found & pipe.at(counts, time, reset=True), name), time)

        unknown = in_any_lane("unknown", [lane.is_unknown for lane in lanes], self._rotated + 1, step.is_edge)
        ended = self._rotated + 3 + any_latency(len(lanes))
        is_odd = pipelined_any(m, Cat(lane.is_odd for lane in lanes), "odd_in_any")
        odd = Timed(is_odd & pipe.at(step.ends_slice, ended, reset=True), ended)
        flips = [lane.new_belief[-1] ^ lane.was_negative for lane in lanes]
        flipped = in_any_lane("flipped", flips, self._updated, step.is_edge)
        as_read = Timed(wire(m, pipe.at(unknown, ended, reset=True) | odd.value, "read_unrest"), ended)
        unrest = wire(m, pipe.at(as_read, judged, reset=True) | pipe.at(flipped, judged, reset=True), "unrest")

        has_ended = pipe.at(step.ends_band, judged + 1, reset=True)
        is_restless = Signal()
        control.d.sync += is_restless.eq(unrest | (is_restless & ~has_ended))
        quiet = Module()
        control.submodules.quiet = ResetInserter(is_restless)(quiet)
        run = raster_counter(quiet, "bands", has_ended, [len(self.schedule.bands)])
        visits = raster_counter(control, "visits", has_ended, [self.max_visits], numbered=False)
        was_restless = Signal()
        control.d.sync += was_restless.eq(was_restless | is_restless)

        is_codeword = run.last & ~is_restless
        status = held(m, Cat(is_codeword & was_restless, ~is_codeword), has_ended, "status")
        m.d.comb += Cat(self.corrected, self.uncorrectable).eq(status)
        return wire(m, has_ended & (is_codeword | visits.last), "stops")


def _parts(word: Value, sizes: Sequence[int]) -> list[Value]:
    parts = []
    low = 0
    for size in sizes:
        parts.append(word[low : low + size])
        low += size
    return parts
