"""Decoding from soft values, for one codeword and for a page of them."""

from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...code.block_code import BlockCode, Decoded
from ...errors.model import ErrorModel
from ...exceptions import InputError
from ...types import Bits
from .arithmetic import largest_value
from .codec import DecodedFrames, quantise


class SoftDecoded(NamedTuple):
    """As `Decoded`, with the `iterations` of each frame's slowest tile. The last of them may be only a part."""

    data: Bits
    frames: Bits
    status: NDArray[np.uint8]
    iterations: NDArray[np.float64]


class SoftInput(BlockCode):
    """`soft_bits` is the width of a cell's input value, and `erasures` what each tile is proven to fill in."""

    soft_bits: int
    erasures: ErrorModel | None

    @abstractmethod
    def _decode_rows(self, values: NDArray[np.int8]) -> tuple[Bits, DecodedFrames]:
        """The data and the outcome, for values with a frame in each row."""

    def decode_soft(self, ratios: ArrayLike) -> Decoded:
        """Decode log-likelihood ratios shaped (..., *array): ln(P(0) / P(1)), so 0.0 means unknown.

        An uncorrectable frame gives the signs of its input, with 0 for an unknown cell.
        """
        return Decoded(*self._decode_values(self.quantise(ratios))[:3])

    def quantise(self, ratios: ArrayLike) -> NDArray[np.int8]:
        """The values of `soft_bits` bits that the decoder, in software and in hardware, takes for these ratios."""
        numbers = np.asarray(ratios)
        if numbers.dtype.kind not in "if":
            raise InputError(
                f"ratios must be signed numbers, not {numbers.dtype}", "Positive means 0. For bits, use decode"
            )
        return quantise(numbers if numbers.dtype == np.float32 else np.asarray(numbers, np.float64), self.soft_bits)

    def decode_quantised(self, values: ArrayLike) -> SoftDecoded:
        """Decode integers of `soft_bits` bits, shaped (..., *array). The most negative counts as the one above it."""
        numbers = np.asarray(values)
        largest = largest_value(self.soft_bits)
        if numbers.dtype.kind != "i" or numbers.min(initial=0) < -largest - 1 or numbers.max(initial=0) > largest:
            raise InputError(
                f"values must be signed integers from {-largest - 1} to {largest}", "For ratios, use decode_soft"
            )
        return self._decode_values(numbers.astype(np.int8, copy=False))

    def _decode_values(self, values: NDArray[np.int8]) -> SoftDecoded:
        if values.shape[-2:] != self.array:
            raise InputError(f"soft input must have a shape that ends in {self.array}, not {values.shape}")
        batch = values.shape[:-2]
        data, outcome = self._decode_rows(values.reshape(-1, self.errors.cells))
        return SoftDecoded(
            data.reshape(*batch, self.data_bits),
            outcome.frames.reshape(values.shape),
            outcome.status.reshape(batch),
            (outcome.visits / self.tile.band_count).reshape(batch),
        )

    @property
    def promise(self) -> str:
        filling = f"fills in an unknown {self.erasures.spec} and " if self.erasures else ""
        return f"{filling}corrects one wrong cell"

    def info(self) -> dict[str, Any]:
        erasures = self.erasures.spec if self.erasures else None
        return {"soft_bits": self.soft_bits, "erasures": erasures} | super().info()
