"""A model of a holographic drive's camera, with one pixel for each cell. It has not been fitted to a real drive."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..code.block_code import as_bits
from ..exceptions import InputError
from ..text import parse_integer
from ..types import Bits

# The amplitude of a dark cell, for a contrast of 100.
_DARK = 0.1
_DUST_AMPLITUDE = 0.15
# The grey levels of no light, and of a wide lit area. Coherent light overshoots the second.
_BLACK = 12
_WHITE = 140
# Dark cells around the page, which keep the Fourier transform from joining its edges.
_MARGIN = 16
_RANGES = {"blur": (0.5, 4), "scatter": (0, 10), "corner_light": (0.01, 1), "read_noise": (0, 10)}


@dataclass(frozen=True, kw_only=True)
class Camera:
    """Coherent light passes the page, the dust and a square aperture, and each pixel sums the intensity on it.

    `blur` is the Nyquist aperture's width over this one's. `shift` is in pixels, down and to the right.
    `scatter` is the RMS amplitude of stray light, and `read_noise` the RMS intensity that the electronics add; a lit
    area has 1 of each. The beam is Gaussian, and falls to `corner_light`. Each of `dust` is a dark disc's diameter.
    """

    blur: float = 1.0
    shift: tuple[float, float] = (0.0, 0.0)
    scatter: float = 0.15
    corner_light: float = 0.5
    dust: tuple[float, ...] = ()
    read_noise: float = 0.02

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            if not low <= (value := getattr(self, name)) <= high:
                raise InputError(f"--{name.replace('_', '-')} must be from {low} to {high}, not {value:g}")
        if np.shape(self.shift) != (2,) or not all(abs(part) <= 1 for part in self.shift):
            raise InputError("--shift must be two numbers from -1 to 1", "Give pixels down and right, like 0.3,-0.2")
        if np.ndim(self.dust) != 1 or not all(diameter > 0 for diameter in self.dust):
            raise InputError("--dust must list diameters above 0", "Give one for each disc, like 40,24,24")

    def photograph(self, pages: ArrayLike, seed: int | np.random.Generator = 0) -> NDArray[np.uint8]:
        """Images of 8 bits, for pages of 0 and 1 shaped (..., rows, columns). Each page gets dust in new places."""
        shape = np.shape(pages)
        if len(shape) < 2 or 0 in shape[-2:]:
            raise InputError(f"a page has rows and columns, and these have the shape {shape}")
        bits, _ = as_bits(pages, shape[-2:], "pages")
        rng = seed if isinstance(seed, np.random.Generator) else np.random.default_rng(parse_integer(seed, "seed", 0))
        return np.array([self._image(page.reshape(shape[-2:]), rng) for page in bits], np.uint8).reshape(shape)

    def _image(self, page: Bits, rng: np.random.Generator) -> NDArray[np.uint8]:
        amplitude = np.where(page, 1.0, _DARK) * np.where(under_dust(page.shape, self.dust, rng), _DUST_AMPLITUDE, 1.0)
        intensity = self._intensity(np.pad(amplitude, _MARGIN), rng)[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]
        down, across = (np.linspace(-1, 1, side) ** 2 for side in page.shape)
        light = self.corner_light ** (np.add.outer(down, across) / 2)
        signal = intensity * light + rng.normal(0, self.read_noise, page.shape)
        return np.asarray(np.rint(_BLACK + (_WHITE - _BLACK) * signal).clip(0, 255), np.uint8)

    def _intensity(self, amplitude: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.float64]:
        """Gauss's rule sums each pixel from the field at three points along each side."""
        spectrum = np.fft.fft2(amplitude.astype(np.complex64))
        stray = rng.standard_normal((*amplitude.shape, 2), np.float32).view(np.complex64)[..., 0]
        # An aperture wider than Nyquist's is given no more stray light than that one.
        width = max(self.blur, 1.0)
        stray *= self.scatter * width * (amplitude.size / 2) ** 0.5
        points, weights = np.polynomial.legendre.leggauss(3)
        total = np.zeros(amplitude.shape)
        for nodes in product(range(len(points)), repeat=2):
            axes = [(side, points[k] / 2 - shift) for side, k, shift in zip(amplitude.shape, nodes, self.shift)]
            of_cells = np.outer(*(_transfer(side, place, self.blur, cell_width=1) for side, place in axes))
            of_stray = np.outer(*(_transfer(side, place, width, cell_width=0) for side, place in axes))
            field = np.fft.ifft2(spectrum * of_cells + stray * of_stray)
            total += weights[list(nodes)].prod() / 4 * (field.real**2 + field.imag**2)
        return total


def under_dust(shape: tuple[int, ...], diameters: tuple[float, ...], rng: np.random.Generator) -> NDArray[np.bool_]:
    """Discs in random places. Each lies wholly on the page if it can."""
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    is_covered = np.zeros(shape, bool)
    for diameter in diameters:
        row, column = ((side - 1) / 2 + rng.uniform(-0.5, 0.5) * max(0, side - diameter) for side in shape)
        is_covered |= np.hypot(rows - row, columns - column) <= diameter / 2
    return is_covered


def _transfer(side: int, place: float, blur: float, cell_width: float) -> NDArray[np.complex64]:
    """Along one axis, from the cells' spectrum to that of the field at `place` in each pixel."""
    frequencies = np.fft.fftfreq(side) + np.array([[-1], [0], [1]])
    passes = (frequencies * blur >= -0.5) & (frequencies * blur < 0.5)
    terms = passes * np.sinc(frequencies * cell_width) * np.exp(2j * np.pi * frequencies * place)
    return np.asarray(terms.sum(axis=0), np.complex64)
