"""The software codec on whole words, as integers, and the errors that the benches put into them."""

from typing import NamedTuple

import numpy as np

from ...models.code.code import Code
from ...models.code.frames import Status, as_numbers
from ...models.errors.lists import NO_CELL
from ...models.errors.sampling import random_errors
from ...models.types import Bits


class Answer(NamedTuple):
    data: int
    is_corrected: bool = False
    is_uncorrectable: bool = False


def _bits(word: int, size: int) -> Bits:
    return np.unpackbits(np.frombuffer(word.to_bytes(size // 8 + 1, "little"), np.uint8), count=size, bitorder="little")


def encoded(code: Code, data: int, address: int = 0) -> int:
    """Here and in `decoded`, a code that protects no address ignores it."""
    return as_numbers(code.encode(_bits(data, code.data_bits)[None], address if code.address_bits else 0))[0]


def decoded(code: Code, word: int, address: int = 0) -> Answer:
    result = code.decode(_bits(word, code.errors.cells).reshape(1, *code.array), address if code.address_bits else 0)
    [status] = result.status.tolist()
    return Answer(as_numbers(result.data)[0], status == Status.CORRECTED, status == Status.UNCORRECTABLE)


def random_word(rng: np.random.Generator, bits: int) -> int:
    return int.from_bytes(rng.bytes(bits // 8 + 1), "little") % (1 << bits)


def random_error(code: Code, rng: np.random.Generator) -> int:
    """Mostly an error of the model. Otherwise two of them, which a code that is not perfect will often flag."""
    if code.address_bits and rng.random() < 0.2:
        # What makes the word that of another address.
        return code.address_cells(1 << int(rng.integers(code.address_bits)))
    error = 0
    for cells in random_errors(code.errors, 1 if rng.random() < 0.7 else 2, rng).tolist():
        error ^= sum(1 << cell for cell in cells if cell != NO_CELL)
    return error
