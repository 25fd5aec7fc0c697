"""The cheapest generator that can be proven at a given length: one degree after another, from a lower bound up."""

from __future__ import annotations

import logging
import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice

import numpy as np

from .. import limits
from ..algebra.divisors import Divisors
from ..algebra.field import field_modulus, interleaved, lane_multiples
from ..algebra.gf2 import ones
from ..algebra.integers import ceil_div
from ..algebra.polynomials import degree, multiply, x_power
from ..exceptions import UnsupportedError
from ..text import parse_integer
from .base import Integers
from .corrector import BurstCorrector
from .limited_weight import LimitedWeightCode, greedy_identifier
from .locator import MAX_FAST_BITS, BurstLocator, light_bursts, useful_weight
from .polynomial_code import last_shift, require_sizes

log = logging.getLogger(__name__)

_BATCH = 2048
# Up to this many free bits, candidates are listed rather than drawn.
_MAX_LISTED_BITS = 24
# Steps of elimination for each degree and unit of effort.
_BUDGET = 200_000_000
_PROBES = 48
_WIDE_TRIES = 6
# With so many clashes to be expected in a drawn generator, each of those tries would only waste a pass over the length.
_HOPELESS_CLASHES = 1 << 10
_DIVISOR_TRIES = 128
_LONGEST_CYCLE = 1 << 13


@dataclass(frozen=True)
class Requirement:
    """What a generator must do: locate bursts by their residues modulo `period`, or, if that is 0, correct them."""

    length: int
    burst: int
    symbol_bits: int = 1
    over_field: bool = False
    cyclic: bool = False
    period: int = 0
    max_weight: int | None = None

    def __post_init__(self) -> None:
        require_sizes(self.length, self.burst, self.symbol_bits, self.over_field, self.cyclic)

    @property
    def window(self) -> int:
        return self.burst * self.symbol_bits

    @property
    def stride(self) -> int:
        """The bits in a coefficient of the generator."""
        return self.symbol_bits if self.over_field else 1

    @property
    def weight(self) -> int:
        return useful_weight(self.window, self.max_weight) or 0

    @property
    def least_bits(self) -> int:
        """The Reiger bound and the counting bound, as they apply to a corrector or a locator."""
        lanes = self.symbol_bits
        length = self.length
        if self.period:
            moving = lanes * min(self.burst, length - self.period)
            bits = max(1, min(moving, self.weight or moving), ((length - 1) // self.period).bit_length())
        else:
            bursts = (length - self.burst) * (((1 << lanes) - 1) << (self.window - lanes)) + (1 << self.window) - 1
            bits = max(lanes * min(2 * self.burst, length), bursts.bit_length())
        return ceil_div(bits, self.stride) * self.stride

    def corrector(self, generator: int) -> BurstCorrector:
        return BurstCorrector(
            generator,
            self.length,
            self.burst,
            symbol_bits=self.symbol_bits,
            over_field=self.over_field,
            cyclic=self.cyclic,
        )

    def locator(self, generator: int) -> BurstLocator:
        return BurstLocator(
            generator,
            self.length,
            self.burst,
            symbol_bits=self.symbol_bits,
            over_field=self.over_field,
            cyclic=self.cyclic,
            period=self.period,
            max_weight=self.max_weight,
        )

    def is_met_by(self, generator: int) -> bool:
        return (self.locator if self.period else self.corrector)(generator).clash() is None


def design_corrector(
    length: int,
    burst: int,
    *,
    symbol_bits: int = 1,
    over_field: bool = False,
    cyclic: bool = False,
    seed: int = 0,
    effort: int = 1,
) -> BurstCorrector:
    """The cheapest found among optimum, Fire, interleaved and searched codes, shortened to `length` symbols."""
    requirement = Requirement(length, burst, symbol_bits, over_field, cyclic)
    return requirement.corrector(_required_generator(requirement, seed, effort))


def design_locator(
    length: int,
    burst: int,
    *,
    symbol_bits: int = 1,
    over_field: bool = False,
    cyclic: bool = False,
    period: int = 0,
    max_weight: int | None = None,
    seed: int = 0,
    effort: int = 1,
) -> BurstLocator:
    """The cheapest burst locator found for `length` symbols."""
    requirement = Requirement(length, burst, symbol_bits, over_field, cyclic, period or burst, max_weight)
    # Building any locator checks the period and the weight before the search relies on them.
    requirement.locator((1 << requirement.stride) | 1)
    return requirement.locator(_required_generator(requirement, seed, effort))


def design_limited_weight(
    length: int, burst: int, max_weight: int, *, symbol_bits: int = 1, seed: int = 0, effort: int = 1
) -> LimitedWeightCode:
    """A code of Theorem 6 for bursts of at most `max_weight` bits."""
    locator = design_locator(length, burst, symbol_bits=symbol_bits, max_weight=max_weight, seed=seed, effort=effort)
    return LimitedWeightCode(greedy_identifier(locator.window, max_weight), locator)


def _required_generator(requirement: Requirement, seed: int, effort: int) -> int:
    seed = parse_integer(seed, "the seed", low=0)
    effort = parse_integer(effort, "the effort", 1, limits.EFFORT)
    if generator := cheapest_generator(requirement, limits.SYNDROME_BITS, seed, effort):
        return generator
    raise UnsupportedError(f"found no such code within {limits.SYNDROME_BITS} check bits", "Choose a shorter burst")


def cheapest_generator(requirement: Requirement, max_bits: int, seed: int, effort: int, factor: int = 1) -> int | None:
    """A generator of at most `max_bits`, or None. A corrector's must have the binary `factor`, in symbols."""
    if requirement.cyclic:
        limits.require(
            "bits in a cyclic component",
            requirement.length * requirement.symbol_bits,
            _LONGEST_CYCLE,
            "Drop the moduli",
        )
    least = max(requirement.least_bits, degree(factor) * requirement.symbol_bits + requirement.stride)
    if requirement.window > 8 and requirement.length > 1 << 12 and least <= max_bits:
        log.info("searching a component code of length %d for bursts of %d", requirement.length, requirement.burst)
    degrees = range(least, min(max_bits, limits.SYNDROME_BITS) + 1, requirement.stride)
    return next(filter(None, (_generator_of(bits, requirement, seed, effort, factor) for bits in degrees)), None)


@lru_cache(maxsize=4096)
def _generator_of(bits: int, requirement: Requirement, seed: int, effort: int, factor: int) -> int | None:
    lanes = requirement.symbol_bits
    if requirement.cyclic:
        # Binary divisors of x^length + 1 serve over a field too.
        cycle = requirement.length * lanes // requirement.stride
        power = bits // requirement.stride
        divisors = (
            interleaved(g, requirement.stride)
            for g in islice(Divisors(cycle, power).large_factors_first(), _DIVISOR_TRIES * effort)
        )
        return _first_of(divisors, bits, requirement)
    if not requirement.period and bits >= requirement.length * lanes:
        return (1 << bits) | 1
    if lanes > 1 and bits % lanes == 0:
        single = replace(requirement, symbol_bits=1, over_field=False)
        if bits // lanes >= single.least_bits and (
            copied := _generator_of(bits // lanes, single, seed, effort, factor)
        ):
            return interleaved(copied, lanes)
    rng = random.Random(f"{seed} {bits}")
    factor = interleaved(factor, lanes)
    if bits > MAX_FAST_BITS:
        if not requirement.period and requirement.length << (2 * requirement.window) >> bits > _HOPELESS_CLASHES:
            return None
        free = bits - degree(factor)
        drawn = (multiply(factor, (1 << free) | rng.getrandbits(free) | 1) for _ in range(_WIDE_TRIES * effort))
        return _first_of(drawn, bits, requirement)
    for known in _optimum_factors(bits, requirement) if factor == 1 else ():
        if generator := _search(multiples(known, bits, requirement), bits, requirement, limits.EFFORT, gives_up=False):
            return generator
    cycle = 2 * requirement.burst - 1
    is_fire_size = bits - cycle >= requirement.burst and cycle << (bits - cycle) > requirement.length
    if lanes == 1 and not requirement.period and factor == 1 and is_fire_size:
        fire_codes = islice(multiples((1 << cycle) | 1, bits, requirement, rng), 1)
        if generator := _search(fire_codes, bits, requirement, effort, gives_up=False):
            return generator
    return _search(multiples(factor, bits, requirement, rng), bits, requirement, effort)


def _optimum_factors(bits: int, requirement: Requirement) -> list[int]:
    """The e of Theorem 1, where the length leaves little room and the optimum binary codes are few enough to list."""
    m = bits - requirement.burst + 1
    if (
        requirement.period
        or requirement.symbol_bits > 1
        or not 2 <= requirement.burst <= 5
        or not requirement.burst < m <= 16
    ):
        return []
    is_tight = 1 << (m - 2) < requirement.length < 1 << m
    odd = range((1 << (requirement.burst - 1)) | 1, 1 << requirement.burst, 2)
    return [e for e in odd if is_tight and x_power((1 << m) - 1, e) == 1]


def multiples(factor: int, bits: int, requirement: Requirement, rng: random.Random | None = None) -> Iterator[Integers]:
    """Batches of the generators of `bits` that have a factor: all in a scattered order, or, if too many, drawn."""
    stride = requirement.stride
    free = bits - degree(factor)
    scaled = lane_multiples(factor, stride)
    is_drawn = rng is not None and free > _MAX_LISTED_BITS
    first = rng.getrandbits(_MAX_LISTED_BITS) if rng else 0
    for low in range(0, 1 << free, _BATCH):
        if rng and is_drawn:
            cofactors = np.frombuffer(rng.randbytes(8 * _BATCH), "<i8")
        else:
            cofactors = (np.arange(low, min(low + _BATCH, 1 << free)) + first) * 0x9E3779B1
        cofactors = (cofactors & ((1 << free) - 1)) | (1 << free)
        cofactors = cofactors[cofactors % (1 << stride) != 0]
        generators = np.zeros_like(cofactors)
        if stride == 1:
            for power in ones(factor):
                generators ^= cofactors << power
        else:
            for bit in range(free + 1):
                generators ^= ((cofactors >> bit) & 1) * (scaled[bit % stride] << (bit - bit % stride))
        yield generators


def passing(generators: Integers, bits: int, requirement: Requirement, budget: int = 1 << 62) -> tuple[int, int, int]:
    """`kernels.first_passing` for a requirement."""
    from .kernels import first_passing

    field = field_modulus(requirement.symbol_bits) if requirement.over_field else 0
    last = last_shift(requirement.length, requirement.burst, requirement.cyclic)
    return first_passing(
        generators,
        bits,
        requirement.symbol_bits,
        field,
        requirement.burst,
        requirement.period,
        requirement.weight,
        last,
        budget,
    )


def _search(
    batches: Iterable[Integers], bits: int, requirement: Requirement, effort: int, gives_up: bool = True
) -> int | None:
    steps = (
        requirement.window**2 // 2
        + 4 * requirement.window
        + 4 * light_bursts(requirement.window, (requirement.weight + 1) // 2)
    )
    budget = effort * max(_BUDGET // steps, 16 * requirement.length)
    furthest = 0
    for done, generators in enumerate(batches):
        # A long code takes long to fail, so a few tries first show whether the degree is hopeless.
        if gives_up and not done and requirement.length > _BATCH:
            if 8 * passing(generators[:_PROBES], bits, requirement)[1] < last_shift(
                requirement.length, requirement.burst, requirement.cyclic
            ):
                break
        index, reach, tried = passing(generators, bits, requirement, budget)
        if index >= 0:
            return int(generators[index])
        furthest = max(furthest, reach)
        budget = budget - tried
        # The best reach grows with the logarithm of the tries, so the whole budget can at most double it.
        if budget < 0 or (gives_up and done >= 2 * effort and 2 * furthest < requirement.length - requirement.burst):
            break
    return None


def _first_of(generators: Iterable[int], bits: int, requirement: Requirement) -> int | None:
    if bits > MAX_FAST_BITS:
        return next(filter(requirement.is_met_by, generators), None)
    listed = np.array(list(generators), np.int64)
    index = passing(listed, bits, requirement)[0]
    return int(listed[index]) if index >= 0 else None
