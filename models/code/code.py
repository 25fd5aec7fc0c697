"""A proven code of one codeword."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..algebra.gf2 import BitMatrix, to_int, to_words
from ..algebra.layers import Layer
from ..errors.model import ErrorModel
from ..errors.windows import error_count
from ..exceptions import InputError
from ..text import format_sides
from ..types import Bits, Indices, Words
from .address import all_sums, prove_address, unflagged_share
from .block_code import BlockCode
from .check_matrix import CheckMatrix
from .codec import Codec, decode_by_syndromes
from .construction import Construction
from .detection import prove_detection
from .guard import Guard
from .inversion import codeword_masks, no_inversion, no_inversion_at_every_address, stuck_inversion
from .proof import require_torus
from .silence import SilenceMeter, miscorrection
from .silent_shares import Silence

_MAX_COLOURINGS = 4
_LOOKUPS_IN_SECONDS = 1 << 23
_VISITS_IN_SECONDS = 1 << 32


class Code(BlockCode):
    """A code whose promise has been proven. Get one from `design` or `load`."""

    is_exact = True

    def __init__(
        self,
        construction: Construction,
        guard: Guard | None = None,
        inversion: int = 0,
        detect: ErrorModel | None = None,
        address_columns: Sequence[int] = (),
    ) -> None:
        """Bit k of `inversion` says that check cell k is stored inverted. `detect` is what must be flagged."""
        self.detect = detect
        self.construction = construction
        self.guard = guard
        self.inversion = inversion
        self.errors = construction.errors
        self.bit_order = construction.bit_order
        self.layers = (*construction.layers, *([guard.layer] if guard else []))
        self.checks = Layer.join(self.layers)
        self.proof = construction.proof
        self.columns = self.checks.grid(self.array).reshape(self.errors.cells, -1)
        self._matrix = CheckMatrix(self.columns, self.checks.bits)
        self.check_indices = self._matrix.check_indices
        if inversion >> self.check_bits:
            raise InputError(f"the inversion mask {inversion:#x} has more bits than the {self.check_bits} check cells")
        self.offset = construction.offset ^ self.check_columns(inversion)
        if not self.data_bits:
            raise InputError(
                f"no data bits are left: the {self.family} code for {self.errors} takes all {self.errors.cells} "
                f"cells of {format_sides(self.array)} as check cells",
                "Choose a larger array or a smaller shape",
            )
        if self.errors.wrap:
            require_torus(self.checks, self.errors)
        if detect:
            self.proof += f"; {prove_detection(self.checks, self.errors, detect)}"
        self.locator = construction.locator
        self.address_columns = tuple(address_columns)
        if address_columns:
            self.proof += f"; {prove_address(address_columns, self.check_bits, self.judge_check_cells)}"

    def __repr__(self) -> str:
        return f"<Code {self.family} {format_sides(self.array)} {self.errors}, {self.check_bits} check bits>"

    @property
    def family(self) -> str:
        return self.construction.family

    @property
    def miscorrection(self) -> float:
        return miscorrection(self.errors, self.check_bits)

    @cached_property
    def silence(self) -> Silence:
        return SilenceMeter(self.checks, self.errors, self.detect, self.codec, self.check_bits).measure()

    @property
    def definition(self) -> dict[str, Any]:
        definition = self.model_definition | {"parameters": self.construction.parameters}
        definition |= {"guard": self.guard.parameters} if self.guard else {}
        definition |= {"detect": self.detect.spec} if self.detect else {}
        definition |= {"address_columns": list(map(hex, self.address_columns))} if self.address_bits else {}
        return definition | ({"inversion": hex(self.inversion)} if self.inversion else {})

    def facts(self) -> dict[str, Any]:
        return self.construction.facts()

    def _own_info(self) -> dict[str, Any]:
        address = {"silent_addresses": self.silent_addresses} if self.address_bits else {}
        return {"error_count": error_count(self.errors) if self.errors.is_countable else None} | address

    def colourings(self) -> list[tuple[str, Indices]]:
        if hasattr(self.construction, "colourings"):
            grids = [np.asarray(grid) for grid in self.construction.colourings()]
            return [(f"colouring {k} of {len(grids)}", grid) for k, grid in enumerate(grids[:_MAX_COLOURINGS], 1)]
        if colours := getattr(self.locator, "colours", None):
            grid = np.broadcast_to(colours.of(np.ix_(*map(range, self.array))), self.array)
            return [(f"the identifier's {colours.count:,} colours", grid)]
        return []

    @property
    def check_columns(self) -> BitMatrix:
        """The matrix from the check bits to their syndrome."""
        return self._matrix.check_columns

    @cached_property
    def address_cells(self) -> BitMatrix:
        """From an address to the cells that it flips in a codeword, with bit k for cell k."""
        places = BitMatrix(tuple(1 << cell for cell in self.check_indices.tolist()), self.errors.cells)
        return places @ self.address_matrix

    @cached_property
    def silent_addresses(self) -> float:
        """Of all wrong addresses, however many bits are wrong, the share at which a sound word raises no flag."""
        return unflagged_share(self.address_columns, self.check_bits, self.judge_check_cells)

    @cached_property
    def _address_syndromes(self) -> Words:
        """Each syndrome that some address adds."""
        return all_sums((self.check_columns @ self.address_matrix).columns, self.checks.bits)

    def _stuck_statuses(self) -> NDArray[np.uint8]:
        """A status for each syndrome that an address adds."""
        at_zero = to_words([self.offset, self.offset ^ self._matrix.all_ones], self.checks.bits)
        return np.array([self.codec.diagnose(self._address_syndromes ^ syndrome)[1] for syndrome in at_zero])

    def judge_check_cells(self, patterns: Words) -> NDArray[np.uint8]:
        """The status of a codeword for each pattern of wrong check cells."""
        return self.codec.diagnose(self.check_columns.apply(patterns))[1]

    @cached_property
    def column_matrix(self) -> BitMatrix:
        """From the cells to the layers' syndrome, whose bits may depend on each other."""
        return BitMatrix(tuple(map(to_int, self.columns)), self.checks.bits)

    def matrix(self) -> Bits:
        return self._matrix.independent_rows().reshape(-1, *self.array)

    def sparse_rows(self) -> list[Indices]:
        return [np.flatnonzero(row) for row in self._matrix.independent_rows()]

    @cached_property
    def codec(self) -> Codec:
        return Codec(self.construction, self._matrix, self.offset)

    @property
    def quickly_decoded(self) -> int:
        """How many errors can be decoded within some seconds. A locator may visit every cell for each."""
        if self.construction.has_free_columns:
            return _LOOKUPS_IN_SECONDS
        return min(_LOOKUPS_IN_SECONDS, _VISITS_IN_SECONDS // (self.errors.cells + 64 * self.errors.heaviest**2))

    def decode_errors(self, tiles: Indices, owners: Indices, cells: Indices) -> tuple[NDArray[np.uint8], Indices]:
        return decode_by_syndromes(self.columns, self.codec.diagnose, owners, cells)

    def inverted(self) -> Code:
        masks = codeword_masks(self.check_bits, has_address=bool(self.address_bits))
        mask = stuck_inversion(self._matrix, self.offset, self.codec.diagnose, masks, self._address_syndromes)
        if mask is None:
            raise no_inversion_at_every_address() if self.address_bits else no_inversion("frame")
        if not mask:
            return self
        return Code(self.construction, self.guard, self.inversion ^ mask, self.detect, self.address_columns)
