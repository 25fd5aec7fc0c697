"""Compiled loops over packed bits. Importing numba is slow, so import this module where it is used."""

import numba
import numpy as np
from numpy.typing import NDArray

from ..types import Indices, Words

compiled = numba.njit(cache=True, nogil=True)
# For loops that allocate nothing. Counting references to the arrays that they pass on would take most of their time.
compiled_in_place = numba.njit(cache=True, nogil=True, _nrt=False, forceinline=True)

ZERO = np.uint64(0)
ONE = np.uint64(1)


@compiled
def extend_basis(basis: Words, pivot_words: Indices, pivots: Words, size: int) -> bool:
    """Reduce `basis[size]` by the rows before it, and say whether anything is left."""
    for row in range(size):
        if basis[size, pivot_words[row]] & pivots[row]:
            for w in range(basis.shape[1]):
                basis[size, w] ^= basis[row, w]
    for w in range(basis.shape[1]):
        if basis[size, w]:
            pivot_words[size] = w
            pivots[size] = basis[size, w] & (~basis[size, w] + ONE)
            return True
    return False


@compiled
def last_independent(columns: Words, most: int) -> Indices:
    """Going back from the end, the columns that are independent of those after them."""
    basis = np.zeros((most + 1, columns.shape[1]), np.uint64)
    pivot_words = np.zeros(most + 1, np.int64)
    pivots = np.zeros(most + 1, np.uint64)
    chosen = np.zeros(most, np.int64)
    size = 0
    for index in range(len(columns) - 1, -1, -1):
        if size == most:
            break
        for w in range(columns.shape[1]):
            basis[size, w] = columns[index, w]
        if extend_basis(basis, pivot_words, pivots, size):
            chosen[size] = index
            size += 1
    return chosen[:size]


@compiled
def dependent_pairs(
    columns: Words, first: Indices, second: Indices, first_at: Indices, second_at: Indices, summed: bool
) -> NDArray[np.bool_]:
    """For each pair of placements, whether the columns under them (or their sums, cell by cell) are dependent."""
    total = len(first) if summed else len(first) + len(second)
    basis = np.zeros((total, columns.shape[1]), np.uint64)
    pivot_words = np.zeros(total, np.int64)
    pivots = np.zeros(total, np.uint64)
    dependent = np.zeros(len(first_at), np.bool_)
    for pair in range(len(first_at)):
        for k in range(total):
            cell = first_at[pair] + first[k] if k < len(first) else second_at[pair] + second[k - len(first)]
            for w in range(columns.shape[1]):
                basis[k, w] = columns[cell, w]
                if summed:
                    basis[k, w] ^= columns[second_at[pair] + second[k], w]
            if not extend_basis(basis, pivot_words, pivots, k):
                dependent[pair] = True
                break
    return dependent


@compiled
def unions_are_independent(columns: Words, fixed: Indices, others: Indices) -> bool:
    """Whether the columns in `fixed` together with those in any one row of `others` are, counting each once."""
    total = len(fixed) + others.shape[1]
    basis = np.zeros((total, columns.shape[1]), np.uint64)
    pivot_words = np.zeros(total, np.int64)
    pivots = np.zeros(total, np.uint64)
    is_fixed = np.zeros(len(columns), np.bool_)
    for row in range(-1, len(others)):
        size = 0 if row < 0 else len(fixed)
        for index in fixed if row < 0 else others[row]:
            if not is_fixed[index]:
                is_fixed[index] = row < 0
                for w in range(columns.shape[1]):
                    basis[size, w] = columns[index, w]
                if not extend_basis(basis, pivot_words, pivots, size):
                    return False
                size += 1
    return True


@compiled
def parity(word: np.uint64) -> np.uint64:
    for shift in (32, 16, 8, 4, 2, 1):
        word ^= word >> np.uint64(shift)
    return word & ONE


@compiled
def vanishing(vectors: Words, forms: Words) -> NDArray[np.bool_]:
    """For each vector, whether it shares an even number of bits with every form. Most fail within two."""
    result = np.ones(len(vectors), np.bool_)
    for v in range(len(vectors)):
        for f in range(len(forms)):
            total = ZERO
            for w in range(forms.shape[1]):
                total ^= vectors[v, w] & forms[f, w]
            if parity(total):
                result[v] = False
                break
    return result


@compiled
def dependent_groups(vectors: Words, is_used: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """For each group `vectors[g]`, whether those of its vectors that are used depend on each other."""
    groups, size, words = vectors.shape
    basis = np.zeros((size, words), np.uint64)
    pivot_words = np.zeros(size, np.int64)
    pivots = np.zeros(size, np.uint64)
    dependent = np.zeros(groups, np.bool_)
    for g in range(groups):
        rank = 0
        for k in range(size):
            if is_used[g, k]:
                for w in range(words):
                    basis[rank, w] = vectors[g, k, w]
                if not extend_basis(basis, pivot_words, pivots, rank):
                    dependent[g] = True
                    break
                rank += 1
    return dependent
