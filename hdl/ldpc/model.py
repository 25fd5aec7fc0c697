"""Beats of soft values, and what the decoder puts out for any stream of them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...models.code.block_code import Decoded
from ...models.families.ldpc.code import LdpcCode
from ...models.stream import Beat, Beats, StreamModel
from ...models.types import Bits


class SoftStreamModel(StreamModel):
    """A cell of the decoder's input is `soft_bits` bits in two's complement. Otherwise beats are as for bits."""

    code: LdpcCode

    def __init__(self, code: LdpcCode, width: int, io: str) -> None:
        super().__init__(code, width, io)
        rows, columns = code.array
        self.soft_beats = Beats((rows, columns * code.soft_bits), width * code.soft_bits)

    def value_bits(self, values: NDArray[np.int8]) -> Bits:
        """Each value's bits, the lowest first, along the last axis."""
        bits = np.unpackbits(values.view(np.uint8)[..., None], axis=-1, count=self.code.soft_bits, bitorder="little")
        return bits.reshape(*values.shape[:-1], -1)

    def hard_values(self, bits: Bits) -> NDArray[np.int8]:
        """What the software decoder makes of hard decisions."""
        return np.array([1, -1], np.int8)[bits] * np.int8(self.code.codec.hard_value)

    def value_beats(self, values: NDArray[np.int8]) -> list[Beat]:
        words = self.soft_beats.cut(self.value_bits(values))
        return [Beat(word, k == len(words) - 1) for k, word in enumerate(words)]

    def values_of(self, words: Sequence[int]) -> NDArray[np.int8]:
        """The frame in the data of so many beats."""
        weights = 1 << np.arange(self.code.soft_bits)
        weights[-1] *= -1
        return np.asarray(self.soft_beats.join(list(words)).reshape(*self.code.array, -1) @ weights, np.int8)

    def decode_frame(self, words: list[int]) -> tuple[Bits, Decoded]:
        values = self.values_of(words)
        return (values < 0).astype(np.uint8), Decoded(*self.code.decode_quantised(values)[:3])
