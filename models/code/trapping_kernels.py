"""The compiled loops of `trapping`."""

import numpy as np
from numpy.typing import NDArray

from ..algebra.kernels import ONE, ZERO, compiled, compiled_in_place
from ..types import Indices, Words

# Unsigned, since a signed index costs a test for being negative.
_TWO, _THREE, _FOUR = np.arange(2, 5, dtype=np.uint64)


@compiled_in_place
def _product(tables: Words, matrix: int, source: Words, row: int, w: int) -> np.uint64:
    """Word `w` of a matrix times a row of `source`."""
    total = ZERO
    word = ZERO
    for k in range(tables.shape[1]):
        word = word >> np.uint64(8) if k & 7 else source[row, np.uint64(k >> 3)]
        total ^= tables[np.uint64(matrix), k, word & np.uint64(255), w]
    return total


@compiled_in_place
def _fits(found: Indices, f: int, weight: int, footprint: Indices, where: Indices, room: Indices) -> bool:
    for axis in range(len(room)):
        for k in range(weight):
            if not 0 <= where[f, axis] + footprint[found[f, k], axis] < room[axis]:
                return False
    return True


@compiled
def trap(
    syndromes: Words,
    places: Indices,
    margin: Indices,
    room: Indices,
    steps: Words,
    views: Words,
    shapes: Indices,
    keys: Words,
    patterns: Indices,
    footprint: Indices,
    where: Indices,
    found: Indices,
) -> None:
    """Fill `where` and `found` with the first place that traps a pattern lying within `room`."""
    axes = len(places)
    words = syndromes.shape[1]
    last = axes - 1
    states = np.zeros((axes, words), np.uint64)
    flat_states = states.reshape(-1)
    cells = np.zeros(max(shapes.shape[1], found.shape[1]) + 1, np.int64)
    seen = np.zeros(words, np.uint64)
    above = np.zeros((len(shapes), words), np.uint64)
    for s in range(len(shapes)):
        for bit in range(64 * words):
            if bit >= shapes.shape[1] or shapes[s, bit] < 0:
                above[s, bit >> 6] |= ONE << np.uint64(bit & 63)

    for f in range(len(syndromes)):
        for axis in range(axes):
            where[f, axis] = -margin[axis]
            for w in range(words):
                states[axis, w] = syndromes[f, w]
        weight = 0
        axis = last
        while axis >= 0:
            low = 0
            high = len(keys)
            while low < high:
                middle = (low + high) >> 1
                low, high = (middle + 1, high) if keys[middle, 0] < states[last, 0] else (low, middle)
            while not weight and low < len(keys) and keys[low, 0] == states[last, 0]:
                difference = ZERO
                for w in range(words):
                    difference |= keys[low, w] ^ states[last, w]
                while not difference and weight < patterns.shape[1] and patterns[low, weight] >= 0:
                    found[f, weight] = patterns[low, weight]
                    weight += 1
                weight *= _fits(found, f, weight, footprint, where, room)
                low += 1
            for s in range(0 if weight else len(views)):
                w = 0
                while w < words:
                    seen[w] = _product(views, s, states, last, w) if s else states[last, w]
                    if seen[w] & above[s, w]:
                        break
                    w += 1
                if w < words:
                    continue
                # With no branch on the bits, which the processor could not predict.
                for bit in range(min(shapes.shape[1], 64 * words)):
                    cells[weight] = shapes[s, bit]
                    weight += (seen[bit >> 6] >> np.uint64(bit & 63)) & ONE != ZERO
                for k in range(found.shape[1]):
                    found[f, k] = cells[k]
                if 0 < weight <= found.shape[1] and _fits(found, f, weight, footprint, where, room):
                    break
                weight = 0
            if weight:
                break

            axis = last
            while axis >= 0 and where[f, axis] + margin[axis] == places[axis] - 1:
                where[f, axis] = -margin[axis]
                axis -= 1
            if axis >= 0:
                where[f, axis] += 1
                for w in range(words):
                    seen[w] = _product(steps, axis, states, axis, w)
                # One flat loop, since the compiler would prepare each of these short rows for vector instructions.
                w = 0
                for at in range(axis * words, axes * words):
                    flat_states[at] = seen[w]
                    w = 0 if w == words - 1 else w + 1
        for k in range(weight, found.shape[1]):
            found[f, k] = -1


@compiled
def anchor(found: Indices, footprint: Indices, where: Indices, patterns: Indices, weights: Indices) -> None:
    """Move `where` to the corner of each pattern's own bounding box, and list its cells as seen from there."""
    for f in range(len(found)):
        weight = 0
        while weight < found.shape[1] and found[f, weight] >= 0:
            weight += 1
        weights[f] = weight
        for axis in range(footprint.shape[1] if weight else 0):
            low = footprint[found[f, 0], axis]
            for k in range(1, weight):
                low = min(low, footprint[found[f, k], axis])
            where[f, axis] += low
            for k in range(weight):
                patterns[f, k, axis] = footprint[found[f, k], axis] - low


@compiled
def walk(
    syndromes: Words,
    digests: NDArray[np.uint16],
    colours: Indices,
    patterns: Indices,
    weights: Indices,
    array: Indices,
    sides: Indices,
    columns: Words,
    column_digests: NDArray[np.uint16],
    members: NDArray[np.uint32],
    starts: Indices,
    located: Indices,
) -> None:
    """Fill `located` with each pattern at the place of its colour where it has the syndrome.

    `columns` covers a grid of `sides`, which exceeds `array` on a torus.
    """
    # Cells are summed four at a time, and a mask of zero fills the last four up.
    deltas = np.zeros(patterns.shape[1] + 3, np.uint64)
    masks = np.zeros(len(deltas), np.uint16)
    for f in range(len(syndromes)):
        weight = weights[f]
        furthest = 0
        for k in range(len(deltas)):
            delta = 0
            for axis in range(len(sides) if k < weight else 0):
                delta = delta * sides[axis] + patterns[f, k, axis]
            deltas[k] = delta
            masks[k] = 0xFFFF * (k < weight)
            furthest = max(furthest, delta)
        member = starts[colours[f]]
        end = starts[colours[f] + 1] if weight else member
        while end > member and members[end - 1] + furthest >= len(columns):
            end -= 1
        while member < end:
            member = _next_alike(digests[f], column_digests, deltas, masks, weight, members, member, end)
            if member < end and _is_at(syndromes, patterns, f, weight, members[member], deltas, columns, sides):
                _place(patterns, f, weight, members[member], array, sides, located)
                break
            member += 1


@compiled_in_place
def _next_alike(
    wanted: np.uint16,
    digests: NDArray[np.uint16],
    deltas: Words,
    masks: NDArray[np.uint16],
    weight: int,
    members: NDArray[np.uint32],
    member: int,
    end: int,
) -> int:
    """The first member at which the pattern has the wanted digest, or `end`."""
    while member < end:
        at = members[np.uint64(member)]
        digest = wanted
        k = ZERO
        while k < np.uint64(weight):
            digest ^= digests[at + deltas[k]] ^ (digests[at + deltas[k + ONE]] & masks[k + ONE])
            digest ^= digests[at + deltas[k + _TWO]] & masks[k + _TWO]
            digest ^= digests[at + deltas[k + _THREE]] & masks[k + _THREE]
            k += _FOUR
        if not digest:
            break
        member += 1
    return member


@compiled_in_place
def _is_at(
    syndromes: Words, patterns: Indices, f: int, weight: int, corner: int, deltas: Words, columns: Words, sides: Indices
) -> bool:
    """Whether the pattern has the syndrome at this corner, and stays within the grid."""
    for w in range(columns.shape[1]):
        word = syndromes[f, w]
        for k in range(weight):
            word ^= columns[np.uint64(corner) + deltas[k], w]
        if word:
            return False
    rest = np.uint32(corner)
    for axis in range(len(sides) - 1, -1, -1):
        rest, low = divmod(rest, np.uint32(sides[axis]))
        for k in range(weight):
            if low + patterns[f, k, axis] >= sides[axis]:
                return False
    return True


@compiled_in_place
def _place(
    patterns: Indices, f: int, weight: int, corner: int, array: Indices, sides: Indices, located: Indices
) -> None:
    for k in range(weight):
        located[f, k] = 0
    rest = np.uint32(corner)
    stride = 1
    for axis in range(len(sides) - 1, -1, -1):
        rest, low = divmod(rest, np.uint32(sides[axis]))
        for k in range(weight):
            coordinate = low + patterns[f, k, axis]
            located[f, k] += (coordinate - array[axis] * (coordinate >= array[axis])) * stride
        stride *= array[axis]
