"""Choosing the circulants: each goes to an empty band, with the shift that closes the fewest short cycles."""

import random
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...types import Indices
from .graph import Graph, staircase

_NONE = -1
_FEW_BANDS = 7
# With so many bands, no data row need be in two successive ones, where a pipelined decoder would wait for it.
_BANDS_TO_SPARE = 24
# Bands with more rows than this have too many paths to follow far.
_CROWDED_BAND = 32


class Profile(NamedTuple):
    """A share of the data rows is heavy, and the others are light. A weight is the number of bands that hold a row."""

    light: int
    heavy: int
    heavy_share: Fraction


def profile_for(bands: int) -> Profile:
    """The benchmark `ldpc_weights` compares others. Rows of weight 3 in a few bands would give an error floor."""
    return Profile(4, 7, Fraction(10, 100)) if bands <= _FEW_BANDS else Profile(3, 7, Fraction(23, 100))


def row_weights(profile: Profile, data_rows: int, bands: int) -> list[int]:
    """The heavy rows are spread evenly, so that every part of the page is as strong as any other."""
    share = profile.heavy_share
    is_heavy = (int((row + 1) * share) > int(row * share) for row in range(data_rows))
    return [min(profile.heavy if heavy else profile.light, bands) for heavy in is_heavy]


def grow_graph(height: int, width: int, bands: int, profile: Profile, rng: random.Random) -> Graph:
    from .cycles import cycle_penalties

    shifts = np.full((bands, height), _NONE, np.int64)
    turns = [_below(width, rng) for _ in range(bands)]
    for band, row, shift in staircase(height, turns, _middle_shift(turns[0], width)):
        shifts[band, row] = shift
    weights = row_weights(profile, height - bands, bands)
    # A cycle of light rows has few other checks to help it, so it is followed further.
    costs = np.array([min(weight - 1, 3) for weight in weights] + [2] + [1] * (bands - 1))
    budget = 6 if sum(weights) <= _CROWDED_BAND * bands else 5
    # The light rows choose first, while no cycle is forced on them.
    for row in sorted(range(len(weights)), key=lambda row: (weights[row], rng.random())):
        for _ in range(weights[row]):
            penalties = cycle_penalties(row, shifts, costs, budget, width)
            open_bands = _open_bands(shifts, row)
            choices = penalties[open_bands]
            best = np.argwhere(choices == choices.min())
            place, shift = best[_below(len(best), rng)]
            shifts[open_bands[place], row] = shift
    pairs = (tuple((row, shift) for row, shift in enumerate(band) if shift != _NONE) for band in shifts.tolist())
    return Graph(height, width, tuple(pairs))


def _below(limit: int, rng: random.Random) -> int:
    """Python promises the same numbers in every version only for `random()`."""
    return int(rng.random() * limit)


def _middle_shift(turn: int, width: int) -> int:
    """One more than the row's other shifts, so that a walk round half the ring takes the whole width to close."""
    return (turn + 1) % width


def _open_bands(shifts: Indices, row: int) -> Indices:
    """The emptiest of the bands that may take the row."""
    is_taken = shifts[:, row] != _NONE
    if len(shifts) >= _BANDS_TO_SPARE:
        is_taken = is_taken | np.roll(is_taken, 1) | np.roll(is_taken, -1)
    sizes = np.count_nonzero(shifts != _NONE, axis=1)
    return np.flatnonzero(~is_taken & (sizes == sizes[~is_taken].min()))
