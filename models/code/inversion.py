"""Inverted check bits, which make a memory that is stuck at all zeros or all ones read as uncorrectable.

The order in which masks are tried decides a code's file, so it must never change.
"""

import random
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ..algebra.gf2 import to_words
from ..errors.lists import CellRows
from ..exceptions import InputError
from ..types import Words
from .check_matrix import CheckMatrix
from .frames import Status

_BATCH = 64
# A codeword with no more check bits than this has all its masks tried; a larger one, this many bits' worth.
_EXHAUSTIVE_BITS = 16
# With an address each mask takes many decodings.
_EXHAUSTIVE_ADDRESSED_BITS = 9


def random_masks(check_bits: int, number: int) -> Iterator[int]:
    """No inversion first, then `number` random ones."""
    rng = random.Random(0)
    yield 0
    yield from (rng.getrandbits(check_bits) for _ in range(number))


def codeword_masks(check_bits: int, has_address: bool) -> Iterator[int]:
    most_bits = _EXHAUSTIVE_ADDRESSED_BITS if has_address else _EXHAUSTIVE_BITS
    if check_bits <= most_bits:
        return iter(range(1 << check_bits))
    return random_masks(check_bits, (1 << most_bits) - 1)


def stuck_inversion(
    matrix: CheckMatrix,
    offset: int,
    diagnose: Callable[[Words], tuple[CellRows, NDArray[np.uint8]]],
    masks: Iterator[int],
    address_syndromes: Words | None = None,
) -> int | None:
    """The first of the masks of check cells with which all zeros and all ones are uncorrectable, at any address."""
    low = to_words([0], matrix.bits) if address_syndromes is None else address_syndromes
    stuck = np.concatenate([low, low ^ to_words([matrix.all_ones], matrix.bits)])
    while batch := list(islice(masks, _BATCH)):
        offsets = to_words((offset ^ matrix.check_columns(mask) for mask in batch), matrix.bits)
        working = np.arange(len(batch))
        for start in range(0, len(stuck), _BATCH):
            syndromes = offsets[working, None] ^ stuck[start : start + _BATCH]
            status = diagnose(syndromes.reshape(-1, stuck.shape[1]))[1].reshape(len(working), -1)
            if not len(working := working[(status == Status.UNCORRECTABLE).all(axis=1)]):
                break
        else:
            return batch[working[0]]
    return None


def no_inversion(unit: str) -> InputError:
    return InputError(
        f"this code cannot make both an all-zero and an all-one {unit} uncorrectable: too few of its syndromes are "
        "unused",
        "Design it with two more check bits, as by --guard-bits 2, or drop --invert",
    )


def no_inversion_at_every_address() -> InputError:
    return InputError(
        "this code cannot make an all-zero and an all-one word uncorrectable at every address",
        "Give --invert to `design`, which then chooses the address columns to suit it",
    )
