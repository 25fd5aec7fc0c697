"""Lee spheres by way of the transformation T (Sections V-A and VI-B of Etzion and Yaakobi 2009)."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from ...code.construction import Request
from ...errors.model import ErrorModel
from ...exceptions import UnsupportedError
from ...text import format_sides
from .formulas import theorem_4
from .interleaved import distinct_layouts
from .kinds import COMPONENT_OPTIONS, FIRST_AXIS_OPTION
from .layout import Layout
from .linear import Linear
from .matrices import box_matrices
from .method import MATRIX_OPTION, ColouringMethod, matrix_name
from .space import Space

# T has 2^(D-1) phases, and the syndrome unit keeps a block for each.
_MAX_AXES = 6


class LeeTransform(ColouringMethod):
    """T turns a Lee sphere into part of a small box, which is corrected as in Section III or IV-B."""

    family = "lee-transform"
    options: ClassVar[Mapping[str, str]] = MATRIX_OPTION | COMPONENT_OPTIONS | FIRST_AXIS_OPTION
    transformed = True

    @classmethod
    def require_served(cls, errors: ErrorModel) -> None:
        super().require_served(errors)
        if errors.is_box:
            raise UnsupportedError(
                "the transformation is for Lee spheres, and only enlarges a box", "Use --family colouring"
            )
        if errors.axes > _MAX_AXES:
            raise UnsupportedError(f"the transformation serves at most {_MAX_AXES} axes", "Try --family auto")

    @classmethod
    def layouts(cls, request: Request) -> Iterator[Layout]:
        given = request.options
        space = Space(request.errors, transformed=True)
        name = matrix_name(given, ("box", "interleaved"))
        if "matrix" in given and not name:
            yield cls.read_layout(request.errors, given)
            return
        if name != "interleaved":
            yield from (Linear(space, matrix) for matrix in box_matrices(space.box))
        if name != "box":
            yield from distinct_layouts(space, given)

    def paper_formula(self) -> str:
        box = self.layout.space.box
        return f"none is given; Theorem 4 has {theorem_4(self.errors, box)} check bits for a {format_sides(box)} box"

    def facts(self) -> dict[str, Any]:
        space = self.layout.space
        return super().facts() | {"after_T": f"a {format_sides(space.box)} box in {format_sides(space.sides)} points"}
