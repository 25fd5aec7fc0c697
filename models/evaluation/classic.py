"""What an engineer would use otherwise: textbook codes, sized to correct every error of the same model.

Each gets its best parameters, and the benefit of any doubt: its check bits are counted as if they could be placed
anywhere at no further cost.
"""

from collections.abc import Iterator
from functools import cache
from itertools import count, islice, product
from math import comb, lcm, prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..algebra.integers import ceil_div
from ..algebra.polynomials import cyclotomic_coset
from ..errors.model import ErrorModel
from ..errors.shapes import box, subtract
from ..text import counted, format_sides
from ..types import Cell

_MAX_COLOURINGS = 1 << 14
_MAX_PRODUCTS = 1 << 27
_WIDEST_SYMBOL = 32
_MAX_BLOCKS = 4096


class Classic(NamedTuple):
    """`miscorrection` is as for `Code`: the share of the syndromes that the decoder would act on."""

    name: str
    check_bits: int
    miscorrection: float
    note: str


class Word(NamedTuple):
    """One component codeword, and the number of syndromes that it accepts, counting zero."""

    bits: int
    accepted: int


class Interleaver(NamedTuple):
    """Cell i has the colour `weights . i mod modulus`, or without a modulus, the colour `i mod weights`."""

    weights: Cell
    modulus: int | None = None

    def of(self, cells: NDArray[np.int64]) -> NDArray[np.int64]:
        """The colours of cells whose coordinates lie along the last axis."""
        if self.modulus:
            return np.asarray(cells @ self.weights % self.modulus)
        return np.ravel_multi_index(tuple(np.moveaxis(cells, -1, 0)), self.weights, mode="wrap")

    def sizes(self, array: Cell) -> list[int]:
        if not self.modulus:
            return list(map(prod, product(*map(_dealt, array, self.weights))))
        sizes = np.eye(1, self.modulus, dtype=np.int64)[0]
        for side, weight in zip(array, self.weights):
            sizes = sum(np.roll(sizes, k * weight) * n for k, n in enumerate(_dealt(side, self.modulus)))
        return [size for size in sizes.tolist() if size]


def classic_codes(errors: ErrorModel) -> list[Classic]:
    """Those that leave room for data."""
    sizes = separating_interleaver(errors).sizes(errors.array)
    t = _scattered(errors)
    inner = "Hamming" if t == 1 else "BCH"
    note = f"{len(sizes)} codewords, each" if len(sizes) > 1 else "one codeword,"
    note += f" correcting {counted(t, 'bit')}"
    plain = [bch_word(n, t) for n in sizes]
    codes = [_combined(f"interleaved {inner}", plain, note)]
    if t == 1:
        extended = [Word(min(n, (n - 1).bit_length() + 1), n + 1) for n in sizes]
        codes.append(_combined("interleaved SECDED", extended, f"{note} and detecting 2"))
    codes += filter(None, [min(_reed_solomon(errors), key=lambda code: code.check_bits, default=None)])
    heaviest = errors.count * errors.heaviest
    codes.append(_combined("BCH", [bch_word(errors.cells, heaviest)], f"any {counted(heaviest, 'bit')}"))
    return [code for code in codes if code.check_bits < errors.cells]


def _scattered(errors: ErrorModel) -> int:
    """The errors that one codeword must correct, however well the cells are interleaved."""
    return errors.count * max(1, errors.scattered)


def _combined(name: str, words: list[Word], note: str) -> Classic:
    bits = sum(word.bits for word in words)
    return Classic(name, bits, min(1.0, (prod(word.accepted for word in words) - 1) / (1 << bits)), note)


def _dealt(items: int, hands: int) -> list[int]:
    return [len(range(hand, items, hands)) for hand in range(min(items, hands))]


@cache
def bch_word(length: int, t: int) -> Word:
    """The shortened BCH code, or the extended one where that spares a larger field."""

    def generator_degree(m: int) -> int:
        order = (1 << m) - 1
        return len({member for root in range(1, 2 * t + 1) for member in cyclotomic_coset(root, order)})

    bits = generator_degree(length.bit_length())
    if length > 2 and length.bit_count() == 1:
        bits = min(bits, generator_degree(length.bit_length() - 1) + 1)
    return Word(min(bits, length), sum(comb(length, weight) for weight in range(t + 1)))


def separating_interleaver(errors: ErrorModel) -> Interleaver:
    """The fewest colours found with which no cluster has two cells of one colour."""
    axes = errors.axes
    moves = {subtract(a, b) for shape in errors.outlines for a in shape for b in shape if a > b}
    if errors.heaviest == 1:
        moves = set()
    apart = np.array(sorted(moves), np.int64).reshape(-1, axes)
    apart = apart[(np.abs(apart) < errors.array).all(axis=1)]
    if errors.wrap:
        # Across the torus's seam, two neighbours are a whole side apart.
        for step in np.diag(errors.array):
            apart = np.unique(np.concatenate([apart, apart - np.sign(apart @ step)[:, None] * step]), axis=0)
    if not len(apart):
        return Interleaver((1,) * axes)
    periods = (next(p for p in count(1) if (along[along != 0] % p).all()) for along in apart.T)
    by_periods = Interleaver(tuple(periods))
    products = 0
    for modulus in range(errors.heaviest, prod(by_periods.weights)):
        # Some weight can usually be scaled to 1, so those come first.
        choices = product((1, *range(2, modulus), 0), *[range(modulus)] * (axes - 1))
        weights = np.array(list(islice(choices, min(_MAX_COLOURINGS, _MAX_PRODUCTS // 16 // len(apart)))))
        if len(good := np.flatnonzero((weights @ apart.T % modulus).all(axis=1))):
            return Interleaver(tuple(weights[good[0]].tolist()), modulus)
        if (products := products + len(weights) * len(apart)) > _MAX_PRODUCTS:
            break
    return by_periods


def blocks_touched(errors: ErrorModel, block: Cell) -> tuple[int, Cell]:
    """The most blocks that one cluster touches, and the most that it spans along each axis."""
    starts = [np.arange(min(side, n)) for side, n in zip(block, errors.array)]
    if errors.wrap:
        starts = [np.union1d(s, np.arange(max(0, n - b), n)) for s, n, b in zip(starts, errors.array, errors.extent)]
    places = np.array(list(product(*starts)))[:, None]
    counts = tuple(ceil_div(n, side) for n, side in zip(errors.array, block))
    most = max(1, errors.scattered)
    spans = np.ones(errors.axes, np.int64)
    placed = [places + np.array(shape) for term in errors.parts for shape in term.shapes]
    for term in errors.blocks:
        corners = product(*(range(0, min(n, lcm(a, b)), a) for n, a, b in zip(errors.array, term.size, block)))
        placed.append(np.array(list(corners))[:, None] + np.array(box(term.size)))
    for cells in placed:
        blocks = (cells % errors.array if errors.wrap else cells) // block
        numbers = np.sort(np.ravel_multi_index(tuple(np.moveaxis(blocks, 2, 0)), counts, mode="wrap"), axis=1)
        most = max(most, 1 + int((np.diff(numbers, axis=1) != 0).sum(axis=1).max()))
        spans = np.maximum(spans, np.ptp(cells // block, axis=1).max(axis=0) + 1)
    return min(most, errors.heaviest), tuple(np.minimum(spans, counts).tolist())


def _blocks(array: Cell, room: int) -> Iterator[Cell]:
    if not array:
        yield ()
    for side in range(1, min(array[0], room) + 1) if array else ():
        yield from ((side, *rest) for rest in _blocks(array[1:], room // side))


def _reed_solomon(errors: ErrorModel) -> Iterator[Classic]:
    """A symbol is a block of cells. Either one codeword takes all blocks, or neighbours go to different ones."""

    def word(symbols: int, t: int) -> Word:
        return Word(2 * t * bits, sum(comb(symbols, k) * ((1 << bits) - 1) ** k for k in range(t + 1)))

    for block in islice(_blocks(errors.array, _WIDEST_SYMBOL), _MAX_BLOCKS):
        bits = prod(block)
        counts = [ceil_div(n, side) for n, side in zip(errors.array, block)]
        # Doubly extended, the code has this many symbols.
        longest = (1 << bits) + 1
        if bits < 2 or longest * max(map(len, errors.outlines[:1]), default=1) * 2**errors.axes < prod(counts):
            continue
        touched, spans = blocks_touched(errors, block)
        note = f"{format_sides(block)} blocks as symbols"
        if prod(counts) <= longest:
            t = touched * errors.count
            yield _combined("Reed-Solomon", [word(prod(counts), t)], f"{note}, correcting {t}")
        sizes = Interleaver(spans).sizes(tuple(counts))
        has_seam = errors.wrap and any(n % (side * span) for n, side, span in zip(errors.array, block, spans))
        if len(sizes) > 1 and max(sizes) <= longest and not has_seam:
            words = [word(size, _scattered(errors)) for size in sizes]
            yield _combined(
                "Reed-Solomon", words, f"{note}, in {len(sizes)} codewords correcting {_scattered(errors)} each"
            )
