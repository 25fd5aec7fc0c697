"""Adding rows to a matrix: until it keeps the promise, and then for fewer silent errors."""

import random

import numpy as np

from ...algebra.gf2 import BitMatrix, Span, to_words
from ...code.confusions import Confusions, confusions
from ...code.construction import Request
from ...code.frames import as_numbers
from ...code.silence import pair_model
from ...errors.lists import NO_CELL
from ...errors.model import ErrorModel
from .kernels import improve_row

_ROWS_TRIED = 8
_MAX_CODEWORDS = 1 << 16


def confused(matrix: BitMatrix, errors: ErrorModel, others: ErrorModel) -> Confusions:
    return confusions(to_words(matrix.columns, matrix.height), matrix.height, errors, others)


def broken_promises(matrix: BitMatrix, request: Request) -> Confusions:
    """Those of correction first, since the others mean little while any are left."""
    found = confused(matrix, request.errors, request.errors)
    return found if len(found) or not request.detect else confused(matrix, request.errors, request.detect)


def independent(matrix: BitMatrix) -> BitMatrix:
    return BitMatrix.from_rows(Span(matrix.rows).members, matrix.width)


def completed(matrix: BitMatrix, request: Request, max_bits: int) -> BitMatrix | None:
    """The matrix with as few more rows as were found to keep the promise, unless that takes more than `max_bits`."""
    rng = random.Random(repr((request.seed, "completion")))
    while matrix.height <= max_bits:
        found = broken_promises(matrix, request)
        if not len(found):
            return matrix
        # A chosen row rarely removes more than three in four, unless they have some structure.
        if matrix.height + (len(found).bit_length() - 8) // 2 >= max_bits:
            return None
        matrix = _with_row(matrix, found, rng)
    return None


def extended(matrix: BitMatrix, request: Request, bits: int) -> BitMatrix:
    """The matrix with `bits` independent rows. The new ones flag silent pairs, and once none is left, are random."""
    rng = random.Random(repr((request.seed, "extension")))
    errors = request.errors
    matrix = independent(matrix)
    if matrix.height >= bits:
        return matrix
    pairs = confused(matrix, errors, pair_model(errors))
    while matrix.height < bits:
        matrix = _with_row(matrix, pairs, rng)
        pairs = confused(matrix, errors, pair_model(errors)) if len(pairs) else pairs
    return matrix


def _with_row(matrix: BitMatrix, found: Confusions, rng: random.Random) -> BitMatrix:
    """One more independent row, which is odd on as many of the codewords as a few climbs achieve."""
    codewords = found.chosen(np.arange(0, len(found), len(found) // _MAX_CODEWORDS + 1)).codewords
    owners, places = np.nonzero(codewords != NO_CELL)
    cells = codewords[owners, places]
    holders = owners[np.argsort(cells, kind="stable")]
    starts = np.searchsorted(np.sort(cells), np.arange(matrix.width + 1))
    span = Span(matrix.rows)
    options: list[tuple[int, int]] = []
    # The parity of all cells is often the best row, and no climb from a random one would find it.
    row = np.ones(matrix.width, np.uint8) if len(found) else None
    while len(options) < (_ROWS_TRIED if len(found) else 1):
        if row is None:
            row = np.array([rng.getrandbits(1) for _ in range(matrix.width)], np.uint8)
        missed = improve_row(row, codewords, holders, starts)
        [value] = as_numbers(row[None])
        if span.reduce(value)[0]:
            options.append((missed, value))
        row = None
    return BitMatrix.from_rows((*matrix.rows, min(options, key=lambda option: option[0])[1]), matrix.width)
