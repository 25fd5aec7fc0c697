"""`--exhaustive` for a decoder with soft input. The errors of its code are wrong bits, so it is sent hard values."""

import numpy as np
from numpy.typing import NDArray

from ...hdl.ldpc.decoder import LdpcDecoder
from ...models.types import Bits
from .wiring import StreamWiring


class SoftWiring(StreamWiring):
    core: LdpcDecoder

    def __init__(self, core: LdpcDecoder) -> None:
        super().__init__(core)
        self.patience += core.max_stall_clocks

    def value_side(self, values: NDArray[np.int8]) -> dict[str, Bits]:
        """The input ports' values for a batch of frames."""
        model = self.core.model
        beats = model.soft_beats
        runs = model.value_bits(values).reshape(len(values), len(beats) // beats.counts[beats.split], -1)
        return self._beats("s_axis", runs, beats.full_cells)

    def _frame_side(self, prefix: str, frames: Bits) -> dict[str, Bits]:
        if prefix == "s_axis":
            return self.value_side(self.core.model.hard_values(frames))
        return super()._frame_side(prefix, frames)
