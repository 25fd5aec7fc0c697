"""The frames that one core goes through, in batches, and the comparison of what comes out."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...models.algebra.gf2 import to_int
from ...models.algebra.integers import ceil_div
from ...models.code.block_code import BlockCode
from ...models.errors.lists import to_cells
from ...models.errors.numbering import scattered
from ...models.types import Bits
from ..runner.harness import MismatchError
from .errors import FrameErrors, SampledErrors
from .pump import CLOCK, Values
from .wiring import Wiring

_MAX_CELLS_NAMED = 16


class Batch(NamedTuple):
    frames: int
    sent: Values
    wanted: Values
    # Says what is special about the frame with an index.
    describe: Callable[[int], str]

    @property
    def transfers(self) -> int:
        return len(next(iter(self.wanted.values())))

    def compare(self, received: Values) -> int:
        """Returns the clocks that the batch took, or raises `MismatchError` for the first difference."""
        clocks = received[CLOCK]
        per_frame = self.transfers // self.frames
        differences = []
        for port, values in self.wanted.items():
            if not np.array_equal(received[port], values[: len(clocks)]):
                differences.append((int((received[port] != values[: len(clocks)]).any(axis=1).argmax()), port))
        if differences:
            at, port = min(differences)
            clock, got, wanted = (to_int(side[at]) for side in (clocks, received[port], self.wanted[port]))
            where = f" in output beat {at % per_frame}" if per_frame > 1 else ""
            raise MismatchError(
                f"clock {clock}: {port} is {got:#x}, expected {wanted:#x}{where} for {self.describe(at // per_frame)}"
            )
        end = to_int(clocks[-1]) if len(clocks) else 0
        if len(clocks) < self.transfers:
            raise MismatchError(f"clock {end}: the core is stuck, at {self.describe(len(clocks) // per_frame)}")
        return end


class Trial(ABC):
    frames: int
    coverage: str

    def __init__(self, code: BlockCode, wiring: Wiring) -> None:
        self.code = code
        self.wiring = wiring
        # The data cells beyond a payload's last byte are zero.
        self.live_bits = 8 * code.payload_bytes if wiring.is_payload else code.data_bits

    @abstractmethod
    def batch(self, start: int, number: int, rng: np.random.Generator) -> Batch: ...

    def _random_data(self, number: int, rng: np.random.Generator) -> Bits:
        octets = rng.integers(0, 256, (number, ceil_div(self.code.data_bits, 8)), np.uint8)
        data = np.unpackbits(octets, axis=1, count=self.code.data_bits)
        data[:, self.live_bits :] = 0
        return data


class DecoderTrial(Trial):
    """Each error, on random data."""

    def __init__(self, code: BlockCode, wiring: Wiring, most: int) -> None:
        super().__init__(code, wiring)
        self._errors = FrameErrors(code, most) if code.is_exact else SampledErrors(code, most)
        self.frames = self._errors.frames
        self.coverage = self._errors.coverage

    def batch(self, start: int, number: int, rng: np.random.Generator) -> Batch:
        data = self._random_data(number, rng)
        errors = self._errors.rows(start, number, rng)

        def describe(index: int) -> str:
            cells = sorted(to_cells(self.code.errors, errors[index]))
            named = " ".join(str(cell).replace(" ", "").replace(",)", ")") for cell in cells[:_MAX_CELLS_NAMED])
            return f"the error at {named}{' ...' * (len(cells) > _MAX_CELLS_NAMED)}"

        return Batch(number, *self.wiring.decoding(data, self.code.codec.encode_bits(data), errors), describe)


class EncoderTrial(Trial):
    """Each data bit alone, which fixes a linear map, with a frame of random data after each."""

    def __init__(self, code: BlockCode, wiring: Wiring, most: int) -> None:
        super().__init__(code, wiring)
        tried = min(self.live_bits, most)
        self.frames = 2 * tried
        share = "each" if tried == self.live_bits else f"NOT exhaustive: a sample of {tried:,}"
        self.coverage = f"{share} of the {self.live_bits:,} data bits alone, and as many frames of random data"

    def batch(self, start: int, number: int, rng: np.random.Generator) -> Batch:
        data = self._random_data(number, rng)
        lone = np.arange(start % 2, number, 2)
        bits = scattered((start + 1) // 2, len(lone), self.live_bits)
        data[lone] = 0
        data[lone, bits] = 1

        def describe(index: int) -> str:
            return "random data" if (start + index) % 2 else f"data bit {bits[index // 2]} alone"

        return Batch(number, *self.wiring.encoding(data, self.code.codec.encode_bits(data)), describe)
