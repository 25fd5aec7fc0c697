"""Linear algebra over GF(2). A vector is an int; many vectors are rows of 64-bit words."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..types import Words
from .integers import ceil_div


def ones(vector: int) -> Iterator[int]:
    """The indices of the set bits, lowest first."""
    while vector:
        lowest = vector & -vector
        yield lowest.bit_length() - 1
        vector ^= lowest


def word_count(bits: int) -> int:
    return max(1, ceil_div(bits, 64))


def to_words(vectors: Iterable[int], bits: int) -> Words:
    words = word_count(bits)
    packed = bytearray().join(vector.to_bytes(8 * words, "little") for vector in vectors)
    return np.frombuffer(packed, np.uint64).reshape(-1, words)


def to_int(words: Words) -> int:
    return int.from_bytes(words.tobytes(), "little")


def sort_keys(rows: NDArray[Any]) -> NDArray[Any]:
    """One value for each row of 64-bit numbers, which is equal only for equal rows."""
    return rows[:, 0] if rows.shape[1] == 1 else np.ascontiguousarray(rows).view(f"S{8 * rows.shape[1]}").ravel()


@dataclass(frozen=True)
class BitMatrix:
    """A matrix held as its columns: `columns[j]` is the image of input bit j, `height` bits long."""

    columns: tuple[int, ...]
    height: int

    @classmethod
    def identity(cls, size: int) -> BitMatrix:
        return cls(tuple(1 << j for j in range(size)), size)

    @classmethod
    def from_rows(cls, rows: Iterable[int], width: int) -> BitMatrix:
        return cls(tuple(rows), width).transpose()

    @classmethod
    def selecting(cls, bits: Iterable[int], width: int) -> BitMatrix:
        """The matrix that picks `bits`, in that order, out of a vector of `width` bits."""
        return cls.from_rows((1 << bit for bit in bits), width)

    @classmethod
    def block_diagonal(cls, blocks: Iterable[BitMatrix]) -> BitMatrix:
        columns: list[int] = []
        height = 0
        for block in blocks:
            columns += [column << height for column in block.columns]
            height += block.height
        return cls(tuple(columns), height)

    @property
    def width(self) -> int:
        return len(self.columns)

    @cached_property
    def rows(self) -> tuple[int, ...]:
        rows = [0] * self.height
        for j, column in enumerate(self.columns):
            for i in ones(column):
                rows[i] |= 1 << j
        return tuple(rows)

    def transpose(self) -> BitMatrix:
        return BitMatrix(self.rows, self.width)

    def __call__(self, vector: int) -> int:
        image = 0
        for j in ones(vector):
            image ^= self.columns[j]
        return image

    def __matmul__(self, other: BitMatrix) -> BitMatrix:
        return BitMatrix(tuple(map(self, other.columns)), self.height)

    def __pow__(self, exponent: int) -> BitMatrix:
        base = self.inverse if exponent < 0 else self
        result = BitMatrix.identity(self.height)
        for digit in f"{abs(exponent):b}":
            result = result @ result
            if digit == "1":
                result = base @ result
        return result

    @cached_property
    def inverse(self) -> BitMatrix:
        """A left inverse. The columns must be independent."""
        if sorted(self.columns) == [1 << bit for bit in range(self.height)]:
            # Elimination would take quadratic time over a mere permutation.
            return self.transpose()
        span = Span()
        if not all(map(span.add, self.columns)):
            raise ZeroDivisionError("the matrix is singular")
        return BitMatrix(tuple(span.reduce(1 << i)[1] for i in range(self.height)), self.width)

    def kron(self, other: BitMatrix) -> BitMatrix:
        """The Kronecker product; `other` acts on the fast index."""
        columns = (kron_vectors(a, b, other.height) for a in self.columns for b in other.columns)
        return BitMatrix(tuple(columns), self.height * other.height)

    @cached_property
    def byte_tables(self) -> Words:
        """`byte_tables[k, v]` is the image of value v in input byte k."""
        padded = to_words([*self.columns, *[0] * (-self.width % 8)], self.height)
        by_byte = padded.reshape(-1, 8, padded.shape[1])
        tables = np.zeros((len(by_byte), 256, padded.shape[1]), np.uint64)
        for bit in range(8):
            tables[:, 1 << bit : 2 << bit] = tables[:, : 1 << bit] ^ by_byte[:, bit, None]
        return tables

    @cached_property
    def _used_bytes(self) -> list[int]:
        return sorted({j // 8 for j, column in enumerate(self.columns) if column})

    def apply(self, vectors: Words) -> Words:
        """The images of many vectors, whose words lie along the last axis."""
        octets = np.ascontiguousarray(vectors).view(np.uint8)
        images = np.zeros((*vectors.shape[:-1], word_count(self.height)), np.uint64)
        for k in self._used_bytes:
            images ^= self.byte_tables[k].take(octets[..., k], axis=0)
        return images


def kron_vectors(slow: int, fast: int, fast_bits: int) -> int:
    return sum(fast << (i * fast_bits) for i in ones(slow))


class Span:
    """A growing set of independent vectors that can express others in terms of its members."""

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self.members: list[int] = []
        self._pivots: list[tuple[int, int, int]] = []
        for vector in vectors:
            self.add(vector)

    def __len__(self) -> int:
        return len(self.members)

    def reduce(self, vector: int) -> tuple[int, int]:
        """What lies outside the span, and the mask of the members that sum to the rest. Both are linear."""
        used = 0
        for pivot, reduced, combination in self._pivots:
            if vector & pivot:
                vector ^= reduced
                used ^= combination
        return vector, used

    def add(self, vector: int) -> bool:
        """Add `vector` if it is independent of the members, and say whether it was."""
        rest, used = self.reduce(vector)
        if rest:
            self._pivots.append((rest & -rest, rest, used | (1 << len(self.members))))
            self.members.append(vector)
        return bool(rest)


class Subspace:
    """The span of some vectors of `bits` bits, as two linear maps.

    `quotient` is zero exactly on the span. There, `coordinates` gives the mask of the vectors that sum to its input.
    Both are systematic: a row of `quotient` is one bit of the input, plus some of the pivots, which are the lowest
    bits that can be.
    """

    def __init__(self, vectors: Sequence[int], bits: int) -> None:
        span = Span()
        independent = [index for index, vector in enumerate(vectors) if span.add(vector)]
        self.rank = len(independent)
        rests, used = zip(*(span.reduce(1 << bit) for bit in range(bits)))
        self.quotient = BitMatrix.from_rows(filter(None, BitMatrix(rests, bits).rows), bits)
        self.coordinates = BitMatrix(tuple(1 << index for index in independent), len(vectors)) @ BitMatrix(
            used, self.rank
        )

    def holds(self, vectors: Words) -> NDArray[np.bool_]:
        from .kernels import vanishing

        return vanishing(vectors, to_words(self.quotient.rows, self.quotient.width))


def dependency(vectors: Sequence[int]) -> int:
    """The mask of some vectors that sum to zero, or 0 if they are independent."""
    span = Span()
    for index, vector in enumerate(vectors):
        if not span.add(vector):
            return span.reduce(vector)[1] | (1 << index)
    return 0
