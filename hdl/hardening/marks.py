"""Whether storage that carries the code can really be left to it."""

import numpy as np

from ...models.code.block_code import BlockCode
from ...models.code.frames import Status
from ...models.exceptions import InputError


def require_single_cells_corrected(code: BlockCode) -> None:
    """A model of listed patterns need not hold the lone cell, and one upset is just that."""
    cells = code.errors.cells
    blank = code.encode(np.zeros(code.data_bits, np.uint8))
    decoded = code.decode(blank ^ np.eye(cells, dtype=np.uint8).reshape(cells, *code.array))
    if (decoded.status != Status.CORRECTED).any() or (decoded.frames != blank).any():
        raise InputError(
            f"--harden leaves stored codewords to their code, and {code.errors.spec} does not correct each lone cell",
            f"Design the code with --errors {code.errors.spec}+any:1",
        )
