"""The colouring method (Sections IV to VI of Etzion and Yaakobi 2009, and Section IV of their 2010 paper)."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from ...code.construction import Request
from ...errors.model import ErrorModel
from ...exceptions import InputError, UnsupportedError
from .formulas import cited, log2, theorem_4
from .interleaved import distinct_layouts
from .kinds import COMPONENT_OPTIONS, FIRST_AXIS_OPTION
from .layout import Layout
from .linear import Linear, lee_radius
from .matrices import box_matrices, cross_matrix, cross_periods, semicross_matrix, sphere_matrix, tiling_matrix
from .method import MATRIX_OPTION, ColouringMethod, matrix_name
from .space import Space

_NAMES = ("box", "interleaved", "lee", "cross", "cross-modular", "semicross", "semicross-modular")


def _built_in(name: str, errors: ErrorModel, options: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The parameters of the layouts that go by a name."""
    axes = errors.axes
    side = max(*errors.array, *errors.extent, 2)
    if name == "box":
        return [{"matrix": matrix} for matrix in box_matrices(errors.extent)]
    if name == "interleaved":
        return [layout.parameters for layout in distinct_layouts(Space(errors), options)]
    if name == "lee":
        radius = lee_radius(errors)
        if axes != 2 and radius > 1:
            raise UnsupportedError(
                "no colouring is known for Lee spheres of radius above 1 outside two dimensions",
                "Use --family lee-transform",
            )
        return [{"matrix": tiling_matrix(radius) if axes == 2 else sphere_matrix(axes)}]
    if name.startswith("semicross"):
        matrix = semicross_matrix(axes)
        moduli = [side * (axes + 1)] * axes
    else:
        matrix = cross_matrix(axes)
        moduli = [0, *(side * period for period in cross_periods(axes)[1:])]
    return [{"matrix": matrix} | ({"colour_moduli": moduli} if name.endswith("modular") else {})]


def _fitting_names(errors: ErrorModel) -> list[str]:
    if errors.is_box or errors.axes == 1:
        # Section VI-A keeps the colourings of Section III.
        return ["box", "interleaved"] if errors.max_weight and errors.axes > 1 else ["box"]
    radius = lee_radius(errors)
    if all(sum(cell) <= 1 for shape in errors.shapes for cell in shape):
        return ["semicross", "semicross-modular"]
    if radius == 1 and errors.axes > 2:
        return ["lee", "cross", "cross-modular"]
    return ["lee"] if errors.kind in ("lee", "connected") else ["lee", "box"] if errors.axes == 2 else ["box"]


class Colouring(ColouringMethod):
    """Each colouring folds the array into a word of a binary component code, where a cluster becomes a burst."""

    family = "colouring"
    least_axes = 1
    options: ClassVar[Mapping[str, str]] = (
        MATRIX_OPTION
        | {"colour_moduli": "a modulus for each row of --matrix, or 0 for none, like 0,45,35"}
        | COMPONENT_OPTIONS
        | FIRST_AXIS_OPTION
    )

    @classmethod
    def layouts(cls, request: Request) -> Iterator[Layout]:
        errors = request.errors
        given = request.options
        name = matrix_name(given, _NAMES)
        if "colour_moduli" in given and (name == "interleaved" or not (name or "matrix" in given)):
            raise InputError("--colour-moduli goes with the linear colourings of a --matrix, like --matrix semicross")
        if "matrix" in given and not name:
            yield cls.read_layout(errors, given)
            return
        moduli = {"colour_moduli": given["colour_moduli"]} if "colour_moduli" in given else {}
        names = [name] if name else _fitting_names(errors)
        refusals = []
        listed = [parameters for option in names for parameters in _built_in(option, errors, given)]
        for parameters in listed:
            try:
                yield cls.read_layout(errors, parameters | moduli)
            except InputError as error:
                refusals.append(error)
        if len(refusals) == len(listed):
            raise (
                refusals[0]
                if name
                else UnsupportedError(refusals[0].cause, f"{refusals[0].remedy}. Or try --family lattice")
            )

    def paper_formula(self) -> str:
        errors = self.errors
        layout = self.layout
        axes = errors.axes
        place = log2(errors.cells)
        matrix = layout.matrix if isinstance(layout, Linear) else None
        is_modular = isinstance(layout, Linear) and any(layout.moduli)
        if matrix is None or matrix in box_matrices(errors.extent):
            if errors.max_weight and axes == 2:
                volume = errors.extent[0] * errors.extent[1]
                return cited(place + (errors.max_weight + 1) * log2(volume) + 3, "Theorem 7")
            return cited(theorem_4(errors, errors.extent), "Theorem 4, for comparison: Section IV-B has no formula")
        if matrix == semicross_matrix(axes):
            bits = place + (2 - is_modular) * axes * log2(axes + 1) + axes
            return cited(bits, f"Theorem {3 + is_modular} of the 2010 paper, for a cube and an even D")
        if axes == 2 and matrix == tiling_matrix(radius := lee_radius(errors)):
            if errors.kind == "connected":
                size = 2 * radius + 1
                return cited(place + (size + 1) * log2(size**2) + 3, "Theorem 8")
            oblong = 2 * (errors.array[0] != errors.array[1])
            return cited(place + 2 * radius * (radius + 1) + 1 + log2((2 * radius + 1) ** 2) + oblong, "Section V-B")
        if matrix == cross_matrix(axes):
            return cited(place + 2 * axes * log2(axes), "Theorem 6 of the 2010 paper, for a cube")
        return "none is given for these colourings"
