"""The traffic that the RAM and the FIFO are given in co-simulation."""

import numpy as np

from ...hdl.memories import ProtectedFifo, ProtectedRam
from ...hdl.memories.fifo_traffic import fifo_beats
from ...hdl.memories.ram_traffic import ram_rounds
from .script import BeatRow, ClockRow, FifoScript, RamScript

_CLOCKS = 1200
_BEATS = 300
# A deeper RAM is not swept to its end, and a deeper FIFO is not filled.
_MAX_WORDS_PASSED = 4096


def ram_script(ram: ProtectedRam, seed: int) -> RamScript:
    def rounds(strikes: bool) -> list[list[ClockRow]]:
        rng = np.random.default_rng(seed)
        traffic = ram_rounds(ram, rng, _CLOCKS, strikes=strikes, resets=True, swept=_MAX_WORDS_PASSED)
        return [[(outputs, inputs, strike, resets) for outputs, inputs, strike, resets in clocks] for clocks in traffic]

    return RamScript(rounds(strikes=False), rounds(strikes=True), ram.two_clocks)


def fifo_script(fifo: ProtectedFifo, seed: int) -> FifoScript:
    def beats(strikes: bool) -> list[BeatRow]:
        traffic = fifo_beats(fifo, np.random.default_rng(seed), _BEATS, strikes=strikes)
        return [(given, wanted, word, error) for given, wanted, word, error in traffic]

    can_fill = fifo.depth <= _MAX_WORDS_PASSED
    return FifoScript(beats(False), beats(True), fifo.depth, fifo.latency, fifo.two_clocks, seed, can_fill)
