"""From a camera's image of a whitened page to a likelihood for each cell. All that it needs is found from the image."""

from itertools import pairwise, product
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..exceptions import InputError
from ..text import format_sides
from ..types import Bits
from .calibration import calibrate, linearized
from .equalizer import Equalizer
from .fields import Image, Mask, filled_boxes, window_sums
from .light import measure_exposure

SHORTEST_SIDE = 16
FEWEST_CELLS = 1024

# A larger page is read in blocks, each with a curve and a blur of its own. They overlap by the margin.
_BLOCK_SIDE = 256
_BLOCK_MARGIN = 8
_ROUNDS = 3
# However little noise there is, a pixel may be hot or a cell stuck.
_SUREST_RATIO = 16.0
# Whitened data hardly ever fills one of these boxes with cells that are alike. Dust, glare and dead lines do.
_UNLIKELY_BOXES = ((4, 5), (5, 4), (1, 24), (24, 1))
# An image of two greys shows nothing of how often they are wrong. This is the ratio for one cell in 55.
_TWO_GREYS_RATIO = 4.0


class Detection(NamedTuple):
    """`ratios` are log-likelihood ratios: positive means dark, and 0 means unknown. `bits` guess every cell."""

    ratios: Image
    bits: Bits

    @property
    def unknown_share(self) -> float:
        return float((self.ratios == 0).mean())

    @property
    def error_rate(self) -> float:
        """The share of the known cells that are wrong, if the ratios are right. NaN if the image cannot tell."""
        known = abs(self.ratios[self.ratios != 0])
        if (known == _TWO_GREYS_RATIO).all():
            return nan
        return float((0.5 - 0.5 * np.tanh(known / 2)).mean())


def require_page_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or min(shape) < SHORTEST_SIDE or shape[0] * shape[1] < FEWEST_CELLS:
        raise InputError(
            f"a page needs two sides of {SHORTEST_SIDE} or more, and {FEWEST_CELLS:,} cells from which to learn the "
            f"camera, but this is {format_sides(shape) or 'one number'}",
            "Choose an array like 256x256",
        )


def as_greys(image: ArrayLike) -> NDArray[np.float64]:
    """Complex numbers are a field, whose magnitude counts."""
    values = np.asarray(image)
    if values.dtype.kind not in "biufc":
        raise InputError(f"an image must hold numbers, not {values.dtype}")
    return np.asarray(abs(values) if values.dtype.kind == "c" else values, np.float64, order="C")


def detect_page(image: ArrayLike, dead_pixels: ArrayLike | None = None) -> Detection:
    """Reads one image of grey levels, with a pixel for each cell. About half of the cells must be lit, at random.

    `dead_pixels` has the image's shape, and is true where a pixel is to be ignored. So is any that is not finite.
    """
    grey = as_greys(image)
    require_page_shape(grey.shape)
    dead = ~np.isfinite(grey)
    if dead_pixels is not None:
        if np.shape(dead_pixels) != grey.shape:
            raise InputError(f"the dead pixels must be a mask of the shape {grey.shape}, not {np.shape(dead_pixels)}")
        dead |= np.asarray(dead_pixels, bool)
    ratios = np.zeros(grey.shape, np.float32)
    is_blind = dead.copy()
    for spans in product(*map(_spans, grey.shape)):
        block, kept, within = zip(*spans)
        block_ratios, block_is_blind = _read_block(grey[block], dead[block])
        ratios[kept] = block_ratios[within]
        is_blind[kept] |= block_is_blind[within]
    is_lit = ratios < 0
    for alike in is_lit, ~is_lit:
        is_covered = np.any([filled_boxes(alike, *box) for box in _UNLIKELY_BOXES], axis=0)
        if is_covered.any():
            # Boxes leave out the rim of a round patch.
            is_blind |= alike & (window_sums(is_covered, 3) > 0)
    ratios[is_blind] = 0
    return Detection(ratios, is_lit.astype(np.uint8))


def _spans(side: int) -> list[tuple[slice, slice, slice]]:
    """For each block along an axis: its pixels, those that it answers for, and where these lie within it."""
    edges = np.linspace(0, side, max(1, round(side / _BLOCK_SIDE)) + 1).astype(int).tolist()
    spans = []
    for low, high in pairwise(edges):
        start = max(0, low - _BLOCK_MARGIN)
        spans.append((slice(start, high + _BLOCK_MARGIN), slice(low, high), slice(low - start, high - start)))
    return spans


def _read_block(grey: NDArray[np.float64], dead: Mask) -> tuple[Image, Mask]:
    """The ratios, and the pixels that show nothing."""
    nothing = np.zeros(grey.shape, np.float32), np.ones(grey.shape, bool)
    live = grey[~dead]
    if not live.size or (darkest := live.min()) == (brightest := live.max()):
        return nothing
    if ((live == darkest) | (live == brightest)).all():
        return np.where(grey == brightest, -_TWO_GREYS_RATIO, _TWO_GREYS_RATIO).astype(np.float32), dead
    if (exposure := measure_exposure(grey, dead)) is None:
        return nothing
    power, blur = calibrate(exposure)
    equalizer = Equalizer(linearized(exposure, power), exposure, blur)
    equalizer.train(_ROUNDS)
    # Under dust the filter has only guesses, but the side of the grey tells dust from glare.
    beliefs = np.where(equalizer.blind, exposure.brightness - 1, equalizer.final_beliefs())
    return (-2 * beliefs).clip(-_SUREST_RATIO, _SUREST_RATIO), equalizer.blind
