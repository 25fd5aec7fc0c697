"""What the constructions of Yaakobi and Etzion 2010 share: a small periodic part, and alpha^(raster index)."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from math import prod
from typing import Any, ClassVar, Self

from ... import limits
from ...algebra.layers import Layer
from ...algebra.polynomials import degree, describe, first_primitives, is_irreducible, order
from ...code.construction import Construction, Request
from ...code.proof import prove_by_listing
from ...errors.model import ErrorModel
from ...errors.shapes import Shape
from ...exceptions import InputError, UnsupportedError
from ...text import parse_integer, parse_polynomial, split_list
from .locator import LogarithmLocator
from .small_part import SmallPart

_MAX_PATTERNS = 2048
_MAX_FIELD_BITS = limits.CELLS.bit_length()


class HighDimensional(Construction):
    """The small part of the syndrome names the pattern, and the logarithm of the field part is its place."""

    options: ClassVar[Mapping[str, str]] = {
        "field": "a primitive polynomial of degree m, with 2^m above the number of cells",
        "fold": "the axes from slowest to fastest, in the order that the field's powers run, like 1,0,2",
    }
    # The errors that the family serves, in words, and the most cells that one of them has.
    serves: ClassVar[str]
    heaviest: ClassVar[int]

    @classmethod
    @abstractmethod
    def can_name(cls, pattern: Shape) -> bool: ...

    @classmethod
    @abstractmethod
    def small_part(cls, errors: ErrorModel) -> SmallPart: ...

    def __init__(self, errors: ErrorModel, parameters: Mapping[str, Any]) -> None:
        self._require_served(errors)
        self.errors = errors
        self.field = _field(parameters["field"], errors.cells)
        self.fold = _fold(parameters["fold"], errors.axes)
        self.small = self.small_part(errors)
        self.layers = (self.small.layer, Layer.power(self.field, _strides(errors.array, self.fold)))

    @classmethod
    def _require_served(cls, errors: ErrorModel) -> None:
        if errors.count > 1 or errors.wrap:
            raise UnsupportedError(
                f"the {cls.family} family corrects one cluster, in an array that does not wrap", "Try --family auto"
            )
        if errors.heaviest <= cls.heaviest and errors.pattern_count > _MAX_PATTERNS:
            raise UnsupportedError(
                f"{errors} has {errors.pattern_count:,} patterns, and the {cls.family} family names at most "
                f"{_MAX_PATTERNS:,}",
                "Choose a smaller shape",
            )
        # A thin array may cut every pattern that is too heavy, but a shape with very many has some that fit.
        if errors.pattern_count > _MAX_PATTERNS or not all(map(cls.can_name, errors.patterns)):
            raise UnsupportedError(f"the {cls.family} family corrects {cls.serves}, not {errors}", "Try --family auto")

    @property
    def parameters(self) -> dict[str, Any]:
        return {"field": hex(self.field), "fold": list(self.fold)}

    @classmethod
    def design(cls, request: Request) -> Self:
        errors = request.errors
        cls._require_served(errors)
        bits = errors.cells.bit_length()
        request.require_within(bits + 1)
        if request.max_bits is not None:
            request.require_within(bits + cls.small_part(errors).least_rank)
        parameters = {"fold": list(range(errors.axes)), **request.options}
        if "field" not in parameters:
            parameters["field"] = first_primitives(bits, 1)[0]
        code = cls(errors, parameters)
        if not all(code.pattern_sums) and "fold" not in request.options:
            # Three cells along a slowest side of 3 can be the three cube roots of unity.
            longest_first = sorted(range(errors.axes), key=lambda axis: -errors.array[axis])
            code = cls(errors, parameters | {"fold": longest_first})
        return code

    @cached_property
    def pattern_sums(self) -> tuple[int, ...]:
        """The field part of each pattern at the origin."""
        return tuple(map(self.layers[1].syndrome, self.small.patterns))

    @cached_property
    def proof(self) -> str:
        if self.small.names_all and all(self.pattern_sums):
            return (
                f"the small part tells all {len(self.small.patterns):,} patterns apart at every place, "
                "and none sums to zero in the field, where each place has its own power"
            )
        return prove_by_listing(Layer.join(self.layers), self.errors)

    @cached_property
    def locator(self) -> LogarithmLocator:
        if not (self.small.names_all and all(self.pattern_sums)):
            raise UnsupportedError("with these parameters a pattern has no logarithm", "Drop --fold and --field")
        return LogarithmLocator(self.small, self.field, self.fold, self.pattern_sums)

    def facts(self) -> dict[str, Any]:
        return {"construction": self.small.construction, "field": describe(self.field)}


def _field(value: Any, cells: int) -> int:
    field = parse_polynomial(value, "--field")
    least = cells.bit_length()
    if not least <= degree(field) <= _MAX_FIELD_BITS:
        raise InputError(
            f"--field has degree {degree(field)}",
            f"For {cells:,} cells, give a primitive polynomial of degree {least} to {_MAX_FIELD_BITS}",
        )
    if not is_irreducible(field) or order(field) != (1 << degree(field)) - 1:
        example = describe(first_primitives(degree(field), 1)[0])
        raise InputError(f"--field {describe(field)} is not primitive", f"Choose one that is, like {example}")
    return field


def _fold(value: Any, axes: int) -> tuple[int, ...]:
    fold = tuple(parse_integer(axis, "each axis in --fold", 0, axes - 1) for axis in split_list(value))
    if sorted(fold) != list(range(axes)):
        raise InputError(f"--fold must name each of the {axes} axes once, like {','.join(map(str, range(axes)))}")
    return fold


def _strides(array: Sequence[int], fold: Sequence[int]) -> list[int]:
    return [prod(array[faster] for faster in fold[fold.index(axis) + 1 :]) for axis in range(len(array))]
