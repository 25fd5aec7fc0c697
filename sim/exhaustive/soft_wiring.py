"""`--exhaustive` for a decoder with soft input. The errors of its code are wrong bits, so it is sent hard values."""

from ...hdl.ldpc.decoder import LdpcDecoder
from ...models.types import Bits
from .wiring import StreamWiring


class SoftWiring(StreamWiring):
    core: LdpcDecoder

    def __init__(self, core: LdpcDecoder) -> None:
        super().__init__(core)
        self.patience += core.max_stall_clocks

    def _frame_side(self, prefix: str, frames: Bits) -> dict[str, Bits]:
        if prefix == "m_axis":
            return super()._frame_side(prefix, frames)
        model = self.core.model
        beats = model.soft_beats
        runs = model.value_bits(model.hard_values(frames)).reshape(
            len(frames), len(beats) // beats.counts[beats.split], -1
        )
        return self._beats(prefix, runs, beats.full_cells)
