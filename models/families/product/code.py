"""A proven product code, and a page of them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ... import limits
from ...code.construction import Request
from ...errors.model import ErrorModel
from ...exceptions import InputError, ProofError
from ...page.tiling import Tiling
from ...page.whole_tiles import WholeTilePage
from ...text import counted, format_sides, parse_integer
from ...types import Indices
from ..iterative import IterativeCode
from .codec import ProductCodec
from .line_code import LineCode
from .search import MAX_LINE_ERRORS, design_product
from .skew import LineCounter


class ProductCode(IterativeCode):
    """Extended BCH codes along the rows and along skewed lines. Get one from `design` or `load`.

    It encodes and decodes as a `Code` does. Every error of `errors` is corrected, and any other as far as the
    iteration gets: a corrected frame is always a codeword, and an uncorrectable one passes unchanged.

    >>> from clusterecc.models import design
    >>> code = design("64x64", "disc:10", "product")
    >>> frame = code.encode([1] * code.data_bits)
    >>> frame[20:27, 30:37] ^= 1
    >>> frame[::9, ::11] ^= 1
    >>> bool(code.decode(frame).data.all())
    True
    """

    family = "product"
    options: ClassVar[Mapping[str, str]] = {
        "line_errors": f"the cells that each row and each line corrects, from 1 to {MAX_LINE_ERRORS} (the default)",
        "skew": "cell (i, j) is on line j + S*i, modulo the width (default: one that proves --errors)",
        "noise": "a raw bit error rate to survive beside one cluster, like 1e-2; simulation then chooses the rest",
    }
    max_shape_cells = limits.PRODUCT_SHAPE_CELLS
    sides = range(32, 1025)
    # By their lines, or where they share one, by their rows.
    always_corrected = 2

    def __init__(self, errors: ErrorModel, parameters: Mapping[str, Any]) -> None:
        self.require_array(errors.array)
        if unknown := parameters.keys() - {"line_errors", "skew"}:
            raise InputError(f"the parameter {min(unknown)!r} is unknown")
        height, width = errors.array
        self.errors = errors
        self.t = parse_integer(parameters["line_errors"], "--line-errors", 1, MAX_LINE_ERRORS)
        self.skew = parse_integer(parameters["skew"], "--skew", 0, width - 1)
        self.line_code = LineCode(height, self.t)
        self.row_code = LineCode(width, self.t)
        heaviest = LineCounter(errors).heaviest(self.skew)
        if heaviest > self.t:
            raise ProofError(
                f"with the skew {self.skew}, an error of {errors} can put {heaviest} cells on one line, "
                f"which corrects {self.t}",
                "Drop --skew, or choose a smaller shape",
            )
        self.proof = (
            f"by counting: no error puts more than {counted(heaviest, 'cell')} on a line, which corrects {self.t}"
        )
        is_check = self.lines >= self.row_code.data_bits
        is_check[self.line_code.data_bits :] = True
        self.check_indices = np.flatnonzero(is_check)
        # What the designer's simulation showed. A file does not keep it, since loading could not check it.
        self.evidence: dict[str, str] = {}

    def __repr__(self) -> str:
        return f"<ProductCode {format_sides(self.array)} {self.errors}, t {self.t}, skew {self.skew}>"

    @classmethod
    def design(cls, request: Request) -> Self:
        cls.require_array(request.errors.array)
        code, evidence = design_product(cls, request)
        code.evidence = evidence
        return code

    @property
    def parameters(self) -> dict[str, Any]:
        return {"line_errors": self.t, "skew": self.skew}

    @classmethod
    def require_tiling(cls, tiling: Tiling) -> None:
        if max(tiling.interleave) > 1:
            raise InputError("a product code's skew already spreads a cluster, so --interleave has no place", "Drop it")
        super().require_tiling(tiling)

    def tiled(self, tiling: Tiling) -> ProductPage:
        return ProductPage(self, tiling)

    @property
    def lines(self) -> Indices:
        """The line of each cell."""
        height, width = self.array
        return (np.arange(width) + self.skew * np.arange(height)[:, None]) % width

    @property
    def check_cell_rule(self) -> str:
        return (
            f"the last {self.line_code.check_bits} rows, and every cell (i, j) with "
            f"(j + {self.skew} i) mod {self.array[1]} at least {self.row_code.data_bits}"
        )

    def colourings(self) -> list[tuple[str, Indices]]:
        return [(f"the {self.array[1]} lines", self.lines)]

    @property
    def tiling(self) -> Tiling:
        return Tiling(self.array, self.array, (1, 1))

    def facts(self) -> dict[str, Any]:
        def describe(code: LineCode) -> str:
            return f"extended BCH({code.length},{code.data_bits}), correcting {self.t}"

        return {
            "rows": describe(self.row_code),
            "lines": f"{describe(self.line_code)}; skew {self.skew}",
            **self.evidence,
        }

    @cached_property
    def codec(self) -> ProductCodec:
        return ProductCodec(self.errors, self.t, self.skew, self.tiling, self.check_indices)

    def sparse_rows(self) -> list[Indices]:
        """Each row's checks, and then those of the lines that hold data, from which the other lines' follow."""
        cells = np.argsort(self.lines, axis=1) + self.array[1] * np.arange(self.array[0])[:, None]
        checks = []
        for code, words in (self.row_code, cells), (self.line_code, cells.T[: self.row_code.data_bits]):
            masks = [(code.columns >> bit) & 1 == 1 for bit in range(code.check_bits)]
            checks += [np.sort(word[mask]) for word in words for mask in masks]
        return checks


class ProductPage(WholeTilePage):
    """A page of whole product tiles, which are decoded where they lie. It works as a `Page` does."""

    def __init__(self, tile: ProductCode, tiling: Tiling) -> None:
        tile.require_tiling(tiling)
        super().__init__(tile, tiling)

    @cached_property
    def codec(self) -> ProductCodec:
        tile = self.tile
        return ProductCodec(tile.errors, tile.t, tile.skew, self.tiling, self.check_indices)
