"""The two levels in an equalizer's output, and so the likelihood of each cell."""

from math import log
from typing import NamedTuple

import numpy as np

from .fields import Image, local_ratio
from .light import LIGHT_REACH

_LEAST_VARIANCE = 2e-3
_MOST_VARIANCE_RATIO = 5
_NOISE_REACH = 10


class OutputLevels(NamedTuple):
    """The mean and the variance of the output on dark cells and on lit ones. Each is taken for Gaussian."""

    dark: float = -0.9
    lit: float = 0.9
    dark_variance: float = 0.2
    lit_variance: float = 0.2

    def beliefs(self, output: Image) -> tuple[Image, Image]:
        """Half the log-likelihood ratio that each cell is lit, and its derivative by the output."""
        bend = (1 / self.dark_variance - 1 / self.lit_variance) / 2
        slope_at_0 = (self.lit / self.lit_variance - self.dark / self.dark_variance) / 2
        squares = self.dark**2 / self.dark_variance - self.lit**2 / self.lit_variance
        belief_at_0 = (squares + log(self.dark_variance / self.lit_variance)) / 4
        # Beyond the levels it goes on straight, or the wider Gaussian would win on both sides.
        between = output.clip(self.dark, self.lit)
        slope = bend * between + slope_at_0
        return slope * output - bend / 2 * between * between + belief_at_0, slope

    def refitted(self, output: Image, rounds: int) -> "OutputLevels":
        """By expectation maximization, for a flat sample of the output."""
        levels = self
        squares = output**2
        for _ in range(rounds):
            is_lit = 0.5 + 0.5 * np.tanh(levels.beliefs(output)[0])
            dark, dark_variance = _moments(output, squares, 1 - is_lit)
            lit, lit_variance = _moments(output, squares, is_lit)
            least = max(_LEAST_VARIANCE, max(dark_variance, lit_variance) / _MOST_VARIANCE_RATIO)
            levels = OutputLevels(dark, max(lit, dark + 0.01), max(dark_variance, least), max(lit_variance, least))
        return levels

    def local_beliefs(self, output: Image, cells: Image, seen: Image, more_variance: Image) -> Image:
        """Beliefs that allow for an offset, a gain and a noise which change slowly over the `seen` pixels.

        `cells` are the means that `beliefs` gives.
        """
        middle = (self.lit + self.dark) / 2
        swing = (self.lit - self.dark) / 2
        variance = (self.lit_variance + self.dark_variance) / 2
        weights = seen * (variance / (variance + more_variance)) ** 2
        output = output - middle
        output -= local_ratio((output - swing * cells) * weights, weights, LIGHT_REACH)
        gain = local_ratio(output * cells * weights, weights, LIGHT_REACH) / swing
        output = middle + output / gain.clip(0.5, 2)
        beliefs = self.beliefs(output)[0]
        is_lit = 0.5 + 0.5 * np.tanh(beliefs)
        misfit = is_lit * (output - self.lit) ** 2 / self.lit_variance
        misfit += (1 - is_lit) * (output - self.dark) ** 2 / self.dark_variance
        noise = local_ratio(misfit.clip(None, 16) * weights, weights, _NOISE_REACH).clip(0.3, None)
        return np.asarray(beliefs / (noise + more_variance / variance))


def _moments(values: Image, squares: Image, weights: Image) -> tuple[float, float]:
    total = float(weights.sum()) + 1e-6
    mean = float(np.einsum("n,n", values, weights)) / total
    return mean, float(np.einsum("n,n", squares, weights)) / total - mean**2
