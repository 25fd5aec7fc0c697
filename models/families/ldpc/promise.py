"""The proof that a cluster of unknown cells is filled in, wherever it lies.

Let every other cell be read rightly, with any size but zero. No belief saturates, so each is its input plus its
messages, and all of those have the right sign or are zero. A message is zero only if another cell of its check is
still unknown. So the band at which each cell becomes known, and that at which the decoder stops, depend on neither the
sizes nor the codeword, and fewer unknown cells never take longer. One run of the decoder then stands for them all.
Turning every row by one cell maps the code to itself, so it also stands for the same cluster in every other column.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ... import limits
from ...code.frames import Status
from ...errors.model import ErrorModel
from ...errors.shapes import extent
from ...exceptions import InputError, ProofError
from .codec import LdpcCodec

_BATCH_CELLS = 1 << 23
# In all the frames of one proof.
_PROOF_CELLS = 1 << 33
_WEAKER = (
    "Choose a smaller shape or a lower --rate: a cluster may have about half as many cells as there are check bits"
)


def parse_erasures(array: tuple[int, ...], spec: Any) -> ErrorModel:
    erasures = ErrorModel.parse(array, spec, max_cells=limits.CHANNEL_SHAPE_CELLS)
    if any(term.is_anywhere for term in erasures.parts):
        raise InputError(
            f"--erasures takes a cluster, and {erasures.spec} has cells anywhere", "Name a shape, like disc:32"
        )
    places = sum(array[0] + extent(shape)[0] - 1 for shape in erasures.outlines)
    limits.require(
        "cells to decode in the proof", places * erasures.cells, _PROOF_CELLS, "Name a box around the shapes"
    )
    return erasures


def prove_erasures(codec: LdpcCodec, erasures: ErrorModel) -> int:
    """The most bands that the decoder visits for any such cluster."""
    height, width = erasures.array
    check_bits = codec.cells - codec.data_bits
    if erasures.heaviest > check_bits:
        raise ProofError(f"{erasures.spec} has more cells than the {check_bits:,} check bits", _WEAKER)
    most = 0
    for shape in erasures.outlines:
        rows, columns = np.array(shape).T
        tall = rows.max() + 1
        # The shape lies halfway down a strip, over which a window slides, so that both edges cut it.
        strip = np.ones((2 * height + tall - 2, width), np.int8)
        strip[rows + height - 1, columns % width] = 0
        lost, visits = _slide(codec, strip, height)
        if lost is not None:
            raise ProofError(
                f"the decoder cannot fill in {erasures.spec} where its top is at row {height - 1 - lost}",
                _WEAKER,
            )
        most = max(most, visits)
    return most


def require_one_wrong_cell_corrected(codec: LdpcCodec, array: tuple[int, ...]) -> None:
    """With hard input, in the first column of each row, which stands for the others."""
    height, width = array
    strip = np.full((2 * height - 1, width), codec.hard_value, np.int8)
    strip[height - 1, 0] *= -1
    lost, _ = _slide(codec, strip, height)
    if lost is not None:
        raise ProofError(f"the decoder cannot correct one wrong cell in row {height - 1 - lost}", "Lower --rate")


def _slide(codec: LdpcCodec, strip: NDArray[np.int8], height: int) -> tuple[int | None, int]:
    """Of all windows of `height` rows: the first that does not give the zero codeword, and the most bands visited."""
    windows = sliding_window_view(strip, height, axis=0).transpose(0, 2, 1)
    step = _BATCH_CELLS // codec.cells
    most = 0
    for low in range(0, len(windows), step):
        outcome = codec.decode_values(windows[low : low + step])
        is_lost = (outcome.status == Status.UNCORRECTABLE) | outcome.frames.any(axis=1)
        if is_lost.any():
            return low + int(is_lost.argmax()), most
        most = max(most, int(outcome.visits.max()))
    return None, most
