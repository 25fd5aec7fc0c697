"""The gearboxes between a dense payload and the data cells of a frame's beats."""

from functools import cached_property
from typing import Any

import numpy as np
from amaranth.hdl import Cat, Const, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ...models.algebra.integers import ceil_div
from ...models.code.block_code import BlockCode
from ...models.stream import Beats
from ..lib.counters import RasterCount, raster_counter
from ..lib.gearbox import pipelined_shift, shift_latency
from ..lib.logic import Block, all_of, any_of, at_least, cleared, constant_select, delay, gather, register, wire
from .core import FLAGS
from .intake import Intake


class PayloadMap:
    """Which bits of each beat carry payload. Beats with the same such bits are of one *kind*."""

    def __init__(self, code: BlockCode, beats: Beats) -> None:
        self.beats = beats
        self.width = beats.width
        self.bits = 8 * code.payload_bytes
        self.words = ceil_div(self.bits, self.width)
        checks = set(code.check_indices.tolist())
        tail = range(code.errors.cells - 1, max(-1, code.errors.cells - len(checks) - 9), -1)
        left_over = [index for index in tail if index not in checks][: code.data_bits - self.bits]
        holes: dict[int, set[int]] = {}
        for beat, bit in map(beats.find, sorted([*checks, *left_over])):
            holes.setdefault(beat, set()).add(bit)
        self.irregular = {b: tuple(k for k in range(beats.sizes[b]) if k not in gaps) for b, gaps in holes.items()}
        plain = sorted(set(np.delete(beats.sizes, list(holes)).tolist()))
        self.kinds = list(dict.fromkeys([*(tuple(range(size)) for size in plain), *self.irregular.values()]))

        sizes = beats.sizes.copy()
        sizes[list(holes)] = list(map(len, self.irregular.values()))
        self._after = np.cumsum(sizes)
        self._before = self._after - sizes

    @cached_property
    def shift_bits(self) -> int:
        """The mask of the bits that are ever set in a beat's offset within a payload word."""
        return int(np.bitwise_or.reduce(self._before[self._after > self._before] % self.width))

    def kind_flags(self, m: Module, place: RasterCount) -> list[Value]:
        """For each kind, whether the beat at which `place` stood a clock ago is of it."""
        beats = self.beats
        hits = {beat: place.is_at(beats.origin(beat)) for beat in self.irregular}
        hits = {beat: register(m, hit, f"at_beat{beat}") for beat, hit in hits.items()}
        at_edge = register(m, place.at_end[beats.split], "at_edge")
        is_plain = ~any_of(hits.values())
        flags = []
        for kind in self.kinds:
            sources = [hits[beat] for beat, bits in self.irregular.items() if bits == kind]
            sizes = [size for size in (beats.full_cells, beats.edge_cells) if kind == tuple(range(size))]
            if sizes:
                edge = [] if len(sizes) == 2 else [at_edge if sizes[0] == beats.edge_cells else ~at_edge]
                sources.append(all_of([is_plain, *edge]))
            flags.append(any_of(sources))
        return flags

    def beat_with(self, bit: int) -> int:
        """The beat that carries a payload bit, or the number of beats if there is no such bit."""
        return int(np.searchsorted(self._after, bit, side="right"))

    @property
    def last_keep(self) -> int:
        return (1 << ((self.bits - (self.words - 1) * self.width) // 8)) - 1


class PayloadSchedule(Block):
    """Describes one beat after another, working ahead so that `step` may be set in every clock once `ready` is.

    `kinds` is one-hot. `fill` is how much of the current payload word earlier beats have used, from `first_fill`
    at a frame's start up to the width; `shift` is that modulo the width. `crosses` says that this beat goes on
    into the next word, and `last_word` that that one is the payload's last.
    """

    _STAGES = 3

    def __init__(self, payload: PayloadMap, first_fill: int) -> None:
        self.payload = payload
        self.first_fill = first_fill
        super().__init__(
            {
                "step": In(1),
                "ready": Out(1),
                "kinds": Out(len(payload.kinds)),
                "fill": Out(range(payload.width + 1)),
                "shift": Out(range(payload.width)),
                "crosses": Out(1),
                "last_word": Out(1),
                "ends": Out(len(payload.beats.counts)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        payload = self.payload
        beats = self.payload.beats
        width = self.payload.width
        primed = Signal(self._STAGES)
        m.d.sync += primed.eq(Cat(1, primed))
        m.d.comb += self.ready.eq(primed[-1])
        moves = wire(m, self.step | ~primed[-1], "moves")

        ahead = Module()
        m.submodules.ahead = EnableInserter(moves)(ahead)
        place = raster_counter(ahead, "beat", Const(1, 1), beats.counts, beats.box)
        flags = payload.kind_flags(ahead, place)
        kinds = register(ahead, Cat(flags), "kind")
        size = register(ahead, constant_select(flags, list(map(len, payload.kinds)), len(self.fill)), "size")
        ends = delay(ahead, place.ends, 2, "beat_end")

        fill = Signal.like(self.fill, init=self.first_fill, name="next_fill")
        total = wire(ahead, fill + size, "total")
        crosses = wire(ahead, at_least(total, width + 1), "overflows")
        with ahead.If(primed[1]):
            ahead.d.sync += fill.eq(Mux(ends[0], self.first_fill, Mux(crosses, total - width, total)))
        last_word = place.is_at(beats.origin(payload.beat_with((payload.words - 1) * width)))
        m.d.comb += [
            self.kinds.eq(register(ahead, kinds, "beat_kind")),
            self.fill.eq(register(ahead, fill, "beat_fill")),
            self.shift.eq(self.fill if width.bit_count() == 1 else Mux(self.fill == width, 0, self.fill)),
            self.crosses.eq(register(ahead, crosses, "beat_crosses")),
            self.ends.eq(register(ahead, ends, "ends")),
            self.last_word.eq(delay(ahead, last_word, self._STAGES, "last_word")),
        ]
        return m


class PayloadIntake(Intake):
    """An intake that spreads a dense payload over the data cells, and leaves the other cells zero.

    A byte that the payload needs but whose `keep` bit is low counts as zero and as a framing error. A byte that is
    kept beyond the payload's end is dropped, which is a framing error too.
    """

    def __init__(self, payload: PayloadMap, keep: bool) -> None:
        super().__init__(payload.beats, keep)
        self.payload = payload
        self.keep = keep
        self.latency = 3 + shift_latency(payload.shift_bits)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        payload = self.payload
        width = self.payload.width
        word = self.i.payload
        m.submodules.schedule = schedule = PayloadSchedule(payload, first_fill=width)
        last = schedule.ends[0]
        # A frame that opens with check cells must still wait for its payload to be offered.
        is_idle = Signal(init=1)
        is_ready = schedule.ready & (~is_idle | self.i.valid) if payload.beat_with(0) else schedule.ready
        moves = self.moves
        padding = self._handshake(m, is_ready, schedule.crosses, schedule.last_word, last)
        m.d.comb += schedule.step.eq(moves)
        takes = wire(m, moves & schedule.crosses, "takes")

        misframed = word.last ^ schedule.last_word
        lanes = [(word.data, padding)]
        if self.keep:
            unneeded = Mux(schedule.last_word, ~payload.last_keep & ((1 << (width // 8)) - 1), 0)
            misframed |= ~(word.keep ^ unneeded).all()
            lanes = [(word.data[8 * k : 8 * k + 8], padding | ~word.keep[k]) for k in range(width // 8)]
        framing = Signal()
        with m.If(moves):
            m.d.sync += is_idle.eq(last)
            m.d.sync += framing.eq((framing & ~is_idle) | (schedule.crosses & (padding | misframed)))

        holder = Module()
        m.submodules.word = EnableInserter(takes)(holder)
        newest = Cat(cleared(holder, data, zero, f"newest{k}") for k, (data, zero) in enumerate(lanes))
        earlier = register(holder, newest, "earlier")
        merged = newest
        if payload.shift_bits:
            spent = Cat(at_least(schedule.fill, bit + 1) | ~schedule.crosses for bit in range(width))
            spent = register(m, spent, "from_newest")
            merged = (newest & spent) | (earlier & ~spent)
        shift = delay(m, schedule.shift, 2, "shift")
        aligned = pipelined_shift(m, register(m, merged, "merged"), shift, payload.shift_bits, -1)
        kinds = delay(m, schedule.kinds, self.latency - 1, "kind")
        spread = gather([{bit: k for k, bit in enumerate(kind)} for kind in payload.kinds], kinds, aligned)
        m.d.comb += [
            self.data.eq(register(m, spread, "cells")),
            self.valid.eq(delay(m, self.moved, self.latency - 1, "cells_valid", reset=True)),
            self.ends.eq(delay(m, schedule.ends, self.latency, "beat_end")),
            self.framing.eq(delay(m, framing, self.latency - 1, "misframed")),
        ]
        return m


class Packer(Block):
    """Packs the data cells of a frame's beats into dense payload words. It moves only while `advance` is set.

    A full word waits until a further bit follows, so a frame's first beat never puts one out. That leaves the
    clock after a frame's last beat free for its last word, and frames can follow with no gap.
    The first word comes `latency` clocks after the first beat.
    """

    def __init__(self, payload: PayloadMap) -> None:
        self.payload = payload
        self._depth = 1 + shift_latency(payload.shift_bits)
        self.latency = self._depth + 1 + payload.beat_with(payload.width)
        super().__init__(
            {
                "advance": In(1),
                "valid": In(1),
                "data": In(payload.width),
                "flags": In(len(FLAGS)),
                "word_valid": Out(1),
                "word": Out(payload.width),
                "word_last": Out(1),
                "word_flags": Out(len(FLAGS)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        top = Module()
        m = Module()
        payload = self.payload
        width = self.payload.width
        depth = self._depth
        top.submodules.schedule = schedule = PayloadSchedule(payload, first_fill=0)
        top.submodules.gears = EnableInserter(self.advance)(m)
        top.d.comb += schedule.step.eq(self.advance & self.valid)

        packed = register(m, gather([dict(enumerate(k)) for k in payload.kinds], schedule.kinds, self.data), "packed")
        aligned = pipelined_shift(m, packed, register(m, schedule.shift, "shift"), payload.shift_bits, 1)
        fill = delay(m, schedule.fill, depth - 1, "fill")
        is_held = register(m, Cat(at_least(fill, bit + 1) for bit in range(width)), "is_held")
        valid = delay(m, self.valid, depth, "aligned_valid", reset=True)
        crosses = delay(m, schedule.crosses, depth, "crosses")
        flags = delay(m, self.flags, depth, "aligned_flags")
        flush = register(m, valid & delay(m, schedule.ends[0], depth, "aligned_last"), "flush", reset=True)

        held = Signal(width, reset_less=True)
        held_flags = Signal(len(FLAGS), reset_less=True)
        merged = wire(m, (held & is_held) | (aligned & ~is_held), "merged")
        with m.If(valid):
            m.d.sync += [held.eq(Mux(crosses, aligned & is_held, merged)), held_flags.eq(flags)]
        top.d.comb += [
            self.word_valid.eq(register(m, flush | (valid & crosses), "word_valid", reset=True)),
            self.word.eq(register(m, Mux(flush, held, merged), "word")),
            self.word_last.eq(register(m, flush, "word_last")),
            self.word_flags.eq(register(m, held_flags, "word_flags")),
        ]
        return top


def drive_output(
    m: Module, o: Any, packer: Packer | None, advance: Value, valid: Value, cells: Value, last: Value, flags: Value
) -> None:
    """Put a decoder's corrected beats on its stream `o`, through the packer if it gives payloads."""
    beat = o.payload
    if packer:
        m.submodules.packer = packer
        m.d.comb += [packer.advance.eq(advance), packer.valid.eq(valid), packer.data.eq(cells), packer.flags.eq(flags)]
        valid = packer.word_valid
        cells = packer.word
        last = packer.word_last
        flags = packer.word_flags
        if len(cells) % 8 == 0:
            m.d.comb += beat.keep.eq(Mux(last, packer.payload.last_keep, (1 << (len(cells) // 8)) - 1))
    m.d.comb += [o.valid.eq(valid), beat.data.eq(cells), beat.last.eq(last)]
    m.d.comb += Cat(beat[flag] for flag in FLAGS).eq(flags)
