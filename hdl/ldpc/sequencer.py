"""Walking through the schedule: for each clock, the word to read, its rotation and its place in the band."""

from typing import NamedTuple

from amaranth.hdl import Cat, Const, Mux, Signal, Value
from amaranth.lib import data

from ...models.families.ldpc.arithmetic import MAX_MESSAGE, largest_message
from ..lib.counters import raster_counter
from ..lib.logic import at_least, wire
from ..lib.pipeline import Pipeline, Timed, fitted
from ..lib.ram import INFERRED, READ_LATENCY
from .schedule import BandSchedule, Edge

# From the counters to the address.
ADDRESS_LATENCY = READ_LATENCY + 2


class Step(NamedTuple):
    """One clock of the schedule. The flags of the first group are never set while the pipeline is empty."""

    is_edge: Timed
    starts_slice: Timed
    ends_slice: Timed
    ends_band: Timed
    ends_first_iteration: Timed

    slot: Timed
    is_first_iteration: Timed
    # Whether the word is still that of the input.
    is_fresh: Timed
    is_raised: Timed
    address: Timed
    # How far to rotate the word from where it lies, and how far it then is from where the input had it.
    turn: Timed
    total_turn: Timed


def sequence(pipe: Pipeline, schedule: BandSchedule, pause: int) -> Step:
    """Runs from the reset of the pipeline's module, round and round."""
    m = pipe.m
    slices = schedule.slices
    slots = schedule.slots
    is_active = Signal()
    place = raster_counter(m, "place", is_active, [len(schedule.bands), slices, slots], [slots, 1, 1])
    band_start, slice_number, slot = place.digits
    ends_band = wire(m, is_active & place.ends[1], "ends_band")
    _keep_pauses(pipe, is_active, ends_band, pause)

    is_first_iteration = Signal(init=1)
    with m.If(is_active & place.last):
        m.d.sync += is_first_iteration.eq(0)
    is_first_slot = Signal(init=1)
    with m.If(is_active):
        m.d.sync += is_first_slot.eq(place.ends[2])

    layout = _entry_layout(schedule)
    entries = [
        _entry(schedule, layout, band[k]) if k < len(band) else 0 for band in schedule.bands for k in range(slots)
    ]
    index = fitted(band_start + slot, (len(entries) - 1).bit_length())
    entry = layout(INFERRED.rom(m, "circulants", entries, layout.size, index))

    def field(name: str) -> Timed:
        return Timed(wire(m, entry[name], name) if len(entry[name]) else Const(0, 1), READ_LATENCY)

    def moved(name: str) -> tuple[Timed, Timed]:
        """The word and the rotation that bring the cells at this distance from the slice's checks."""
        words = pipe.wired(lambda a, b: a + b, Timed(slice_number, 0), field(f"{name}_words"))
        word = pipe.stage(f"{name}_word", lambda total: _wrapped(total, slices), words)
        carry = pipe.stage(f"{name}_carry", lambda total: at_least(total, slices), words)
        turn = pipe.stage(f"{name}_turn", lambda a, b: _wrapped(a + b, schedule.lanes), field(f"{name}_lanes"), carry)
        return word, turn

    word, total_turn = moved("shift")
    _, further_turn = moved("distance")
    address_bits = (schedule.words - 1).bit_length()
    first_iteration = Timed(is_first_iteration, 0)
    is_fresh = pipe.stage("is_fresh", lambda a, b: a & b, first_iteration, field("is_first"))
    was_active = pipe.at(Timed(is_active, 0), READ_LATENCY, reset=True)

    def flag(name: str, value: Value) -> Timed:
        return Timed(wire(m, is_active & value, name), 0)

    return Step(
        is_edge=Timed(wire(m, was_active & entry.is_edge, "is_edge"), READ_LATENCY),
        starts_slice=flag("starts_slice", is_first_slot),
        ends_slice=flag("ends_slice", place.ends[2]),
        ends_band=Timed(ends_band, 0),
        ends_first_iteration=flag("ends_first_iteration", place.last & is_first_iteration),
        slot=Timed(wire(m, slot, "slot"), 0),
        is_first_iteration=first_iteration,
        is_fresh=is_fresh,
        is_raised=field("is_raised"),
        address=pipe.stage("address", lambda a, b: fitted(a + b, address_bits), field("row_start"), word),
        turn=pipe.stage("turn", Mux, is_fresh, total_turn, further_turn),
        total_turn=total_turn,
    )


def _keep_pauses(pipe: Pipeline, is_active: Signal, ends_band: Value, pause: int) -> None:
    """Drives `is_active`, which is first set a clock after reset."""
    m = pipe.m
    if not pause:
        m.d.sync += is_active.eq(1)
        return
    left = Signal(range(pause + 1), name="pause_left")
    with m.If(ends_band):
        m.d.sync += [is_active.eq(0), left.eq(pause - 1)]
    with m.Elif(left == 0):
        m.d.sync += is_active.eq(1)
    with m.Else():
        m.d.sync += left.eq(left - 1)


def _wrapped(total: Value, modulus: int) -> Value:
    """The remainder of a number below twice the modulus."""
    if modulus == 1:
        return Const(0, 1)
    rest = total if modulus.bit_count() == 1 else Mux(at_least(total, modulus), total - modulus, total)
    return Cat(rest)[: (modulus - 1).bit_length()]


def _entry_layout(schedule: BandSchedule) -> data.StructLayout:
    parts = {"words": range(schedule.slices), "lanes": range(schedule.lanes)}
    shifts = {f"{name}_{part}": shape for name in ("shift", "distance") for part, shape in parts.items()}
    return data.StructLayout({"is_edge": 1, "is_first": 1, "is_raised": 1, "row_start": range(schedule.words)} | shifts)


def _entry(schedule: BandSchedule, layout: data.StructLayout, edge: Edge) -> int:
    fields = {
        "is_edge": 1,
        "is_first": int(edge.is_first),
        "is_raised": int(largest_message(schedule.graph.weights[edge.row]) != MAX_MESSAGE),
        "row_start": edge.row * schedule.slices,
    }
    for name, cells in ("shift", edge.shift), ("distance", edge.distance):
        fields[f"{name}_lanes"], fields[f"{name}_words"] = divmod(cells, schedule.slices)
    return sum(value << layout[name].offset for name, value in fields.items())
