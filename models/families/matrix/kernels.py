"""The inner loops of the search for free columns. They only propose: every code is then proven by other code.

A new cell's column must not give any error that ends in that cell a syndrome which is taken. So the search keeps a
bitmap of the taken syndromes, and strikes out 64 values of the column at a time.

Work is counted in steps, never in time, so that a search ends at the same point on every machine.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from ...algebra.gf2 import word_count
from ...algebra.kernels import ONE, ZERO, compiled, compiled_in_place, parity
from ...algebra.word_kernels import random_below
from ...types import Indices, Words

Counts = NDArray[np.int32]

_NO_COST = 1 << 60
_BEFORE_START = -1
# The entries of a cell's scan, which goes through the values one word of 64 at a time.
_WORD, _STRIDE, _WORDS_LEFT, _TURN, _STEPS = range(5)
# In each, the bits whose place has bit k clear.
_HALVES = tuple(np.uint64(sum(1 << place for place in range(64) if not place >> k & 1)) for k in range(6))
# The bits whose place has an odd weight.
_ODD_PLACES = np.uint64(sum(1 << place for place in range(64) if place.bit_count() % 2))


class Style(NamedTuple):
    # Odd columns keep all odd errors apart from all even ones, which suits some promises and not others.
    is_odd: bool
    # Out of 64, how often a cell takes a random value. The least one that fits packs the syndromes more tightly.
    random_share: int
    # The first cells, which all take random values.
    random_cells: int
    # The values that a cell tries before the search backs up further.
    tries: int
    # How often it backs up before it starts afresh, for each cell.
    patience: int
    # With 1 it stops at the first code. Otherwise a cell takes the best of that many values, by `_cost`.
    rivals: int = 1


class Prefixes(NamedTuple):
    """Errors, each without its last cell. Those that end in cell p are the rows from `starts[p]` to `starts[p + 1]`.

    A row lists cells, padded with -1, and `syndromes` has room for each row's syndrome.
    """

    rows: NDArray[np.int16]
    starts: Indices
    syndromes: Counts


class Tables(NamedTuple):
    """The search's working space."""

    # Bitmaps of the syndromes: those of corrected errors or of none at all, and those of detected errors too.
    corrected: Words
    taken: Words
    # The nonzero values among the first 64.
    first_word: Words
    # For each syndrome, the detected errors and the pairs that have it.
    detected_counts: Counts
    pair_counts: Counts
    # For each cell: its column, its scan, the values of the scan's word that are still to be tried, and how many it
    # has tried since the cells before it last changed.
    columns: Counts
    scans: Indices
    fits: Words
    tries: Indices
    # For each number of placed cells, the sum of their `_cost`.
    costs: Indices


def empty_tables(bits: int, cells: int) -> Tables:
    corrected = np.zeros(word_count(1 << bits), np.uint64)
    corrected[0] = 1
    return Tables(
        corrected=corrected,
        taken=corrected.copy(),
        first_word=np.array([(1 << min(64, 1 << bits)) - 2], np.uint64),
        detected_counts=np.zeros(1 << bits, np.int32),
        pair_counts=np.zeros(1 << bits, np.int32),
        columns=np.zeros(cells, np.int32),
        scans=np.zeros((cells, 5), np.int64),
        fits=np.zeros(cells, np.uint64),
        tries=np.zeros(cells + 1, np.int64),
        costs=np.zeros(cells + 1, np.int64),
    )


@compiled_in_place
def _sum_prefixes(prefixes: Prefixes, cell: int, columns: Counts) -> int:
    """Work out the syndromes of the cell's prefixes, and return their number."""
    for row in range(prefixes.starts[cell], prefixes.starts[cell + 1]):
        syndrome = 0
        for k in range(prefixes.rows.shape[1]):
            earlier = prefixes.rows[row, k]
            if earlier < 0:
                break
            syndrome ^= columns[earlier]
        prefixes.syndromes[row] = syndrome
    return int(prefixes.starts[cell + 1] - prefixes.starts[cell])


@compiled_in_place
def _count(prefixes: Prefixes, cell: int, column: int, counts: Counts, change: int) -> None:
    for row in range(prefixes.starts[cell], prefixes.starts[cell + 1]):
        counts[prefixes.syndromes[row] ^ column] += change


@compiled_in_place
def _is_set(bitmap: Words, syndrome: int) -> int:
    return int(np.int64((bitmap[syndrome >> 6] >> np.uint64(syndrome & 63)) & ONE))


@compiled_in_place
def _toggle(bitmap: Words, syndrome: int) -> None:
    bitmap[syndrome >> 6] ^= ONE << np.uint64(syndrome & 63)


@compiled_in_place
def _hits(prefixes: Prefixes, cell: int, column: int, bitmap: Words) -> int:
    total = 0
    for row in range(prefixes.starts[cell], prefixes.starts[cell + 1]):
        total += _is_set(bitmap, prefixes.syndromes[row] ^ column)
    return total


@compiled_in_place
def _place(corrected: Prefixes, detected: Prefixes, cell: int, column: int, tables: Tables) -> bool:
    """Mark the new syndromes, unless two of the new errors clash with each other, which no column would mend."""
    first = corrected.starts[cell]
    marked = first
    while marked < corrected.starts[cell + 1] and not _is_set(tables.taken, corrected.syndromes[marked] ^ column):
        _toggle(tables.taken, corrected.syndromes[marked] ^ column)
        _toggle(tables.corrected, corrected.syndromes[marked] ^ column)
        marked += 1
    if marked < corrected.starts[cell + 1] or _hits(detected, cell, column, tables.corrected):
        _unmark(corrected, first, marked, column, tables)
        return False
    _count_detected(detected, cell, column, tables, 1)
    tables.columns[cell] = column
    return True


@compiled_in_place
def _unmark(corrected: Prefixes, first: int, end: int, column: int, tables: Tables) -> None:
    for row in range(first, end):
        _toggle(tables.taken, corrected.syndromes[row] ^ column)
        _toggle(tables.corrected, corrected.syndromes[row] ^ column)


@compiled_in_place
def _count_detected(detected: Prefixes, cell: int, column: int, tables: Tables, change: int) -> None:
    """Detected errors may share a syndrome, so it is taken for as long as their count is not zero."""
    for row in range(detected.starts[cell], detected.starts[cell + 1]):
        syndrome = detected.syndromes[row] ^ column
        before = tables.detected_counts[syndrome]
        tables.detected_counts[syndrome] += change
        has_changed = (before == 0) | (before + change == 0)
        tables.taken[syndrome >> 6] ^= np.uint64(has_changed) << np.uint64(syndrome & 63)


@compiled_in_place
def _cost(corrected: Prefixes, pairs: Prefixes, cell: int, column: int, tables: Tables) -> int:
    """The pairs that a column makes silent, and far below that in worth, its ones."""
    silent = _hits(pairs, cell, column, tables.corrected)
    for row in range(corrected.starts[cell], corrected.starts[cell + 1]):
        silent += tables.pair_counts[corrected.syndromes[row] ^ column]
    cost = silent << 16
    while column:
        column &= column - 1
        cost += 1
    return cost


@compiled_in_place
def _strike_out(prefixes: Prefixes, cell: int, bitmap: Words, word: int, fits: np.uint64, scan: Indices) -> np.uint64:
    """Of a word's 64 values, those that would give none of the cell's errors a syndrome in the bitmap."""
    row = prefixes.starts[cell]
    while fits and row < prefixes.starts[cell + 1]:
        prefix = prefixes.syndromes[np.uint64(row)]
        struck = bitmap[np.uint64(word ^ (prefix >> 6))]
        # Adding the prefix's low bits to each place swaps halves of the word, then quarters, and so on.
        for k in range(6):
            distance = np.uint64(1 << k)
            swapped = ((struck >> distance) ^ struck) & _HALVES[k] & np.uint64(-((prefix >> k) & 1))
            struck ^= swapped | (swapped << distance)
        fits &= ~struck
        row += 1
    scan[_STEPS] += 4 * (row - prefixes.starts[cell])
    return fits


@compiled_in_place
def _next_fit(corrected: Prefixes, detected: Prefixes, cell: int, is_odd: bool, tables: Tables) -> int:
    """The next column in the cell's scan that keeps the promise so far, or 0. It adds its work to the scan's steps."""
    scan = tables.scans[cell]
    fits = tables.fits[cell]
    while not fits:
        if not scan[_WORDS_LEFT]:
            return 0
        scan[_WORDS_LEFT] -= 1
        word = scan[_WORD] = (scan[_WORD] + scan[_STRIDE]) & (len(tables.taken) - 1)
        fits = ~ZERO
        if is_odd:
            fits = ~_ODD_PLACES if parity(np.uint64(word)) else _ODD_PLACES
        # The column 0 would leave a cell unchecked.
        fits &= ~ZERO if word else tables.first_word[0]
        fits = _strike_out(corrected, cell, tables.taken, word, fits, scan)
        fits = _strike_out(detected, cell, tables.corrected, word, fits, scan)
        scan[_STEPS] += 8
    # Within a word, the values are taken from the scan's turn upwards, and then from the bottom.
    turned = fits >> np.uint64(scan[_TURN])
    place = scan[_TURN] + trailing_zeros(turned) if turned else trailing_zeros(fits)
    tables.fits[cell] = fits ^ (ONE << np.uint64(place))
    return int(64 * scan[_WORD] + place)


@compiled_in_place
def _start_scan(cell: int, style: Style, state: Words, tables: Tables) -> None:
    """Let the cell go through all values, from the least upwards or in a random order."""
    words = len(tables.taken)
    is_random = cell < style.random_cells or random_below(state, 64) < style.random_share
    draw = random_below(state, 1 << 62) if is_random else 0
    scan = tables.scans[cell]
    scan[_TURN] = draw & 63
    # Any odd stride visits every word once.
    scan[_STRIDE] = ((draw >> 6) & (words - 1)) | 1
    scan[_WORD] = (draw >> 32) - 1
    scan[_WORDS_LEFT] = words
    tables.fits[cell] = 0


@compiled_in_place
def _propose(
    corrected: Prefixes, detected: Prefixes, pairs: Prefixes, cell: int, style: Style, state: Words, tables: Tables
) -> int:
    """The cell's next try: the cheapest of the next columns that fit, or 0. The scan's steps say what it took."""
    scan = tables.scans[cell]
    scan[_STEPS] = 24
    if not tables.tries[cell]:
        scan[_STEPS] += 8 * _sum_prefixes(corrected, cell, tables.columns)
        scan[_STEPS] += 8 * _sum_prefixes(detected, cell, tables.columns)
        if _is_polishing(style):
            scan[_STEPS] += 8 * _sum_prefixes(pairs, cell, tables.columns)
        _start_scan(cell, style, state, tables)
    tables.tries[cell] += 1
    if not _is_polishing(style):
        return _next_fit(corrected, detected, cell, style.is_odd, tables)
    cheapest = 0
    least_cost = _NO_COST
    for _ in range(style.rivals):
        rival = _next_fit(corrected, detected, cell, style.is_odd, tables)
        if not rival:
            break
        cost = _cost(corrected, pairs, cell, rival, tables)
        scan[_STEPS] += pairs.starts[cell + 1] - pairs.starts[cell]
        if cost < least_cost:
            cheapest = rival
            least_cost = cost
    return cheapest


@compiled_in_place
def _is_polishing(style: Style) -> bool:
    return style.rivals > 1


@compiled_in_place
def _take_back(
    corrected: Prefixes, detected: Prefixes, pairs: Prefixes, cell: int, style: Style, tables: Tables
) -> None:
    """Remove all that the last placed cell has put into the tables. Its scan stays, so its next try is a new value."""
    column = tables.columns[cell]
    _unmark(corrected, corrected.starts[cell], corrected.starts[cell + 1], column, tables)
    _count_detected(detected, cell, column, tables, -1)
    if _is_polishing(style):
        _count(pairs, cell, column, tables.pair_counts, -1)


@compiled_in_place
def place_columns(
    corrected: Prefixes,
    detected: Prefixes,
    pairs: Prefixes,
    style: Style,
    steps: int,
    state: Words,
    tables: Tables,
    best: Counts,
) -> int:
    """Choose columns cell by cell, backing up a little and starting afresh often, until the steps run out.

    At the top of the loop, the cells before `cell` have columns that keep the promise among themselves, and the tables
    hold the syndromes of exactly those errors that lie within these cells. Each round places `cell` or takes back the
    one before it. Once the patience is spent every round takes back, which empties the tables for a fresh start.

    `best` becomes the best code. Returns the most cells that were placed, which is all of them if there is one.
    """
    cells = len(best)
    deepest = 0
    best_cost = _NO_COST
    cell = _BEFORE_START
    patience = 0
    while steps > 0:
        if cell == _BEFORE_START:
            cell = 0
            tables.tries[0] = 0
            patience = style.patience * cells
        deepest = max(deepest, cell)
        if cell == cells:
            if tables.costs[cells] < best_cost:
                best_cost = tables.costs[cells]
                for index in range(cells):
                    best[index] = tables.columns[index]
            if not _is_polishing(style):
                break
            patience = 0

        column = 0
        if patience > 0 and tables.tries[cell] < style.tries:
            column = _propose(corrected, detected, pairs, cell, style, state, tables)
            steps -= tables.scans[cell, _STEPS]

        if column and _place(corrected, detected, cell, column, tables):
            if _is_polishing(style):
                tables.costs[cell + 1] = tables.costs[cell] + _cost(corrected, pairs, cell, column, tables)
                _count(pairs, cell, column, tables.pair_counts, 1)
            cell += 1
            tables.tries[cell] = 0
        else:
            patience -= 1
            cell -= 1
            if cell != _BEFORE_START:
                _take_back(corrected, detected, pairs, cell, style, tables)
    return deepest


@compiled
def improve_row(row: NDArray[np.uint8], codewords: Indices, holders: Indices, starts: Indices) -> int:
    """Flip cells of a new check while that makes it odd on more of the codewords. Returns how many it misses.

    The codewords that hold cell c are `holders[starts[c] : starts[c + 1]]`.
    """
    # What a codeword adds to the misses if its parity changes.
    changes = np.zeros(len(codewords), np.int64)
    for index in range(len(codewords)):
        is_odd = 0
        for cell in codewords[index]:
            is_odd ^= row[cell] if cell >= 0 else 0
        changes[index] = 1 if is_odd else -1
    has_improved = True
    while has_improved:
        has_improved = False
        for cell in range(len(row)):
            own = holders[starts[cell] : starts[cell + 1]]
            change = changes[own].sum()
            # At no loss, a lighter row is better.
            if change < 0 or (change == 0 and row[cell] and len(own)):
                row[cell] ^= 1
                changes[own] *= -1
                has_improved = True
    return int(-changes[changes < 0].sum())
