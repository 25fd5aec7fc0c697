"""The clusters in measured error maps."""

from collections import Counter
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np

from .. import limits
from ..errors.shapes import Shape, normalise
from ..types import Indices

_MAX_OFFSETS = 20_000


@dataclass(frozen=True)
class Census:
    """How often each pattern occurs, and for each cluster its low and high corner and its number of cells.

    `labels` has a number for each cell, which those of one cluster share.
    """

    patterns: Counter[Shape]
    lows: Indices
    highs: Indices
    weights: Indices
    labels: Indices


def cluster_census(cells: Indices, reach: int | None) -> Census:
    """For the cells of `ErrorMaps`. Those within `reach` along every axis are one cluster; with None, a frame is."""
    labels = cells[:, 0] if reach is None else cluster_labels(cells, reach)
    order = np.argsort(labels, kind="stable")
    cells = cells[order, 1:]
    starts = np.flatnonzero(np.diff(labels[order], prepend=-1))
    sizes = np.diff(starts, append=len(cells))
    patterns: Counter[Shape] = Counter()
    for size in np.unique(sizes):
        clusters = cells[starts[sizes == size, None] + np.arange(size)]
        moved = clusters - clusters.min(axis=1, keepdims=True)
        for octets, count in Counter(map(np.ndarray.tobytes, moved)).items():
            patterns[normalise(map(tuple, np.frombuffer(octets, cells.dtype).reshape(size, -1).tolist()))] += count
    return Census(patterns, np.minimum.reduceat(cells, starts), np.maximum.reduceat(cells, starts), sizes, labels)


def cluster_labels(cells: Indices, reach: int) -> Indices:
    """For each row of `cells`, the first row of its cluster."""
    axes = cells.shape[1] - 1
    limits.require("neighbours of a cell", (2 * reach + 1) ** axes, _MAX_OFFSETS, "Lower --reach")
    sides = [int(side) + reach + 1 for side in cells.max(axis=0, initial=0)]
    limits.require("cells that the coordinates span", prod(sides), 1 << 62, "Count them from the array's corner")
    keys = np.ravel_multi_index(tuple(cells.T), sides)
    strides = [prod(sides[axis + 2 :]) for axis in range(axes)]
    labels = np.arange(len(keys))
    for offset in product(range(-reach, reach + 1), repeat=axes):
        if (step := int(np.dot(offset, strides))) > 0:
            found = np.searchsorted(keys[:-1], keys + step)
            first = np.flatnonzero(keys[found] == keys + step)
            second = found[first]
            while (apart := labels[first] != labels[second]).any():
                first = first[apart]
                second = second[apart]
                pair = labels[first], labels[second]
                np.minimum.at(labels, np.maximum(*pair), np.minimum(*pair))
                while (labels != labels[labels]).any():
                    labels = labels[labels]
    return labels
