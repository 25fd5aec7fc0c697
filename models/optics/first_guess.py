"""A first reading of the cells, by a small equalizer that knows only that they are independent and two-valued."""

from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .fields import Image, Mask

_REACH = 2
_SIDE = 2 * _REACH + 1
_ROUNDS = 8
# Without this floor, Newton's step would as soon climb to an output of rare spikes, such as hot pixels give.
_LEAST_CURVATURE = 0.06


def guess_cells(grey: Image, typical: Mask) -> Image:
    """The output, of variance 1, of the filter that makes standardized greys most nearly two-valued.

    FastICA's iteration finds it. Unlike the image's spectrum, this tells a shift to the left from one to the right.
    """
    grey = grey * typical
    inputs = (sliding_window_view(np.pad(grey, _REACH), grey.shape) * typical).reshape(_SIDE**2, -1)
    count = np.count_nonzero(typical)
    covariance = covariances(inputs) / count + 1e-3 * np.eye(_SIDE**2)

    def filtered(weights: NDArray[np.float64]) -> Image:
        scaled = weights / np.sqrt(weights @ covariance @ weights)
        return np.asarray(np.einsum("kn,k->n", inputs, scaled.astype(np.float32)))

    weights = max(_starts(covariance), key=lambda start: abs(filtered(start)).sum())
    for _ in range(_ROUNDS):
        weights = weights / np.sqrt(weights @ covariance @ weights)
        output = filtered(weights)
        squashed = np.tanh(output)
        agreement = (output * squashed).sum() / count
        gradient = np.linalg.solve(covariance, np.einsum("kn,n->k", inputs, squashed) / count) - agreement * weights
        curvature = agreement - 1 + (squashed**2).sum() / count
        weights = weights + gradient / max(curvature, _LEAST_CURVATURE)
    return filtered(weights).reshape(grey.shape)


def covariances(rows: Image) -> NDArray[np.float64]:
    """`rows @ rows.T`, without waking the threads of BLAS, which at this size cost more than they save."""
    lower = np.zeros((len(rows), len(rows)))
    for k, row in enumerate(rows):
        lower[k, : k + 1] = np.einsum("kn,n->k", rows[: k + 1], row)
    return lower + np.tril(lower, -1).T


def _starts(covariance: NDArray[np.float64]) -> list[NDArray[np.float64]]:
    """Filters that undo a blur which is even, or which trails off to one side or corner."""
    middle = _SIDE**2 // 2
    offsets = np.indices((_SIDE, _SIDE)).reshape(2, -1).T - _REACH
    starts = []
    for direction in product((-1, 0, 1), repeat=2):
        if any(direction):
            # The error in predicting a pixel from those on that side.
            is_used = (np.sign(offsets) == direction) | (offsets == 0)
            used = np.flatnonzero(is_used.all(axis=1))
            start = np.zeros(len(offsets))
            start[used] = np.linalg.solve(covariance[np.ix_(used, used)], used == middle)
            starts.append(start)
    values, vectors = np.linalg.eigh(covariance)
    return [*starts, vectors @ (vectors[middle] / np.sqrt(values + 0.05))]
