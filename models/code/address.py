"""An address under the check bits, which is not stored.

Each address bit flips some check cells: its *column*, with bit k for check cell k. A sound word that is read at
another address then looks as if the sum of the columns of the wrong address bits had been flipped.
"""

from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..algebra.gf2 import Span, to_words
from ..exceptions import InputError, ProofError
from ..types import Words
from .frames import Status

# From patterns of wrong check cells to what the decoder makes of each.
Judge = Callable[[Words], NDArray[np.uint8]]


def all_sums(vectors: Sequence[int], bits: int) -> Words:
    """Each vector of the span once, zero first."""
    sums = to_words([0], bits)
    for member in to_words(Span(vectors).members, bits):
        sums = np.concatenate([sums, sums ^ member])
    return sums


def prove_address(columns: Sequence[int], check_bits: int, judge: Judge) -> str:
    """Raise `ProofError` unless one or two wrong address bits are uncorrectable, and say how it was proven."""
    limits.require("address bits", len(columns), limits.ADDRESS_BITS, "Leave some out")
    if max(columns) >> check_bits:
        raise InputError(f"the address column {max(columns):#x} has more bits than the {check_bits} check cells")
    limits.require("independent address columns", len(Span(columns)), limits.ADDRESS_RANK, "Let `design` pick them")
    pairs = list(combinations_with_replacement(range(len(columns)), 2))
    status = judge(to_words((columns[a] if a == b else columns[a] ^ columns[b] for a, b in pairs), check_bits))
    for (a, b), outcome in zip(pairs, status):
        if outcome != Status.UNCORRECTABLE:
            wrong = f"address bit {a} is" if a == b else f"address bits {a} and {b} are"
            raise ProofError(
                f"the code does not keep its promise, because a word reads as {Status(outcome).name.lower()} "
                f"where {wrong} wrong",
                "Let `design` pick the address columns",
            )
    return f"decoded each of the {len(pairs):,} ways to get one or two address bits wrong, and all are uncorrectable"


def unflagged_share(columns: Sequence[int], check_bits: int, judge: Judge) -> float:
    """Of all the wrong addresses at which a sound word can be read, the share that raises no flag."""
    sums = all_sums(columns, check_bits)
    addresses = 1 << len(columns)
    unflagged = int(np.count_nonzero(judge(sums) != Status.UNCORRECTABLE)) * (addresses // len(sums))
    return (unflagged - 1) / (addresses - 1)


def as_addresses(address: Any, bits: int, batch: tuple[int, ...]) -> Words:
    """A row of one word for each frame of the batch."""
    values = np.asarray(address)
    if values.dtype.kind == "f" and not isinstance(address, np.ndarray):
        # NumPy makes floats of a list that has integers on both sides of 2^63.
        values = np.asarray(address, object)
    if values.dtype.kind not in "iu" and not all(type(value) is int for value in values.flat):
        raise InputError("an address must be a whole number")
    if values.size and (values.min() < 0 or int(values.max()) >> bits):
        if not bits:
            raise InputError("this code protects no address", "Drop `address`, or design the code with --address-bits")
        raise InputError(f"an address must be from 0 to {(1 << bits) - 1:,}, since the code has {bits} address bits")
    try:
        return np.broadcast_to(values.astype(np.uint64), batch).reshape(-1, 1)
    except ValueError:
        raise InputError(
            f"addresses shaped {values.shape} do not fit frames in a batch of {batch}", "Give one, or one for each"
        ) from None
