"""An LDPC code with its proof, and a page of them."""

from __future__ import annotations

import logging
import random
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from ...code.construction import Request
from ...errors.model import ErrorModel
from ...exceptions import InputError, ProofError, UnsupportedError
from ...page.tiling import Tiling
from ...page.whole_tiles import WholeTilePage
from ...text import format_sides, parse_integer, parse_number
from ...types import Bits, Indices
from ..iterative import IterativeCode
from .arithmetic import DEFAULT_SOFT_BITS, MAX_ITERATIONS, SOFT_BITS
from .codec import DecodedFrames, LdpcCodec
from .graph import MIN_BANDS, Graph
from .promise import parse_erasures, prove_erasures, require_one_wrong_cell_corrected
from .search import grow_graph, profile_for
from .soft_input import SoftInput

log = logging.getLogger(__name__)

LOWEST_RATE = 0.66
HIGHEST_RATE = 0.95
# At effort 1, so many graphs are tried for one that fills in --erasures.
_ATTEMPTS = 3
# Larger graphs are slow to grow and hardly differ, so only one is.
_CELLS_FOR_ATTEMPTS = 1 << 18
_FEWEST_BANDS = "three bands leave light codewords, so noise can give a silent error; a lower --rate has more bands"


class LdpcCode(SoftInput, IterativeCode):
    """A quasi-cyclic LDPC code, decoded from soft input by layered min-sum. Get one from `design` or `load`.

    It also encodes and decodes bits as a `Code` does. A corrected frame is always a codeword.

    >>> from clusterecc.models import design
    >>> code = design("64x64", family="ldpc", rate=0.75, erasures="disc:16")
    >>> ratios = 4.0 - 8.0 * code.encode([1] * code.data_bits)
    >>> ratios[20:30, 30:40] = 0.0
    >>> ratios[::9, ::11] *= -0.5
    >>> bool(code.decode_soft(ratios).data.all())
    True
    """

    family = "ldpc"
    options: ClassVar[Mapping[str, str]] = {
        "rate": f"the least share of data cells, from {LOWEST_RATE} to {HIGHEST_RATE}; it takes the place of --errors",
        "erasures": "a cluster of cells marked unknown that is proven to be filled in, like disc:64",
        "soft_bits": f"the bits of a soft value, {SOFT_BITS[0]} to {SOFT_BITS[-1]} (default {DEFAULT_SOFT_BITS})",
    }
    file_version = 3
    fixed_errors = "any:1"
    sides = range(64, 1025)
    max_iterations = MAX_ITERATIONS

    def __init__(self, errors: ErrorModel, parameters: Mapping[str, Any]) -> None:
        self.require_array(errors.array)
        if str(errors) != self.fixed_errors:
            raise InputError(f"the errors of an ldpc code are {self.fixed_errors}, not {errors}")
        if unknown := parameters.keys() - {"soft_bits", "erasures", "bands"}:
            raise InputError(f"the parameter {min(unknown)!r} is unknown")
        spec = parameters["erasures"]
        if spec is not None and (not isinstance(spec, str) or "@" in spec):
            raise InputError(f"the parameter 'erasures' cannot be {spec!r}")
        self.errors = errors
        self.soft_bits = _parse_soft_bits(parameters["soft_bits"])
        self.erasures = None if spec is None else parse_erasures(errors.array, spec)
        self.graph = Graph.parse(errors.array, parameters["bands"])
        self.bands = self.graph.bands
        self.band_count = len(self.bands)
        self.data_rows = self.graph.data_rows
        self.check_indices = np.arange(self.data_rows * errors.array[1], errors.cells)
        self.proof = "by running the decoder at every row, which stands for every column"
        require_one_wrong_cell_corrected(self.codec, errors.array)
        if self.erasures:
            iterations = prove_erasures(self.codec, self.erasures) / self.band_count
            self.proof += f"; the unknown cells take at most {iterations:.1f} of its {MAX_ITERATIONS} iterations"

    def __repr__(self) -> str:
        return f"<LdpcCode {format_sides(self.array)}, {self.band_count} bands, {self.soft_bits} soft bits>"

    @classmethod
    def design(cls, request: Request) -> Self:
        errors = request.errors
        cls.require_array(errors.array)
        _refuse_other_wishes(request)
        height, width = errors.array
        bands = _band_count(height, request.options.get("rate"))
        parameters: dict[str, Any] = {
            "soft_bits": _parse_soft_bits(request.options.get("soft_bits", DEFAULT_SOFT_BITS))
        }
        spec = request.options.get("erasures")
        parameters["erasures"] = None if spec is None else parse_erasures(errors.array, spec).spec
        for attempt in range(request.effort * (_ATTEMPTS if errors.cells <= _CELLS_FOR_ATTEMPTS else 1)):
            graph = grow_graph(height, width, bands, profile_for(bands), random.Random(f"{request.seed} {attempt}"))
            try:
                return cls(errors, parameters | {"bands": list(graph.bands)})
            except ProofError as error:
                log.info("%s", error.cause)
                failure = error
        raise UnsupportedError(
            f"found no ldpc code of rate {1 - bands / height:.3g} on {format_sides(errors.array)}: {failure.cause}",
            failure.remedy,
        )

    @property
    def parameters(self) -> dict[str, Any]:
        return {
            "soft_bits": self.soft_bits,
            "erasures": self.erasures.spec if self.erasures else None,
            "bands": [[list(pair) for pair in band] for band in self.bands],
        }

    def tiled(self, tiling: Tiling) -> LdpcPage:
        return LdpcPage(self, tiling)

    @property
    def check_cell_rule(self) -> str:
        return f"the last {self.band_count} rows"

    def colourings(self) -> list[tuple[str, Indices]]:
        weights = np.array(self.graph.weights)
        return [("the checks on each cell", np.repeat(weights[:, None], self.array[1], axis=1))]

    def facts(self) -> dict[str, Any]:
        weights = sorted(Counter(self.graph.weights).items())
        return {
            "bands": f"{self.band_count} of {self.array[1]} checks, with {sum(self.graph.weights):,} circulants",
            "rows": ", ".join(f"{count} of weight {weight}" for weight, count in weights),
            "decoder": f"layered min-sum on {self.soft_bits}-bit input, for at most {MAX_ITERATIONS} iterations",
            **({"erasures": f"{self.erasures.spec} is filled in wherever it lies"} if self.erasures else {}),
            **({"caution": _FEWEST_BANDS} if self.band_count == MIN_BANDS else {}),
        }

    @cached_property
    def codec(self) -> LdpcCodec:
        return LdpcCodec(self.graph, self.soft_bits)

    def sparse_rows(self) -> list[Indices]:
        return [check for band in range(self.band_count) for check in self.graph.checks(band)]

    def _decode_rows(self, values: NDArray[np.int8]) -> tuple[Bits, DecodedFrames]:
        outcome = self.codec.decode_values(values)
        return outcome.frames[:, : self.data_bits].copy(), outcome


class LdpcPage(SoftInput, WholeTilePage):
    """A page of whole LDPC tiles. It works as a `Page` does, and takes soft input as an `LdpcCode` does."""

    def __init__(self, tile: LdpcCode, tiling: Tiling) -> None:
        tile.require_tiling(tiling)
        super().__init__(tile, tiling)
        self.soft_bits = tile.soft_bits
        self.erasures = tile.erasures

    @cached_property
    def _places(self) -> Indices:
        """For each cell of the page, its place among the cells of all tiles, tile after tile."""
        numbers, cells = self.find(np.arange(self.errors.cells))
        return numbers * self.tile.errors.cells + cells

    def _decode_rows(self, values: NDArray[np.int8]) -> tuple[Bits, DecodedFrames]:
        tiles = self.tile.codec.decode_values(self.tiling.cut(values.view(np.uint8)).view(np.int8))
        frames = tiles.frames.reshape(values.shape).take(self._places, axis=1)
        status, visits = (part.reshape(-1, self.tile_count).max(axis=1) for part in (tiles.status, tiles.visits))
        return np.delete(frames, self.check_indices, axis=1), DecodedFrames(frames, status, visits)


def _parse_soft_bits(value: Any) -> int:
    return parse_integer(value, "--soft-bits", SOFT_BITS[0], SOFT_BITS[-1])


def _band_count(height: int, wish: Any) -> int:
    """The most check rows that leave the rate."""
    if wish is None:
        raise InputError("an ldpc code needs its --rate", "Try --rate 0.81")
    rate = parse_number(wish, "--rate")
    if not LOWEST_RATE <= rate <= HIGHEST_RATE:
        raise InputError(f"--rate must be from {LOWEST_RATE} to {HIGHEST_RATE}, not {wish}")
    # In binary 1 - 0.9 is a little under a tenth, which would cost 100 rows one of their ten bands.
    return int(height * (1 - Fraction(rate).limit_denominator(10**6)))


def _refuse_other_wishes(request: Request) -> None:
    errors = request.errors
    if errors.wrap or errors.count > 1:
        raise UnsupportedError("--wrap and --count qualify --errors, which an ldpc code does not take", "Drop them")
    if request.detect:
        raise UnsupportedError(
            "an ldpc code corrects what it can, so it cannot promise to flag anything", "Drop --detect"
        )
    if request.check_bits or request.guard_bits:
        flag = "--check-bits" if request.check_bits else "--guard-bits"
        raise UnsupportedError(f"an ldpc code's check bits follow from --rate, not from {flag}", "Drop it")
