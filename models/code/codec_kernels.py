"""The compiled loops of the software codec."""

from typing import Any

import numpy as np
from numba.extending import intrinsic

from ..algebra.kernels import ONE, ZERO, compiled, compiled_in_place
from ..errors.lists import NO_CELL, CellRows
from ..types import Indices, Words

# `parities` takes so many rows in one pass over a frame.
ROWS_AT_ONCE = 4
# So much of those rows stays in the first cache, and so much of so many frames in the second.
_CACHED_WORDS = 512
_CACHED_FRAMES = 32


@intrinsic
def _parity(context: Any, word: Any) -> Any:
    """By the processor's count of ones, which Numba does not offer."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.and_(builder.ctpop(arguments[0]), arguments[0].type(1))

    return word(word), emit


@compiled_in_place
def _four_parities(frame: Words, row0: Words, row1: Words, row2: Words, row3: Words) -> np.uint64:
    sum0 = sum1 = sum2 = sum3 = ZERO
    for w in range(len(frame)):
        sum0 ^= frame[w] & row0[w]
        sum1 ^= frame[w] & row1[w]
        sum2 ^= frame[w] & row2[w]
        sum3 ^= frame[w] & row3[w]
    return _parity(sum0) | _parity(sum1) << ONE | _parity(sum2) << np.uint64(2) | _parity(sum3) << np.uint64(3)


@compiled_in_place
def parities(frames: Words, rows: Words, out: Words) -> None:
    """Bit r of `out[f]` is flipped by the parity of the bits that frame f and row r share."""
    for first in range(0, len(frames), _CACHED_FRAMES):
        for low in range(0, frames.shape[1], _CACHED_WORDS):
            high = low + _CACHED_WORDS
            for r in range(0, len(rows), ROWS_AT_ONCE):
                parts = rows[r, low:high], rows[r + 1, low:high], rows[r + 2, low:high], rows[r + 3, low:high]
                for f in range(first, min(first + _CACHED_FRAMES, len(frames))):
                    out[f, r >> 6] ^= _four_parities(frames[f, low:high], *parts) << np.uint64(r & 63)


@compiled_in_place
def _copy_words(source: Words, target: Words, shift: np.uint64) -> None:
    if shift:
        following = source[1:]
        for w in range(len(target)):
            target[w] = source[w] >> shift | following[w] << (np.uint64(64) - shift)
    else:
        for w in range(len(target)):
            target[w] = source[w]


@compiled_in_place
def copy_runs(source: Words, target: Words, source_at: Indices, target_at: Indices, lengths: Indices) -> None:
    """Copy runs of bits from each row of `source` into the same row of `target`, which is zero there."""
    for f in range(len(source)):
        for run in range(len(lengths)):
            read = source_at[run]
            write = target_at[run]
            left = lengths[run]
            while left:
                if left >= 64 and not write & 63:
                    taken = left & ~63
                    _copy_words(
                        source[f, read >> 6 :], target[f, write >> 6 : (write + taken) >> 6], np.uint64(read & 63)
                    )
                else:
                    taken = min(left, 64 - (read & 63), 64 - (write & 63))
                    bits = source[f, read >> 6] >> np.uint64(read & 63)
                    bits &= ~ZERO >> np.uint64(64 - taken)
                    target[f, write >> 6] |= bits << np.uint64(write & 63)
                read = read + taken
                write = write + taken
                left = left - taken


@compiled
def flip_rows(frames: Words, errors: CellRows) -> None:
    for f in range(len(errors)):
        for k in range(errors.shape[1]):
            cell = errors[f, k]
            # `NO_CELL` flips nothing in the last word, which spares a branch.
            frames[f, cell >> 6] ^= np.uint64(cell != NO_CELL) << np.uint64(cell & 63)


@compiled
def set_check_cells(frames: Words, check_bits: Words, cells: Indices) -> None:
    for f in range(len(frames)):
        word = ZERO
        for k in range(len(cells)):
            word |= ((check_bits[f, np.uint64(k >> 6)] >> np.uint64(k & 63)) & ONE) << np.uint64(cells[k] & 63)
            if k == len(cells) - 1 or cells[k + 1] >> 6 != cells[k] >> 6:
                frames[f, cells[k] >> 6] |= word
                word = ZERO


@compiled
def keep_explained(columns: Words, syndromes: Words, located: CellRows, numbers: Indices, errors: CellRows) -> Indices:
    """Copy `located[k]` to `errors[numbers[k]]` if it has that frame's syndrome. Returns the numbers where it has."""
    is_explained = np.ones(len(numbers), np.bool_)
    for k in range(len(numbers)):
        for w in range(columns.shape[1]):
            word = syndromes[numbers[k], w]
            for j in range(located.shape[1]):
                word ^= columns[located[k, j], w] * np.uint64(located[k, j] != NO_CELL)
            is_explained[k] &= word == ZERO
        for j in range(located.shape[1] if is_explained[k] else 0):
            errors[numbers[k], j] = located[k, j]
    return numbers[is_explained]
