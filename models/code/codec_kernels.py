"""The compiled loops of the software codec."""

import numpy as np

from ..algebra.kernels import ONE, ZERO, compiled, compiled_in_place, parity
from ..errors.lists import NO_CELL, CellRows
from ..types import Indices, Words

# `parities` takes so many rows in one pass over a frame.
ROWS_AT_ONCE = 4


@compiled_in_place
def parities(frames: Words, rows: Words, out: Words) -> None:
    """Bit r of `out[f]` is flipped by the parity of the bits that frame f and row r share."""
    for f in range(len(frames)):
        for r in range(0, len(rows), ROWS_AT_ONCE):
            frame = frames[f]
            row0, row1, row2, row3 = rows[r], rows[r + 1], rows[r + 2], rows[r + 3]
            sum0 = sum1 = sum2 = sum3 = ZERO
            for w in range(len(frame)):
                sum0 ^= frame[w] & row0[w]
                sum1 ^= frame[w] & row1[w]
                sum2 ^= frame[w] & row2[w]
                sum3 ^= frame[w] & row3[w]
            bits = parity(sum0) | parity(sum1) << ONE | parity(sum2) << np.uint64(2) | parity(sum3) << np.uint64(3)
            out[f, r >> 6] ^= bits << np.uint64(r & 63)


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
            if cell != NO_CELL:
                frames[f, cell >> 6] ^= ONE << np.uint64(cell & 63)


@compiled
def set_check_cells(frames: Words, check_bits: Words, cells: Indices) -> None:
    for f in range(len(frames)):
        for k in range(len(cells)):
            bit = (check_bits[f, k >> 6] >> np.uint64(k & 63)) & ONE
            frames[f, cells[k] >> 6] |= bit << np.uint64(cells[k] & 63)


@compiled
def keep_explained(columns: Words, syndromes: Words, located: CellRows, numbers: Indices, errors: CellRows) -> Indices:
    """Copy `located[k]` to `errors[numbers[k]]` if it has that frame's syndrome. Returns the numbers where it has."""
    is_explained = np.ones(len(numbers), np.bool_)
    for k in range(len(numbers)):
        for w in range(columns.shape[1]):
            word = syndromes[numbers[k], w]
            for j in range(located.shape[1]):
                if located[k, j] != NO_CELL:
                    word ^= columns[located[k, j], w]
            is_explained[k] &= word == ZERO
        for j in range(located.shape[1] if is_explained[k] else 0):
            errors[numbers[k], j] = located[k, j]
    return numbers[is_explained]
