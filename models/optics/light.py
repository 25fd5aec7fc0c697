"""What an image shows before any cell is read: its black level, its light, and the pixels that show no cells."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .fields import Image, Mask, enlarged, filled_boxes, local_ratio, square_sums, window_sums

# In pixels. Half of the cells are lit, so the mean over this reach follows the light and hardly the data.
LIGHT_REACH = 14
_WINDOW = 7
# So many pixels in a line that are all dark or all bright are dead.
_DEAD_LINE = 24
# A window shows no cells if it has less than this share of the contrast that its place should have,
_LEAST_CONTRAST = 0.33
# and is left out of all estimates if its mean is so many deviations off.
_MOST_DEVIATIONS = 3.5
# A pixel is hot or dead if it lies this far outside the range of the middle 80%, in units of that range.
_OUTLYING = 1.5
# The darkest or the brightest grey is the sensor's limit if this share of the pixels has it.
_CLIPPED_SHARE = 0.005


class Exposure(NamedTuple):
    """`brightness` is 0 for black and 1 on average, all over the page. `clipped` is -1 or 1 at the sensor's limits.

    The `blind` pixels say nothing of the cells. The `typical` ones are far enough from all shadows to learn from.
    `step` is the brightness of the first grey above black.
    """

    brightness: Image
    clipped: NDArray[np.int8]
    blind: Mask
    typical: Mask
    step: float

    def part(self, window: tuple[slice, ...]) -> "Exposure":
        brightness, clipped, blind, typical, step = self
        return Exposure(brightness[window], clipped[window], blind[window], typical[window], step)


def measure_exposure(image: NDArray[np.float64], dead: Mask) -> Exposure | None:
    """None if the image shows no page."""
    low, middle, high = _quantiles(image[~dead], 0.1, 0.5, 0.9)
    if low == high:
        return None
    grey = np.where(dead, middle, image)
    grey -= low
    grey /= high - low
    grey = grey.clip(-100, 100, out=grey).astype(np.float32)
    is_shaded, is_flat = _shadows(grey.clip(-0.5, 1.5))
    # The light is not yet known, and may be far above its mean.
    is_wild = (grey < -_OUTLYING) | (grey > 1 + 2 * _OUTLYING)
    typical = ~(dead | is_shaded | is_flat | is_wild)
    if typical.mean() < 0.1:
        return None
    clipped = np.zeros(image.shape, np.int8)
    for side, limit in (-1, grey[typical].min()), (1, grey[typical].max()):
        if np.count_nonzero((is_at_limit := grey == limit) & typical) > _CLIPPED_SHARE * image.size:
            clipped[is_at_limit] = side
    grey -= _quantiles(grey[typical], 0.002)[0]
    light = local_ratio(grey.clip(0, 1 + _OUTLYING) * typical, typical, LIGHT_REACH)
    brightness = grey / np.maximum(light, 1e-3)
    low, high = _quantiles(brightness[typical], 0.1, 0.9)
    is_wild |= brightness > high + _OUTLYING * (high - low)
    for is_alike in brightness < (1 + low) / 2, brightness > (1 + high) / 2:
        is_wild |= filled_boxes(is_alike, 1, _DEAD_LINE) | filled_boxes(is_alike, _DEAD_LINE, 1)
    typical &= ~is_wild
    if low == high:
        return None
    step = float(np.where(brightness > 0, brightness, 1).min())
    return Exposure(brightness.clip(None, 4 * high), clipped, dead | is_flat | is_wild, typical, step)


def standardized(values: Image, typical: Mask) -> Image:
    """The values with a mean of 0 and a variance of 1 all over the page."""
    centred = values - local_ratio(values * typical, typical, LIGHT_REACH)
    deviation = np.sqrt(local_ratio(centred**2 * typical, typical, LIGHT_REACH) + 1e-12)
    return np.asarray(centred / deviation)


def _quantiles(values: NDArray[np.floating], *shares: float) -> list[float]:
    ordered = np.sort(values[:: len(values) >> 13 | 1])
    return [float(ordered[int(share * len(ordered))]) for share in shares]


def _shadows(grey: Image) -> tuple[Mask, Mask]:
    """Where the mean is far from the page's trend, and where the contrast is far below it."""
    mean = window_sums(grey, _WINDOW) / _WINDOW**2
    contrast = np.sqrt(np.maximum(window_sums(grey**2, _WINDOW) / _WINDOW**2 - mean**2, 1e-6))
    counts = square_sums(np.ones_like(grey))
    means = square_sums(mean) / counts
    contrasts = np.log(square_sums(contrast) / counts)
    is_plain = contrasts > np.quantile(contrasts, 0.8) - 0.6
    terms = _quadratic_terms(means.shape)
    for _ in range(3):
        usual_contrasts = _trend(terms, contrasts, is_plain)
        usual_means = _trend(terms, means, is_plain)
        offsets = abs(means - usual_means) / np.exp(usual_contrasts)
        is_plain = (contrasts > usual_contrasts - 0.35) & (offsets <= 4 * np.median(offsets[is_plain]))
        if not is_plain.any():
            return np.ones(grey.shape, bool), np.ones(grey.shape, bool)
    usual_contrast = enlarged(np.exp(usual_contrasts), grey.shape)
    offset = abs(mean - enlarged(usual_means, grey.shape)) / usual_contrast
    # The median of a Gaussian's magnitude is two thirds of its deviation.
    deviation = 1.5 * np.median(offset[::3, ::3])
    is_shaded = offset > _MOST_DEVIATIONS * deviation
    is_flat = contrast < _LEAST_CONTRAST * usual_contrast
    return window_sums(is_shaded | is_flat, _WINDOW) > 0, window_sums(is_flat, _WINDOW) > 0.3 * _WINDOW**2


def _quadratic_terms(shape: tuple[int, ...]) -> NDArray[np.float64]:
    down, across = np.meshgrid(*(np.linspace(-1, 1, side) for side in shape), indexing="ij")
    return np.stack([np.ones_like(down), down, across, down * across, down**2, across**2], axis=-1)


def _trend(terms: NDArray[np.float64], squares: Image, chosen: Mask) -> NDArray[np.float64]:
    """The quadratic surface that fits the chosen squares best. It passes over dust of any size."""
    known = terms[chosen]
    ridge = np.diag([1e-9, *[1e-2] * 5])
    return np.asarray(terms @ np.linalg.solve(known.T @ known + ridge, known.T @ squares[chosen]))
