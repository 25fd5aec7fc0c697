"""The shapes of strikes: from specs, or from the clusters in a measured log."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from math import isfinite
from numbers import Real
from os import PathLike
from typing import Any, NamedTuple

from ..errors.shapes import Shape, normalise
from ..errors.specs import parse_term, split_terms
from ..exceptions import InputError
from ..maps.census import cluster_census
from ..maps.error_maps import read_maps
from ..maps.reading import ErrorMaps, MapOptions
from ..text import parse_integer

Clusters = str | Mapping[Any, float] | Iterable[tuple[Any, float]] | None

_ONE_CELL: Shape = ((0, 0),)
_MAX_REACH = 16


class StrikeShape(NamedTuple):
    """A `share` of all strikes. They flip all the `cells`, or with `takes_subsets` any nonzero subset of them."""

    cells: Shape
    takes_subsets: bool
    share: float


def strike_shapes(clusters: Clusters) -> list[StrikeShape]:
    """For specs, or patterns given as their cells, each with a relative weight. None means single cells."""
    if clusters is None or isinstance(clusters, str):
        clusters = {clusters or "any:1": 1}
    try:
        weighted = [(one, weight) for one, weight in (clusters.items() if isinstance(clusters, Mapping) else clusters)]
    except (TypeError, ValueError):
        raise InputError("the clusters must be specs with weights", 'Like {"any:1": 9, "box:2x2": 1}') from None
    for cluster, weight in weighted:
        if not (isinstance(weight, Real) and isfinite(weight) and float(weight) >= 0):
            raise InputError(f"the weight of the cluster {cluster} must be a number from 0 up, not {weight!r}")
    if not (total := sum(weight for _, weight in weighted)):
        raise InputError("no cluster has a weight above 0", "Give one, like any:1=9")
    shares: dict[tuple[Shape, bool], float] = {}
    for cluster, weight in weighted:
        shapes = _shapes_of(cluster) if isinstance(cluster, str) else [(_on_the_memory(cluster), False)]
        for shape in shapes:
            shares[shape] = shares.get(shape, 0) + weight / total / len(shapes)
    return [StrikeShape(*shape, share) for shape, share in shares.items() if share]


def _shapes_of(spec: str) -> list[tuple[Shape, bool]]:
    found = []
    for term in split_terms(spec):
        name, _, sides = term.partition(":")
        is_row = name.strip().lower() in ("box", "block") and sides.strip().isdecimal()
        kind, size, shapes = parse_term(term, 1 if is_row else 2)
        if kind == "block":
            raise InputError(f"a strike lies anywhere, and {term} is tied to a grid", f"Write box:{sides.strip()}")
        if kind == "any" and size != (1,):
            raise InputError(
                f"a strike has a shape, and {term} has none",
                "Write any:1, since cells that are struck one by one are counted as accumulation; or give a box",
            )
        for shape in shapes or (_ONE_CELL,):
            found.append((_on_the_memory(shape), kind != "patterns" and len(shape) > 1))
    return found


def _on_the_memory(cells: Iterable[Sequence[int]]) -> Shape:
    """Cells with one coordinate lie along a row."""
    try:
        listed = {tuple(parse_integer(index, "a cell's coordinate") for index in cell) for cell in cells}
    except TypeError:
        raise InputError(f"cannot read the cluster {cells!r}", "Give a spec, or cells like ((0, 0), (0, 1))") from None
    if {len(cell) for cell in listed} not in ({1}, {2}):
        raise InputError(
            "a memory has rows and columns, so a strike's cells need one or two coordinates",
            "In a log, read a third axis as the frame, with --columns",
        )
    return normalise((0, *cell)[-2:] for cell in listed)


def clusters_in(maps: Iterable[ErrorMaps], reach: Any) -> Counter[Shape]:
    """How often each pattern occurs."""
    reach = parse_integer(reach, "--reach", 1, _MAX_REACH)
    patterns: Counter[Shape] = Counter()
    for measured in maps:
        if len(measured.cells):
            for pattern, count in cluster_census(measured.cells, reach).patterns.items():
                patterns[_on_the_memory(pattern)] += count
    if not patterns:
        raise InputError("the maps hold no wrong cell, so they show no shape", "Give the shapes with --clusters")
    return patterns


def measured_clusters(*files: str | PathLike[str], reach: int = 2, **reading: Any) -> Counter[Shape]:
    """How often each pattern occurs in some logs or error maps, as the `clusters` of `failure_rates`.

    Wrong cells of one frame that lie at most `reach` apart are one strike. `reading` has the flags with which
    `--maps` is read, such as `word_bits=8, words_per_row=4, bit_interleaved=True`.
    """
    return clusters_in((read_maps(file, MapOptions(**reading)) for file in files), reach)
