"""From the wrong bits of words to wrong cells."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..algebra.integers import ceil_div
from ..exceptions import InputError
from ..files import excerpt
from ..text import format_sides
from ..types import Indices
from .reading import ErrorMaps, MapOptions, WrongCells, distinct_rows

# A row for each word, with its lowest byte first.
Octets = NDArray[np.uint8]
# Names the line of a file that holds an entry, by the entry's index.
Whereabouts = Callable[[int], object]

_ADDRESS_BITS = 48


def require_word_bits(options: MapOptions) -> int:
    if options.word_bits is None:
        raise InputError("it holds words, whose size is not known", "Give it, like --word-bits 8")
    return options.word_bits


def _require_fit(numbers: Sequence[int], role: str, bits: int, where: Whereabouts, remedy: str) -> None:
    if numbers and not 0 <= min(numbers) <= max(numbers) < 1 << bits:
        index = next(index for index, number in enumerate(numbers) if not 0 <= number < 1 << bits)
        shown = excerpt(hex(numbers[index]))
        raise InputError(f"{where(index)} has {shown} as its {role}, which does not fit in {bits} bits", remedy)


def as_addresses(numbers: Sequence[int], where: Whereabouts) -> Indices:
    _require_fit(numbers, "address", _ADDRESS_BITS, where, "Count addresses from the memory's start")
    return np.array(numbers, np.int64)


def as_octets(words: Sequence[int], role: str, bits: int, where: Whereabouts) -> Octets:
    _require_fit(words, role, bits, where, "Check --word-bits, and the order of the columns")
    size = ceil_div(bits, 8)
    return np.frombuffer(b"".join([word.to_bytes(size, "little") for word in words]), np.uint8).reshape(-1, size)


def word_addresses(byte_addresses: Indices, bits: int, where: Whereabouts) -> Indices:
    if bits % 8:
        raise InputError(f"words of {bits} bits are not whole bytes", "Number the words, and drop --byte-addresses")
    addresses, offsets = np.divmod(byte_addresses, bits // 8)
    if offsets.any():
        index = int(np.flatnonzero(offsets)[0])
        raise InputError(
            f"{where(index)} has the address {byte_addresses[index]:#x}, which is no multiple of {bits // 8} bytes",
            "Check --word-bits. If the addresses count words, drop --byte-addresses",
        )
    return addresses


def set_bits(flips: Octets) -> tuple[Indices, Indices]:
    """For each bit that is 1, the index of its word, and its number in that word."""
    words, octets = np.nonzero(flips)
    entries, low_bits = np.nonzero(np.unpackbits(flips[words, octets, None], axis=1, bitorder="little"))
    return words[entries], octets[entries] * 8 + low_bits


def word_places(addresses: Indices, options: MapOptions) -> Indices:
    """For each address, its row and its place among the words of that row."""
    return np.column_stack(np.divmod(addresses, options.words_per_row))


def word_cells(frames: Indices, places: Indices, bits: Indices, options: MapOptions) -> Indices:
    """Rows for `WrongCells`. The last coordinate of each of the `places` counts words."""
    words = places[:, -1]
    if not options.bit_interleaved:
        columns = words * require_word_bits(options) + bits
    elif words.max(initial=0) < options.words_per_row:
        columns = bits * options.words_per_row + words
    else:
        raise InputError(
            f"it has a word in column {words.max()}, and --bit-interleaved needs to know how many a row has",
            f"Give that with --words-per-row, which must be at least {words.max() + 1}",
        )
    return np.column_stack([frames, places[:, :-1], columns])


def word_maps(
    found: WrongCells, frames: int, options: MapOptions, read_as: str, has_addresses: bool = True
) -> ErrorMaps:
    """Where a frame's size is given, the memory is cut into such frames, and those with errors are kept."""
    bits = require_word_bits(options)
    cells, repeats = found.finish()
    axes = cells.shape[1] - 1
    if options.words_per_row > 1:
        read_as += f", {options.words_per_row} to a row" + " with their bits interleaved" * options.bit_interleaved
    array = options.array
    if array is None:
        width = options.words_per_row * bits if has_addresses else None
        return ErrorMaps(frames, cells, (*[None] * (axes - 1), width), read_as, (), repeats, bits)
    if len(array) > axes:
        raise InputError(f"its words make a map of {axes} axes, not {len(array)}", "Give an array of rows and columns")
    sides = (*[1] * axes, *array)[-axes:]
    if (cells[:, 1:] < sides).all():
        return ErrorMaps(frames, cells[:, [0, *range(-len(array), 0)]], array, read_as, (), repeats, bits)
    pieces, numbers = distinct_rows(np.column_stack([cells[:, 0], cells[:, 1:] // sides]))
    cells = distinct_rows(np.column_stack([numbers, (cells[:, 1:] % sides)[:, -len(array) :]]))[0]
    read_as += f", cut into frames of {format_sides(array)}"
    return ErrorMaps(len(pieces), cells, array, read_as, (), repeats, bits)
