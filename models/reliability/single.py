"""What one strike does to a clean memory, counted over every pattern at every place.

The memory is a window on a plane in which each place is struck equally often. So a strike that sticks out is cut, and
every cell is upset as often as any other. All rates here are for one strike on each place a day.
"""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..algebra.integers import ceil_div
from ..errors.shapes import extent
from ..types import Indices
from .decoding import DecodingTable, Errors
from .layout import NO_WORD, FoldedMemory, MemoryLayout
from .strikes import StrikeShape

Rates = NDArray[np.float64]

# For one shape: its cells at all places, and the subsets that are decoded.
_MAX_PLACED_CELLS = 1 << 24
_MAX_WINDOW_STEPS = 1 << 26


class Residues(NamedTuple):
    """What harmless strikes leave in the words until the next scrub.

    There are `words[k]` words of kind k, and each gets error `errors[j]` of the decoding table at `rates[k, j]`.
    Words differ because a strike is harmless only if the neighbouring words, where there are any, correct it too.
    """

    words: Rates
    errors: Indices
    rates: Rates


class SingleStrikes(NamedTuple):
    """`flagged` and `silent` count strikes, and leave out the `uncounted` ones, whose shapes are too large.

    Those touch at most `uncounted_words`. `flagged_words` counts the words that are flagged, and `touched_words` all
    in which a strike flips a cell.
    """

    flagged: float
    silent: float
    uncounted: float
    uncounted_words: float
    flagged_words: float
    touched_words: float
    residues: Residues


class _Pieces(NamedTuple):
    """A shape at all its places, cut into the pieces that lie in one word each. Those of a place are adjacent."""

    words: Indices
    # The number of each piece's place, and each place's first piece.
    places: Indices
    place_starts: Indices
    # The cells of all pieces, and where each piece starts among them.
    cells: Indices
    cell_starts: Indices


class _Decoded(NamedTuple):
    """The chances that each piece is flagged, silent or right. A right one is any of `matches[kinds[piece]]`."""

    flagged: Rates
    silent: Rates
    right: Rates
    kinds: Indices
    matches: Sequence[Indices]


class _ShapeCount(NamedTuple):
    """`residues` has a kind for each word of `memory`."""

    flagged: float
    silent: float
    flagged_words: float
    touched_words: float
    memory: FoldedMemory
    residues: Residues


def count_single_strikes(table: DecodingTable, layout: MemoryLayout, shapes: Sequence[StrikeShape]) -> SingleStrikes:
    counts = {shape: _count_shape(table, layout, shape) for shape in shapes}
    counted = {shape: count for shape, count in counts.items() if count}
    too_large = [shape for shape, count in counts.items() if not count]
    # Each cell of a shape meets each cell of the memory at one place.
    uncounted_words = layout.words * prod(table.array) * sum(shape.share * len(shape.cells) for shape in too_large)
    return SingleStrikes(
        sum(count.flagged for count in counted.values()),
        sum(count.silent for count in counted.values()),
        sum(shape.share * _places_touching(layout, table, shape) for shape in too_large),
        uncounted_words,
        sum(count.flagged_words for count in counted.values()),
        sum(count.touched_words for count in counted.values()) + uncounted_words,
        _all_residues(table, layout, counted),
    )


def _places_touching(layout: MemoryLayout, table: DecodingTable, shape: StrikeShape) -> int:
    rows, columns = table.array
    height, width = extent(shape.cells)
    bands = ceil_div(layout.words, layout.words_per_row)
    return (bands * rows + height - 1) * (layout.words_per_row * columns + width - 1)


def _count_shape(table: DecodingTable, layout: MemoryLayout, shape: StrikeShape) -> _ShapeCount | None:
    """None if it would take too long."""
    memory = FoldedMemory(layout, table.array, extent(shape.cells))
    pieces = _cut_into_pieces(memory, shape)
    decoded = pieces and (_decode_subsets if shape.takes_subsets else _decode_whole)(table, pieces)
    if not pieces or not decoded:
        return None
    # The pieces of a subset are independent once the empty subset, which does nothing, is counted in.
    rate = shape.share / (1 - 0.5 ** len(shape.cells)) if shape.takes_subsets else shape.share
    silent = _chance_of_any(decoded.silent, pieces.place_starts)
    if_not_silent = np.divide(decoded.flagged, 1 - decoded.silent, where=decoded.silent < 1, out=0 * decoded.flagged)
    flagged = (1 - silent) * _chance_of_any(if_not_silent, pieces.place_starts)
    harmless = np.multiply.reduceat(decoded.right, pieces.place_starts)
    piece_rates = rate * memory.counts[pieces.words]
    # Each place is counted once, with the first word that it touches.
    place_rates = piece_rates[pieces.place_starts]
    sizes = np.diff(pieces.cell_starts, append=len(pieces.cells))
    touched = piece_rates @ (1 - 0.5**sizes) if shape.takes_subsets else piece_rates.sum()
    return _ShapeCount(
        float(place_rates @ flagged),
        float(place_rates @ silent),
        float(piece_rates @ decoded.flagged),
        float(touched),
        memory,
        _shape_residues(memory, pieces, decoded, rate * harmless[pieces.places]),
    )


def _cut_into_pieces(memory: FoldedMemory, shape: StrikeShape) -> _Pieces | None:
    overhang = np.array(extent(shape.cells)) - 1
    corners = (memory.sides + overhang).tolist()
    if prod(corners) * len(shape.cells) > _MAX_PLACED_CELLS:
        return None
    offsets = (np.array(shape.cells) - overhang).T.astype(np.int32)
    words, cells = memory.locate(*np.indices(corners, np.int32).reshape(2, -1, 1) + offsets[:, None])
    order = np.argsort(words, axis=1, kind="stable")
    words, cells = (np.take_along_axis(values, order, axis=1) for values in (words, cells))
    is_inside = words != NO_WORD
    starts_piece = np.diff(words, axis=1, prepend=NO_WORD) != 0
    corner_of_piece, _ = np.nonzero(starts_piece)
    _, place_starts, places = np.unique(corner_of_piece, return_index=True, return_inverse=True)
    return _Pieces(words[starts_piece], places, place_starts, cells[is_inside], np.flatnonzero(starts_piece[is_inside]))


def _whole_pieces(table: DecodingTable, pieces: _Pieces) -> Errors:
    return Errors(*(np.bitwise_xor.reduceat(values, pieces.cell_starts) for values in table.cells.take(pieces.cells)))


def _decode_whole(table: DecodingTable, pieces: _Pieces) -> _Decoded:
    flagged, silent, matches = table.decode(_whole_pieces(table, pieces))
    distinct, kinds = np.unique(matches, return_inverse=True)
    right = ~flagged & ~silent
    return _Decoded(flagged.astype(float), silent.astype(float), right.astype(float), kinds, list(distinct[:, None]))


def _decode_subsets(table: DecodingTable, pieces: _Pieces) -> _Decoded | None:
    _, examples, kinds = np.unique(_whole_pieces(table, pieces).identities, return_index=True, return_inverse=True)
    ends = np.append(pieces.cell_starts[1:], len(pieces.cells))
    windows = [pieces.cells[pieces.cell_starts[piece] : ends[piece]] for piece in examples]
    if sum(table.window_steps(len(window)) for window in windows) > _MAX_WINDOW_STEPS:
        return None
    verdicts = [table.decode_window(window) for window in windows]
    chances = [(one.flagged, one.silent, len(one.matches) * 0.5 ** len(cells)) for one, cells in zip(verdicts, windows)]
    flagged, silent, right = np.array(chances)[kinds].T
    return _Decoded(flagged, silent, right, kinds, [verdict.matches for verdict in verdicts])


def _chance_of_any(chances: Rates, starts: Indices) -> Rates:
    """For groups of independent events. Logarithms keep a tiny chance, which 1 - (1 - p) would round to zero."""
    with np.errstate(divide="ignore"):
        return np.abs(np.expm1(np.add.reduceat(np.log1p(-np.minimum(chances, 1)), starts)))


def _shape_residues(memory: FoldedMemory, pieces: _Pieces, decoded: _Decoded, harmless: Rates) -> Residues:
    """`harmless` is, for each piece, the rate of the harmless strikes at its place."""
    sizes = np.array([len(matches) for matches in decoded.matches])
    by_kind = np.zeros((len(memory.counts), len(sizes)))
    np.add.at(by_kind, (pieces.words, decoded.kinds), harmless / sizes[decoded.kinds])
    errors, columns = np.unique(np.concatenate(decoded.matches), return_inverse=True)
    rates = np.array([np.bincount(columns, np.repeat(word, sizes)) for word in by_kind], float)
    is_left = (errors > 0) & rates.any(axis=0)
    return Residues(memory.counts, errors[is_left], rates[:, is_left])


def _all_residues(table: DecodingTable, layout: MemoryLayout, counts: dict[StrikeShape, _ShapeCount]) -> Residues:
    leaving = {shape: count for shape, count in counts.items() if len(count.residues.errors)}
    if not leaving:
        return Residues(np.zeros(0), np.zeros(0, np.int64), np.zeros((0, 0)))
    memory = FoldedMemory(layout, table.array, extent(cell for shape in leaving for cell in shape.cells))
    errors = np.unique(np.concatenate([count.residues.errors for count in leaving.values()]))
    rates = np.zeros((len(memory.counts), len(errors)))
    for count in leaving.values():
        columns = np.searchsorted(errors, count.residues.errors)
        rates[:, columns] += count.residues.rates[count.memory.standing_for(memory)]
    largest = rates.max()
    kinds: dict[bytes, list[int]] = {}
    for word in np.flatnonzero((memory.counts > 0) & rates.any(axis=1)).tolist():
        # Words that differ only by rounding are of one kind.
        kinds.setdefault((rates[word] / largest).astype(np.float32).tobytes(), []).append(word)
    words = np.array([memory.counts[alike].sum() for alike in kinds.values()])
    return Residues(words, errors, rates[[alike[0] for alike in kinds.values()]])
