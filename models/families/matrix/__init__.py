"""Short codes whose columns are free: found by search, built by algebra, or brought by the user."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, Self

from ... import limits
from ...algebra.gf2 import BitMatrix, to_words
from ...algebra.layers import Layer
from ...code.confusions import confusions
from ...code.construction import Construction, Request
from ...code.locator import ErrorLocator
from ...errors.model import ErrorModel
from ...errors.windows import error_count, split_errors
from ...exceptions import InputError, UnsupportedError
from ...text import format_sides, parse_integer
from .locator import TableLocator


class Matrix(Construction):
    """Any parity-check matrix. Bit c of a row is cell c in raster order."""

    family = "matrix"
    file_version = 2
    has_free_columns = True
    options: ClassVar[Mapping[str, str]] = {
        "parity_check": "your own matrix: a .npy or .alist file, or text with a row of 0 and 1 on each line"
    }

    def __init__(self, errors: ErrorModel, parameters: Mapping[str, Any]) -> None:
        _require_short(errors)
        self.errors = errors
        if not isinstance(parameters["rows"], list) or not 0 < len(parameters["rows"]) <= limits.SYNDROME_BITS:
            raise InputError(f"a matrix must be a list of 1 to {limits.SYNDROME_BITS:,} rows")
        rows = [parse_integer(row, "a row of the matrix", low=0) for row in parameters["rows"]]
        if max(rows) >> errors.cells:
            raise InputError(f"a row of the matrix has more than the array's {errors.cells:,} cells")
        self.matrix = BitMatrix.from_rows(rows, errors.cells)
        self.layers = (Layer.tabulated(errors.array, self.matrix, errors.wrap),)

    @property
    def parameters(self) -> dict[str, Any]:
        return {"rows": list(map(hex, self.matrix.rows))}

    @classmethod
    def design(cls, request: Request) -> Self:
        """The option `parity_check` has been read already, and is a `BitMatrix`."""
        from .search import search_matrix

        _require_short(request.errors)
        return cls(request.errors, {"rows": list(search_matrix(request, request.options.get("parity_check")).rows)})

    @cached_property
    def locator(self) -> ErrorLocator:
        return TableLocator(self.matrix, self.errors)

    @cached_property
    def proof(self) -> str:
        errors = self.errors
        columns = to_words(self.matrix.columns, self.matrix.height)
        confusions(columns, self.matrix.height, errors, errors).require_none(errors, detecting=False)
        windows = len(split_errors(errors).windows)
        by_rank = f", by the rank of any two of {windows:,} windows" if windows else ""
        return f"compared the syndromes of all {error_count(errors):,} errors{by_rank}"

    def facts(self) -> dict[str, Any]:
        weights = [row.bit_count() for row in self.matrix.rows]
        return {"ones": sum(weights), "heaviest_row": max(weights)}


def _require_short(errors: ErrorModel) -> None:
    if errors.cells > limits.MATRIX_CELLS:
        raise UnsupportedError(
            f"a matrix code has at most {limits.MATRIX_CELLS:,} cells, not {errors.cells:,}",
            f"Choose a smaller array, or cut this one with --tile{_holding_box(errors)}",
        )


def _holding_box(errors: ErrorModel) -> str:
    grid = errors.whole_blocks
    if grid is None or errors.count > 1 or grid.heaviest > limits.SHAPE_CELLS:
        return ""
    return f", or correct the block wherever it lies with --errors box:{format_sides(grid.size)}"
