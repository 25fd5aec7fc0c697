"""The words that a word core is given in co-simulation."""

from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from ...hdl.word.cores import WordCore, random_addresses
from ...models.code.code import Code
from ...models.errors.lists import NO_CELL, all_errors
from ...models.errors.windows import error_count
from ...models.types import Bits
from ..cases import Cases
from .script import WordScript

# A model with no more errors than this has them all tried.
_MAX_ERRORS = 4000
_BEYOND_THE_MODEL = 400
_RANDOM_WORDS = 100


def word_script(core: WordCore, seed: int) -> WordScript:
    rng = np.random.default_rng(seed)
    words, addresses = (_data_words if core.role == "encoder" else _received_words)(core.code, rng)
    values = core.golden(words, addresses)
    inputs = {port.name: values[port.name] for port in core.word_ports if port.is_input}
    outputs = {port.name: values[port.name] for port in core.word_ports if not port.is_input}
    return WordScript(core.pipeline, seed, inputs, outputs)


def _data_words(code: Code, rng: np.random.Generator) -> tuple[Bits, NDArray[np.uint64]]:
    size = code.data_bits
    noise = rng.integers(0, 2, (_RANDOM_WORDS, size))
    words = np.concatenate([np.zeros((1, size)), np.ones((1, size)), np.eye(size), noise]).astype(np.uint8)
    return words, random_addresses(code, len(words), rng)


def _received_words(code: Code, rng: np.random.Generator) -> tuple[Bits, NDArray[np.uint64]]:
    cases = Cases(code, rng)
    if error_count(code.errors) <= _MAX_ERRORS:
        errors = [row[row != NO_CELL].tolist() for row in all_errors(code.errors)]
    else:
        errors = cases.corners() + cases.edges() + cases.anywhere(_MAX_ERRORS)
    errors += cases.beyond_the_model(_BEYOND_THE_MODEL) + [[]] * _RANDOM_WORDS
    # Sound words that are read with each one or two address bits wrong.
    slips = np.array(
        [1 << a | 1 << b for a, b in combinations_with_replacement(range(code.address_bits), 2)], np.uint64
    )
    count = len(errors) + len(slips)
    addresses = random_addresses(code, count, rng)
    words = code.encode(rng.integers(0, 2, (count, code.data_bits)), addresses).reshape(count, -1)
    addresses[len(errors) :] ^= slips
    for word, index in zip(words, rng.permutation(len(errors))):
        np.bitwise_xor.at(word, errors[index], 1)
    # A memory that is stuck at zeros, or at ones.
    stuck = [np.zeros_like(words[:1]), np.ones_like(words[:1])]
    return np.concatenate([words, *stuck]), np.concatenate([addresses, addresses[: len(stuck)]])
