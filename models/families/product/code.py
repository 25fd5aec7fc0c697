"""A proven product code, and a page of them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, NoReturn

import numpy as np

from ... import limits
from ...code.block_code import BlockCode
from ...code.frames import Status
from ...code.silence import Share, Silence
from ...errors.bounds import counting_bound, reiger_bound
from ...errors.lists import NO_CELL
from ...errors.model import ErrorModel
from ...errors.sampling import random_errors
from ...exceptions import InputError, ProofError, UnsupportedError
from ...page.tiled import Tiled
from ...page.tiling import Tiling
from ...text import counted, format_sides, parse_integer
from ...types import Bits, Indices
from .codec import ProductCodec
from .line_code import LineCode
from .skew import LineCounter

FAMILY = "product"
MIN_SIDE = 32
MAX_SIDE = 1024
MAX_LINE_ERRORS = 3

# The shares of silent errors come from frames of about this many cells in all.
_SAMPLED_CELLS = 1 << 24
_MAX_SAMPLES = 2000


def require_array(array: tuple[int, ...]) -> None:
    if len(array) != 2 or not MIN_SIDE <= min(array) <= max(array) <= MAX_SIDE:
        raise UnsupportedError(
            f"a product code takes two sides from {MIN_SIDE} to {MAX_SIDE:,}, not {format_sides(array)}",
            "Choose such an array, or cut a larger one with --tile",
        )


def require_tiling(tiling: Tiling) -> None:
    require_array(tiling.tile)
    if max(tiling.interleave) > 1:
        raise InputError("a product code's skew already spreads a cluster, so --interleave has no place", "Drop it")
    if len(tiling.sizes) > 1:
        fitting = ([side for side in range(MIN_SIDE, MAX_SIDE + 1) if n % side == 0] for n in tiling.array)
        nearest = [min(sides, key=lambda side: abs(side - own), default=0) for sides, own in zip(fitting, tiling.tile)]
        raise InputError(
            f"product tiles of {format_sides(tiling.tile)} do not fill the page {format_sides(tiling.array)}",
            f"Try --tile {format_sides(nearest)}" if all(nearest) else "Pad the page to whole tiles",
        )


def _no_inversion() -> NoReturn:
    raise InputError("a product code has no --invert, since it would correct the inverted cells", "Drop it")


class ProductCode(BlockCode):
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

    family = FAMILY
    options: ClassVar[Mapping[str, str]] = {
        "line_errors": f"the cells that each row and each line corrects, from 1 to {MAX_LINE_ERRORS} (the default)",
        "skew": "cell (i, j) is on line j + S*i, modulo the width (default: one that proves --errors)",
        "noise": "a raw bit error rate to survive beside one cluster, like 1e-2; simulation then chooses the rest",
    }
    tile_count = 1
    detect = None

    def __init__(self, errors: ErrorModel, parameters: Mapping[str, Any]) -> None:
        require_array(errors.array)
        if unknown := parameters.keys() - {"line_errors", "skew"}:
            raise InputError(f"the parameter {min(unknown)!r} is unknown")
        height, width = self.array = errors.array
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
        self.check_bits = len(self.check_indices)
        self.data_bits = errors.cells - self.check_bits
        # What the designer's simulation showed. A file does not keep it, since loading could not check it.
        self.evidence: dict[str, str] = {}

    def __repr__(self) -> str:
        return f"<ProductCode {format_sides(self.array)} {self.errors}, t {self.t}, skew {self.skew}>"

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

    @property
    def tile(self) -> ProductCode:
        return self

    @property
    def tiling(self) -> Tiling:
        return Tiling(self.array, self.array, (1, 1))

    @property
    def bounds(self) -> tuple[int, int]:
        return counting_bound(self.errors), reiger_bound(self.errors)

    @property
    def miscorrection(self) -> float:
        return self.silence.dense.share

    @cached_property
    def silence(self) -> Silence:
        """Two cells are always corrected: by their lines, or where they share one, by their rows."""
        rng = np.random.default_rng(0)
        cells = self.errors.cells
        samples = min(_MAX_SAMPLES, _SAMPLED_CELLS // cells)
        clusters = np.hstack([random_errors(self.errors, samples, rng) for _ in range(2)])
        rows, columns = np.nonzero(clusters != NO_CELL)
        status, remaining = self.codec.decode_errors(samples, rows, clusters[rows, columns])
        is_silent = (status != Status.UNCORRECTABLE) & (remaining > 0)
        dense = self.codec.frames_from_bytes(rng.bytes(samples * self.frame_bytes))
        is_unflagged = self.codec.correct(dense) != Status.UNCORRECTABLE
        return Silence(
            Share(0.0, True), Share(float(is_silent.mean()), False), Share(float(is_unflagged.mean()), False)
        )

    @property
    def definition(self) -> dict[str, Any]:
        return self.model_definition | {"parameters": {"line_errors": self.t, "skew": self.skew}}

    def facts(self) -> dict[str, Any]:
        def describe(code: LineCode) -> str:
            return f"extended BCH({code.length},{code.data_bits}), correcting {self.t}"

        return {
            "rows": describe(self.row_code),
            "lines": f"{describe(self.line_code)}; skew {self.skew}",
            **self.evidence,
        }

    def _own_info(self) -> dict[str, Any]:
        return {"facts": self.facts()}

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

    def matrix(self) -> Bits:
        return self.dense_matrix("Write it as a sparse .alist")

    def inverted(self) -> NoReturn:
        _no_inversion()


class ProductPage(Tiled):
    """A page of whole product tiles. It works as a `Page` does."""

    detect = None

    def __init__(self, tile: ProductCode, tiling: Tiling) -> None:
        require_tiling(tiling)
        super().__init__(tile, tiling)
        places = tiling.place(np.arange(tiling.count)[:, None], tile.check_indices)
        self.check_indices = np.sort(places.ravel())
        self.check_bits = len(self.check_indices)
        self.data_bits = self.errors.cells - self.check_bits

    @cached_property
    def codec(self) -> ProductCodec:
        tile = self.tile
        return ProductCodec(tile.errors, tile.t, tile.skew, self.tiling, self.check_indices)

    @property
    def bounds(self) -> tuple[int, int]:
        counting, reiger = self.tile.bounds
        return self.tile_count * (counting - 1) + 1, self.tile_count * reiger

    def sparse_rows(self) -> list[Indices]:
        rows = self.tile.sparse_rows()
        size = 8 * self.tile_count * sum(map(len, rows))
        limits.require("bytes in the sparse matrix", size, limits.MATRIX_BYTES, "Take one tile's with --tile")
        return [self.tiling.place(np.array(tile), row) for tile in range(self.tile_count) for row in rows]

    def inverted(self) -> NoReturn:
        _no_inversion()
