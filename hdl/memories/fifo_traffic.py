"""Beats for the FIFO's benches, with the model's answers."""

from typing import NamedTuple

import numpy as np

from .fifo import ProtectedFifo
from .words import decoded, encoded, random_error, random_word


class FifoBeat(NamedTuple):
    """`given` and `wanted` are by port. `error` must be put into the stored `word`, if `given` has no port for it."""

    given: dict[str, int]
    wanted: dict[str, int]
    word: int
    error: int


def fifo_beats(fifo: ProtectedFifo, rng: np.random.Generator, number: int, *, strikes: bool = False) -> list[FifoBeat]:
    """They have errors if the FIFO can inject them, or the bench `strikes` its array."""
    beats = []
    for _ in range(number):
        data = random_word(rng, fifo.width)
        last = int(rng.random() < 0.3)
        word = encoded(fifo.code, data | last << fifo.width)
        error = random_error(fifo.code, rng) if (fifo.inject or strikes) and rng.random() < 0.5 else 0
        answer = decoded(fifo.code, word ^ error)
        given = {"s_axis_tdata": data, "s_axis_tlast": last} | ({"inject_i": error} if fifo.inject else {})
        wanted = {
            "m_axis_tdata": answer.data % (1 << fifo.width),
            "m_axis_tlast": answer.data >> fifo.width & 1,
            "m_axis_tuser": answer.is_corrected + 2 * answer.is_uncorrectable,
        }
        beats.append(FifoBeat(given, wanted, word, error))
    return beats
