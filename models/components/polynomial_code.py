"""Shortened cyclic codes, binary or over GF(2^w)."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from .. import limits
from ..algebra.field import MAX_FIELD_BITS, lane_multiples
from ..algebra.gf2 import BitMatrix, Span, Subspace, to_int, to_words, word_count
from ..algebra.polynomials import degree, multiplier, x_power
from ..exceptions import InputError
from ..text import parse_integer
from ..types import Words
from .base import ComponentCode

MAX_WINDOW_BITS = 512
MAX_WORD_BITS = 1 << 25
_DIGEST_BITS = 62


@dataclass(frozen=True)
class PolynomialCode(ComponentCode):
    """Bit c of a word has the column x^c mod `generator`; or, `over_field`, bit l of symbol k has y^l x^k.

    A generator over GF(2^w) is monic and packed, w bits to a coefficient: 0o1001002 is x^6 + x^3 + y over GF(8).
    """

    generator: int
    length: int
    burst: int
    _: KW_ONLY
    symbol_bits: int = 1
    over_field: bool = False
    cyclic: bool = False

    def __post_init__(self) -> None:
        require_sizes(self.length, self.burst, self.symbol_bits, self.over_field, self.cyclic)
        lanes = self.symbol_bits if self.over_field else 1
        bits = degree(parse_integer(self.generator, "a component's polynomial", low=2))
        limits.require("bits in a component's polynomial", bits, limits.SYNDROME_BITS, "Use a smaller one")
        if bits % lanes or not self.generator % (1 << lanes):
            form = f"be monic, with {lanes} bits for each coefficient, and " if lanes > 1 else ""
            raise InputError(f"the polynomial {self.generator:#x} must {form}have a constant term")
        if self.cyclic and (self.step**self.length)(1) != 1:
            raise InputError(
                f"the polynomial {self.generator:#x} does not divide x^{self.length * self.symbol_bits // lanes}+1, "
                "so it cannot correct bursts that wrap around at that length",
                "Choose a divisor",
            )

    @property
    def check_bits(self) -> int:
        return degree(self.generator)

    @cached_property
    def step(self) -> BitMatrix:
        """The matrix from a bit's column to that of the same bit in the next symbol."""
        bits = self.check_bits
        lanes = self.symbol_bits
        if not self.over_field:
            return multiplier(x_power(lanes, self.generator), self.generator)
        feedback = lane_multiples(self.generator ^ (1 << bits), lanes)
        return BitMatrix((*(1 << bit for bit in range(lanes, bits)), *feedback), bits)

    @cached_property
    def recurrence(self) -> int:
        """The least binary polynomial that has `step` as a root."""
        span = Span()
        column = 1
        while span.add(column):
            column = self.step(column)
        return span.reduce(column)[1] | (1 << len(span))

    def shifted_columns(self, symbols: int) -> Words:
        """The columns of that many symbols, whatever the code's length."""
        lanes = self.symbol_bits
        bits = self.check_bits
        size = symbols * lanes * word_count(bits) * 8
        limits.require("bytes in a component's check matrix", size, limits.MATRIX_BYTES, "Choose a smaller array")
        first = (1 << lane if self.over_field else x_power(lane, self.generator) for lane in range(lanes))
        columns = to_words(first, bits)
        jump = self.step
        while len(columns) < symbols * lanes:
            columns = np.concatenate([columns, jump.apply(columns[: symbols * lanes - len(columns)])])
            jump = jump @ jump
        return columns

    @cached_property
    def columns(self) -> Words:
        return self.shifted_columns(self.length)

    def _clashing_shift(self, length: int, period: int, weight: int) -> tuple[int, list[int]] | None:
        """A shift at which two windows clash, and the columns up to there."""
        from .kernels import first_clash

        last = last_shift(length, self.burst, self.cyclic)
        columns = self.shifted_columns(last + self.burst)
        ignored = [] if period else list(map(to_int, columns[: self.window]))
        rows = Subspace(ignored, self.check_bits).quotient.rows[:_DIGEST_BITS]
        # The row of zeros leaves a word even where the window spans every syndrome.
        digests = BitMatrix.from_rows([*rows, 0], self.check_bits).apply(columns)[:, 0].astype(np.int64)
        shift = first_clash(columns, digests, self.symbol_bits, self.burst, period, weight, last)
        return None if shift < 0 else (shift, list(map(to_int, columns[: shift * self.symbol_bits + self.window])))


def last_shift(length: int, burst: int, cyclic: bool) -> int:
    """How far apart two windows can be. On a ring, the shorter way round counts."""
    return length // 2 if cyclic else length - burst


def require_sizes(length: int, burst: int, symbol_bits: int, over_field: bool, cyclic: bool) -> None:
    parse_integer(symbol_bits, "the bits in a symbol", 1, MAX_FIELD_BITS if over_field else MAX_WINDOW_BITS)
    parse_integer(burst, "a component's burst", 1, MAX_WINDOW_BITS // symbol_bits)
    parse_integer(length, "a component's length", burst * (1 + cyclic), MAX_WORD_BITS // symbol_bits)
