"""Choosing one codeword's code: in the family that was named, or the best of all."""

import logging
import time
from dataclasses import replace

from . import limits
from .algebra.gf2 import word_count
from .code.address_search import with_address
from .code.block_code import BlockCode
from .code.code import Code
from .code.construction import Construction, Request
from .code.detection import require_provable
from .code.guard import design_guard
from .code.guard_search import GuardSearch
from .errors.bounds import lower_bound
from .exceptions import InputError
from .families import FAMILIES, family_class
from .text import counted, format_sides

log = logging.getLogger(__name__)

# A choice that is over sooner needs no word on each family.
_QUIET_SECONDS = 3


def choose_code(family: str, request: Request) -> BlockCode:
    if family == "auto":
        return _exact_code(None, request)
    named = family_class(family)
    return _exact_code(named, request) if named.is_exact else named.design(request)


def choose_addressed_code(family: str, request: Request, address_bits: int, invert: bool) -> Code:
    """The wish's own code if its unused syndromes can hold the address, or else that with the fewest guard bits."""
    named = None if family == "auto" else family_class(family)
    if named is not None and not named.is_exact:
        raise InputError(
            f"{family} codes have no --address-bits: they would correct the check cells that a wrong address flips",
            "Drop it, or choose another family",
        )
    code = _exact_code(named, request)
    own_bits = code.check_bits
    guard_bits = request.guard_bits
    while not (addressed := with_address(code, address_bits, invert, request.seed, request.effort)):
        shortage = f"{own_bits} check bits leave too few unused syndromes for {counted(address_bits, 'address bit')}"
        shortage += " and --invert" if invert else ""
        if request.check_bits:
            raise InputError(shortage, "Drop --check-bits to see how many it takes")
        guard_bits += 1
        if code.data_bits == 1 or guard_bits > limits.GUARD_BITS:
            raise InputError(f"{shortage}, and there is no room for more", "Choose a larger array")
        code = _exact_code(named, replace(request, guard_bits=guard_bits))
    if "parity_check" in request.options and code.check_bits > own_bits:
        raise InputError(f"your matrix's {shortage}", f"Give --guard-bits {guard_bits}, which adds rows to it")
    return addressed


def _exact_code(named: type[Construction] | None, request: Request) -> Code:
    errors = request.errors
    least = lower_bound(errors)
    if max(least, request.check_bits or 0) >= errors.cells:
        raise InputError(
            f"no data bits are left: the code for {errors} needs at least {max(least, request.check_bits or 0)} check "
            f"bits, and {format_sides(errors.array)} has {errors.cells} cells",
            "Choose a larger array or a smaller shape",
        )
    if request.check_bits is not None and request.check_bits < least:
        raise InputError(
            f"no code for {errors} on {format_sides(errors.array)} has fewer than {least} check bits",
            "Raise --check-bits, or drop it",
        )
    # No code meets the bound exactly on so large an array.
    matrix_bytes = 8 * word_count(least + 1) * errors.cells
    limits.require("bytes in the check matrix", matrix_bytes, limits.MATRIX_BYTES, "Cut the array with --tile")
    if request.detect:
        require_provable(errors, request.detect)
    families = [named] if named else _candidates(request)
    if request.detect or request.check_bits or families[0].has_free_columns:
        return _design_in(named, request) if named else _best(families, request)
    # The guard bits of a released wish go onto the code that it gets without them.
    plain = replace(request, guard_bits=0)
    code = _design_in(named, plain) if named else _best(families, plain)
    if not request.guard_bits:
        return code
    return Code(code.construction, design_guard(code.construction, request.guard_bits, request.seed))


def _candidates(request: Request) -> list[type[Construction]]:
    """Free columns go first where they compete, since they win ties. A released wish must keep its code."""
    exact = [family for family in FAMILIES if family.is_exact]
    is_released = request.errors.is_in_first_format and not request.detect and not request.check_bits
    if is_released and request.optimize != "bits":
        return [family for family in exact if not family.has_free_columns]
    return sorted(exact, key=lambda family: not family.has_free_columns)


def _design_in(family: type[Construction], request: Request) -> Code:
    family.require_model(request.errors)
    if family.has_free_columns:
        return Code(family.design(request), detect=request.detect)
    if not (request.detect or request.check_bits or request.guard_bits):
        return Code(family.design(request))
    own_bits = request.check_bits or (request.max_bits and request.max_bits - request.guard_bits)
    # The guard's search takes the family's own promise for granted, so that is proven first.
    construction = Code(family.design(replace(request, max_bits=own_bits))).construction
    return Code(construction, GuardSearch(construction, request).search(), detect=request.detect)


def _attempts(families: list[type[Construction]], request: Request) -> list[tuple[type[Construction], bool]]:
    """Each family as a rival of the best so far. Then, in full, those whose search as a rival is cursory."""
    errors = request.errors
    quick = [family for family in families if family.is_quick_for(errors)]
    needs_no_guard = errors.is_shaped and not request.detect and not request.check_bits
    again = [family for family in quick if needs_no_guard and family.deserves_a_full_search(errors)]
    return [*((family, False) for family in quick), *((family, True) for family in again)]


def _best(families: list[type[Construction]], request: Request) -> Code:
    """The fewest check bits at line rate; if no family has line rate or only bits count, the fewest of all."""

    def is_slow(code: Code) -> bool:
        return request.optimize == "rate" and not code.locator.keeps_line_rate

    started = time.monotonic()
    best: Code | None = None
    refusals: dict[str, list[str]] = {}
    if slow := [family.family for family in families if not family.is_quick_for(request.errors)]:
        refusals["it would take minutes; name it with --family to wait"] = slow
    for family, is_full_search in _attempts(families, request):
        max_bits = None if best is None or is_slow(best) else best.check_bits - 1
        if max_bits is not None and max_bits < (request.check_bits or lower_bound(request.errors)):
            break
        if time.monotonic() - started > _QUIET_SECONDS:
            log.info("trying the %s family", family.family)
        try:
            code = _design_in(family, replace(request, max_bits=None if is_full_search else max_bits))
        except MemoryError:
            refusals.setdefault("out of memory", []).append(family.family)
            continue
        except InputError as error:
            if not request.errors.is_shaped and best is None:
                raise
            refusals.setdefault(error.cause, []).append(family.family)
            continue
        log.info("%s: %d check bits", family.family, code.check_bits)
        if best is None or (is_slow(code), code.check_bits) < (is_slow(best), best.check_bits):
            best = code
    if best is None:
        reasons = (f"{', '.join(dict.fromkeys(names))}: {cause}" for cause, names in refusals.items())
        raise InputError(
            f"no family has a code for {request.errors} on {format_sides(request.errors.array)}",
            "\n  ".join(["Choose a larger array or a smaller shape.", *reasons]),
        )
    return best
