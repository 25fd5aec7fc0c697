"""Lattice codes: this project's own construction, found by search."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from ... import limits
from ...algebra.layers import Layer
from ...algebra.polynomials import degree
from ...code.colours import has_few_shapes
from ...code.construction import Construction, Request
from ...code.trapping import TrapWalkLocator
from ...errors.model import ErrorModel
from ...exceptions import FOR_COUNT, InputError, UnsupportedError
from ...text import parse_integer, parse_polynomial, split_list

_LARGEST_WEIGHT = 2**256


class Lattice(Construction):
    """Cell i has the column x^(w . i) mod g, for each of a few moduli g with their weights w.

    With two layers, the first has a short period and identifies the pattern and the colour of its place, and the
    second tells the places of one colour apart. A code without such an identifier needs a scanning locator.
    """

    family = "lattice"
    options: ClassVar[Mapping[str, str]] = {
        "moduli": "each layer's modulus, the identifier first, like 0x49201,0x805",
        "weights": "each layer's weight for each axis, like 39,1/1246,1",
    }

    def __init__(self, errors: ErrorModel, parameters: Mapping[str, Any]) -> None:
        self.errors = errors
        self.moduli = [parse_polynomial(modulus, "--moduli") for modulus in split_list(parameters["moduli"])]
        limits.require("syndrome bits", sum(map(degree, self.moduli)), limits.SYNDROME_BITS, "Use smaller moduli")
        self.weights = [
            [
                parse_integer(weight, "each of --weights", -_LARGEST_WEIGHT, _LARGEST_WEIGHT)
                for weight in split_list(row)
            ]
            for row in split_list(parameters["weights"], r"\s*[/;]\s*")
        ]
        if not self.moduli or list(map(len, self.weights)) != [errors.axes] * len(self.moduli):
            raise InputError(f"--weights needs {errors.axes} numbers for each modulus, with / between the layers")
        self.layers = tuple(map(Layer.power, self.moduli, self.weights))

    @property
    def parameters(self) -> dict[str, Any]:
        return {"moduli": list(map(hex, self.moduli)), "weights": self.weights}

    @classmethod
    def is_quick_for(cls, errors: ErrorModel) -> bool:
        return has_few_shapes(errors)

    @classmethod
    def design(cls, request: Request) -> Self:
        from .search import search

        if request.errors.count > 1:
            raise UnsupportedError("a lattice code corrects one cluster", FOR_COUNT)
        if len(request.options) == 1:
            raise InputError("--moduli and --weights go together", "Give both, or neither for a search")
        if request.options:
            return cls(request.errors, request.options)
        moduli, weights = zip(*search(request))
        return cls(request.errors, {"moduli": moduli, "weights": weights})

    def facts(self) -> dict[str, Any]:
        facts: dict[str, Any] = {"layer_bits": list(map(degree, self.moduli))}
        if isinstance(self.locator, TrapWalkLocator):
            facts["colours"] = self.locator.colours.count
        return facts
