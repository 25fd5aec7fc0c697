"""Tables with named columns: lists of cells, and logs of words."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..exceptions import InputError
from ..files import excerpt
from ..text import format_sides
from ..types import Indices
from .census import cluster_labels
from .columns import BIT_ROLES, IGNORED, NAME_THEM, WORD_ROLES, Columns
from .dumps import Written
from .numbers import BASE_NAMES, BaseSigns, choose_bases, read_numbers
from .reading import ErrorMaps, FrameNumbers, MapOptions, WrongCells
from .table import Rows, Table, mark
from .words import (
    as_addresses,
    as_octets,
    require_word_bits,
    set_bits,
    word_addresses,
    word_cells,
    word_maps,
    word_places,
)

_VERDICTS = {"fail": True, "failed": True, "f": True, "yes": True, "pass": False, "passed": False, "p": False}
_VERDICTS |= {"ok": False, "no": False}
_MAX_COORDINATE = 1 << 40


class _Named(NamedTuple):
    """The wrong cells that some rows name, and for each cell the index of its row."""

    rows: Rows
    cells: Indices
    entries: Indices


def read_list(table: Table, columns: Columns, options: MapOptions) -> ErrorMaps:
    columns = _with_rows(table, columns)
    reader = _Reader(table, columns, options)
    found = WrongCells(len(columns.axes) or 2)
    for named in reader:
        found.add(named.cells, named.entries)
    warnings = (*reader.warnings(), *_joining_columns(reader, found, columns, options.reach))
    if columns.has_words:
        unmarked = "".join(f"; {role} in {BASE_NAMES[base]}" for role, base in reader.bases.items())
        in_bytes = "; addresses count bytes" * reader.counts_bytes
        read_as = f"a log of {options.word_bits}-bit words ({columns}{unmarked}{in_bytes})"
        maps = word_maps(found, reader.frames.count, options, read_as, has_addresses=not columns.axes)
    else:
        cells, repeats = found.finish()
        known = options.array or (None,) * len(columns.axes)
        maps = ErrorMaps(reader.frames.count, cells, known, f"a list of cells ({columns})", (), repeats)
    return replace(maps, ignored_columns=columns.ignored, warnings=warnings)


def _with_rows(table: Table, columns: Columns) -> Columns:
    """Leaves out the columns that no row fills, where the others still say where the errors are."""
    first = next(iter(table), None)
    if first is None:
        return columns
    if len(first.fields) > len(columns.roles):
        cause = f"{columns.source} names {len(columns.roles)} of {len(first.fields)} columns"
        raise InputError(cause, NAME_THEM)
    used = (index for index, role in enumerate(columns.roles) if role != IGNORED)
    empty = {index for index in used if not "".join(first.fields[index : index + 1])}
    for rows in table.batches() if empty else ():
        empty = {index for index in empty if not any(rows.column(index))}
        if not empty:
            break
    optional = ("frame", "fail", *(BIT_ROLES if columns.axes else ()))
    for index in sorted(empty):
        if columns.roles[index] not in optional:
            cause = f"{columns.source} names the column {excerpt(columns.titles[index])}, which no row has"
            raise InputError(cause, NAME_THEM)
    return columns.without(empty)


class _Reader:
    """Surveys the whole of each column first, since its last row may be the one that shows its base."""

    def __init__(self, table: Table, columns: Columns, options: MapOptions) -> None:
        self._table = table
        self._columns = columns
        self._options = options
        self._indices = {role: columns.having(role)[0] for role in (*WORD_ROLES, "xor") if role in columns.roles}
        self._require_sense()
        self._written = Written(options) if "read" in columns.roles and options.written is not None else None
        self.counts_bytes = "address" in columns.roles and (options.byte_addresses or columns.counts_bytes)
        self.frames = FrameNumbers()
        self._first_address: int | None = None
        self._has_two_addresses = False
        self._is_aligned = True
        self.bases, self._numbered_frames = self._survey()

    def _require_sense(self) -> None:
        columns = self._columns
        options = self._options
        if "bit" in columns.roles and options.word_bits is None:
            title = excerpt(columns.titles[columns.having("bit")[0]])
            or_ignore = f". To ignore that column, give {columns.flag({'bit': IGNORED})}" if columns.axes else ""
            raise InputError(
                f"its column {title} numbers the bits of a word, whose size is not known",
                f"Give it, like --word-bits 8{or_ignore}",
            )
        if columns.has_words:
            require_word_bits(options)
        elif options.array and len(columns.axes) != len(options.array):
            raise InputError(f"it names {len(columns.axes)} axes, not {len(options.array)}", NAME_THEM)
        if "read" in columns.roles and ("written" in columns.roles) == (options.written is not None):
            if options.written is None:
                raise InputError("it has no column for the word written", f"Give that with --written. {NAME_THEM}")
            raise InputError("it has a column for the word written, so --written has no place", "Drop that flag")

    def _batches(self) -> Iterator[Rows]:
        roles = self._columns.roles
        fewest = 1 + max(index for index, role in enumerate(roles) if role != IGNORED)
        for rows in self._table.batches():
            rows.require_columns(fewest, len(roles))
            yield rows

    def _survey(self) -> tuple[dict[str, int], set[int]]:
        """The bases of the words and addresses, and the columns of frames that hold numbers."""
        signs = {role: BaseSigns(self._options.word_bits or 0) for role in self._indices}
        # Frames may have names, but a word among numbers is a fault.
        excess_of_numbers = dict.fromkeys(self._columns.having("frame"), 0)
        named = set()
        for rows in self._batches() if signs or excess_of_numbers else ():
            for role, own in signs.items():
                own.see(rows.column(self._indices[role]))
            for index in excess_of_numbers:
                fields = rows.column(index)
                excess_of_numbers[index] += 2 * sum(map(str.isdecimal, fields)) - len(fields)
                # Names like 3, 7 and A2, or hex without its mark, are labels too.
                if any(field.isalnum() and not field.isdecimal() and len(field) < 3 for field in set(fields)):
                    named.add(index)
        stated = {role: self._columns.stated_base(index) for role, index in self._indices.items()}
        numbered = {index for index, excess in excess_of_numbers.items() if excess >= 0} - named
        return choose_bases(signs, stated, self._options.radix), numbered

    def __iter__(self) -> Iterator[_Named]:
        for rows in self._batches():
            frames = self._frames(rows)
            is_failing = self._failing(rows)
            addresses = None if self._columns.axes else self._addresses(rows)
            places = self._coordinates(rows) if addresses is None else word_places(addresses, self._options)
            if self._columns.has_words:
                entries, bits = self._wrong_bits(rows, addresses)
                cells = word_cells(frames[entries], places[entries], bits, self._options)
            else:
                entries = np.arange(len(rows))
                cells = np.column_stack([frames, places])
            yield _Named(rows, cells[is_failing[entries]], entries[is_failing[entries]])

    def warnings(self) -> Iterator[str]:
        bits = self._options.word_bits or 0
        if self._has_two_addresses and self._is_aligned and bits > 8 and bits % 8 == 0:
            yield (
                f"every address is a multiple of {bits // 8}, so no two words are neighbours. "
                "If the addresses count bytes, give --byte-addresses"
            )
        if self._columns.has_unused_words:
            yield "each row counts as one cell. If it is a word whose wrong bits are given, give --word-bits"

    def _frames(self, rows: Rows) -> Indices:
        labels: list[list[int] | list[str]] = []
        for index in self._columns.having("frame"):
            fields = rows.column(index)
            if "" in fields:
                raise InputError(f"{rows.row(fields.index(''))} names no frame", "Fill that column in every row")
            labels.append(read_numbers(fields, 10, rows.row) if index in self._numbered_frames else fields)
        if not labels:
            return np.zeros(len(rows), np.int64)
        return self.frames.of(zip(*labels) if len(labels) > 1 else labels[0])

    def _failing(self, rows: Rows) -> NDArray[np.bool_]:
        if not self._columns.having("fail"):
            return np.ones(len(rows), bool)
        fields = rows.column(self._columns.having("fail")[0])
        verdicts = {field: _VERDICTS.get(field.lower(), mark(field)) for field in set(fields)}
        if unknown := [fields.index(field) for field, verdict in verdicts.items() if verdict is None]:
            raise InputError(
                f"{rows.row(min(unknown))} holds {excerpt(fields[min(unknown)])!r} in the column fail",
                "Write 1 or 0, TRUE or FALSE, or fail or pass; or ignore the column with --columns",
            )
        return np.array([verdicts[field] for field in fields], bool)

    def _numbers(self, rows: Rows, role: str) -> list[int]:
        return read_numbers(rows.column(self._indices[role]), self.bases.get(role, 10), rows.row)

    def _addresses(self, rows: Rows) -> Indices:
        bits = require_word_bits(self._options)
        addresses = as_addresses(self._numbers(rows, "address"), rows.row)
        if self.counts_bytes:
            return word_addresses(addresses, bits, rows.row)
        self._first_address = int(addresses[0]) if self._first_address is None else self._first_address
        self._has_two_addresses |= bool((addresses != self._first_address).any())
        self._is_aligned &= not (addresses % max(1, bits // 8)).any()
        return addresses

    def _in_range(self, rows: Rows, index: int, low: int, count: int, cause: str, remedy: str) -> Indices:
        """A column of numbers from `low`, counted from 0."""
        base = self._columns.stated_base(index) or self._options.radix or 10
        numbers = read_numbers(rows.column(index), base, rows.row)
        if not low <= min(numbers) <= max(numbers) < low + count:
            row = rows.row(next(k for k, number in enumerate(numbers) if not low <= number < low + count))
            raise InputError(f"{row} {cause}", remedy)
        return np.array(numbers, np.int64) - low

    def _coordinates(self, rows: Rows) -> Indices:
        axes = self._columns.axes
        origin = self._options.origin
        # A memory of words is cut into frames, so it may be larger than one.
        array = None if self._columns.has_words else self._options.array
        cause = f"has a cell outside {format_sides(array) if array else 'any array'}"
        remedy = (
            f"Coordinates count from {origin} (see --origin), and the row comes first unless a header names x and y"
        )
        sides = array or (_MAX_COORDINATE,) * len(axes)
        return np.column_stack([self._in_range(rows, k, origin, side, cause, remedy) for k, side in zip(axes, sides)])

    def _wrong_bits(self, rows: Rows, addresses: Indices | None) -> tuple[Indices, Indices]:
        """For each wrong bit, the index of its row and its number in the word."""
        bits = require_word_bits(self._options)
        if "bit" in self._columns.roles:
            cause = f"has a bit outside a word of {bits} bits"
            [index] = self._columns.having("bit")
            return np.arange(len(rows)), self._in_range(
                rows, index, 0, bits, cause, "Check --word-bits: bits count from 0"
            )
        if "xor" in self._columns.roles:
            return set_bits(as_octets(self._numbers(rows, "xor"), "xor", bits, rows.row))
        read = as_octets(self._numbers(rows, "read"), "read", bits, rows.row)
        if self._written and addresses is not None:
            return set_bits(read ^ self._written.at(addresses))
        return set_bits(read ^ as_octets(self._numbers(rows, "written"), "written", bits, rows.row))


def _joining_columns(reader: _Reader, found: WrongCells, columns: Columns, reach: int) -> Iterator[str]:
    """A warning for each unknown column that has two values within one cluster."""
    cells, _ = found.finish()
    if not columns.unknown or not len(cells):
        return
    clusters = cluster_labels(cells, reach)
    sides = (cells.max(axis=0) + 1).tolist()
    keys = np.ravel_multi_index(tuple(cells.T), sides)
    # For each column, a digest of the value that each cluster was last seen with, or 0.
    seen = {index: np.zeros(len(cells), np.int64) for index in columns.unknown}
    for rows, named, entries in reader:
        own = clusters[np.searchsorted(keys, np.ravel_multi_index(tuple(named.T), sides))]
        for index, values in list(seen.items()):
            digests = np.array([hash(field) | 1 for field in rows.column(index)], np.int64)[entries]
            before = values[own]
            values[own] = digests
            if (values[own] != digests).any() or ((before != 0) & (before != digests)).any():
                del seen[index]
                yield (
                    f"the unknown column {excerpt(columns.titles[index]) or index + 1} is ignored, but it differs "
                    f"within a cluster. If it tells devices or runs apart, give {columns.flag({index: 'frame'})}; "
                    f"if not, {columns.flag({})}"
                )
        if not seen:
            return
