"""Compiled loops between packed frames and a product code's syndromes.

A tile is first straightened: `straight[k, i]` is word k of row i, turned so that bit c lies on line c.
"""

import numpy as np

from ...algebra.kernels import ONE, ZERO, compiled, compiled_in_place
from ...types import Indices, Words
from .kernels import FLIPS, IS_CODEWORD, RECORDS, SYNDROME, Table, iterate
from .schedule import LINES, MAX_PASSES, ROWS

# The entries of a geometry. `STRIDE` is the length of a frame's row.
HEIGHT, WIDTH, SKEW, STRIDE = range(4)


@compiled_in_place
def _bits_at(frame: Words, first: int, count: int) -> np.uint64:
    """From 1 to 64 bits."""
    shift = first & 63
    bits = frame[first >> 6] >> np.uint64(shift)
    if shift + count > 64:
        bits |= frame[(first >> 6) + 1] << np.uint64(64 - shift)
    return bits & (~ZERO >> np.uint64(64 - count))


@compiled_in_place
def _add_bits(frame: Words, first: int, count: int, bits: np.uint64) -> None:
    shift = first & 63
    bits &= ~ZERO >> np.uint64(64 - count)
    frame[first >> 6] ^= bits << np.uint64(shift)
    if shift + count > 64:
        frame[(first >> 6) + 1] ^= bits >> np.uint64(64 - shift)


@compiled_in_place
def _exchange(frame: Words, corner: int, geometry: Indices, straight: Words, is_adding: bool) -> None:
    """Straighten a tile, or add a straight one to it."""
    width = geometry[WIDTH]
    first_column = 0
    for row in range(geometry[HEIGHT]):
        start = corner + row * geometry[STRIDE]
        column = first_column
        for k in range(len(straight)):
            count = min(64, width - 64 * k)
            before_end = min(count, width - column)
            if is_adding:
                _add_bits(frame, start + column, before_end, straight[k, row])
                if before_end < count:
                    _add_bits(frame, start, count - before_end, straight[k, row] >> np.uint64(before_end))
            else:
                straight[k, row] = _bits_at(frame, start + column, before_end)
                if before_end < count:
                    straight[k, row] |= _bits_at(frame, start, count - before_end) << np.uint64(before_end)
            column += count - width * (column + count >= width)
        first_column += width * (first_column < geometry[SKEW]) - geometry[SKEW]


@compiled_in_place
def _row_sum(straight: Words, row: int, byte_tables: Words) -> np.uint64:
    total = ZERO
    for k in range(len(straight)):
        word = straight[k, row]
        for byte in range(8):
            total ^= byte_tables[8 * k + byte, (word >> np.uint64(8 * byte)) & np.uint64(255)]
    return total


@compiled_in_place
def _sum_of_rows(words: Words, masks: Words) -> np.uint64:
    """One bit of the sums of 64 lines."""
    total = ZERO
    for row in range(len(masks)):
        total ^= words[row] & masks[row]
    return total


@compiled
def correct_tiles(
    frames: Words,
    corners: Indices,
    geometry: Indices,
    row_tables: Words,
    line_masks: Words,
    tables: Table,
    field_bits: Table,
    t: int,
    max_stall: int,
    reports: Table,
) -> None:
    """Correct in place the tiles that start at the cells `corners`. `reports` is shaped (frame, tile, entry)."""
    height = geometry[HEIGHT]
    width = geometry[WIDTH]
    straight = np.zeros((len(row_tables) // 8, height), np.uint64)
    counts = np.array([width, height], np.int32)
    records = np.zeros((2, RECORDS, max(height, 64 * len(straight))), np.int32)
    roots = np.zeros(3, np.int32)
    flips = np.zeros((MAX_PASSES * t * max(height, width) + max_stall**2, 2), np.int32)
    line_sums = records[LINES, SYNDROME]
    for f in range(len(frames)):
        frame = frames[f]
        for tile in range(len(corners)):
            _exchange(frame, corners[tile], geometry, straight, False)
            for row in range(height):
                records[ROWS, SYNDROME, row] = _row_sum(straight, row, row_tables)
            line_sums[:] = 0
            for k in range(len(straight)):
                sums = line_sums[64 * k :]
                for bit in range(len(line_masks)):
                    plane = _sum_of_rows(straight[k], line_masks[bit])
                    for line in range(64):
                        sums[line] |= np.int32((plane >> np.uint64(line)) & ONE) << bit
            report = reports[f, tile]
            iterate(tables, records, counts, field_bits, t, max_stall, roots, flips, report)
            if report[IS_CODEWORD] and report[FLIPS]:
                straight[:] = 0
                for index in range(report[FLIPS]):
                    line = flips[index, LINES]
                    straight[line >> 6, flips[index, ROWS]] ^= ONE << np.uint64(line & 63)
                _exchange(frame, corners[tile], geometry, straight, True)


@compiled
def encode_tiles(
    frames: Words, corners: Indices, geometry: Indices, row_tables: Words, line_masks: Words, row_check_bits: int
) -> None:
    """Fill in the check cells, which are zero. Here the tables and the masks give check bits, not syndromes."""
    height = geometry[HEIGHT]
    first_check = geometry[WIDTH] - row_check_bits
    straight = np.zeros((len(row_tables) // 8, height), np.uint64)
    checks = np.zeros_like(straight)
    for f in range(len(frames)):
        for corner in corners:
            _exchange(frames[f], corner, geometry, straight, False)
            checks[:] = 0
            for k in range(len(straight)):
                for bit in range(len(line_masks)):
                    checks[k, height - len(line_masks) + bit] = _sum_of_rows(straight[k], line_masks[bit])
                for row in range(height - len(line_masks), height):
                    straight[k, row] = checks[k, row]
            for row in range(height):
                _add_bits(checks[:, row], first_check, row_check_bits, _row_sum(straight, row, row_tables))
            _exchange(frames[f], corner, geometry, checks, True)
