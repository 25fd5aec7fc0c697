"""Fire codes in any dimension (Boyarinov 2011)."""

from collections.abc import Mapping
from math import lcm
from typing import Any, ClassVar, Self

from ... import limits
from ...algebra.layers import Layer
from ...algebra.polynomials import describe, is_irreducible, order
from ...code.colours import has_few_shapes
from ...code.construction import Construction, Request
from ...errors.model import ErrorModel
from ...exceptions import FOR_COUNT, CollisionError, InputError, UnsupportedError
from ...text import format_sides, parse_integer, parse_polynomial, per_axis
from .search import candidates

_MAX_PROOFS = 400


def _periods(value: Any, axes: int) -> tuple[int, ...]:
    listed = value.lower().replace("x", ",") if isinstance(value, str) else value
    return tuple(parse_integer(c, "--c", 1, limits.SYNDROME_BITS) for c in per_axis(listed, "--c", axes))


def _polynomials(value: Any, axes: int) -> tuple[int, ...]:
    return tuple(parse_polynomial(p, "--p") for p in per_axis(value, "--p", axes))


class Fire(Construction):
    """Cell (i, j, ...) has the column x^i y^j ... reduced twice: by each u^c + 1, and by each p(u).

    The first part is a box of parities that shows the pattern; the second fixes its place.
    """

    family = "fire"
    options: ClassVar[Mapping[str, str]] = {
        "c": "the period of the parities along each axis, like 3,3,3",
        "p": "an irreducible polynomial for each axis, like 0xb,0xb,0xb or x^3+x+1",
    }

    def __init__(self, errors: ErrorModel, parameters: Mapping[str, Any]) -> None:
        self.errors = errors
        self.periods = _periods(parameters["c"], errors.axes)
        self.polynomials = _polynomials(parameters["p"], errors.axes)
        self.layers = (Layer.tensor([(1 << c) | 1 for c in self.periods]), Layer.tensor(self.polynomials))

    @property
    def parameters(self) -> dict[str, Any]:
        return {"c": list(self.periods), "p": list(map(hex, self.polynomials))}

    @classmethod
    def is_quick_for(cls, errors: ErrorModel) -> bool:
        return has_few_shapes(errors)

    @classmethod
    def design(cls, request: Request) -> Self:
        errors = request.errors
        given = request.options
        if errors.count > 1:
            raise UnsupportedError("a Fire code corrects one cluster", FOR_COUNT)
        periods = _periods(given["c"], errors.axes) if "c" in given else None
        polynomials = _polynomials(given["p"], errors.axes) if "p" in given else None
        for polynomial in polynomials or ():
            limits.require("bits in --p", polynomial.bit_length() - 1, limits.SHAPE_CELLS, "Use a smaller one")
            if not is_irreducible(polynomial):
                raise InputError(f"--p {describe(polynomial)} is not irreducible", "Choose one that is, like x^3+x+1")
        if periods and polynomials:
            return cls(errors, given)

        collision = None
        for _, (bits, c, p) in zip(range(_MAX_PROOFS * request.effort), candidates(errors, periods, polynomials)):
            request.require_within(bits)
            fire = cls(errors, {"c": c, "p": p})
            try:
                if fire.proof:
                    return fire
            except CollisionError as error:
                collision = collision or error
        if collision and given:
            raise collision
        lengths = "Each side must be lcm(c, order of p), like 21 or 105, with --wrap. " * errors.wrap
        raise UnsupportedError(
            f"found no Fire code for {errors} on "
            f"{format_sides(errors.array)}{' with these parameters' if given else ''}",
            f"{lengths}Try --family auto",
        )

    def facts(self) -> dict[str, Any]:
        facts: dict[str, Any] = {"polynomials": list(map(describe, self.polynomials))}
        if all(p.bit_length() <= 65 and is_irreducible(p) for p in self.polynomials):
            facts["cyclic_size"] = [lcm(c, order(p)) for c, p in zip(self.periods, self.polynomials)]
        return facts
