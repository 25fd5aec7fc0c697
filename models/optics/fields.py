"""Sums, smooth fields and patches over a page's pixels."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Of single precision, for speed.
Image = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]

# Smooth fields are worked out for squares of this side.
SQUARE = 8
_BETWEEN = (np.arange(SQUARE, dtype=np.float32)[:, None] + 0.5) / SQUARE


def square_sums(values: Image | Mask) -> Image:
    """The squares at the far edges may be short."""
    rows, columns = values.shape
    padding = (0, -rows % SQUARE), (0, -columns % SQUARE)
    whole: NDArray[Any] = np.pad(values, padding) if rows % SQUARE or columns % SQUARE else values
    bands = whole.reshape(-1, SQUARE, whole.shape[1]).sum(axis=1, dtype=np.float32)
    return np.asarray(np.einsum("ijk->ij", bands.reshape(len(bands), -1, SQUARE)))


def enlarged(squares: NDArray[np.floating], shape: tuple[int, ...]) -> Image:
    """A value for each pixel, on straight lines between the middles of the squares."""
    values: Image = squares.astype(np.float32)
    for side in reversed(shape):
        knots = np.ascontiguousarray(np.concatenate([values.T[:1], values.T, values.T[-1:]]))[:, None]
        lines = _BETWEEN * (knots[1:] - knots[:-1])
        lines += knots[:-1]
        values = lines.reshape(-1, len(values))[SQUARE // 2 :][:side]
    return values


def local_ratio(values: Image, weights: Image | Mask, reach: float) -> Image:
    """The sum of the values over that of the weights, in a Gaussian window whose deviation is `reach` pixels.

    Where nothing near has weight, it is the whole page's ratio.
    """
    sums = np.stack([square_sums(values), square_sums(weights)])
    down, across = (_smoothing(side, reach) for side in sums.shape[1:])
    above, below = down @ sums @ across + 1e-3 * sums.mean(axis=(1, 2), keepdims=True)
    return enlarged(above / below, values.shape)


@lru_cache
def _smoothing(squares: int, reach: float) -> Image:
    places = np.arange(squares, dtype=np.float32) * SQUARE / reach
    return np.asarray(np.exp(-np.minimum(np.subtract.outer(places, places) ** 2 / 2, 20)))


def window_sums(values: Image | Mask, side: int) -> NDArray[Any]:
    """The sum of the square around each pixel. Its `side` is odd, and at most 15 for a mask."""
    rows, columns = values.shape
    padded: NDArray[Any] = np.pad(
        values.view(np.uint8) if values.dtype == bool else values, side // 2, mode="symmetric"
    )
    tall = padded[:rows].copy()
    for k in range(1, side):
        tall += padded[k : k + rows]
    sums = tall[:, :columns].copy()
    for k in range(1, side):
        sums += tall[:, k : k + columns]
    return sums


def filled_boxes(mask: Mask, rows: int, columns: int) -> Mask:
    """The union of all boxes of this size that lie wholly in the mask."""
    corners = mask
    steps = [(axis, step) for axis, side in enumerate((rows, columns)) for step in _doublings(side)]
    for axis, step in steps:
        corners = corners[:, step:] & corners[:, :-step] if axis else corners[step:] & corners[:-step]
    boxes = np.zeros_like(mask)
    if corners.any():
        boxes[: corners.shape[0], : corners.shape[1]] = corners
        for axis, step in steps:
            boxes |= np.roll(boxes, step, axis)
    return boxes


def _doublings(side: int) -> list[int]:
    """Steps that grow one pixel to `side`, each by no more than there is."""
    return [min(1 << k, side - (1 << k)) for k in range((side - 1).bit_length())]
