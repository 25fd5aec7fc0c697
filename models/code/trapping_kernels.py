"""The compiled loops of `trapping`."""

import numpy as np
from numpy.typing import NDArray

from ..algebra.kernels import ONE, ZERO, compiled, compiled_in_place
from ..types import Indices, Words


@compiled_in_place
def _multiply(tables: Words, matrix: int, source: Words, row: int, target: Words, target_row: int) -> None:
    for w in range(target.shape[1]):
        total = ZERO
        for k in range(tables.shape[1]):
            total ^= tables[matrix, k, (source[row, k >> 3] >> np.uint64(8 * (k & 7))) & np.uint64(255), w]
        target[target_row, w] = total


@compiled_in_place
def _fits(found: Indices, f: int, weight: int, footprint: Indices, where: Indices, room: Indices) -> bool:
    for k in range(weight):
        for axis in range(len(room)):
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
    seen = np.zeros((1, words), np.uint64)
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
                _multiply(views, s, states, last, seen, 0)
                outside = ZERO
                for w in range(words):
                    outside |= seen[0, w] & above[s, w]
                if outside:
                    continue
                for bit in range(min(shapes.shape[1], 64 * words)):
                    if (seen[0, bit >> 6] >> np.uint64(bit & 63)) & ONE:
                        if weight < found.shape[1]:
                            found[f, weight] = shapes[s, bit]
                        weight += 1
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
                _multiply(steps, axis, states, axis, seen, 0)
                for inner in range(axis, axes):
                    for w in range(words):
                        states[inner, w] = seen[0, w]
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
    deltas = np.zeros(patterns.shape[1], np.uint32)
    for f in range(len(syndromes)):
        weight = weights[f]
        furthest = 0
        for k in range(weight):
            delta = 0
            for axis in range(len(sides)):
                delta = delta * sides[axis] + patterns[f, k, axis]
            deltas[k] = delta
            furthest = max(furthest, delta)
        for member in range(starts[colours[f]], starts[colours[f] + 1] if weight else 0):
            corner = members[member]
            if corner + furthest >= len(columns):
                break
            digest = digests[f]
            for k in range(weight):
                digest ^= column_digests[corner + deltas[k]]
            if digest:
                continue
            matches = True
            for w in range(columns.shape[1]):
                word = syndromes[f, w]
                for k in range(weight):
                    word ^= columns[corner + deltas[k], w]
                matches &= word == ZERO
            for k in range(weight):
                rest = np.int64(corner)
                cell = 0
                stride = 1
                for axis in range(len(sides) - 1, -1, -1):
                    coordinate = rest % sides[axis] + patterns[f, k, axis]
                    matches &= coordinate < sides[axis]
                    cell += coordinate % array[axis] * stride
                    rest = rest // sides[axis]
                    stride = stride * array[axis]
                located[f, k] = cell
            if matches:
                break
            for k in range(weight):
                located[f, k] = -1
