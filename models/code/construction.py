"""What a family supplies: its parameters, its columns and its locator."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Literal, Self

from .. import limits
from ..algebra.layers import Layer
from ..errors.model import ErrorModel
from ..exceptions import UnsupportedError
from .locator import ErrorLocator
from .proof import prove
from .trapping import trapping_locator


@dataclass(frozen=True)
class Request:
    """A wish for a code.

    `options` holds the family's parameters that the user gave, as text or as Python values. `max_bits` is set
    when only a code that small is of use: a designer should give up as soon as it knows that it cannot comply.
    `detect`, `check_bits` and `guard_bits` are met by a guard, unless the family has free columns.
    `tiles` is how many such codewords make a frame, for a family that chooses by the frames that it would lose.
    """

    errors: ErrorModel
    options: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0
    effort: int = 1
    optimize: str = "rate"
    max_bits: int | None = None
    detect: ErrorModel | None = None
    check_bits: int | None = None
    guard_bits: int = 0
    tiles: int = 1

    def require_within(self, bits: int) -> None:
        if self.max_bits is not None and bits > self.max_bits:
            raise UnsupportedError(f"this family needs at least {bits} check bits, more than {self.max_bits}")


class Family(ABC):
    """A row of `FAMILIES`. An instance is one of its codes: a pure function of an error model and parameters.

    A `Construction` is decoded exactly, and an `IterativeCode` by a decoder of its own.
    """

    family: ClassVar[str]
    # The parameters that a user may give: name -> help. `xor_out` is the flag `--xor-out`.
    options: ClassVar[Mapping[str, str]] = {}
    # The first version of the code file that has it.
    file_version: ClassVar[int] = 1
    max_shape_cells: ClassVar[int] = limits.SHAPE_CELLS
    # The error model of all its codes, if a wish gives none.
    fixed_errors: ClassVar[str | None] = None

    errors: ErrorModel

    @abstractmethod
    def __init__(self, errors: ErrorModel, parameters: Mapping[str, Any]) -> None:
        """Build the code that `parameters` describes, with no search. They come from a file, so check them."""

    @classmethod
    @abstractmethod
    def design(cls, request: Request) -> Self:
        """Choose the parameters that the request leaves open, or raise `UnsupportedError`."""

    @property
    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """Every chosen parameter, as JSON values that the constructor takes back."""

    def facts(self) -> dict[str, Any]:
        """Figures of this family's own, for `info`."""
        return {}


class Construction(Family):
    """The columns of a code. `Code` proves them, and decodes by the syndrome."""

    is_exact: ClassVar[Literal[True]] = True
    # Whether any column can have any value. Such a family takes any model, and needs no guard.
    has_free_columns: ClassVar[bool] = False

    # The syndrome is the layers' bits, the first layer lowest. Rows may be dependent.
    layers: tuple[Layer, ...]
    # The syndrome of every codeword; not zero for formats that preset or invert their check bits.
    offset: int = 0
    # Which end of a byte holds its first cell: "lsb" or "msb".
    bit_order: str = "lsb"

    @classmethod
    def require_model(cls, errors: ErrorModel) -> None:
        if not errors.is_shaped and not cls.has_free_columns:
            raise UnsupportedError(
                f"a {cls.family} code treats all places alike, so it corrects shapes but not {errors.spec}",
                f"Use --family matrix on up to {limits.MATRIX_CELLS:,} cells or on such a --tile, or name a box",
            )

    @classmethod
    def is_quick_for(cls, errors: ErrorModel) -> bool:
        """`auto` leaves out a family whose search or proof would take minutes."""
        return True

    @classmethod
    def deserves_a_full_search(cls, errors: ErrorModel) -> bool:
        """Whether `max_bits` makes the search cursory, although the full one is quick and may win."""
        return False

    @cached_property
    def locator(self) -> ErrorLocator:
        return trapping_locator(self.layers, self.errors)

    @cached_property
    def proof(self) -> str:
        """How the promise was proven. Raises `CollisionError` if it does not hold."""
        return prove(self.layers, self.errors)
