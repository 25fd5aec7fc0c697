"""The search for an identifier layer of short period and a position layer that together have the fewest bits.

The identifier gives cell i the column x^(w . i) modulo a divisor of x^period + 1, so w . i mod period is the cell's
colour. It must name the pattern and the colour of its place. The position layer is a field, which then only has to
tell apart the places of one colour. A longer period takes more identifier bits and fewer position bits.
"""

import logging
import random
from collections.abc import Iterator
from functools import cache
from itertools import islice
from math import gcd, prod

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...algebra.divisors import Divisors, has_divisor
from ...algebra.gf2 import dependency, to_words
from ...algebra.integers import ceil_div
from ...algebra.layers import Layer
from ...algebra.polynomials import first_primitives, irreducibles
from ...code.colours import Colours
from ...errors.bounds import lower_bound
from ...limits import WORD_BITS
from ...parallel import first_success
from . import kernels
from .problem import Layers, Problem, total_bits

log = logging.getLogger(__name__)

# Inner-loop steps for each number of check bits that is tried in earnest, and for a first rough look.
_STEPS_PER_EFFORT = 1_200_000_000
_ROUGH_SHARE = 40
_MIN_STEPS = 200_000

_USUAL_LONGEST_PERIOD = 255
_LONGEST_PERIOD = 4095
_MAX_SPLITS = 160
_MODULI_PER_EFFORT = 192
_WEIGHTS_PER_PERIOD = 1 << 12
_IDENTIFIERS_PER_SPLIT = 24
_POSITION_TRIES = 4000
# A random identifier with more expected collisions than this is not worth looking for.
_HOPELESS_COLLISIONS = 48

# (period, identifier bits, position bits)
Split = tuple[int, int, int]


class TwoLayerSearch:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.errors = problem.errors
        errors = problem.errors
        differences = len(problem.differences)
        # A box's differences tile, but sparse ones need a period near their number squared to fall apart by chance.
        by_chance = 0 if errors.is_box else differences**2 // 12
        longest = min(_LONGEST_PERIOD, max(_USUAL_LONGEST_PERIOD, 3 * differences, by_chance))
        self._periods = [
            p for p in range(max(1, differences), longest + 1) if not errors.wrap or errors.array[-1] % p == 0
        ]
        self._weights: dict[int, NDArray[np.int64]] = {}
        self._patterns = errors.pattern_count if problem.by_table else len(errors.shapes) << problem.free_cells

    def search(self, max_bits: int) -> Layers | None:
        """Climb in long strides until a code turns up, then descend until two sizes in a row fail."""
        # The identifier holds two shapes side by side, and the position layer one more. Listed patterns need less.
        floor = max(lower_bound(self.errors), (2 if self.problem.by_table else 3) * self.problem.free_cells - 1)
        max_bits = min(max_bits, limits.SYNDROME_BITS)
        steps = _STEPS_PER_EFFORT * self.problem.effort
        best = None
        bits = floor
        stride = 1
        while best is None and bits <= max_bits:
            best = self._try_size(bits, steps // _ROUGH_SHARE)
            bits = bits + stride
            stride = stride + 1 + stride // 2
            if stride > 4 * floor + 64:
                return None
        misses = 0
        for bits in range(total_bits(best) - 1 if best else max_bits, floor - 1, -1):
            log.info("lattice: %s; trying %d", f"{total_bits(best)} check bits" if best else "no code yet", bits)
            found = self._try_size(bits, steps // (1 + 3 * misses))
            best = found or best
            misses = 0 if found else misses + 1
            if misses == 2:
                break
        return best

    def _try_size(self, bits: int, steps: int) -> Layers | None:
        """Short periods come first: they make the smallest and quickest trap."""
        splits = list(islice(self._splits(bits), _MAX_SPLITS))
        share = max(_MIN_STEPS, steps // max(1, len(splits)))
        return first_success(lambda split: self._try_split(split, share), splits)

    def _splits(self, bits: int) -> Iterator[Split]:
        for period in self._periods:
            least = self.min_position_bits(period)
            # On a torus its order must suit the sides, which may take a far larger one.
            for position_bits in range(least, bits if self.errors.wrap else least + 3):
                size = bits - position_bits
                if self.may_identify(period, size) and len(self._colourings(period)):
                    yield period, size, position_bits

    def min_position_bits(self, period: int) -> int:
        """The field needs a power for each place of one colour, and room for a shape."""
        return max(self.problem.free_cells, ceil_div(self.errors.cells, period).bit_length())

    def may_identify(self, period: int, size: int) -> bool:
        """Whether counting leaves hope for an identifier of `size` bits."""
        problem = self.problem
        if size < problem.free_cells or not has_divisor(period, size):
            return False
        if problem.by_table:
            # Each pattern at each colour needs its own syndrome.
            if size > WORD_BITS or (self._patterns * period) >> size:
                return False
        elif not min(period, 2 * problem.free_cells) <= size <= period:
            return False
        # With a bit for every colour, nothing is left to chance.
        if size >= period:
            return True
        expected_collisions = (self._patterns**2 * period) >> (size + 1)
        return expected_collisions <= _HOPELESS_COLLISIONS * (1 if problem.by_table else 2)

    def _colourings(self, period: int) -> NDArray[np.int64]:
        """Weights, ending in 1, under which the differences within a pattern have distinct colours."""
        if period not in self._weights:
            errors = self.errors
            differences = self.problem.differences
            known = np.ones((1, errors.axes), np.int64)
            for axis in reversed(range(errors.axes - 1)):
                unit = period // gcd(period, errors.array[axis]) if errors.wrap else 1
                settled = differences[~differences[:, :axis].any(axis=1)]
                found = np.empty((_WEIGHTS_PER_PERIOD * self.problem.effort, errors.axes), np.int64)
                seen = np.zeros(period, np.int64)
                known = found[: kernels.extend_colourings(period, known, axis, unit, settled, seen, found)].copy()
            self._weights[period] = known
        return self._weights[period]

    def _try_split(self, split: Split, steps: int) -> Layers | None:
        period, size, position_bits = split
        rng = self.problem.rng(split)
        for modulus, weights in self.identifiers(period, size, steps, rng):
            if position := self.position_layer(period, weights, position_bits, rng):
                return [(modulus, weights), position]
        return None

    def identifiers(self, period: int, size: int, steps: int, rng: random.Random) -> Layers:
        """Some identifier layers of one period and size, as many as the steps find."""
        problem = self.problem
        affordable = min(_MODULI_PER_EFFORT * problem.effort, 1 + steps // (200 * period))
        moduli = Divisors(period, size).sample(affordable, rng)
        colourings = self._colourings(period)
        # The low terms are what x^size reduces to.
        tails = to_words((modulus ^ (1 << size) for modulus in moduli), size + 1)
        groups = problem.cells, problem.starts, problem.by_table
        found = kernels.identifiers(period, size, tails, colourings, *groups, steps, _IDENTIFIERS_PER_SPLIT)
        return [(moduli[modulus], tuple(colourings[colouring].tolist())) for modulus, colouring in found.tolist()]

    def position_layer(
        self, period: int, colouring: tuple[int, ...], bits: int, rng: random.Random
    ) -> tuple[int, tuple[int, ...]] | None:
        errors = self.errors
        problem = self.problem
        if bits > WORD_BITS:
            return None if errors.wrap else self._large_position_layer(bits, rng)
        # The moves between two places of one colour, each with one of its two signs.
        colours = Colours((*[1] * (errors.axes - 1), period), (*(-a % period for a in colouring[:-1]), 0))
        reach = [n - 1 for n in errors.array]
        moves = colours.offsets([0, *(0 if errors.wrap else -r for r in reach[1:])], reach)
        moves = moves[moves.any(axis=1)]
        order = (1 << bits) - 1
        # On a torus, a whole side of steps must come back to the same column.
        units = np.array([order // gcd(order, n) if errors.wrap else 1 for n in errors.array])
        # Weights in the ratio of the raster's strides make every beat's step the same matrix, so they go first.
        strides = np.array([0 if errors.wrap else prod(errors.array[k + 1 :]) for k in range(errors.axes)])
        modulus = first_primitives(bits, 1)[0]
        weights = np.zeros(errors.axes, np.int64)
        groups = problem.cells, problem.starts, problem.by_table
        tries = _POSITION_TRIES * problem.effort
        found = kernels.position_weights(
            bits, modulus, moves, units, strides, *groups, tries, rng.getrandbits(63), weights
        )
        return (modulus, tuple(weights.tolist())) if found else None

    def _large_position_layer(self, bits: int, rng: random.Random) -> tuple[int, tuple[int, ...]] | None:
        """In so large a field two places all but never agree, so only the shapes are tested before the proof."""
        modulus = _first_irreducible(bits)
        for _ in range(32):
            weights = (*(rng.getrandbits(WORD_BITS) for _ in self.errors.array[1:]), 1)
            layer = Layer.power(modulus, weights)
            if not any(dependency(list(map(layer.column, shape))) for shape in self.errors.shapes):
                return modulus, weights
        return None


@cache
def _first_irreducible(bits: int) -> int:
    return next(irreducibles(bits))
