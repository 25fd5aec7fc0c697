"""Choosing a product code: a skew that proves the promise, and for a noisy page the least t that survives."""

import logging
from collections.abc import Iterator
from math import comb
from typing import TypeVar

import numpy as np

from ...code.construction import Request
from ...errors.lists import NO_CELL
from ...errors.sampling import random_errors
from ...exceptions import InputError, UnsupportedError
from ...text import format_sides, parse_integer, parse_number
from ..iterative import IterativeCode
from .skew import LineCounter

log = logging.getLogger(__name__)

MAX_LINE_ERRORS = 3

# At effort 1, a code must survive frames of this many cells in all.
_SIMULATED_CELLS = 1 << 30
_MAX_FRAMES = 20_000
_BATCH_CELLS = 1 << 24
_NOISE_STEP = 0.93
_LEAST_NOISE = 1e-9

Product = TypeVar("Product", bound=IterativeCode)


def design_product(family: type[Product], request: Request) -> tuple[Product, dict[str, str]]:
    """The code, and what any simulation showed of it."""
    errors = request.errors
    if request.detect:
        raise UnsupportedError(
            "a product code corrects what it can beyond --errors, so it cannot promise to flag anything",
            "Drop --detect: two stray cells are always corrected",
        )
    if request.check_bits or request.guard_bits:
        flag = "--check-bits" if request.check_bits else "--guard-bits"
        raise UnsupportedError(f"a product code's check bits follow from --line-errors, not from {flag}", "Drop it")
    if "noise" not in request.options:
        return next(_candidates(family, request)), {}
    noise = parse_number(request.options["noise"], "--noise")
    if not 0 <= noise < 0.5:
        raise InputError(f"--noise is the chance that a cell is wrong, from 0 to below 0.5, not {noise:g}", "Try 1e-2")
    codes = list(_candidates(family, request))
    for code in codes:
        log.info("simulating --line-errors %(line_errors)d --skew %(skew)d", code.parameters)
        if _survives(code, noise, request):
            return code, _evidence(code, noise, request)
    frame = "product code on" if request.tiles == 1 else f"page of {request.tiles:,} product tiles of"
    raise UnsupportedError(
        f"no {frame} {format_sides(errors.array)} survives a raw bit error rate of {noise:g} "
        f"beside a cluster of {errors}",
        f"The strongest holds --noise {_highest_noise(codes[-1], noise, request):g}. Shorter sides hold more, "
        "at a lower rate: see --tile",
    )


def _candidates(family: type[Product], request: Request) -> Iterator[Product]:
    """The highest rate first. For each t, the skew that is cheapest in hardware, and then the least crowded."""
    errors = request.errors
    options = request.options
    strengths = range(1 if "noise" in options else MAX_LINE_ERRORS, MAX_LINE_ERRORS + 1)
    if "line_errors" in options:
        given = parse_integer(options["line_errors"], "--line-errors", 1, MAX_LINE_ERRORS)
        strengths = range(given, given + 1)
    counter = LineCounter(errors)
    for t in strengths:
        if "skew" in options:
            skews = [parse_integer(options["skew"], "--skew", 0, errors.array[1] - 1)]
            if t < strengths[-1] and counter.heaviest(skews[0]) > t:
                continue
        elif skews := counter.candidates(t):
            skews = list(dict.fromkeys([skews[0], min(skews, key=counter.crowding)]))
        elif t == strengths[-1]:
            least = min(map(counter.heaviest, range(errors.array[1])))
            raise UnsupportedError(
                f"with any skew, an error of {errors} can put {least} cells on one of the {errors.array[1]} lines, "
                f"which corrects {t}",
                "Choose a wider array or a smaller shape. `evaluate --clusters` shows what becomes of larger ones",
            )
        yield from (family(errors, {"line_errors": t, "skew": skew}) for skew in skews)


def _frames(request: Request, tiles: int) -> int:
    return request.effort * min(_MAX_FRAMES, _SIMULATED_CELLS // (tiles * request.errors.cells))


def _batches(request: Request) -> Iterator[int]:
    """Numbers of codewords, small at first, since most codes that fail do so at once.

    A page's trial begins with that of a tile alone, so it never passes a code that fails as a tile.
    """
    alone = _frames(request, 1)
    batch = 1
    for left in alone, request.tiles * _frames(request, request.tiles) - alone:
        while (codewords := min(batch, left)) > 0:
            yield codewords
            left -= codewords
            batch = min(4 * batch, _BATCH_CELLS // request.errors.cells)


def _survives(code: IterativeCode, noise: float, request: Request) -> bool:
    """Whether no frame is lost."""
    cells = code.errors.cells
    rng = np.random.default_rng(request.seed)
    for number in _batches(request):
        stray = rng.choice(number * cells, rng.binomial(number * cells, noise), replace=False, shuffle=False)
        clusters = random_errors(code.errors, number, rng)
        rows, columns = np.nonzero(clusters != NO_CELL)
        wrong = np.concatenate([stray, rows * cells + clusters[rows, columns]])
        if code.decode_errors(np.zeros(number, np.int64), *np.divmod(wrong, cells))[1].any():
            return False
    return True


def _highest_noise(code: IterativeCode, noise: float, request: Request) -> float:
    """A rate of two digits that the same simulation lets pass, so that asking for it works."""
    noise = min(noise, 2 * (code.parameters["line_errors"] + 1) / min(code.array))
    while (noise := float(f"{noise * _NOISE_STEP:.1e}")) > _LEAST_NOISE:
        if _survives(code, noise, request):
            return noise
    return 0.0


def stall_chance(code: IterativeCode, noise: float) -> float:
    """The expected number of the smallest stalls in a frame: t + 1 rows and t + 1 lines, with every crossing wrong."""
    side = code.parameters["line_errors"] + 1
    return comb(code.array[0], side) * comb(code.array[1], side) * noise ** (side * side)


def _evidence(code: IterativeCode, noise: float, request: Request) -> dict[str, str]:
    """The figures are for whole frames, and a page is lost with any of its tiles."""
    side = code.parameters["line_errors"] + 1
    frames = _frames(request, request.tiles)
    noun, where = ("frames", "") if request.tiles == 1 else ("pages", " in every tile")
    stalls = min(1.0, request.tiles * stall_chance(code, noise))
    return {
        "simulated": f"{frames:,} {noun} at a raw bit error rate of {noise:g}, each with a cluster{where}: none lost",
        "frame_loss": f"below {3 / frames:.1e} of the {noun} with 95% confidence, for independent errors; "
        "--effort runs more",
        "error_floor": f"stalls of {side}x{side} stray cells, in about {stalls:.1e} of the {noun} "
        "(estimated, without the cluster); the decoder undoes most",
    }
