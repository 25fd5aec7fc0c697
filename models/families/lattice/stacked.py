"""The last resort, for awkward tori and for shapes nearly as large as the array: pile up layers, then prune."""

import random
from contextlib import suppress
from math import lcm

from ... import limits
from ...algebra.layers import Layer
from ...algebra.polynomials import cyclic_factors, divide, multiply
from ...code.proof import prove
from ...code.trapping import trapping_locator
from ...errors.bounds import lower_bound
from ...exceptions import CollisionError, UnsupportedError
from .problem import Layers, Problem, total_bits

_MAX_CELLS = 1 << 16
_LONGEST_PERIOD = 1024
_LARGEST_LAYER = 160
_CELLS_PER_EFFORT = 1 << 11
_MAX_ROUNDS = 8
# On a torus it proves hundreds of codes, each in about this many steps at most.
_TORUS_STEPS = 15_000_000


def search_stacked(problem: Problem, max_bits: int) -> Layers | None:
    errors = problem.errors
    if errors.cells > _MAX_CELLS or (errors.wrap and errors.cells * errors.heaviest**2 > problem.effort * _TORUS_STEPS):
        return None
    rounds = problem.effort * max(1, min(_MAX_ROUNDS, _CELLS_PER_EFFORT // errors.cells))
    best = None
    for index in range(rounds):
        rng = problem.rng("stacked", index)
        code = _on_torus(problem, rng) if errors.wrap else _one_large_layer(problem, rng, max_bits)
        if code and total_bits(code) <= max_bits:
            best = code
            max_bits = total_bits(code) - 1
    return best


def _works(problem: Problem, layers: Layers) -> bool:
    with suppress(CollisionError, UnsupportedError):
        built = tuple(Layer.power(*layer) for layer in layers)
        return bool(built and prove(built, problem.errors) and trapping_locator(built, problem.errors))
    return False


def _one_large_layer(problem: Problem, rng: random.Random, max_bits: int) -> Layers | None:
    errors = problem.errors
    least = lower_bound(errors)
    for bits in range(least, min(errors.cells, least + 64, max_bits + 1)):
        layers = [((1 << bits) | rng.getrandbits(bits) | 1, (*(rng.getrandbits(32) for _ in errors.array[1:]), 1))]
        if _works(problem, layers):
            return layers
    return None


def _on_torus(problem: Problem, rng: random.Random) -> Layers | None:
    """Columns repeat around the torus only if each modulus divides x^period + 1 for a period that suits it."""
    array = problem.errors.array
    periods = [period for period in (lcm(*array), *array) if 1 < period <= _LONGEST_PERIOD]
    layers: Layers = []
    factors: list[tuple[int, int]] = []
    while not _works(problem, layers):
        if not periods or total_bits(layers) > limits.SYNDROME_BITS // 2 or len(layers) > 24:
            return None
        period = rng.choice(periods)
        modulus = 1
        for factor in rng.sample(cyclic_factors(period), len(cyclic_factors(period))):
            if modulus.bit_length() < _LARGEST_LAYER:
                modulus = multiply(modulus, factor)
                factors.append((len(layers), factor))
        layers.append((modulus, tuple(lcm(period, n) // n * rng.randrange(n) % period for n in array)))

    rng.shuffle(factors)
    return _pruned(problem, layers, sorted(factors, key=lambda entry: -entry[1].bit_length()))


def _pruned(problem: Problem, layers: Layers, factors: list[tuple[int, int]]) -> Layers:
    """Without each factor in turn that can go. If a run of them can, so can each, which saves most proofs."""
    run = 1
    while factors:
        trial = list(layers)
        for index, factor in factors[:run]:
            trial[index] = divide(trial[index][0], factor)[0], trial[index][1]
        if _works(problem, [layer for layer in trial if layer[0] > 1]):
            layers = trial
            factors = factors[run:]
            run *= 2
        elif run > 1:
            run = (min(run, len(factors)) + 1) // 2
        else:
            factors = [entry for entry in factors if entry != factors[0]]
    return [layer for layer in layers if layer[0] > 1]
