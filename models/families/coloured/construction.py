"""A layout with a component code for each colouring: its columns, its proof and its designer."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from math import prod
from typing import Any, ClassVar, Self

from ... import limits
from ...algebra.layers import Layer
from ...code.check_matrix import check_indices
from ...code.construction import Construction, Request
from ...code.proof import prove
from ...components import LimitedWeightCode
from ...components.base import Integers
from ...errors.model import ErrorModel
from ...exceptions import FOR_COUNT, InputError, UnsupportedError
from ...text import format_sides, parse_integer, split_list
from .choice import Choice, component_choices
from .kinds import LIMITED_WEIGHT, build_component, parse_generators, parse_kinds, requirement_of
from .layers import component_layers
from .layout import Layout
from .locator import ColouringLocator

# Beyond both of these, the check of every pair of clusters gives way to the argument of Theorem 5.
_MAX_LISTED_ERRORS = 1 << 21
_MAX_RANK_STEPS = 1 << 30


class Coloured(Construction):
    """A cell's column joins, for each colouring, the column that the component code has at the cell's colour."""

    least_axes: ClassVar[int] = 2

    def __init__(self, errors: ErrorModel, parameters: Mapping[str, Any]) -> None:
        self.require_served(errors)
        self.errors = errors
        self.layout = layout = self.read_layout(errors, parameters)
        self.kinds = parse_kinds(parameters["components"], self.allowed_kinds(layout))
        self.generators = parse_generators(parameters["polys"], self.kinds)
        listed = split_list(parameters["identifier"]) if LIMITED_WEIGHT in self.kinds else []
        identifier = [parse_integer(column, "an identifier column") for column in listed]
        self.components = [
            build_component(kind, requirement_of(kind, slot, errors), generator, identifier)
            for kind, slot, generator in zip(self.kinds, layout.slots, self.generators)
        ]
        # The layers of each component: a limited-weight code has two.
        self.component_layers = [component_layers(layout, index, code) for index, code in enumerate(self.components)]
        self.layers = tuple(layer for layers in self.component_layers for layer in layers)
        state_bits = sum(layer.state_bits for layer in self.layers)
        limits.require("syndrome bits", state_bits, limits.SYNDROME_BITS, "Choose a smaller shape")

    @classmethod
    def require_served(cls, errors: ErrorModel) -> None:
        if errors.count > 1:
            raise UnsupportedError(f"the {cls.family} family corrects one cluster", FOR_COUNT)
        if errors.axes < cls.least_axes:
            raise UnsupportedError(
                f"the {cls.family} family needs at least two axes", "Use --family colouring or cyclic"
            )
        if errors.wrap:
            raise UnsupportedError(
                f"the {cls.family} family's colourings do not continue around a torus",
                "Use --family lattice or fire for --wrap",
            )

    @classmethod
    @abstractmethod
    def read_layout(cls, errors: ErrorModel, parameters: Mapping[str, Any]) -> Layout: ...

    @classmethod
    @abstractmethod
    def layouts(cls, request: Request) -> Iterable[Layout]:
        """The layouts to try. Of two with equal check bits, the earlier wins."""

    @classmethod
    @abstractmethod
    def allowed_kinds(cls, layout: Layout) -> list[Sequence[str]]:
        """The kinds that each component may have."""

    @classmethod
    def tried_kinds(cls, layout: Layout) -> Iterator[list[Sequence[str]]]:
        """The kinds to choose among when the user names none. Each list is tried for itself."""
        yield cls.allowed_kinds(layout)

    @abstractmethod
    def paper_formula(self) -> str:
        """The check bits that the paper gives for this code, with their source."""

    @classmethod
    def design(cls, request: Request) -> Self:
        errors = request.errors
        given = request.options
        cls.require_served(errors)
        best: Self | None = None
        refusal: InputError | None = None
        for layout in cls.layouts(request):
            if "components" in given:
                tried: Iterable[list[Sequence[str]]] = [
                    [[kind] for kind in parse_kinds(given["components"], cls.allowed_kinds(layout))]
                ]
            else:
                tried = cls.tried_kinds(layout)
            for kinds in tried:
                if "polys" in given:
                    choice = Choice([options[0] for options in kinds], given["polys"])
                    return cls(errors, layout.parameters | choice.parameters(layout))
                max_bits = best.rank - 1 if best else request.max_bits or limits.SYNDROME_BITS
                try:
                    for choice in component_choices(layout, kinds, max_bits, request):
                        code = cls(errors, layout.parameters | choice.parameters(layout))
                        best = code if best is None or code.rank < best.rank else best
                except InputError as error:
                    refusal = refusal or error
        if best is None:
            cause = str(refusal or f"it would need more than {request.max_bits or limits.SYNDROME_BITS} check bits")
            raise UnsupportedError(
                f"found no {cls.family} code for {errors} on {format_sides(errors.array)}: {cause}",
                f"Or try --family {'lattice' if cls.family == 'colouring' else 'colouring'}",
            )
        request.require_within(best.rank)
        return best

    @cached_property
    def rank(self) -> int:
        """The check bits. Components can share checks, such as the parity of the whole array."""
        checks = Layer.join(self.layers)
        return len(check_indices(checks.grid(self.errors.array).reshape(self.errors.cells, -1), checks.bits))

    @property
    def parameters(self) -> dict[str, Any]:
        parameters = self.layout.parameters | {"components": self.kinds, "polys": list(map(hex, self.generators))}
        first = self.components[0]
        return parameters | ({"identifier": list(first.identifier)} if isinstance(first, LimitedWeightCode) else {})

    def colourings(self) -> list[Integers]:
        """For each component, the bit of its word that each cell adds to, as an array of the array's shape."""
        return self.layout.colourings()

    @cached_property
    def locator(self) -> ColouringLocator:
        return ColouringLocator(self.layout, self.components)

    @cached_property
    def proof(self) -> str:
        errors = self.errors
        offsets = prod(2 * (side + extra) for side, extra in zip(errors.array, errors.extent)) // 2
        steps = offsets * prod(Layer.join(self.layers).phases) * sum(map(len, errors.shapes)) ** 2
        is_large = steps > _MAX_RANK_STEPS and (
            errors.single_errors > _MAX_LISTED_ERRORS or errors.pattern_count > limits.LISTED_PATTERNS
        )
        # Without p.3 nothing says which colours belong to one cell, so the theorem does not apply.
        by_theorem = is_large and all(slot.period for slot in self.layout.slots)
        proof = "" if by_theorem else prove(self.layers, errors)
        for index, (kind, code) in enumerate(zip(self.kinds, self.components)):
            if clash := code.clash():
                first, second = (sorted(bits) for bits in clash)
                raise InputError(
                    f"component {index + 1} is no {kind} for bursts of {code.burst} at length {code.length}: it "
                    f"confuses the colours {first} with {second}, so it cannot be decoded",
                    "Choose another polynomial, or drop --polys",
                )
        return proof or (
            "the colourings have p.1, p.2 and p.3, and every component tells its bursts apart at every shift"
        )

    def facts(self) -> dict[str, Any]:
        facts = {"paper_formula": self.paper_formula()}
        for index, (kind, code) in enumerate(zip(self.kinds, self.components)):
            symbols = f" symbols of {code.symbol_bits} bits" if code.symbol_bits > 1 else " colours"
            facts[f"component_{index + 1}"] = (
                f"{kind} with {code.check_bits} check bits, for bursts of {code.burst} in "
                f"{'a ring of ' * code.cyclic}{code.length:,}{symbols}"
            )
        return facts
