"""Pattern matchers that share their parities.

A *form* is the parity of some syndrome bits, and a *window* is a set of cells that holds errors of the model. A form
*vanishes* on a window if it is 0 for the column of each of its cells. It *spells* a cell if it is 1 for that cell
alone. With r check bits, a window of B cells needs r - B independent forms that vanish, which are all 0 exactly when
the error lies within it, and a form that spells each cell, which then says whether that cell is wrong.

Each window leaves a wide choice, and one form can serve many windows. So the plan has three greedy steps: choose few
forms that meet all the needs, group them into LUTs that several matchers share, and choose how each cell is flipped.
"""

import logging
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...models.algebra.gf2 import BitMatrix, Span, Subspace, to_words
from ...models.code.frames import unpack
from ...models.errors.windows import Window
from ..lib.xor_sharing import LUT_INPUTS
from .matchers import Flip, Matcher, Matchers

log = logging.getLogger(__name__)

# Windows are covered in batches of this size, so that time grows linearly with their number.
_BATCH = 128
# With no more check bits than this, every form is a candidate.
_EXHAUSTIVE_BITS = 14
_SAMPLES_PER_WINDOW = 4
_SHARED_GATES_PER_MATCHER = 2
_GATES_TRIED = 24
_SPELLINGS_TRIED = 128


def covered(checks: BitMatrix, windows: Sequence[Window]) -> Matchers:
    # The forms that the circuit computes. Later batches get those of earlier ones almost for nothing.
    pool: list[int] = []
    matchers: list[Matcher] = []
    for start in range(0, len(windows), _BATCH):
        if start and start % (8 * _BATCH) == 0:
            log.info("planned %d of %d matchers", start, len(windows))
        batch = windows[start : start + _BATCH]
        vanishing = _choose_forms(checks, batch, pool)
        matchers += _group_into_gates(checks, batch, vanishing)
    return Matchers(tuple(matchers), _choose_flips(checks, windows, pool))


def _values(checks: BitMatrix, forms: Sequence[int]) -> np.ndarray:
    """`values[f, c]` is form f of the column of cell c."""
    return unpack(checks.transpose().apply(to_words(forms, checks.height)), checks.width).astype(bool)


def _vanishes(values: np.ndarray, windows: Sequence[Window]) -> np.ndarray:
    """`vanishes[w, f]` says that form f vanishes on window w."""
    return np.array([~values[:, window].any(axis=1) for window in windows])


def _spellings(values: np.ndarray, window: Window) -> dict[int, np.ndarray]:
    """For each cell of the window, the indices of the forms that spell it."""
    sees_one_cell = np.flatnonzero(values[:, window].sum(axis=1) == 1)
    return {cell: sees_one_cell[values[sees_one_cell, cell]] for cell in window}


def _candidates(checks: BitMatrix, batch: Sequence[Window]) -> Iterator[int]:
    """All forms if they are few. Otherwise the light ones, and some that are made to suit each window."""
    bits = checks.height
    if bits <= _EXHAUSTIVE_BITS:
        yield from range(1, 1 << bits)
        return
    units = [1 << bit for bit in range(bits)]
    for weight in (1, 2, 3) if bits <= 32 else (1,):
        yield from map(sum, combinations(units, weight))
    rng = random.Random(0)
    for index, window in enumerate(batch):
        for sample in range(_SAMPLES_PER_WINDOW):
            nearby = sorted(range(len(batch)), key=lambda other: abs(other - index) * (1 + 4 * rng.random()))
            # The first sample is the window alone, which makes sure of a cover. The others take in nearby cells until
            # only `sample` forms still vanish, and so find forms that serve several windows.
            span = Span(checks.columns[cell] for cell in window)
            nearby_cells = (cell for other in nearby for cell in batch[other]) if sample else ()
            for cell in nearby_cells:
                if len(span) >= bits - sample:
                    break
                span.add(checks.columns[cell])
            space = Subspace(span.members, bits)
            yield from space.coordinates.rows
            yield from space.quotient.rows


class _Needs:
    """What the windows of a batch still lack. Candidate forms are named by their indices.

    `gains[f]` is never less than the number of needs that form f would meet, and is exact once `refresh(f)` has run.
    """

    def __init__(self, checks: BitMatrix, batch: Sequence[Window], forms: Sequence[int]) -> None:
        self._batch = batch
        self._forms = forms
        self._check_bits = checks.height
        self._values = _values(checks, forms)
        # For each window, the vanishing forms that it has so far.
        self.bases = [Span() for _ in batch]
        # `_may_extend[w, f]`: form f vanishes on window w, and is not yet known to follow from its basis.
        self._may_extend = _vanishes(self._values, batch)
        self._unspelt = [_spellings(self._values, window) for window in batch]
        self.gains = self._may_extend.sum(axis=0)
        for cells in self._unspelt:
            for spellings in cells.values():
                self.gains[spellings] += 1

    def refresh(self, form: int) -> bool:
        """Stop counting the windows whose basis implies the form by now, and say whether there were any."""
        windows = np.flatnonzero(self._may_extend[:, form]).tolist()
        implied = [window for window in windows if not _outside(self.bases[window], self._forms[form])]
        self._may_extend[implied, form] = False
        self.gains[form] -= len(implied)
        return bool(implied)

    def meet_with(self, form: int) -> None:
        for window in np.flatnonzero(self._may_extend[:, form]).tolist():
            self.bases[window].add(self._forms[form])
            is_complete = len(self.bases[window]) + len(self._batch[window]) == self._check_bits
            if is_complete:
                self.gains -= self._may_extend[window]
                self._may_extend[window] = False
        is_seen = self._values[form].tolist()
        for cells, unspelt in zip(self._batch, self._unspelt):
            seen = [cell for cell in cells if is_seen[cell]]
            if len(seen) == 1 and seen[0] in unspelt:
                self.gains[unspelt.pop(seen[0])] -= 1


def _outside(span: Span, form: int) -> int:
    """The part of a form that the span does not imply."""
    return span.reduce(form)[0]


def _choose_forms(checks: BitMatrix, batch: Sequence[Window], pool: list[int]) -> list[int]:
    """Take the form that meets the most needs for its cost into `pool`, until none is left.

    Returns the forms that went into the windows' bases.
    """
    pooled = len(pool)
    forms = list(dict.fromkeys([*pool, *_candidates(checks, batch)]))
    # In sixths of a LUT: a gate takes in three more bits, and even a form of the pool needs a wire.
    costs = np.array([4 + 2 * (form.bit_count() - 1) for form in forms])
    costs[:pooled] = 1
    needs = _Needs(checks, batch, forms)
    while needs.gains.any():
        best = int(np.argmax(needs.gains / costs))
        if needs.refresh(best):
            continue
        needs.meet_with(best)
        if best >= pooled:
            pool.append(forms[best])
    return list(dict.fromkeys(form for basis in needs.bases for form in basis.members))


class _Gate(NamedTuple):
    """A LUT's worth of forms, and the windows whose basis can take them all."""

    forms: list[int]
    users: list[int]


def _group_into_gates(checks: BitMatrix, batch: Sequence[Window], forms: Sequence[int]) -> list[Matcher]:
    """Choose each window's basis anew from `forms`, so that it starts with gates that other windows have too."""
    vanishes = _vanishes(_values(checks, forms), batch)
    bases = [Span() for _ in batch]
    for _ in range(_SHARED_GATES_PER_MATCHER):
        _hand_out_gates(vanishes, forms, bases)
    for row, basis in zip(vanishes, bases):
        for index in np.flatnonzero(row).tolist():
            basis.add(forms[index])
    return [Matcher(tuple(basis.members)) for basis in bases]


def _hand_out_gates(vanishes: np.ndarray, forms: Sequence[int], bases: Sequence[Span]) -> None:
    """Add at most one gate to each basis, the most widely shared first, while any has two users."""
    # `extends[w, f]` is 1 if form f would extend basis w. NumPy multiplies fastest in floating point, exactly here.
    extends = vanishes.astype(np.float32)
    for row, basis in zip(extends, bases):
        for index in np.flatnonzero(row).tolist():
            row[index] = _outside(basis, forms[index]) != 0
    while True:
        popular = _most_first(extends.sum(axis=0))[:_GATES_TRIED]
        gate = max((_grown_gate(first, extends, forms, bases) for first in popular), key=lambda gate: len(gate.users))
        if len(gate.users) < 2:
            return
        extends[gate.users] = 0
        for user in gate.users:
            for form in gate.forms:
                bases[user].add(form)


def _grown_gate(first: int, extends: np.ndarray, forms: Sequence[int], bases: Sequence[Span]) -> _Gate:
    """Start with one form, and add each time the independent one that keeps the most users."""
    gate = Span([forms[first]])
    is_user = extends[:, first]
    for _ in range(LUT_INPUTS - 1):
        for index in _most_first(is_user @ extends):
            if gate.add(forms[index]):
                is_user = is_user * extends[:, index]
                break

    def takes_all(basis: Span) -> bool:
        return len(Span(_outside(basis, form) for form in gate.members)) == LUT_INPUTS

    return _Gate(gate.members, [window for window in np.flatnonzero(is_user).tolist() if takes_all(bases[window])])


def _most_first(counts: np.ndarray) -> np.ndarray:
    return np.argsort(-counts, kind="stable")


def _choose_flips(checks: BitMatrix, windows: Sequence[Window], pool: Sequence[int]) -> tuple[tuple[Flip, ...], ...]:
    """For each cell, few forms of the pool that between them spell it in all its windows."""
    values = _values(checks, pool)
    spellings: list[dict[int, list[int]]] = [{} for _ in range(checks.width)]
    for index, window in enumerate(windows):
        for cell, forms in _spellings(values, window).items():
            spellings[cell][index] = forms[:_SPELLINGS_TRIED].tolist()
    return tuple(tuple(_flips_of_cell(by_window, pool)) for by_window in spellings)


def _flips_of_cell(unserved: dict[int, list[int]], pool: Sequence[int]) -> Iterator[Flip]:
    """Take the form that spells the cell in the most windows, until none is left. `unserved` has each one's forms."""
    while unserved:
        [(best, _)] = Counter(form for forms in unserved.values() for form in forms).most_common(1)
        yield Flip(pool[best], tuple(window for window, forms in unserved.items() if best in forms))
        unserved = {window: forms for window, forms in unserved.items() if best not in forms}
