"""Finding the camera's curve and blur from a clear part of a page."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .equalizer import REACH, Equalizer
from .fields import SQUARE, Image, Mask, square_sums
from .first_guess import covariances, guess_cells
from .light import Exposure, standardized

# The powers of the brightness in which the blur may be linear: 0.5 for coherent light, 1 for incoherent light, and
# more for a camera with a gamma.
_POWERS = (0.5, 0.7, 1.0, 1.4, 2.2)
# A root is straight below this brightness, where it would only magnify the noise.
_TOE = 0.06
_SIDE = 96
_ROUNDS = 4
_FEWEST_PIXELS = 200


def calibrate(exposure: Exposure) -> tuple[float, Image]:
    """The power of the brightness in which the blur is linear, and that blur's taps."""
    part = exposure.part(_clearest(exposure.typical))
    grey = linearized(part, _evenest_power(part))
    equalizer = Equalizer(grey, part, _centred_blur(grey, guess_cells(grey, part.typical)))
    equalizer.train(_ROUNDS)
    power = _likeliest_power(part, equalizer.cells)
    return power, _centred_blur(linearized(part, power), equalizer.cells * part.typical)


def linearized(exposure: Exposure, power: float) -> Image:
    return standardized(_curve(exposure, power)[0], exposure.typical)


def _curve(exposure: Exposure, power: float) -> tuple[Image, Image]:
    """That power of the brightness, and its derivative."""
    curved = np.maximum(exposure.brightness, max(_TOE, exposure.step))
    slope = power * curved ** (power - 1)
    return slope * (curved / power + exposure.brightness - curved), slope


def _clearest(typical: Mask) -> tuple[slice, ...]:
    """A window with many typical pixels. Of those that are alike, it is the nearest to the middle."""
    rows = min(typical.shape[0], max(_SIDE, _SIDE**2 // typical.shape[1]))
    sides = rows, min(typical.shape[1], _SIDE**2 // rows)
    counts = sliding_window_view(square_sums(typical), [side // SQUARE for side in sides]).sum(axis=(2, 3))
    down, across = (abs(np.arange(places) - (places - 1) / 2) for places in counts.shape)
    corner = np.unravel_index((counts - 4 * np.add.outer(down, across)).argmax(), counts.shape)
    return tuple(slice(SQUARE * start, SQUARE * start + side) for start, side in zip(corner, sides))


def _evenest_power(exposure: Exposure) -> float:
    """A linear blur of the cells has no skew."""

    def skew(power: float) -> float:
        values = _curve(exposure, power)[0][exposure.typical]
        values -= values.mean()
        squares = values**2
        return abs(float((squares * values).mean() / (squares.mean() ** 1.5 + 1e-12)))

    return min(_POWERS, key=skew)


def _likeliest_power(exposure: Exposure, cells: Image) -> float:
    """Box and Cox's choice: that which is most likely to be a blur of the cells, with Gaussian noise."""
    is_used = exposure.typical & (exposure.clipped == 0)
    is_used[[0, -1]] = is_used[:, [0, -1]] = False
    if (count := np.count_nonzero(is_used)) < _FEWEST_PIXELS:
        return 1.0
    around = sliding_window_view(np.pad(cells, 2), cells.shape).reshape(-1, cells.size)
    terms = np.vstack([around, np.ones(cells.size, np.float32)]) * is_used.ravel()
    inverse = np.linalg.inv(covariances(terms) + 1e-3 * np.eye(len(terms)))

    def likelihood(power: float) -> float:
        grey, slope = _curve(exposure, power)
        grey = (grey * is_used).ravel()
        taps = (inverse @ np.einsum("kn,n->k", terms, grey)).astype(np.float32)
        errors = grey - np.einsum("kn,k->n", terms, taps)
        return float(np.log(slope[is_used]).sum() - count / 2 * np.log((errors**2).sum() + 1e-9))

    return max(_POWERS, key=likelihood)


def _centred_blur(grey: Image, cells: Image) -> Image:
    """How much of a cell shows in each pixel around it.

    A blind equalizer may have settled on the neighbour of each pixel's own cell, or on its negative.
    """
    around = sliding_window_view(np.pad(grey, REACH + 1), grey.shape)
    wide = np.einsum("ijyx,yx->ij", around, cells) / (np.einsum("yx,yx", cells, cells) + 1e-9)
    near = wide[REACH : REACH + 3, REACH : REACH + 3]
    row, column = np.unravel_index(abs(near).argmax(), near.shape)
    return np.asarray(wide[row : row + 2 * REACH + 1, column : column + 2 * REACH + 1] * np.sign(near[row, column]))
