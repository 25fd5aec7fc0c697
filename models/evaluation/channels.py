"""Channels: the cells that go wrong, drawn at random or replayed from measurements."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import comb, prod
from typing import Any

import numpy as np

from .. import limits
from ..errors.lists import NO_CELL, block_cells
from ..errors.model import ErrorModel
from ..errors.sampling import scattered_cells
from ..errors.shapes import Shape, extent
from ..exceptions import InputError
from ..types import Cell, Indices

_MAX_DRAWS = 1 << 25
_MAX_FLOAT_CELLS = 1000


@dataclass(frozen=True)
class Channel:
    """Errors on frames of `array` cells, from up to three sources. A cell is wrong if any of them hits it.

    Clusters start at each place with the Poisson rate `density`, also at places from which only a part reaches
    into the array. Their kinds are `clusters`, with the relative weights `shares`. Each cell of a shape is wrong
    with the chance `fill`, given that at least one is and at most the model's weight.
    Every cell is also wrong with the chance `ber`, and frame f has the wrong cells of `maps[f % len(maps)]`.
    """

    array: Cell
    clusters: tuple[ErrorModel, ...] = ()
    shares: tuple[float, ...] = ()
    density: float = 0.0
    fill: float = 0.5
    ber: float = 0.0
    maps: tuple[Indices, ...] = ()

    def __post_init__(self) -> None:
        for flag, value in ("--density", self.density), ("--ber", self.ber), ("--fill", self.fill):
            if not 0 <= value <= 1:
                raise InputError(f"{flag} must be from 0 to 1, not {value:g}", "It is counted for each cell")
        if not self.fill:
            raise InputError("--fill 0 would leave every cluster empty", "Give a chance above 0")
        limits.require("cells to draw for one frame", int(self.draws), _MAX_DRAWS, "Lower --density")

    @property
    def is_random(self) -> bool:
        return bool(self.ber or (self.density and self.clusters))

    @property
    def settings(self) -> dict[str, Any]:
        return {"density": self.density, "fill": self.fill, "ber": self.ber}

    def varied(self, name: str, value: float) -> Channel:
        """With another value for one of the `settings`."""
        return replace(self, **{name: value})  # type: ignore[arg-type]

    @property
    def draws(self) -> float:
        """About how many cells `sample` handles for one frame."""
        terms = (term for model in self.clusters for term in model.parts)
        largest = max((max(map(len, term.shapes), default=term.heaviest) for term in terms), default=0)
        return prod(self.array) * (self.ber + self.density * largest) + max(map(len, self.maps), default=0)

    def sample(self, first: int, frames: int, rng: np.random.Generator) -> Indices:
        """The wrong cells of the frames from number `first` on, ascending, as indices into these frames end to end."""
        cells = prod(self.array)
        parts = [rng.choice(frames * cells, rng.binomial(frames * cells, self.ber), replace=False, shuffle=False)]
        shares = self.shares or (1,) * len(self.clusters)
        for model, share in zip(self.clusters, shares):
            rate = self.density * share / sum(shares) / len(model.parts)
            for term in model.parts:
                if not term.is_shaped:
                    parts.append(self._unshaped(term, rate, frames, rng))
                parts += [self._clusters(term, shape, rate / len(term.shapes), frames, rng) for shape in term.shapes]
        if self.maps:
            parts += [self.maps[(first + k) % len(self.maps)] + k * cells for k in range(frames)]
        wrong = np.sort(np.concatenate(parts))
        return wrong[np.diff(wrong, prepend=-1) != 0]

    def _clusters(self, model: ErrorModel, shape: Shape, rate: float, frames: int, rng: np.random.Generator) -> Indices:
        low = np.zeros(model.axes, np.int64) if model.wrap else 1 - np.array(extent(shape))
        number = rng.poisson(rate * frames * np.prod(self.array - low))
        cells = rng.integers(low, self.array, (number, 1, model.axes)) + np.array(shape)
        is_wrong = np.ones(cells.shape[:2], bool)
        if model.takes_subsets:
            weights = 1 + rng.choice(min(len(shape), model.heaviest), (number, 1), p=self._weights(model, len(shape)))
            is_wrong = rng.permuted(np.arange(len(shape)) < weights, axis=1)
        if not model.wrap:
            is_wrong &= ((cells >= 0) & (cells < self.array)).all(axis=2)
        indices = np.ravel_multi_index(tuple(np.moveaxis(cells, 2, 0)), self.array, mode="wrap")
        return np.asarray((indices + rng.integers(frames, size=(number, 1)) * prod(self.array))[is_wrong])

    def _unshaped(self, term: ErrorModel, rate: float, frames: int, rng: np.random.Generator) -> Indices:
        """A cluster that starts at a cell fills that cell's block. One of `any:T` is exactly T cells."""
        if term.is_anywhere:
            cells = scattered_cells(term.cells, term.heaviest, rng.poisson(rate * frames * term.cells), rng)
        else:
            blocks = block_cells(term)
            size = blocks.shape[1]
            cells = blocks[rng.integers(len(blocks), size=rng.poisson(rate * frames * blocks.size))]
            weights = 1 + rng.choice(term.heaviest, (len(cells), 1), p=self._weights(term, size))
            cells = np.where(rng.permuted(np.arange(size) < weights, axis=1), cells, NO_CELL)
        return np.asarray((cells + rng.integers(frames, size=(len(cells), 1)) * term.cells)[cells != NO_CELL])

    def _weights(self, model: ErrorModel, size: int) -> list[float]:
        """The chances of 1, 2, ... wrong cells in a shape."""
        most = min(size, model.heaviest)
        if size > _MAX_FLOAT_CELLS:
            return _binomial_by_logarithms(size, most, self.fill)
        odds = [comb(size, w) * self.fill ** (w - 1) * (1 - self.fill) ** (most - w) for w in range(1, most + 1)]
        total = sum(odds)
        return [odd / total for odd in odds]


def _binomial_by_logarithms(size: int, most: int, fill: float) -> list[float]:
    """For sizes whose binomial coefficients overflow floats."""
    if fill == 1:
        return [0.0] * (most - 1) + [1.0]
    weights = np.arange(1, most + 1)
    logarithms = np.cumsum(np.log((size + 1 - weights) / weights * fill / (1 - fill)))
    odds = np.exp(logarithms - logarithms.max())
    return list(odds / odds.sum())
