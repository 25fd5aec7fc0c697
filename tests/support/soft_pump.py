"""Soft frames through a compiled LDPC decoder with no pause, to count its clocks."""

from typing import NamedTuple

import numpy as np

from clusterecc.hdl.export.core_set import core_source
from clusterecc.sim.exhaustive.pump import CLOCK, Pump
from clusterecc.sim.exhaustive.soft_wiring import SoftWiring


class Run(NamedTuple):
    frames: np.ndarray
    status: np.ndarray
    # The clock of each frame's first beat out. The first beat went in at clock 1.
    starts: np.ndarray


class SoftPump:
    """For a decoder with `io="frame"`."""

    def __init__(self, decoder, work, optimised=False):
        source = work / "decoder.v"
        source.write_text(core_source(decoder, "decoder"))
        (work / "build").mkdir()
        self._decoder = decoder
        self._wiring = SoftWiring(decoder)
        self._pump = Pump([source], "decoder", self._wiring.ports, work / "build", optimised=optimised)

    def run(self, values):
        decoder = self._decoder
        beats = decoder.beats
        got = self._pump.run(self._wiring.value_side(values), len(values) * len(beats), self._wiring.patience)
        bits = np.unpackbits(got["m_axis_tdata"], axis=1, count=decoder.width, bitorder="little")
        is_cell = np.arange(decoder.width) < np.tile(beats.sizes, len(values))[:, None]
        starts = got[CLOCK][:: len(beats)].copy().view(np.int64).ravel()
        return Run(bits[is_cell].reshape(values.shape), got["m_axis_tuser"][:: len(beats), 0], starts)
