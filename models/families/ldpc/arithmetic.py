"""The numbers of the layered min-sum decoder, which the software and the circuit share.

Beliefs and messages are log-likelihood ratios in units of `UNIT`. Positive means 0, and zero means unknown.
"""

from fractions import Fraction

SOFT_BITS = range(2, 9)
DEFAULT_SOFT_BITS = 4
MAX_ITERATIONS = 40

UNIT = Fraction(1, 2)
MAX_LEVEL = 15
# A check sees no more than this of a belief's size.
MAX_MAGNITUDE = 15
MAX_MESSAGE = 14
# What `MAX_MESSAGE` becomes on its way to a row of weight 2.
RAISED_MESSAGE = 22
# The most bands that hold one row. A belief is its input and a message from each, so it never overflows.
MAX_WEIGHT = 8
BELIEF_BITS = (MAX_LEVEL + MAX_WEIGHT * MAX_MESSAGE).bit_length() + 1

# What a hard bit counts for: about one in 50 is wrong.
HARD_RATIO = 3.9
# With few values, the last stands for ratios far beyond its step. These were found by simulation.
_COARSE_LEVELS = {2: (0, 7), 3: (0, 2, 6, 12)}


def largest_value(soft_bits: int) -> int:
    return (1 << soft_bits - 1) - 1


def step(soft_bits: int) -> Fraction:
    """The width of the ratios that share one input value."""
    return Fraction(16, 1 << soft_bits)


def dead_zone(soft_bits: int) -> float:
    """Ratios up to this size count as unknown. Two bits have no other way to mark a doubtful cell."""
    return 2.0 if soft_bits == 2 else 0.0


def levels(soft_bits: int) -> tuple[int, ...]:
    """For each size of an input value, the size of the first belief: the middle of the value's ratios."""
    if soft_bits in _COARSE_LEVELS:
        return _COARSE_LEVELS[soft_bits]
    middles = ((2 * value - 1) * step(soft_bits) / 2 for value in range(1, largest_value(soft_bits) + 1))
    return 0, *(min(max(int(middle / UNIT + Fraction(1, 2)), 1), MAX_LEVEL) for middle in middles)


def message_magnitudes(least: int, second: int) -> tuple[int, int]:
    """From the two least magnitudes in a check: what it tells the other cells, and what it tells the weakest.

    The offset never turns a magnitude into zero, so an erased cell is filled in however weak its neighbours are.
    """
    return (least if least <= 1 else least - 1), (second if second <= 1 else second - 1)


def largest_message(weight: int) -> int:
    """What a row in so many bands gets in place of `MAX_MESSAGE`.

    A short run of wrong cells along the staircase has one sound check at each end, and those two must outvote it.
    """
    return RAISED_MESSAGE if weight == 2 else MAX_MESSAGE
