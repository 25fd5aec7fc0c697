"""The compiled quantiser, decoder and encoder. The circulants are given as in `Graph.arrays`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...algebra.kernels import compiled, compiled_in_place
from ...types import Bits, Indices
from .arithmetic import MAX_MAGNITUDE, MAX_MESSAGE
from .lanes import LANES, any_negative, equal, every_lane, load, maximum, minimum, store, where_negative

Bytes = NDArray[np.int8]


@compiled
def quantise(ratios: NDArray[np.floating], per_step: float, dead_zone: float, largest: int, values: Bytes) -> bool:
    """Fill in `values`, and say whether all ratios are numbers."""
    are_numbers = True
    for index in range(len(ratios)):
        ratio = ratios[index]
        are_numbers &= ratio == ratio
        steps = np.ceil(abs(ratio) * per_step)
        size = np.int32(max(steps, 1.0) if steps < largest else largest) * (abs(ratio) > dead_zone)
        values[index] = -size if ratio < 0 else size
    return are_numbers


@compiled
def _aligned_bytes(count: int) -> Bytes:
    """A vector that straddles two cache lines costs twice."""
    block = np.empty(count + LANES, np.int8)
    start = -np.int64(block.ctypes.data) % LANES
    return block[start : start + count]


@compiled_in_place
def _magnitude(lanes: Any) -> Any:
    return maximum(lanes, every_lane(0) - lanes)


@compiled_in_place
def _offset(magnitude: Any) -> Any:
    one = every_lane(1)
    return maximum(magnitude - one, minimum(magnitude, one))


@compiled_in_place
def _message_magnitudes(least: Any, second: Any) -> tuple[Any, Any]:
    """As `arithmetic.message_magnitudes`."""
    return _offset(least), _offset(second)


@compiled_in_place
def _visit(
    rows: Indices,
    shifts: Indices,
    largest: Bytes,
    width: int,
    beliefs: Bytes,
    turns: Indices,
    messages: Bytes,
    copies: Bytes,
) -> bool:
    """Update one band, and say whether it was quiet.

    A row of `beliefs` starts at the cell `turns[row]` and goes round twice, so any shift of it is a plain slice. Lanes
    past the width then repeat the first ones, and need no mask.
    """
    padded = -(-width // LANES) * LANES
    for edge, row in enumerate(rows):
        distance = shifts[edge] - turns[row]
        start = 2 * padded * row + (distance + width if distance < 0 else distance)
        turns[row] = shifts[edge]
        for lane in range(0, padded, LANES):
            store(copies, lane * len(rows) + edge * LANES, load(beliefs, start + lane))
    zero = unrest = every_lane(0)
    for lane in range(0, padded, LANES):
        first = lane * len(rows)
        least = second = every_lane(MAX_MAGNITUDE)
        parity = signs = zero
        for edge in range(len(rows)):
            belief = load(copies, first + edge * LANES)
            extrinsic = belief - load(messages, first + edge * LANES)
            magnitude = _magnitude(extrinsic)
            second = minimum(second, maximum(least, magnitude))
            least = minimum(least, magnitude)
            signs = signs ^ extrinsic
            parity = parity ^ belief
            unrest = unrest | equal(belief, zero)
        unrest = unrest | parity
        to_others, to_weakest = _message_magnitudes(least, second)
        for edge, row in enumerate(rows):
            belief = load(copies, first + edge * LANES)
            extrinsic = belief - load(messages, first + edge * LANES)
            size = where_negative(equal(_magnitude(extrinsic), least), to_weakest, to_others)
            if largest[row] != MAX_MESSAGE:
                size = where_negative(equal(size, every_lane(MAX_MESSAGE)), every_lane(largest[row]), size)
            message = where_negative(signs ^ extrinsic, zero - size, size)
            updated = extrinsic + message
            unrest = unrest | (updated ^ belief)
            store(messages, first + edge * LANES, message)
            store(beliefs, 2 * padded * row + lane, updated)
            store(beliefs, 2 * padded * row + lane + width, updated)
    return not any_negative(unrest)


@compiled_in_place
def _write_signs(values: Bytes, bits: Bits) -> None:
    for index in range(len(values)):
        bits[index] = values[index] < 0


@compiled_in_place
def _write_beliefs(values: Bytes, levels: Bytes, beliefs: Bytes) -> None:
    """One row, repeated until `beliefs` is full."""
    width = len(values)
    for cell in range(width):
        beliefs[cell] = levels[np.uint8(values[cell])]
    for start in range(width, len(beliefs), LANES):
        last = min(start, len(beliefs) - LANES)
        store(beliefs, last, load(beliefs, last - width))


@compiled
def decode(
    values: Bytes,
    levels: Bytes,
    largest: Bytes,
    starts: Indices,
    rows: Indices,
    shifts: Indices,
    most_visits: int,
    frames: Bits,
    visits: Indices,
    is_codeword: NDArray[np.bool_],
) -> None:
    """Decode `values`, shaped (frame, row, column), into the last three.

    `levels` has the first belief for each byte, and `largest` the largest message for each row.
    """
    _, height, width = values.shape
    bands = len(starts) - 1
    padded = -(-width // LANES) * LANES
    beliefs = _aligned_bytes(2 * padded * height)
    messages = _aligned_bytes(padded * len(rows))
    copies = _aligned_bytes(padded * height)
    turns = np.empty(height, np.int64)
    for frame in range(len(values)):
        for row in range(height):
            _write_beliefs(values[frame, row], levels, beliefs[2 * padded * row : 2 * padded * (row + 1)])
        messages[:] = 0
        turns[:] = 0
        visit = quiet = 0
        while quiet < bands and visit < most_visits:
            low, high = starts[visit % bands], starts[visit % bands + 1]
            is_quiet = _visit(
                rows[low:high], shifts[low:high], largest, width, beliefs, turns, messages[padded * low :], copies
            )
            quiet = quiet + 1 if is_quiet else 0
            visit += 1
        visits[frame] = visit
        is_codeword[frame] = quiet == bands
        for row in range(height):
            start = 2 * padded * row + width - turns[row]
            _write_signs(beliefs[start : start + width] if quiet == bands else values[frame, row], frames[frame, row])


@compiled_in_place
def _add(source: Bits, target: Bits) -> None:
    for index in range(len(source)):
        target[index] ^= source[index]


@compiled_in_place
def _add_turned(source: Bits, shift: int, target: Bits) -> None:
    """Entry i of `target` gets entry i + shift of `source`, around its end."""
    _add(source[shift:], target)
    _add(source[:shift], target[len(source) - shift :])


@compiled
def encode(frames: Bits, starts: Indices, rows: Indices, shifts: Indices, middle_shift: int) -> None:
    """Fill in the check rows, which are zero, of frames shaped (frame, row, column)."""
    _, height, width = frames.shape
    bands = len(starts) - 1
    first = height - bands
    sums = np.empty(width, np.uint8)
    for frame in frames:
        # In the sum of all bands the staircase cancels, and so do two of the first check row's three circulants.
        sums[:] = 0
        for edge in range(len(rows)):
            _add_turned(frame[rows[edge]], shifts[edge], sums)
        _add_turned(sums, width - middle_shift, frame[first])
        # Each band but the last then has one row left open, which is its last.
        for band in range(bands - 1):
            last = starts[band + 1] - 1
            sums[:] = 0
            for edge in range(starts[band], last):
                _add_turned(frame[rows[edge]], shifts[edge], sums)
            _add_turned(sums, width - shifts[last], frame[rows[last]])
