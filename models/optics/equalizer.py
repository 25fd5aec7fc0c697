"""A Wiener filter and a soft decision in turns, each using what the other has learnt: expectation propagation.

Cells are 1 and -1 here. The greys are the cells under a blur, with some noise from before the blur and some from after.
"""

import numpy as np
from numpy.typing import NDArray

from .fields import Image, Mask
from .levels import OutputLevels
from .light import Exposure

Spectrum = NDArray[np.complex64]

# How far a cell's light may spread, in pixels.
REACH = 3
# Blind pixels beyond the far edges keep the Fourier transform from joining the page's edges.
_LEAST_MARGIN = 4
_DAMPING = 0.7
# In deviations of the noise.
_OUTLYING = 4.5
# In deviations of the greys. A smaller error does no harm, however little noise there is.
_LEAST_OUTLIER = 0.7
_SAMPLE = 1 << 13
_OFFSETS = np.arange(-REACH, REACH + 1)


class Equalizer:
    """Reads standardized greys. `blur` has the taps of the point spread, which training improves."""

    def __init__(self, grey: Image, exposure: Exposure, blur: Image) -> None:
        self._page = tuple(map(slice, grey.shape))
        self._shape = tuple(_quick_length(side + _LEAST_MARGIN) for side in grey.shape)
        self._seen = self._padded(~exposure.blind)
        self._typical = self._padded(exposure.typical)
        self._grey = self._padded(grey) * self._seen
        typical = np.flatnonzero(self._typical)
        self._sample = typical[:: len(typical) // _SAMPLE | 1]
        clipped = self._padded(exposure.clipped) * self._seen
        self._clipped = np.flatnonzero(clipped)
        self._clipped_sides = clipped.take(self._clipped)
        self._limits = self._grey.take(self._clipped)
        self._dither = np.random.default_rng(0).standard_normal(len(self._clipped), np.float32)
        self._levels = OutputLevels()
        self._noise_ratio = 0.1
        self._grey_spectrum = _spectrum(self._grey)
        self._set_blur(blur)
        self._forget_cells()

    @property
    def cells(self) -> Image:
        """The mean of each cell."""
        return self._cells[self._page]

    @property
    def blind(self) -> Mask:
        return np.asarray(self._seen[self._page] == 0)

    def final_beliefs(self) -> Image:
        """Half the log-likelihood ratio that each cell is lit. This ends the training."""
        self._equalize(level_rounds=3)
        with_feedback = self._local_beliefs(near_blind := self._variance_near_blind_pixels())
        self._forget_cells()
        self._equalize(level_rounds=6)
        linear = self._local_beliefs(near_blind)
        # With feedback, errors confirm each other. The more that it seems to gain, the less is it believed.
        gain = max(1.0, float(abs(with_feedback).mean() / (abs(linear).mean() + 1e-9)))
        return (linear + 2 / gain**0.5 * with_feedback) / 3

    def train(self, rounds: int) -> None:
        for done in range(rounds):
            self._equalize(level_rounds=2 if done else 5)
            self._feed_back()
            # Leaving out these two steps once each saves time and costs next to nothing.
            if done != rounds - 2:
                self._fill_in_pixels()
            if done != rounds - 1:
                self._learn_blur()

    def _forget_cells(self) -> None:
        """The next round is then a plain linear filter."""
        self._prior: Image = np.zeros(self._shape, np.float32)
        self._prior_spectrum = np.zeros_like(self._transfer)

    def _variance_near_blind_pixels(self) -> Image:
        """What the filter takes from a blind pixel is a guess, which lacks that pixel's own cell."""
        weights = self._image(self._filter) ** 2 * float((self._blur**2).sum() / np.prod(self._shape) ** 0.5)
        return self._image(_spectrum(weights) * _spectrum(1 - self._seen))[self._page].clip(0)

    def _local_beliefs(self, more_variance: Image) -> Image:
        return self._levels.local_beliefs(self._output[self._page], self.cells, self._seen[self._page], more_variance)

    def _equalize(self, level_rounds: int) -> None:
        """Filters what the prior leaves unexplained, and decides softly."""
        surprise = self._surprise()
        self._noise_ratio = _fit_noise_ratio(surprise, self._power, self._noise_ratio)
        weights = 1 / (self._power + self._noise_ratio)
        self._filter = self._transfer.conj() * (weights / _spectral_mean(self._power * weights))
        self._output = self._prior + self._image(self._filter * surprise)
        self._levels = self._levels.refitted(self._output.take(self._sample), level_rounds)
        beliefs, self._slopes = self._levels.beliefs(self._output)
        self._cells = np.tanh(beliefs) * self._seen

    def _feed_back(self) -> None:
        """The new prior is that part of the decisions which does not follow the noise in the filter's output."""
        cells, output, slopes = (values.take(self._sample) for values in (self._cells, self._output, self._slopes))
        following = float(((1 - cells**2) * slopes).mean())
        news = cells - following * output
        scale = float((news * cells).sum() / ((news**2).sum() + 1e-9))
        prior = (self._cells - following * self._output) * self._seen * scale
        self._prior = self._prior + _DAMPING * (prior - self._prior) if self._prior.any() else prior
        self._prior_spectrum = _spectrum(self._prior)

    def _learn_blur(self) -> None:
        """Regresses what is unexplained on the prior."""
        typical_prior = self._prior * self._typical
        products = self._surprise() * _spectrum(typical_prior).conj()
        rows = np.fft.ifft(products, axis=0, norm="ortho")[_OFFSETS]
        correlation = np.fft.irfft(rows, self._shape[1], norm="ortho")[:, _OFFSETS]
        energy = float(np.einsum("yx,yx", typical_prior, typical_prior))
        self._set_blur(self._blur + correlation * float(np.prod(self._shape) ** 0.5 / (energy + 1)))

    def _surprise(self) -> Spectrum:
        return np.asarray(self._grey_spectrum - self._transfer * self._prior_spectrum)

    def _set_blur(self, blur: Image) -> None:
        self._blur = blur
        # Only a few rows of the point spread are not zero.
        rows = np.zeros((len(blur), self._shape[1]), np.float32)
        rows[:, _OFFSETS] = blur
        halfway = np.zeros(self._grey_spectrum.shape, np.complex64)
        halfway[_OFFSETS] = np.fft.rfft(rows)
        self._transfer = np.fft.fft(halfway, axis=0, norm="ortho") * len(halfway) ** 0.5
        self._power = self._transfer.real**2 + self._transfer.imag**2

    def _fill_in_pixels(self) -> None:
        """A blind pixel gets the grey that is expected. One at the sensor's limit gets a likely grey beyond it."""
        expected = self._image(self._transfer * _spectrum(self._cells))
        self._level_lines(expected)
        grey = self._grey.reshape(-1)
        doubt = (1 - self._cells.take(self._sample) ** 2).mean() * self._blur[REACH, REACH] ** 2
        deviation = float(np.sqrt((grey.take(self._sample) - expected.take(self._sample)).var() + doubt))
        errors = abs(self._grey - expected)
        beyond = self._clipped_sides * (expected.take(self._clipped) - self._limits)
        errors.put(self._clipped, -beyond)
        # A hot or dead pixel that the image alone did not give away. At an edge, what lies beyond may be the cause.
        rows, columns = (span.stop for span in self._page)
        errors[[0, rows - 1]] = errors[:, [0, columns - 1]] = 0
        self._seen[errors > max(_OUTLYING * deviation, _LEAST_OUTLIER)] = 0
        self._typical *= self._seen
        grey[self._clipped] = self._limits + self._clipped_sides * abs(beyond.clip(0) + deviation * self._dither)
        np.copyto(self._grey, expected, where=self._seen == 0)
        self._grey_spectrum = _spectrum(self._grey)

    def _level_lines(self, expected: Image) -> None:
        """Takes off each row's and each column's offset. A sensor has them, and so does the dark beyond an edge."""
        errors = (self._grey - expected) * self._typical
        variance = float(errors.take(self._sample).var())
        down, across = (_line_offsets(errors.sum(axis), self._typical.sum(axis), variance) for axis in (1, 0))
        offsets = np.add.outer(down, across)
        self._grey -= offsets
        self._limits -= offsets.take(self._clipped)

    def _padded(self, values: NDArray[np.generic]) -> Image:
        padded = np.zeros(self._shape, np.float32)
        padded[self._page] = values
        return padded

    def _image(self, spectrum: Spectrum) -> Image:
        return np.asarray(np.fft.irfft2(spectrum, self._shape, norm="ortho"), np.float32)


def _line_offsets(sums: Image, counts: Image, variance: float) -> Image:
    """As much of each line's mean error as the pixels' `variance` does not explain, in all lines or in that one."""
    scores = sums**2 / (variance * counts + 1e-9) + 1e-9
    kept = np.maximum(1 - 1.5 / scores.clip(None, 9).mean(), 1 - 6 / scores).clip(0)
    return np.asarray(kept * sums / (counts + 1))


def _spectrum(image: Image) -> Spectrum:
    return np.asarray(np.fft.rfft2(image, norm="ortho"), np.complex64)


def _spectral_mean(values: Image) -> float:
    """Over all frequencies, from the half that a real transform keeps."""
    return float(2 * values.sum() - values[:, 0].sum() - values[:, -1].sum()) / (2 * (values.size - len(values))) + 1e-9


def _fit_noise_ratio(surprise: Spectrum, power: Image, ratio: float) -> float:
    """The surprise's spectrum is taken for a multiple of `power + ratio`. These are steps of Fisher's scoring."""
    stride = 1 + power.size // _SAMPLE
    observed = abs(surprise[::stride]).ravel() ** 2
    power = power[::stride].ravel()
    for _ in range(2):
        inverse = 1 / (power + ratio)
        whitened = observed * inverse
        centred = inverse - inverse.mean()
        step = np.einsum("n,n", whitened, centred) / (whitened.mean() * np.einsum("n,n", centred, centred) + 1e-9)
        ratio = float(np.clip(ratio + step, max(ratio / 4, 1e-3), min(ratio * 4, 30)))
    return ratio


def _quick_length(least: int) -> int:
    """The first even length whose Fourier transform is quick."""
    return next(length for length in range(least + least % 2, 2 * least, 2) if 2**12 * 3**7 * 5**3 % length == 0)
