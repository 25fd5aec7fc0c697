"""The errors that the self-test adds to its frames, and the circuit that adds them."""

from typing import NamedTuple

import numpy as np
from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, memory
from amaranth.lib.wiring import In, Out

from ...hdl.lib.logic import Block, gated, wire
from ...models.code.block_code import BlockCode
from ...models.code.frames import Status
from ...models.errors.lists import NO_CELL
from ...models.errors.sampling import random_errors
from ...models.stream import Beats

# The frames take turns in rounds of this many.
ROUND = 8

_MAX_STRIKES = 512
_UNCORRECTABLE_TRIES = 32


class Strike(NamedTuple):
    """Bits to flip in one beat. `final` marks the frame's last strike."""

    beat: int
    bits: int
    final: bool


def plan_errors(code: BlockCode, beats: Beats) -> tuple[list[Status], list[Strike]]:
    """The status that each frame of a round must get, and the strikes of as many rounds as fit a small ROM.

    An uncorrectable error touches only check cells, so every frame's payload must arrive intact.
    """
    rng = np.random.default_rng(0)
    noise = np.zeros((_UNCORRECTABLE_TRIES, code.errors.cells), np.uint8)
    noise[:, code.check_indices] = rng.integers(0, 2, (_UNCORRECTABLE_TRIES, code.check_bits))
    blank = code.encode(np.zeros(code.data_bits, np.uint8))
    refused = noise[code.decode(blank ^ noise.reshape(-1, *code.array)).status == Status.UNCORRECTABLE]
    statuses = [Status.CLEAN, *[Status.CORRECTED] * (ROUND - 1)]
    if len(refused):
        statuses[-1] = Status.UNCORRECTABLE

    strikes: list[Strike] = []
    while True:
        errors = [row[row != NO_CELL] for row in random_errors(code.errors, ROUND, rng)]
        errors[0] = errors[0][:0]
        if len(refused):
            errors[-1] = np.flatnonzero(rng.choice(refused))
        more = [strike for error in errors for strike in _strikes(beats, error.tolist())]
        if strikes and len(strikes) + len(more) > _MAX_STRIKES:
            return statuses, strikes
        strikes += more


def _strikes(beats: Beats, cells: list[int]) -> list[Strike]:
    masks: dict[int, int] = {} if cells else {0: 0}
    for beat, bit in map(beats.find, cells):
        masks[beat] = masks.get(beat, 0) | (1 << bit)
    return [Strike(beat, masks[beat], beat == max(masks)) for beat in sorted(masks)]


class Injector(Block):
    """`bits` is what to flip in the beat on offer. `moved` says that it is taken, and `last` that it ends a frame."""

    def __init__(self, beats: Beats, strikes: list[Strike]) -> None:
        self.beats = beats
        self.strikes = strikes
        super().__init__({"moved": In(1), "last": In(1), "bits": Out(beats.width)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat = Signal(range(len(self.beats) + 1))
        layout = data.StructLayout({"beat": len(beat), "bits": self.beats.width, "final": 1})
        entries = [strike._asdict() for strike in self.strikes]
        m.submodules.strikes = rom = memory.Memory(shape=layout, depth=len(entries), init=entries)
        port = rom.read_port()
        strike = port.data
        index = Signal.like(port.addr)
        is_spent = Signal()

        # The ROM is read a clock ahead. It has the first strike long before the encoder has a beat.
        is_due = wire(m, ~is_spent & (strike.beat == beat), "is_due")
        following = Mux(index == len(entries) - 1, 0, index + 1)
        m.d.comb += [port.addr.eq(Mux(self.moved & is_due, following, index)), self.bits.eq(gated(strike.bits, is_due))]
        m.d.sync += index.eq(port.addr)
        with m.If(self.moved):
            m.d.sync += beat.eq(Mux(self.last, 0, beat + 1))
            m.d.sync += is_spent.eq(~self.last & (is_spent | (is_due & strike.final)))
        return m
