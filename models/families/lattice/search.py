"""The order in which the lattice searches are tried."""

from math import prod

from ...algebra.polynomials import degree
from ...code.construction import Request
from ...errors.model import ErrorModel
from ...exceptions import UnsupportedError
from ...limits import WORD_BITS
from ...text import format_sides
from .one_layer import search_one_layer
from .problem import Layers, Problem, total_bits
from .quiet import search_quiet
from .stacked import search_stacked
from .two_layers import TwoLayerSearch

_MAX_CROWDED_MOVES = 1 << 18
_MOVES_PER_CELL = 16


def search(request: Request) -> Layers:
    """Two layers keep line rate. A scanning code is taken if only bits count, or if there is nothing else."""
    errors = request.errors
    _require_few_moves(errors)
    problem = Problem(request)
    max_bits = errors.cells - 1 if request.max_bits is None else request.max_bits
    best = TwoLayerSearch(problem).search(max_bits)
    if best and request.detect and request.detect.scattered > 1 and degree(best[0][0]) <= WORD_BITS:
        return search_quiet(problem, best)
    if best is None or request.optimize == "bits":
        best = search_one_layer(problem, total_bits(best) - 1 if best else max_bits) or best
    best = best or search_stacked(problem, max_bits)
    if best is None:
        raise UnsupportedError(
            f"found no lattice code for {errors} on {format_sides(errors.array)} that leaves data bits",
            "Try a larger array, a higher --effort or --family fire",
        )
    return best


def _require_few_moves(errors: ErrorModel) -> None:
    """The position layer has about a value for each cell, and must be nonzero on every move between two cells."""
    moves = prod(2 * side - 1 for side in errors.array) // 2
    if moves > _MAX_CROWDED_MOVES and moves > _MOVES_PER_CELL * errors.cells:
        raise UnsupportedError(
            f"in {errors.axes} axes there are {moves // errors.cells} moves for each cell, too many for a lattice code",
            "Try --family two-burst or line-burst, or merge some axes",
        )
