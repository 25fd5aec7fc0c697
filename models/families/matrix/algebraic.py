"""Matrices that algebra gives. Each is only a start: it is judged, and completed, like any other."""

import random
from collections.abc import Iterator
from itertools import combinations
from math import prod

import numpy as np

from ...algebra.gf2 import BitMatrix, ones
from ...algebra.polynomials import first_primitives, multiply, remainder, x_power
from ...code.construction import Request
from ...errors.lists import NO_CELL, block_cells
from ...errors.model import ErrorModel
from ...errors.windows import has_many_sums, split_size
from ...limits import WORD_BITS

_VARIANTS = 12
_FEW_WINDOWS = 100


def algebraic_starts(request: Request) -> Iterator[BitMatrix]:
    errors = request.errors
    rng = random.Random(request.seed)
    weight = errors.scattered * errors.count
    if errors.heaviest * errors.count == 1:
        yield hsiao(errors.cells)
    grids = [term for term in errors.blocks if term.heaviest > 1]
    has_symbols = len(grids) == 1 and prod(grids[0].size) <= WORD_BITS
    # Judging one start then takes seconds, and completing a poor one takes many minutes.
    is_vast = has_symbols and has_many_sums(errors)
    if weight > 1 and not is_vast:
        yield bch(errors.cells, weight, extended=False)
        yield bch(errors.cells, weight, extended=True)
    if has_symbols:
        yield reed_solomon(grids[0], 2 * errors.count, None)
        variants = 0 if is_vast and not 0 < split_size(errors)[0] <= _FEW_WINDOWS else _VARIANTS
        yield from (reed_solomon(grids[0], 2 * errors.count, rng) for _ in range(variants))
    if len(grids) == 2 and request.check_bits and errors.count == 1:
        narrow, wide = sorted(grids, key=lambda term: term.heaviest)
        for _ in range(_VARIANTS):
            yield from crossed_blocks(wide, narrow, request.check_bits, rng)


def hsiao(cells: int) -> BitMatrix:
    """Distinct odd columns, which flag any two cells: the lightest, spread evenly over the rows."""
    bits = (cells - 1).bit_length() + 1
    loads = [0] * bits
    columns: list[int] = []
    for weight in range(1, bits + 1, 2):
        left = [sum(1 << bit for bit in rows) for rows in combinations(range(bits), weight)]
        while left and len(columns) < cells:
            column = (
                left[0]
                if len(columns) + len(left) <= cells
                else min(left, key=lambda c: sum(loads[b] ** 2 for b in ones(c)))
            )
            left.remove(column)
            columns.append(column)
            for bit in ones(column):
                loads[bit] += 1
    # The unit columns go to the end, where the check cells are.
    return BitMatrix((*columns[bits:], *columns[:bits]), bits)


def bch_field(bits: int) -> int:
    return first_primitives(bits, 1)[0]


def odd_powers(element: int, number: int, bits: int) -> int:
    """The element, its cube and so on in GF(2^bits), side by side."""
    field = bch_field(bits)
    square = remainder(multiply(element, element), field)
    packed = 0
    for index in range(number):
        packed |= element << (index * bits)
        element = remainder(multiply(element, square), field)
    return packed


def bch(cells: int, weight: int, extended: bool) -> BitMatrix:
    """Each cell is named by an element of a field. Only with a parity check can one have the name 0."""
    names = range(cells - 1, -1, -1) if extended else range(cells, 0, -1)
    bits = max(2, names[0].bit_length())
    parity = int(extended) << (weight * bits)
    return BitMatrix(tuple(odd_powers(name, weight, bits) | parity for name in names), weight * bits + extended)


def reed_solomon(term: ErrorModel, symbols: int, rng: random.Random | None) -> BitMatrix:
    """Each block is a symbol with its own point, at which the checks take ever higher powers.

    Without `rng` the points are low powers of x, which are sparse, and with two symbols the last two blocks have the
    points 0 and infinity, and so unit columns. Random points leave those out, since the same cell of any two blocks
    passes for an error at infinity. A larger field serves where the blocks are too many for their own.
    """
    blocks = block_cells(term)
    width = blocks.shape[1]
    count = max(0, len(blocks) - 2) if symbols == 2 and not rng else len(blocks)
    bits = max(width, count.bit_length())
    field = bch_field(bits)
    exponents = rng.sample(range((1 << min(bits, 30)) - 1), count) if rng else [k - count // 2 for k in range(count)]
    columns = [0] * term.cells
    for index, block in enumerate(blocks.tolist()):
        for power, cell in enumerate(block):
            if cell == NO_CELL:
                continue
            if index >= count:
                columns[cell] = 1 << (power + width * (index - count))
                continue
            higher = (
                x_power(power + k * exponents[index], field) << (width + (k - 1) * bits) for k in range(1, symbols)
            )
            columns[cell] = (1 << power) | sum(higher)
    return BitMatrix(tuple(columns), width + (symbols - 1) * bits)


def crossed_blocks(wide: ErrorModel, narrow: ErrorModel, bits: int, rng: random.Random) -> Iterator[BitMatrix]:
    """A code for two grids that cross, like a DRAM's bytes and pins, whose decoder shares nearly all its tests.

    Blocks that meet form a group, in which each wide block is a line. The cells get colours that differ within any
    block, and the first rows are each colour's parity, which spell out the error. Each further slice of rows is a
    random map of the colour, drawn once for a whole class of wide blocks, so that one test serves the class: the first
    for each group, the others for each line and some groups. No two wide blocks share all their classes.
    """
    if any(a > 1 and b > 1 for a, b in zip(wide.size, narrow.size)) or bits < 3 * prod(wide.size):
        return
    colours = prod(wide.size)
    lines = prod(narrow.size)
    cells = np.indices(wide.array).reshape(wide.axes, -1)

    def within(term: ErrorModel) -> np.ndarray:
        return np.asarray(np.ravel_multi_index(tuple(cells), term.size, mode="wrap"))

    group = np.unique(cells // np.multiply(wide.size, narrow.size)[:, None], axis=1, return_inverse=True)[1].ravel()
    line = within(narrow)
    colour = (within(wide) + colours // lines * line) % colours
    side = int(np.ceil(np.sqrt(group.max() + 1)))
    classes = [group, group % side * lines + line, group // side * lines + line]
    columns = 1 << colour.astype(object)
    for index, low in enumerate(range(colours, bits, colours)):
        height = min(colours, bits - low)
        members = classes[index % len(classes)]
        maps = np.array([[rng.getrandbits(height) for _ in range(colours)] for _ in range(members.max() + 1)], object)
        columns |= maps[members, colour] << low
    yield BitMatrix(tuple(columns.tolist()), bits)
