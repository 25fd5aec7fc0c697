"""From a wish to a proven code."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import prod
from typing import Any, Literal, overload

from . import limits
from .algebra.integers import ceil_div
from .choice import choose_addressed_code, choose_code
from .code.block_code import BlockCode
from .code.code import Code
from .code.construction import Request
from .errors.bounds import detection_bound, quick_counting_bound, reiger_bound
from .errors.model import ErrorModel
from .errors.shapes import INTERLEAVE
from .errors.specs import parse_term, split_terms
from .exceptions import InputError, ProofError, UnsupportedError
from .families import family_class, family_names
from .families.ldpc.code import LdpcCode, LdpcPage
from .families.matrix import Matrix
from .families.product.code import ProductCode, ProductPage
from .formats.matrix_file import read_parity_check
from .page.page import Page
from .page.tile import with_pieces
from .page.tiling import Tiling
from .text import SIDE_SEPARATOR, format_sides, parse_integer, parse_sides, split_list
from .types import Cell

log = logging.getLogger(__name__)

# For a shape of more cells, the search for a matrix may take minutes to fail.
_QUICK_MATRIX_SHAPE = 16


@overload
def design(array: Any, errors: None = ..., family: str = ..., *, rate: Any, **flags: Any) -> LdpcCode | LdpcPage: ...
@overload
def design(array: Any, errors: Any, family: str = ..., *, noise: Any, **flags: Any) -> ProductCode | ProductPage: ...
@overload
def design(array: Any, errors: Any, family: Literal["product"], **flags: Any) -> ProductCode | ProductPage: ...
@overload
def design(
    array: Any, errors: Any, family: str = ..., *, tile: None = ..., interleave: None = ..., **flags: Any
) -> Code: ...
@overload
def design(
    array: Any, errors: Any, family: str = ..., *, tile: Any = ..., interleave: Any = ..., **flags: Any
) -> Code | Page: ...
def design(
    array: Any,
    errors: Any = None,
    family: str = "auto",
    *,
    max_weight: int | None = None,
    count: int = 1,
    wrap: bool = False,
    detect: Any = None,
    check_bits: int | None = None,
    guard_bits: int = 0,
    seed: int = 0,
    effort: int = 1,
    optimize: str = "rate",
    data_bits: int | None = None,
    invert: bool = False,
    address_bits: int = 0,
    tile: Any = None,
    interleave: Any = None,
    **parameters: Any,
) -> BlockCode:
    """A proven code for an array, such as "256x256" or (256, 256), and an error model, such as "box:3x3".

    The arguments are the flags of `clusterecc design`; `parameters` are the family's own.
    `errors` and `detect` may be lists, which mean their unions.
    With `tile` or `interleave` the result is a `Page`, each of whose tiles corrects the error model.
    The product family, which `noise` chooses, gives a `ProductCode` or a `ProductPage`.
    The ldpc family takes a `rate` in place of `errors`, and gives an `LdpcCode` or an `LdpcPage`.
    The same arguments give the same code everywhere. Raises `InputError` if there is none to give.

    >>> code = design("16x16", "box:2x2", "fire")
    >>> frame = code.encode([1] * code.data_bits)
    >>> frame[3:5, 7:9] ^= 1
    >>> bool(code.decode(frame).data.all())
    True
    """
    guard_bits = parse_integer(guard_bits, "--guard-bits", 0, limits.GUARD_BITS)
    seed = parse_integer(seed, "--seed", low=0)
    effort = parse_integer(effort, "--effort", 1, limits.EFFORT)
    address_bits = parse_integer(address_bits, "--address-bits", 0, limits.ADDRESS_BITS)
    if address_bits and not (tile is None and interleave is None):
        raise InputError(
            "an address names one codeword, so a page of tiles has no --address-bits",
            "Design the tile alone: `ram` and `controller` give each its address",
        )
    if optimize not in ("rate", "bits"):
        raise InputError(f"--optimize must be rate or bits, not {optimize!r}")
    family = family.strip().lower()
    if check_bits is not None:
        check_bits = parse_integer(check_bits, "--check-bits", 1, limits.SYNDROME_BITS)
        if guard_bits:
            raise InputError("--check-bits fixes the total, so --guard-bits has no place", "Drop one of the two")
    count = parse_integer(count, "--count", 1, limits.CLUSTERS)
    shape = {"max_weight": max_weight, "count": count, "wrap": wrap}
    search = {"seed": seed, "effort": effort, "optimize": optimize, "check_bits": check_bits, "guard_bits": guard_bits}
    family = _family_for(family, parameters)
    errors = _errors_for(family, errors, max_weight)
    wish = _Wish(family, errors, shape, detect, parameters, search, tile, interleave, invert, address_bits)
    sides = split_list(array, SIDE_SEPARATOR)
    open_axes = [axis for axis, side in enumerate(sides) if str(side).lower() == "n"]
    if data_bits is None and not open_axes:
        return wish.with_last_resorts(len(sides), lambda wish: wish.design(array))
    if data_bits is None or len(open_axes) != 1:
        raise InputError("--data-bits goes with exactly one side given as N, like --array Nx256 --data-bits 4096")
    wanted = parse_integer(data_bits, "--data-bits", 1, limits.CELLS)
    if "parity_check" in parameters:
        raise InputError("--parity-check fixes the size, so --data-bits has no place", "Give the whole --array")
    return wish.with_last_resorts(len(sides), lambda wish: _smallest_carrying(wanted, sides, open_axes[0], wish))


@dataclass(frozen=True)
class _Wish:
    """The arguments of `design`, for any array. `shape` qualifies `errors`, and `search` has fields of a `Request`."""

    family: str
    errors: Any
    shape: dict[str, Any]
    detect: Any
    parameters: dict[str, Any]
    search: dict[str, Any]
    tile: Any
    interleave: Any
    invert: bool
    address_bits: int
    _tile_codes: dict[tuple[Cell, int], Any] = field(default_factory=dict, init=False)

    def _models(self, sides: Any) -> tuple[ErrorModel, ErrorModel | None]:
        """What is to be corrected, and what flagged."""
        most = limits.SHAPE_CELLS if self.family == "auto" else family_class(self.family).max_shape_cells
        errors = ErrorModel.parse(sides, self.errors, max_cells=most, **self.shape)
        return errors, None if self.detect is None else ErrorModel.parse(sides, self.detect, wrap=errors.wrap)

    def least_bits(self, sides: Any) -> int:
        errors, detect = self._models(sides)
        if self.family != "auto" and not family_class(self.family).is_exact:
            return max(quick_counting_bound(errors), reiger_bound(errors))
        return int(self.search["check_bits"] or detection_bound(errors, detect) + self.search["guard_bits"])

    def _request(self, errors: ErrorModel, detect: ErrorModel | None, tiles: int = 1) -> Request:
        options = dict(self.parameters)
        if "parity_check" in options:
            options["parity_check"] = read_parity_check(options["parity_check"], errors.array)
        return Request(errors, options, detect=detect, tiles=tiles, **self.search)

    def design(self, sides: Any) -> BlockCode:
        if self.address_bits:
            request = self._request(*self._models(sides))
            return choose_addressed_code(self.family, request, self.address_bits, self.invert)
        is_page = self.tile is not None or self.interleave is not None
        code = self._page(sides) if is_page else choose_code(self.family, self._request(*self._models(sides)))
        return code.inverted() if self.invert else code

    def _page(self, sides: Any) -> BlockCode:
        if self.shape["wrap"]:
            raise InputError("a page's tiles correct their parts of a cluster separately, so drop --wrap")
        tiling = Tiling.parse(sides, self.tile, self.interleave)
        tiles = 1
        if self.family != "auto" and not (named := family_class(self.family)).is_exact:
            named.require_tiling(tiling)
            tiles = tiling.count
        try:
            if (tiling.tile, tiles) not in self._tile_codes:
                errors, detect = self._models(tiling.tile)
                request = self._request(with_pieces(errors), detect and with_pieces(detect), tiles)
                self._tile_codes[tiling.tile, tiles] = choose_code(self.family, request)
            tile = self._tile_codes[tiling.tile, tiles]
            return Page(tile, tiling) if tile.is_exact else tile.tiled(tiling)
        except ProofError:
            raise
        except InputError as error:
            remedy = f"{error.remedy}\nThe array meant here is one tile, so --tile sets its size"
            raise type(error)(error.cause, remedy) from error

    def with_last_resorts(self, axes: int, attempt: Callable[[_Wish], BlockCode]) -> BlockCode:
        """Where its usual families serve no shape, `auto` turns to free columns, and then to a product code.

        They come after a whole attempt has failed, so that they change no code that a release gave.
        """
        try:
            return attempt(self)
        except InputError as error:
            if self.family != "auto" or isinstance(error, ProofError):
                raise
            refusal = error
        try:
            shapes = [shape for text in split_terms(self.errors) for shape in parse_term(text, axes)[2]]
        except InputError:
            # The wish cannot be read, and the first refusal names its first fault.
            raise refusal from None
        largest = max(map(len, shapes), default=0)
        is_plain = self.shape["count"] == 1 and not (self.detect or self.search["check_bits"])
        families = [Matrix.family] if is_plain and 0 < largest <= _QUICK_MATRIX_SHAPE else []
        families += [ProductCode.family] if largest and axes == 2 else []
        for family in families:
            try:
                code = attempt(replace(self, family=family))
            except InputError as error:
                if largest <= limits.SHAPE_CELLS:
                    continue
                if not isinstance(error, UnsupportedError):
                    raise
                cause = f"{refusal.cause} in all families but product. There, {error.cause}"
                raise InputError(cause, INTERLEAVE) from None
            log.info("the %s family serves as a last resort: %s", family, refusal.cause)
            return code
        raise refusal


def _family_for(family: str, parameters: dict[str, Any]) -> str:
    """Parameters that only one family has name that family."""
    options = {name: family_class(name).options for name in family_names()}
    owners = {name: [owner for owner in options if name in options[owner]] for name in parameters}
    if family == "auto" and parameters:
        fitting = [owner for owner in options if parameters.keys() <= options[owner].keys()]
        family = fitting[0] if len(fitting) == 1 else family
    known = {} if family == "auto" else family_class(family).options
    for name in sorted(parameters.keys() - known.keys()):
        remedy = f"It goes with --family {' or '.join(sorted(owners[name]))}" if owners[name] else "No family has it"
        raise InputError(f"--family {family} has no parameter --{name.replace('_', '-')}", remedy)
    return family


def _errors_for(family: str, errors: Any, max_weight: int | None) -> Any:
    fixed = None if family == "auto" else family_class(family).fixed_errors
    if fixed and errors is not None:
        raise InputError(
            f"--family {family} takes a --rate and no --errors", "For a cluster of unknown cells, give --erasures"
        )
    if fixed and max_weight is not None:
        raise InputError(f"--max-weight qualifies --errors, which --family {family} does not take", "Drop it")
    if not fixed and errors is None:
        raise InputError("--errors is required", "Give both --array and --errors, like --errors box:3x3")
    return fixed or errors


def _smallest_carrying(wanted: int, sides: list[Any], axis: int, wish: _Wish) -> BlockCode:
    """The code on the shortest array that carries `wanted` data bits."""
    fixed = list(parse_sides([1 if k == axis else side for k, side in enumerate(sides)], "the array"))
    slab = prod(fixed)

    def array(side: int) -> list[int]:
        return [*fixed[:axis], side, *fixed[axis + 1 :]]

    side = wanted // slab + 1
    if wish.family != "auto" and not (named := family_class(wish.family)).is_exact:
        side = max(side, named.sides[0])
    failures = 0
    while True:
        try:
            least = wish.least_bits(array(side))
            if side * slab - least < wanted:
                side = ceil_div(wanted + least, slab)
                continue
            log.info("trying %s", format_sides(array(side)))
            code = wish.design(array(side))
        except InputError:
            # A short array may be thinner than the shape, or have no code, where a longer one has.
            failures += 1
            if failures > 32:
                raise
            side += 1
            continue
        if code.data_bits >= wanted:
            return code
        side = max(side + 1, ceil_div(wanted + code.check_bits, slab))
