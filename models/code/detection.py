"""The promise that some errors outside the model are always flagged."""

from .. import limits
from ..algebra.layers import Layer
from ..errors.lists import listing_size
from ..errors.model import ErrorModel
from .confusions import Confusions, confusions
from .translates import Translates, translation_steps

# Sorting or testing a column takes about as long as this many steps of a proof.
_STEPS_PER_COLUMN = 32


def undetected(checks: Layer, errors: ErrorModel, detect: ErrorModel, max_pairs: int | None = None) -> Confusions:
    """The errors of `detect` that would pass for clean or be miscorrected, by the cheaper method for each term."""
    parts = []
    for term in detect.parts:
        if uses_translates(checks, errors, term):
            steps = _STEPS_PER_COLUMN * (translation_steps(checks, errors, term) or 0)
            limits.require("steps of proof", steps, limits.PROOF_STEPS, "Choose a smaller array or --detect")
            parts.append(Translates(checks, errors, term, max_pairs).confusions())
        else:
            parts.append(confusions(checks.grid(errors.array).reshape(errors.cells, -1), checks.bits, errors, term))
    return Confusions.join(parts)


def require_provable(errors: ErrorModel, detect: ErrorModel) -> None:
    """Refuses, before any search, stray cells that no code for these clusters could be proven to detect."""
    is_clustered = errors.heaviest > errors.scattered
    for term in (term for term in detect.parts if is_clustered and term.is_anywhere and term.heaviest > 2):
        remedy = "Choose --detect any:2, or smaller codewords with --tile"
        limits.require(f"errors of {term.spec} to list", listing_size(term), limits.LISTED_COMBINATIONS, remedy)


def uses_translates(checks: Layer, errors: ErrorModel, term: ErrorModel) -> bool:
    steps = translation_steps(checks, errors, term)
    if steps is None:
        return False
    # Without translates, each window or error of one model meets those of the other.
    return errors.cells > limits.MATRIX_CELLS or steps < min(
        listing_size(errors) + listing_size(term), 8 * errors.cells**2
    )


def prove_detection(checks: Layer, errors: ErrorModel, detect: ErrorModel) -> str:
    """Raise `CollisionError` unless the promise holds, and say how it was proven."""
    undetected(checks, errors, detect).require_none(errors, detecting=True)
    by_translates = any(uses_translates(checks, errors, term) for term in detect.parts)
    where = " at any offset from it" if by_translates else ""
    return f"no other error of {detect.spec} has a zero syndrome, or that of a correctable error{where}"
