"""The compiled loops that prove and search component codes.

A shift keeps a polynomial code's syndromes apart, so a window of `burst` symbols at 0 and one at each shift stand
for all pairs. A `period` of 0 asks for a corrector, whose columns under both windows are independent. A locator
only has to tell a bit from the bit of the same residue in the other window, so those sums are independent, or
no `weight` or fewer of them cancel.
"""

import numpy as np

from ..algebra.kernels import compiled, extend_basis
from ..types import Indices, Words


@compiled
def _cancel_space(window: int, weight: int) -> tuple[Indices, Indices]:
    """Room for `_some_cancel`: its stack, and a hash table of a sum and the call that stored it in each slot."""
    subsets = 1
    layer = 1
    for size in range(weight // 2):
        layer = layer * (window - size) // (size + 1)
        subsets += layer
    slots = 4
    while slots < 3 * subsets:
        slots *= 2
    return np.zeros((2, weight + 2), np.int64), np.zeros((slots, 2), np.int64)


@compiled
def _some_cancel(vectors: Indices, count: int, weight: int, stack: Indices, table: Indices, call: int) -> bool:
    """Whether `weight` or fewer of the first `count` vectors sum to zero: then two halves have equal sums.

    `call` is a positive number that no earlier call with this table had.
    """
    half = weight // 2
    for most in range(max(1, half), (weight + 1) // 2 + 1):
        depth = 0
        stack[0, 0] = 0
        stack[1, 0] = 0
        while depth >= 0:
            pick = stack[0, depth]
            if pick == count:
                depth -= 1
                continue
            stack[0, depth] += 1
            total = stack[1, depth] ^ vectors[pick]
            # The first pass stores the smaller halves. For an odd weight, a second looks the larger ones up.
            if most == half or depth == half:
                slot = ((total * 0x2545F4914F6CDD1D) >> 40) & (len(table) - 1)
                while table[slot, 1] == call and table[slot, 0] != total:
                    slot = (slot + 1) & (len(table) - 1)
                if total == 0 or table[slot, 1] == call:
                    return True
                if most == half:
                    table[slot, 0] = total
                    table[slot, 1] = call
            if depth + 1 < most:
                depth += 1
                stack[0, depth] = pick + 1
                stack[1, depth] = total
    return False


@compiled
def _are_independent(vectors: Indices, count: int, rests: Indices) -> bool:
    """No vector may be negative. `rests` is room for as many."""
    for k in range(count):
        rests[k] = vectors[k]
    for k in range(count):
        pivot = rests[k]
        if pivot == 0:
            return False
        for later in range(k + 1, count):
            rests[later] = min(rests[later], rests[later] ^ pivot)
    return True


@compiled
def _moving_vectors(columns: Indices, lanes: int, burst: int, period: int, shift: int, vectors: Indices) -> int:
    """Fills in a corrector's second window, or a locator's sums, and gives their number."""
    count = 0
    for k in range(burst):
        partner = shift + ((k - shift) % period if period else k)
        if partner != k and partner < shift + burst:
            for lane in range(lanes):
                vectors[count] = columns[partner * lanes + lane] ^ (columns[k * lanes + lane] if period else 0)
                count += 1
    return count


@compiled
def first_clash(
    columns: Words, digests: Indices, lanes: int, burst: int, period: int, weight: int, last_shift: int
) -> int:
    """The least shift at which two bursts are confused, or -1. A `weight` needs columns of one word.

    `digests` is a linear image of the columns, which for a corrector is zero on the first window. Where the
    digests are independent the columns are too, and that is far quicker to see.
    """
    most = 2 * lanes * burst + 1
    basis = np.zeros((most, columns.shape[1]), np.uint64)
    pivot_words = np.zeros(most, np.int64)
    pivots = np.zeros(most, np.uint64)
    vectors = np.zeros(most, np.int64)
    rests = np.zeros(most, np.int64)
    stack, table = _cancel_space(lanes * burst, weight)
    first_shift = 1 if period else min(burst, last_shift)
    for shift in range(first_shift, last_shift + 1):
        # The digests say nothing of the first window itself, so one shift is always tested in full.
        if shift > first_shift:
            count = _moving_vectors(digests, lanes, burst, period, shift, vectors)
            if _are_independent(vectors, count, rests):
                continue
        count = 0
        size = 0
        for k in range(burst if period else burst + min(burst, shift)):
            symbol = k if k < burst else shift + k - min(burst, shift)
            partner = shift + (k - shift) % period if period else -1
            if period and (partner == k or partner >= shift + burst):
                continue
            for lane in range(lanes):
                for w in range(columns.shape[1]):
                    basis[size, w] = columns[symbol * lanes + lane, w]
                    if period:
                        basis[size, w] ^= columns[partner * lanes + lane, w]
                vectors[count] = basis[size, 0]
                count += 1
                size += extend_basis(basis, pivot_words, pivots, size)
        if size < count and (not weight or _some_cancel(vectors, count, weight, stack, table, shift)):
            return shift
    return -1


@compiled
def first_passing(
    generators: Indices, bits: int, lanes: int, field: int, burst: int, period: int, weight: int, last: int, budget: int
) -> tuple[int, int, int]:
    """The index of the first generator with no clash up to shift `last` (or -1), the best shift, and the shifts tried.

    `field` is the modulus of the symbols, or 0 for binary generators. They have at most 62 bits and, for a
    corrector, at least two windows' worth, so that the first window's columns are unit vectors.
    """
    window = lanes * burst
    columns = np.zeros(lanes * (last + burst) + bits, np.int64)
    for bit in range(bits):
        columns[bit] = 1 << bit
    vectors = np.zeros(window, np.int64)
    rests = np.zeros(window, np.int64)
    feedback = np.zeros(lanes, np.int64)
    stack, table = _cancel_space(window, weight)
    stride = lanes if field else 1
    low = (1 << (bits - stride)) - 1
    furthest = 0
    tried = 0
    for index in range(len(generators)):
        feedback[0] = generators[index] ^ (1 << bits)
        for lane in range(1, stride):
            feedback[lane] = feedback[lane - 1] << 1
            for symbol in range(0, bits, lanes):
                feedback[lane] ^= (((feedback[lane - 1] >> (symbol + lanes - 1)) & 1) * field) << symbol
        known = bits
        shift = 1 if period else burst
        while shift <= last:
            while known < lanes * (shift + burst):
                earlier = columns[known - stride]
                column = (earlier & low) << stride
                for lane in range(stride):
                    column ^= feedback[lane] & -((earlier >> (bits - stride + lane)) & 1)
                columns[known] = column
                known += 1
            count = _moving_vectors(columns, lanes, burst, period, shift, vectors)
            if not period:
                for k in range(count):
                    vectors[k] >>= window
            tried += 1
            if not _are_independent(vectors, count, rests):
                if not weight or _some_cancel(vectors, count, weight, stack, table, tried):
                    break
            shift += 1
        if shift > last:
            return index, shift, tried
        furthest = max(furthest, shift)
        if tried > budget:
            break
    return -1, furthest, tried
