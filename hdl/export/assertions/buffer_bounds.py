"""The bounds of a streaming core's buffer, with the lemmas that make them inductive.

The lemmas account for every beat: it is in the frame that is coming in, in a frame that holds a slot, or read.
"""

from collections.abc import Sequence
from math import prod
from typing import Any

from ....models.algebra.polynomials import first_primitives, x_power
from ...backend.style import HdlStyle
from ...lib.buffer import FrameBuffer
from ...lib.counters import MIN_SHIFT_COUNT
from ...stream.encoder import Encoder
from ...stream.payload import PayloadIntake
from . import Property, delayed, holds, preamble


def buffer_property(core: Any, style: HdlStyle) -> Property:
    # Wide enough that no sum of in-range counts wraps.
    width = (core.buffer_beats + 20 * len(core.beats)).bit_length() + 1
    number = f"[{width - 1}:0]"
    body = (
        preamble(style) + _incoming(core, number) + (_encoder if isinstance(core, Encoder) else _decoder)(core, number)
    )
    # The encoder's lemmas need its pipeline's history; the decoder's do not.
    clocks = 4 + (core.intake.latency + core.unit.latency if isinstance(core, Encoder) else 0)
    return Property(
        "buffer",
        f"the buffer of {core.buffer_beats:,} beats never overflows or underflows",
        body,
        clocks,
        inductive=True,
    )


def _sum(names: Sequence[str]) -> str:
    return " + ".join(names) or "0"


def _flights(name: str, first: int, last: int) -> str:
    return _sum([f"{name}_{k}" for k in range(first, last + 1)])


def _count(name: str, register: str, limit: int, most: int, number: str) -> str:
    """The count behind a register that holds it less `limit`."""
    return f"wire {number} {name} = $signed({register}) + {limit};\n" + holds(f"{name}_in_range", f"{name} <= {most}")


def _cycle(name: str, step: str, length: int) -> str:
    return (
        f"reg [{length.bit_length() - 1}:0] {name} = 0;\n"
        f"always @(posedge clk) if (f_rst) {name} <= 0;\n"
        f"    else if ({step}) {name} <= {name} == {length - 1} ? 0 : {name} + 1;\n"
    ) + holds(f"{name}_in_range", f"{name} < {length}")


def _is_shift_count(register: str, steps: str, bits: int) -> str:
    """That an LFSR has taken `steps` steps: it holds x to that power, built here from the binary digits."""
    modulus = first_primitives(bits, 1)[0]
    text = f"wire [{bits - 1}:0] {steps}_power0 = 1;\n"
    for digit in range(bits):
        earlier = f"{steps}_power{digit}"
        terms = (f"({earlier}[{k}] ? {x_power(k + (1 << digit), modulus)} : 0)" for k in range(bits))
        text += f"wire [{bits - 1}:0] {steps}_power{digit + 1} = {steps}[{digit}] ? {' ^ '.join(terms)} : {earlier};\n"
    return text + holds(f"{steps}_is_counted", f"{register} == {steps}_power{bits}")


def _raster_counter(name: str, register: str, step: str, core: Any, number: str, numbered: bool = True) -> str:
    """The beat at which a raster counter stands, as the wire `name`."""
    counts = core.beats.counts
    text = ""
    terms = []
    for axis in reversed([axis for axis, count in enumerate(counts) if count > 1]):
        digit = f"{name}{axis}"
        count = counts[axis]
        stride = core.beats.box[axis]
        text += _cycle(digit, step, count)
        if numbered or count < MIN_SHIFT_COUNT:
            text += holds(f"{digit}_is_counted", f"{register}_{axis} == {digit} * {stride // (stride & -stride)}")
        else:
            text += _is_shift_count(f"{register}_{axis}", digit, count.bit_length())
        text += holds(f"{digit}_end_is_flagged", f"{register}_{axis}_at_end == ({digit} == {count - 1})")
        step += f" && {digit} == {count - 1}"
        terms.append(f"{digit} * {prod(counts[axis + 1 :])}")
    return f"{text}wire {number} {name} = {_sum(terms)};\n"


def _incoming(core: Any, number: str) -> str:
    """`f_in` is the next beat to come in, and `f_moved` and `f_closed` the history of beats and of frames."""
    beats = len(core.beats)
    clocks = core.intake.latency + core.unit.latency
    if isinstance(core.intake, PayloadIntake):
        # The schedule's raster counter runs ahead by the stages that it has filled.
        ahead = "intake_schedule_ahead"
        primed = "intake_schedule_primed"
        text = _raster_counter("f_ahead", f"{ahead}_beat", "intake_schedule_moves", core, number)
        text += _cycle("f_in", "intake_moves", beats)
        text += holds("stages_fill_in_order", f"({primed} & {primed} + 1) == 0 && ({primed}[2] || f_in == 0)")
        lead = _sum([f"{primed}[{k}]" for k in range(3)])
        text += holds("schedule_leads", " || ".join(f"f_ahead + {k * beats} == f_in + {lead}" for k in range(4)))
        for k, stage in enumerate(("beat_end_0", "beat_end", "ends")):
            text += holds(f"stage{k}_end", f"!{primed}[{k}] || {ahead}_{stage}[0] == (f_ahead == {k % beats})")
    else:
        text = _raster_counter("f_in", "intake_beat", "intake_moves", core, number, numbered=isinstance(core, Encoder))
    text += delayed("f_moved", "intake_moves", 1, clocks, reset=True)
    return text + delayed("f_closed", f"intake_moves && f_in == {beats - 1}", 1, clocks, reset=True)


def _storage(buffer: FrameBuffer, read: str, latency: int, number: str) -> str:
    """`f_stored` counts the words in the RAM."""
    depth = buffer.depth
    cycle = (1 << depth.bit_length()) - 1 if buffer.counts_by_shifting else depth
    text = (
        f"wire f_write = syndrome_valid, f_read = advance && {read};\n"
        f"reg {number} f_stored = 0;\n"
        "always @(posedge clk) f_stored <= f_rst ? 0 : f_stored + f_write - f_read;\n"
        + holds("never_overflows", f"f_stored <= {depth} && (!f_write || f_stored < {depth})")
        + holds("never_underflows", "!f_read || f_stored != 0")
        + _count("f_occupancy", "buffer_occupancy", buffer.limit, depth, number)
        + holds("occupancy_is_counted", f"f_occupancy == f_stored + {_flights('f_moved', 2, latency)} + buffer_freed")
        + holds("room_was_left", f"f_occupancy + f_moved_1 <= {depth}")
    )
    for side in ("write", "read"):
        text += _cycle(f"f_{side}_at", f"f_{side}", cycle)
        if buffer.counts_by_shifting:
            text += _is_shift_count(f"buffer_{side}_at", f"f_{side}_at", depth.bit_length())
        else:
            text += holds(f"{side}_pointer_is_counted", f"buffer_{side}_at == f_{side}_at")
    apart = (f"f_read_at + f_stored == f_write_at + {turns * cycle}" for turns in (0, 1))
    return text + holds("pointers_are_apart", " || ".join(apart))


def _decoder(core: Any, number: str) -> str:
    beats = len(core.beats)
    engines = core.diagnosis.engines
    stages = core.correction_latency - core.buffer.READ_LATENCY
    reads = [*(f"corrector_reading_{k}" for k in range(stages - 1)), "corrector_reading"]
    released = "diagnosis_is_taken" if core.diagnosis.release_latency else "0"
    waiting = f"f_in + (f_slots - {released}) * {beats} + (sequencer_active ? {beats} - f_out : 0) + {_sum(reads)}"
    return (
        _storage(core.buffer, reads[-1], 1, number)
        + _raster_counter("f_out", "sequencer_beat", "advance && sequencer_active", core, number)
        + _count("f_slots", "diagnosis_slots_in_use", engines, engines, number)
        + holds("released_slot_was_in_use", f"f_slots >= {released}")
        + holds("idle_at_start", "sequencer_active || f_out == 0")
        + holds("beats_are_accounted_for", f"f_stored + f_moved_1 == {waiting}")
    )


def _encoder(core: Any, number: str) -> str:
    beats = len(core.beats)
    slots = core.slots
    written = core.intake.latency
    counted = core.intake.latency + core.unit.latency
    text = (
        _storage(core.buffer, "buffer_read", written, number)
        + _raster_counter("f_out", "merger_beat", "f_read", core, number)
        + _count("f_slots", "slots_in_use", slots, slots, number)
        + _count("f_waiting", "waiting", core.span, core.buffer_beats, number)
        + _cycle("f_oldest", f"f_read && f_out == {beats - 1}", slots)
        + f"wire {number} f_known = f_slots - ({_flights('f_closed', 1, counted)});\n"
        + f"wire [{2 * slots - 1}:0] f_finished = ((1 << f_known) - 1) << f_oldest, f_next = 1 << f_known + f_oldest;\n"
        + holds("frames_hold_slots", "f_known <= f_slots")
        + holds("slots_finish_in_order", f"finished == (f_finished[{slots - 1}:0] | f_finished >> {slots})")
        + holds("waiting_is_counted", f"f_stored == f_waiting + {_flights('f_moved', written + 1, counted)}")
        + holds(
            "beats_are_accounted_for",
            f"f_waiting + f_out + {_flights('f_moved', 1, counted)} == f_in + f_slots * {beats}",
        )
    )
    if slots > 1:
        turns = f"take_turn == 1 << f_oldest && start_turn == (f_next[{slots - 1}:0] | f_next >> {slots})"
        text += holds("slots_take_turns", turns)
    return text
