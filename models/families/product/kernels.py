"""The product decoder's iteration, compiled. It sees only syndromes."""

import numpy as np
from numpy.typing import NDArray

from ...algebra.kernels import compiled_in_place
from .line_code import LineCode, SolverTables
from .schedule import FORCING_PASSES, LINES, MAX_PASSES, OPEN, REFUSED, ROWS, STALLING_PASSES, SURE, TENTATIVE

Table = NDArray[np.int32]

_NAMES = (*SolverTables._fields, "logarithm", "exponential", "position", "column")
CUBE, FIFTH, INVERSE_CUBE, NUMERATOR, DENOMINATOR, INVERSE_ROOT, SQUARE_ROOT, CUBE_ROOT, FIRST, SECOND = range(10)
LOGARITHM, EXPONENTIAL, POSITION, COLUMN = range(10, len(_NAMES))
# What is kept for each row and each line.
SYNDROME, SOLVED, STATE, IS_DUE = range(4)
RECORDS = 4
# The entries of a report.
IS_CODEWORD, FLIPS, PASSES, STEPS = range(4)
REPORT_ENTRIES = 4

_UNSOLVED = -1


def stacked_tables(codes: tuple[LineCode, LineCode]) -> Table:
    """Shaped (side, table, entry). The logarithm of 0 leads to zeros, so that a product needs no test."""
    stacked = np.zeros((2, len(_NAMES), 4 << max(code.field_bits for code in codes)), np.int32)
    for side, code in enumerate(codes):
        order = len(code.exponentials)
        logarithms = np.full(order + 1, 2 * order)
        logarithms[code.exponentials] = np.arange(order)
        for index, table in enumerate(
            [*code.tables, logarithms, np.tile(code.exponentials, 2), code.positions, code.columns]
        ):
            stacked[side, index, : len(table)] = table
    return stacked


@compiled_in_place
def _times(tables: Table, a: int, b: int) -> int:
    return tables[EXPONENTIAL, tables[LOGARITHM, a] + tables[LOGARITHM, b]]


@compiled_in_place
def solve(tables: Table, t: int, bits: int, syndrome: int, roots: Table) -> int:
    """The number of wrong cells, with their locators in `roots`, or -1 if no t cells have that syndrome."""
    mask = (1 << bits) - 1
    s1 = syndrome & mask
    is_odd = syndrome >> (t * bits)
    d = ((syndrome >> bits) & mask) ^ tables[CUBE, s1] if t >= 2 else 0
    e = ((syndrome >> (2 * bits)) & mask) ^ tables[FIFTH, s1] if t == 3 else 0
    if d == 0:
        roots[0] = s1
        roots[1] = 0
        count = 1 if is_odd else 2 if s1 else 0
        return _UNSOLVED if e or count > t else count
    if t == 2:
        roots[0] = _times(tables, s1, tables[FIRST, _times(tables, d, tables[INVERSE_CUBE, s1])])
        roots[1] = roots[0] ^ s1
        return _UNSOLVED if is_odd or roots[0] == 0 else 2
    side = _times(tables, tables[NUMERATOR, d], tables[DENOMINATOR, e])
    scale = _times(tables, tables[INVERSE_ROOT, d], tables[SQUARE_ROOT, e]) if e else tables[CUBE_ROOT, d]
    first = _times(tables, scale, tables[FIRST, side])
    if first == 0:
        return _UNSOLVED
    second = _times(tables, scale, tables[SECOND, side])
    roots[0] = first ^ s1
    roots[1] = second ^ s1
    roots[2] = first ^ second ^ s1
    if is_odd:
        return 3
    # Two errors look like three, one of which has the locator 0.
    for k in range(3):
        if roots[k] == 0:
            roots[k] = roots[2]
            return 2
    return _UNSOLVED


@compiled_in_place
def _flip(tables: Table, records: Table, side: int, own: int, crossing: int, flips: Table, report: Table) -> None:
    records[side, SYNDROME, own] ^= tables[side, COLUMN, crossing]
    records[1 - side, SYNDROME, crossing] ^= tables[1 - side, COLUMN, own]
    records[1 - side, IS_DUE, crossing] = 1
    flips[report[FLIPS], side] = own
    flips[report[FLIPS], 1 - side] = crossing
    report[FLIPS] += 1


@compiled_in_place
def _run_pass(
    tables: Table,
    records: Table,
    side: int,
    count: int,
    t: int,
    bits: int,
    is_forcing: bool,
    roots: Table,
    flips: Table,
    report: Table,
) -> None:
    """A visit reads only what the crossing side's last pass left, so the order of the visits does not matter."""
    own_tables = tables[side]
    for own in range(count):
        if not records[side, IS_DUE, own]:
            continue
        state = records[side, STATE, own]
        is_undoing = state == TENTATIVE
        syndrome = records[side, SOLVED if is_undoing else SYNDROME, own]
        found = solve(own_tables, t, bits, syndrome, roots)
        report[STEPS] += max(1, found)
        records[side, STATE, own] = OPEN
        is_solved = found != _UNSOLVED
        is_blocked = False
        for k in range(found):
            roots[k] = own_tables[POSITION, roots[k]]
            if roots[k] < 0:
                is_solved = False
            elif records[1 - side, STATE, roots[k]] == SURE:
                is_blocked = True
        if not is_solved:
            continue
        if is_blocked and not (is_undoing or is_forcing or (state == REFUSED and found < t)):
            records[side, STATE, own] = REFUSED
            continue
        for k in range(found):
            _flip(tables, records, side, own, roots[k], flips, report)
        if not is_undoing:
            records[side, SOLVED, own] = syndrome
            records[side, STATE, own] = TENTATIVE if found == t else SURE
            records[side, IS_DUE, own] = 0


@compiled_in_place
def _count_due(records: Table, side: int, count: int) -> int:
    due = 0
    for own in range(count):
        due += records[side, IS_DUE, own]
    return due


@compiled_in_place
def iterate(
    tables: Table,
    records: Table,
    counts: Table,
    field_bits: Table,
    t: int,
    max_stall: int,
    roots: Table,
    flips: Table,
    report: Table,
) -> None:
    """From the syndromes in `records` to `flips`, each a line and a row, and a `report`.

    `PASSES` and `STEPS` are what the hardware's time depends on. A visit takes a step for each root, and at least one.
    """
    for entry in range(REPORT_ENTRIES):
        report[entry] = 0
    for side in range(2):
        for own in range(counts[side]):
            records[side, STATE, own] = OPEN
            records[side, IS_DUE, own] = 1
    idle_passes = 0
    has_stalled = False
    for number in range(MAX_PASSES):
        side = number & 1
        earlier_flips = report[FLIPS]
        is_forcing = idle_passes >= FORCING_PASSES
        _run_pass(tables, records, side, counts[side], t, field_bits[side], is_forcing, roots, flips, report)
        report[PASSES] += 1
        due_lines = _count_due(records, LINES, counts[LINES])
        due_rows = _count_due(records, ROWS, counts[ROWS])
        if due_lines + due_rows == 0:
            report[IS_CODEWORD] = 1
            return
        idle_passes = idle_passes + 1 if report[FLIPS] == earlier_flips else 0
        if idle_passes < STALLING_PASSES or number == MAX_PASSES - 1:
            continue
        if has_stalled or max(due_lines, due_rows) > max_stall:
            return
        has_stalled = True
        idle_passes = 0
        report[PASSES] += 2
        report[STEPS] += due_lines * max(1, due_rows) + due_rows * max(1, due_lines)
        for line in range(counts[LINES]):
            for row in range(counts[ROWS] * records[LINES, IS_DUE, line]):
                if records[ROWS, IS_DUE, row]:
                    _flip(tables, records, LINES, line, row, flips, report)
