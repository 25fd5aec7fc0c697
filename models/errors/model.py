"""The set of errors that a code promises to correct."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from math import prod
from typing import Any

from .. import limits
from ..exceptions import InputError
from ..text import format_sides, parse_array, parse_integer
from ..types import Cell
from . import shapes
from .drawings import format_drawing
from .pattern_census import census, subset_count
from .shapes import Shape
from .specs import parse_term, split_terms


@dataclass(frozen=True)
class ErrorModel:
    """Errors on one array: sums of up to `count` clusters, each lying wholly inside it (or on the torus).

    In a *shaped* model a cluster is a pattern at any place. The patterns are the nonzero subsets of the `shapes` with
    at most `max_weight` cells, or, for the kind `patterns`, the shapes themselves. Three kinds have no shapes:
    `block` (subsets of one block of an aligned grid), `any` (cells anywhere) and `union` (a cluster of any of `terms`).
    `size` holds the numbers of the spec: the sides of a box or a block, or one number alone.
    """

    array: tuple[int, ...]
    kind: str
    size: tuple[int, ...]
    shapes: tuple[Shape, ...]
    max_weight: int | None = None
    count: int = 1
    wrap: bool = False
    terms: tuple[ErrorModel, ...] = ()
    # The spec, where the kind does not tell it: `any:1` is a box, and a union of shapes is just more shapes.
    spelling: str = ""

    @classmethod
    def parse(
        cls,
        array: Any,
        spec: Any,
        *,
        max_weight: int | None = None,
        count: int = 1,
        wrap: bool = False,
        max_cells: int = limits.SHAPE_CELLS,
    ) -> ErrorModel:
        """`spec` may be a list, which means the union. `max_cells` limits each shape."""
        sides = parse_array(array)
        if max_weight is not None:
            max_weight = parse_integer(max_weight, "--max-weight", low=1)
        count = parse_integer(count, "--count", 1, limits.CLUSTERS)
        terms = {}
        for text in split_terms(spec):
            kind, size, found = parse_term(text, len(sides))
            limits.require("cells in the shape", max(map(len, found), default=0), max_cells, shapes.INTERLEAVE)
            term = cls(sides, kind, size, found, wrap=bool(wrap))
            if kind == "patterns" and max_weight and max_weight < term.heaviest:
                raise InputError(f"a listed pattern is heavier than --max-weight {max_weight}", "Drop one of the two")
            if max_weight and max_weight < term.heaviest:
                term = replace(term, max_weight=max_weight)
            term._require_fit()
            if not term.is_shaped and term.heaviest == 1:
                single = (1,) * len(sides)
                term = cls(sides, "box", single, (shapes.box(single),), term.max_weight, 1, term.wrap, (), term.spec)
            terms[term.spec] = term
        return replace(_union(terms), count=count)

    def _require_fit(self) -> None:
        if self.is_anywhere:
            if self.size[0] > self.cells:
                raise InputError(f"{self.spec} has more cells than the array {format_sides(self.array)}", "Lower it")
            return
        too_long = [b > n for b, n in zip(self.extent, self.array)]
        # A shape that is the same along every axis may be cut by a thin array, as long as one axis holds it.
        if any(too_long) if self.kind in ("box", "block", "disc", "mask", "patterns") else all(too_long):
            raise InputError(
                f"the shape {self.spec} spans {format_sides(self.extent)}, which is larger than the array "
                f"{format_sides(self.array)}",
                "Choose a smaller shape or a larger array",
            )
        if self.wrap and self.is_shaped and any(n < 2 * b - 1 for b, n in zip(self.extent, self.array)):
            least = format_sides([2 * b - 1 for b in self.extent])
            raise InputError(
                f"on a {format_sides(self.array)} torus a cluster of {self.spec} can meet itself",
                f"Use an array of at least {least}, or drop --wrap",
            )

    @property
    def spec(self) -> str:
        """The value of `--errors` in its standard spelling, with any file drawn in."""
        if self.spelling:
            return self.spelling
        argument = format_sides(self.size) if self.size else ",".join(map(format_drawing, self.shapes))
        return f"{self.kind}:{argument}"

    def __str__(self) -> str:
        weight = f" --max-weight {self.max_weight}" if self.max_weight else ""
        count = f" --count {self.count}" if self.count > 1 else ""
        return self.spec + weight + count + (" --wrap" if self.wrap else "")

    @property
    def axes(self) -> int:
        return len(self.array)

    @property
    def cells(self) -> int:
        return prod(self.array)

    @property
    def is_shaped(self) -> bool:
        return self.kind not in ("block", "any", "union")

    @property
    def is_box(self) -> bool:
        return self.kind == "box"

    @property
    def is_aligned(self) -> bool:
        """Whether a cluster lies within one block of a fixed grid."""
        return self.kind == "block"

    @property
    def is_anywhere(self) -> bool:
        """Whether a cluster is some cells anywhere. One cell anywhere is a box instead."""
        return self.kind == "any"

    @property
    def blocks(self) -> tuple[ErrorModel, ...]:
        """The parts that are aligned."""
        return tuple(term for term in self.parts if term.is_aligned)

    @property
    def whole_blocks(self) -> ErrorModel | None:
        """The grid, if the clusters are just the nonzero subsets of its blocks. Single cells add none to those."""
        wide = [term for term in self.parts if term.heaviest > 1]
        return wide[0] if len(wide) == 1 and wide[0].is_aligned and wide[0].is_full else None

    @property
    def largest_shape(self) -> int:
        return max((len(shape) for term in self.parts for shape in term.shapes), default=0)

    @property
    def is_countable(self) -> bool:
        """Whether its patterns can be counted. If not, `patterns_by_extent` and all counts from it are too low."""
        return all(term._census is not None for term in self.parts if term.is_shaped)

    @property
    def is_in_first_format(self) -> bool:
        """Whether the first release could read its spec."""
        return self.is_shaped and self.kind != "disc" and not self.spelling

    @cached_property
    def parts(self) -> tuple[ErrorModel, ...]:
        """Models of one cluster, none of them a union, that together hold every cluster of this one."""
        return self.terms or (replace(self, count=1),)

    @property
    def outlines(self) -> tuple[Shape, ...]:
        """The shapes and the blocks of all parts. Cells anywhere have none."""
        blocks = (shapes.box(term.size) for term in self.blocks)
        return (*(shape for term in self.parts for shape in term.shapes), *blocks)

    def on(self, array: Cell) -> ErrorModel:
        """The same clusters on another array, which may cut them."""
        fitting = tuple(
            shape
            for shape in self.shapes
            if self.takes_subsets or all(b <= n for b, n in zip(shapes.extent(shape), array))
        )
        return replace(self, array=array, shapes=fitting, terms=tuple(term.on(array) for term in self.terms))

    @property
    def takes_subsets(self) -> bool:
        """Whether any part of a cluster is a cluster."""
        return self.kind != "patterns" and all(term.takes_subsets for term in self.terms)

    @property
    def is_full(self) -> bool:
        """Whether every nonzero subset of a shape or a block is a cluster."""
        return self.takes_subsets and self.max_weight is None and self.kind not in ("any", "union")

    @property
    def scattered(self) -> int:
        """The most cells that make a cluster wherever they lie."""
        if self.terms:
            return max(term.scattered for term in self.terms)
        return self.heaviest if self.is_anywhere else int(self.takes_subsets or min(map(len, self.shapes)) == 1)

    @cached_property
    def extent(self) -> Cell:
        """The sides of the smallest box that holds any cluster."""
        if self.terms:
            return tuple(map(max, zip(*(term.extent for term in self.terms))))
        if not self.is_shaped:
            return self.size if self.is_aligned else self.array
        return shapes.extent(cell for shape in self.shapes for cell in shape)

    @property
    def heaviest(self) -> int:
        """The most cells in one cluster."""
        if self.terms:
            return max(term.heaviest for term in self.terms)
        return self.max_weight or (max(map(len, self.shapes)) if self.is_shaped else prod(self.size))

    def placements(self, extent: Sequence[int]) -> tuple[int, ...]:
        """How many places a pattern of this extent has along each axis."""
        return self.array if self.wrap else tuple(max(0, n - e + 1) for n, e in zip(self.array, extent))

    @cached_property
    def _census(self) -> dict[Cell, int] | None:
        if not self.takes_subsets:
            return Counter(map(shapes.extent, self.shapes))
        return census(self.shapes, self.max_weight) if self.largest_shape <= limits.SHAPE_CELLS else None

    @cached_property
    def patterns_by_extent(self) -> dict[Cell, int]:
        """How many patterns of each extent fit the array, counted without listing them."""
        counts = self._census
        if counts is None:
            # Of one shape, as a thin array cuts it, the patterns that hold its first cell all differ.
            held = [cell for cell in max(self.shapes, key=len) if all(i < n for i, n in zip(cell, self.array))]
            counts = {shapes.extent(held): 1 + subset_count(len(held) - 1, self.heaviest - 1)} if held else {}
        return {extent: number for extent, number in counts.items() if all(self.placements(extent))}

    @property
    def pattern_count(self) -> int:
        return sum(self.patterns_by_extent.values())

    @cached_property
    def single_errors(self) -> int:
        """The number of errors that are one cluster of a shaped model."""
        return sum(number * prod(self.placements(e)) for e, number in self.patterns_by_extent.items())

    @cached_property
    def patterns(self) -> tuple[Shape, ...]:
        """Every pattern that fits the array, once, with its bounding box at the origin."""
        if not self.is_countable:
            raise InputError(f"the patterns of {self} are too many to list", shapes.SMALLER_SHAPE)
        limits.require("patterns to list", self.pattern_count, limits.LISTED_PATTERNS, shapes.SMALLER_SHAPE)
        found = set(self.shapes)
        if self.takes_subsets:
            weights = range(1, self.heaviest + 1)
            found = {shapes.normalise(part) for shape in found for w in weights for part in combinations(shape, w)}
        fitting = (pattern for pattern in found if all(self.placements(shapes.extent(pattern))))
        return tuple(sorted(fitting, key=lambda pattern: (len(pattern), pattern)))

    def is_pattern(self, cells: Iterable[Cell]) -> bool:
        """Whether the cells, wherever they are, form one of the patterns."""
        pattern = shapes.normalise(cells)
        if not self.takes_subsets:
            return pattern in self.shapes
        if not 0 < len(pattern) <= self.heaviest:
            return False
        return any(shapes.holds(shape, pattern) for shape in self.shapes)

    def place(self, cells: Iterable[Cell], position: Sequence[int]) -> frozenset[Cell] | None:
        """The cells moved by `position` (around the torus, if it is one), or None if any leaves the array."""
        moved = [shapes.add(cell, position) for cell in cells]
        if self.wrap:
            return frozenset(tuple(i % n for i, n in zip(cell, self.array)) for cell in moved)
        inside = all(0 <= i < n for cell in moved for i, n in zip(cell, self.array))
        return frozenset(moved) if inside else None


def _union(by_spec: dict[str, ErrorModel]) -> ErrorModel:
    """Terms of one sort merge, so that a union of shapes is still a shaped model, which every search can take."""
    terms = list(by_spec.values())
    if len(terms) == 1:
        return terms[0]
    subsets = [term for term in terms if term.is_shaped and term.takes_subsets]
    exact = [term for term in terms if term.kind == "patterns"]
    scattered = [term for term in terms if term.is_anywhere]
    merged = [_merged_shapes(subsets)] if subsets else []
    merged += [term for term in terms if term.is_aligned]
    if exact:
        merged.append(replace(exact[0], shapes=tuple(sorted({shape for term in exact for shape in term.shapes}))))
    if scattered:
        merged.append(max(scattered, key=lambda term: term.heaviest))
    max_weight = next((term.max_weight for term in terms if term.max_weight), None)
    spelling = "+".join(by_spec)
    if len(exact) == len(terms):
        return merged[0]
    if len(merged) == 1:
        return replace(merged[0], spelling=spelling)
    first = terms[0]
    return ErrorModel(first.array, "union", (), (), max_weight, 1, first.wrap, tuple(merged), spelling)


def _merged_shapes(terms: Sequence[ErrorModel]) -> ErrorModel:
    found = sorted({shape for term in terms for shape in term.shapes}, key=len, reverse=True)
    limits.require("shapes", len(found), limits.SHAPES, "Name a shape that holds them")
    largest: list[Shape] = []
    for shape in found:
        if not any(len(other) > len(shape) and shapes.holds(other, shape) for other in largest):
            largest.append(shape)
    for term in terms:
        if set(term.shapes) == set(largest):
            return term
    max_weight = next((term.max_weight for term in terms if term.max_weight), None)
    spelling = "+".join(term.spec for term in terms)
    return replace(
        terms[0], kind="shapes", size=(), shapes=tuple(sorted(largest)), max_weight=max_weight, spelling=spelling
    )
