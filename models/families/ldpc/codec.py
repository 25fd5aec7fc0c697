"""The software codec of an LDPC code, for soft values and for hard bits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...code.frames import FrameCodec, Status, flip, pack, unpack
from ...exceptions import InputError
from ...parallel import all_results
from ...types import Bits, Indices, Words
from . import arithmetic
from .graph import Graph

# A core takes frames of about this many cells at a time.
_TASK_CELLS = 1 << 21


class DecodedFrames(NamedTuple):
    """For each frame, its cells, its `Status` and the number of bands that the decoder visited."""

    frames: Bits
    status: NDArray[np.uint8]
    visits: Indices


def quantise(ratios: NDArray[np.floating], soft_bits: int) -> NDArray[np.int8]:
    from . import kernels

    values = np.empty(ratios.shape, np.int8)
    scale = float(1 / arithmetic.step(soft_bits)), arithmetic.dead_zone(soft_bits), arithmetic.largest_value(soft_bits)
    if not kernels.quantise(ratios.ravel(), *scale, values.reshape(-1)):
        raise InputError("a ratio is NaN", "Give 0.0 for a cell that is unknown")
    return values


class LdpcCodec(FrameCodec):
    def __init__(self, graph: Graph, soft_bits: int) -> None:
        cells = graph.height * graph.width
        super().__init__(cells, np.arange(graph.data_rows * graph.width, cells), "lsb")
        self._graph = graph
        self._soft_bits = soft_bits
        levels = np.array(arithmetic.levels(soft_bits))
        values = np.arange(256).astype(np.int8).astype(np.int64)
        self._levels = (np.sign(values) * levels[np.minimum(abs(values), len(levels) - 1)]).astype(np.int8)
        self._largest = np.array(list(map(arithmetic.largest_message, graph.weights)), np.int8)

    @property
    def hard_value(self) -> int:
        """The input value that stands for a hard 0. Its negative stands for a 1."""
        return int(quantise(np.array([arithmetic.HARD_RATIO]), self._soft_bits)[0])

    def decode_values(self, values: NDArray[np.int8]) -> DecodedFrames:
        """Decode input values with a frame in each row, on all cores."""
        from .kernels import decode

        graph = self._graph
        grids = np.ascontiguousarray(values).reshape(-1, graph.height, graph.width)
        frames = np.empty(grids.shape, np.uint8)
        visits = np.empty(len(grids), np.int64)
        is_codeword = np.empty(len(grids), np.bool_)
        most_visits = arithmetic.MAX_ITERATIONS * len(graph.bands)

        def run(part: slice) -> None:
            decode(
                grids[part],
                self._levels,
                self._largest,
                *graph.arrays,
                most_visits,
                frames[part],
                visits[part],
                is_codeword[part],
            )

        step = _TASK_CELLS // self.cells
        if len(grids) <= step:
            run(slice(None))
        else:
            all_results(run, (slice(low, low + step) for low in range(0, len(grids), step)))
        status = np.where(is_codeword, visits > len(graph.bands), Status.UNCORRECTABLE).astype(np.uint8)
        return DecodedFrames(frames.reshape(-1, self.cells), status, visits)

    def correct_tiles(self, frames: Words) -> NDArray[np.uint8]:
        values = unpack(frames, self.cells).view(np.int8)
        values *= -self.hard_value
        values *= 2
        values += self.hard_value
        outcome = self.decode_values(values)
        frames[:] = pack(outcome.frames)
        return outcome.status[:, None]

    def encode(self, data: Words) -> Words:
        from .kernels import encode

        graph = self._graph
        frames = unpack(self.spread(data), self.cells)
        encode(frames.reshape(-1, graph.height, graph.width), *graph.arrays, graph.middle_shift)
        return pack(frames)

    def inject(self, frames: Words, rng: np.random.Generator) -> None:
        flip(frames, rng.integers(self.cells, size=(len(frames), 1)))
