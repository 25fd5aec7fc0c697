"""The extended BCH code of one row or one line, and the tables that solve it in closed form."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...algebra.field import field_modulus
from ...algebra.gf2 import BitMatrix
from ...algebra.polynomials import remainder
from ...types import Indices


class SolverTables(NamedTuple):
    """Each has an entry for every element x of the field. Zero stands for no answer.

    Three errors, each plus S1, are the roots of y^3 + (e/d) y + d, where d = S3 + S1^3 and e = S5 + S1^5. With
    y = z (e/d)^(1/2) that is z^3 + z = d^(5/2) e^(-3/2), or with e = 0 and y = z d^(1/3) it is z^3 = 1.
    Two errors, each over S1, are the roots of z^2 + z = d S1^-3.
    """

    cube: Indices
    fifth: Indices
    inverse_cube: Indices
    numerator: Indices
    denominator: Indices
    inverse_root: Indices
    square_root: Indices
    cube_root: Indices
    # Two of the roots z, by the right-hand side x.
    first_root: Indices
    second_root: Indices


@dataclass(frozen=True)
class LineCode:
    """Corrects `t` of `length` cells and detects one more. Its last `check_bits` cells are the check cells.

    Cell p has the locator y^(length - 1 - p), where y is the root of `field_modulus`, but cell 0 has the locator 0.
    A syndrome is the sums S1, S3, ... of the powers of the wrong cells' locators, and above those their parity.
    """

    length: int
    t: int

    @property
    def field_bits(self) -> int:
        return (self.length - 1).bit_length()

    @property
    def check_bits(self) -> int:
        return self.t * self.field_bits + 1

    @property
    def data_bits(self) -> int:
        return self.length - self.check_bits

    @cached_property
    def exponentials(self) -> Indices:
        """The powers of y."""
        powers = [1]
        while (power := remainder(powers[-1] << 1, field_modulus(self.field_bits))) != 1:
            powers.append(power)
        return np.array(powers)

    def powers(self, exponent: int | Fraction) -> Indices:
        """x to that power for every x, and 0 for 0. The denominator must be a power of two."""
        order = len(self.exponentials)
        whole = exponent.numerator * pow(exponent.denominator, -1, order)
        table = np.zeros(order + 1, np.int64)
        table[self.exponentials] = self.exponentials[np.arange(order) * whole % order]
        return table

    def scaling(self, exponent: int) -> BitMatrix:
        """Multiplication by y^exponent."""
        bits = self.field_bits
        return BitMatrix(tuple(self.exponentials.take(exponent + np.arange(bits), mode="wrap").tolist()), bits)

    def moved(self, cells: int) -> BitMatrix:
        """What becomes of a syndrome when its error moves so many cells towards the start."""
        sums = (self.scaling(cells * power) for power in range(1, 2 * self.t, 2))
        return BitMatrix.block_diagonal([*sums, BitMatrix.identity(1)])

    def syndromes_of(self, locators: Indices) -> Indices:
        sums = (self.powers(2 * k + 1)[locators] << (k * self.field_bits) for k in range(self.t))
        return sum(sums, np.full(len(locators), 1 << (self.check_bits - 1)))

    @cached_property
    def locators(self) -> Indices:
        return np.concatenate([[0], self.exponentials[: self.length - 1][::-1]])

    @cached_property
    def columns(self) -> Indices:
        """The syndrome of each cell."""
        return self.syndromes_of(self.locators)

    @cached_property
    def positions(self) -> Indices:
        """The cell that has each locator, or -1 where shortening has removed it."""
        positions = np.full(1 << self.field_bits, -1)
        positions[self.locators] = np.arange(self.length)
        return positions

    @cached_property
    def checking(self) -> BitMatrix:
        """From a syndrome to the check cells that have it."""
        return BitMatrix(tuple(self.columns[self.data_bits :].tolist()), self.check_bits).inverse

    @cached_property
    def generator(self) -> int:
        """The polynomial that has every codeword without cell 0 as a multiple, the last cell being its constant."""
        checks = self.checking(int(self.columns[self.data_bits - 1]))
        return (1 << self.check_bits) | int(f"{checks:0{self.check_bits}b}"[::-1], 2)

    @cached_property
    def tables(self) -> SolverTables:
        elements = np.arange(1 << self.field_bits)
        cube = self.powers(3)
        cube_root = np.zeros_like(elements)
        cube_root[cube] = elements
        sides = (cube if self.t == 3 else self.powers(2)) ^ elements
        roots = np.zeros((2, len(elements)), np.int64)
        for side in elements.tolist():
            found = np.flatnonzero(cube == 1 if self.t == 3 and side == 0 else sides == side)
            if len(found) == max(2, self.t):
                roots[:, side] = found[::-1][:2]
        return SolverTables(
            cube=cube,
            fifth=self.powers(5),
            inverse_cube=self.powers(-3),
            numerator=self.powers(Fraction(5, 2)),
            denominator=self.powers(Fraction(-3, 2)),
            inverse_root=self.powers(Fraction(-1, 2)),
            square_root=self.powers(Fraction(1, 2)),
            cube_root=cube_root,
            first_root=roots[0],
            second_root=roots[1],
        )
