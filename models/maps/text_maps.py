"""Telling what a text holds: a drawing, a list of cells, a log of words, a program's report, or a dump."""

import re
from itertools import islice

import numpy as np

from .. import limits
from ..exceptions import InputError
from ..files import PathLike, excerpt, text_blocks
from .columns import NAME_THEM, WORD_ROLES, Columns
from .dram_reports import EDAC_REPORT, FIRMWARE_REPORT, read_kernel_log, read_rowhammer_summary
from .dumps import read_dump
from .grids import MAX_ARRAY_CELLS, from_grid
from .lists import read_list
from .reading import SPLIT, ErrorMaps, MapOptions
from .table import Row, Table, mark
from .testers import TESTERS, read_tester_log
from .text_dumps import looks_like_dump

_MAX_TITLES = 1000


def read_text_map(path: PathLike, options: MapOptions) -> ErrorMaps:
    if options.dump:
        return read_dump(path, False, options)
    if options.columns is None and (maps := _read_report(path, options)):
        return maps
    table = Table(path)
    head = list(islice(table, _MAX_TITLES))
    if not head:
        raise InputError("it is empty", "For a frame with no error, keep the header")
    start = _first_data(head)
    headers = [Columns.of_header(row, options.word_bits is not None) for row in head[:start]]
    known = [index for index, columns in enumerate(headers) if _is_understood(columns, options)]
    if options.columns is not None:
        columns = Columns.parse(options.columns)
        first = _after_header(head, start, known, columns)
        table.keep_data(head[first].line if first < len(head) else head[-1].line + 1)
        return read_list(table, columns, options)
    if known:
        headers[known[-1]].require_once()
        table.keep_data(head[known[-1]].line + 1)
        return read_list(table, headers[known[-1]], options)
    if options.written is not None or (head and looks_like_dump(head[0].text)):
        return read_dump(path, False, options)
    if maps := _read_report_of_no_cells(path, options):
        return maps
    if start == len(head):
        raise InputError("it holds neither coordinates nor a drawing, under any header that is understood", NAME_THEM)
    table.keep_data(head[start].line)
    if not options.word_bits and (grid := _drawing(table, options)) is not None:
        return from_grid(grid, options.array, "a drawing", may_be_stack=True)
    if start and not head[start - 1].is_comment and _may_be_header(head[start - 1], head[start]):
        raise InputError(f"the header in {head[start - 1]} is not understood", NAME_THEM)
    return read_list(table, _usual_columns(head[start], options), options)


def _read_report(path: PathLike, options: MapOptions) -> ErrorMaps | None:
    """A program's own report, which its errors show. They may come after any number of other lines."""
    for number, block in enumerate(text_blocks(path)):
        if number == 0 and (re.match(r"\s*\{\s*[\"}]", block) or '"errors_in_rows"' in block):
            return read_rowhammer_summary(path, options)
        if number == 0 and re.match(r"\s*\[\s*(\{|\[[^\[\]]*\], *\[)", block):
            raise InputError("it is a list in JSON", "Save it as CSV, with a cell or a row of cells on each line")
        if re.search(EDAC_REPORT, block) or re.search(FIRMWARE_REPORT, block):
            return read_kernel_log(path, options)
        for tester in TESTERS:
            if re.search(tester.report, block):
                return read_tester_log(path, tester, options)
    return None


def _read_report_of_no_cells(path: PathLike, options: MapOptions) -> ErrorMaps | None:
    """A table's title may name a tester too, so these signs count only where there is no table of numbers."""
    start = next(text_blocks(path), "")
    if re.search(r"^[\d \t,;.#]*\d[\d \t,;.#]*\n?\Z", start[-200:], re.MULTILINE):
        return None
    for tester in TESTERS:
        if re.search(tester.banner, start) or re.search(tester.vague, start):
            return read_tester_log(path, tester, options)
    if "Bit-flips for row" in start:
        cause = "it is what rowhammer-tester prints, which counts the flips in each row and names no cells"
        raise InputError(cause, "Run it with --log-dir, and give the error summary that it writes there")
    if re.search(r"\bEDAC\b|\[Hardware Error\]", start):
        cause = "it is a kernel's log, in which no EDAC line reports a memory error, so it names no cells"
        raise InputError(cause, "Give a log with lines like 'EDAC MC0: 1 CE ...'")
    return None


def _first_data(head: list[Row]) -> int:
    end = next((index for index, row in enumerate(head) if row.is_data), len(head))
    # A damaged first row must not pass for a title.
    return next((index for index, row in enumerate(head[:end]) if end < len(head) and row.resembles(head[end])), end)


def _is_understood(columns: Columns, options: MapOptions) -> bool:
    if columns.is_log or len(columns.axes) > 1:
        return True
    is_one_axis = options.array is not None and len(options.array) == 1
    return len(columns.axes) == 1 and (is_one_axis or not columns.ignored)


def _after_header(head: list[Row], start: int, known: list[int], columns: Columns) -> int:
    """Where some columns hold words or names, a row of data is one with a digit in each column of numbers."""
    numeric = [*columns.axes, *columns.having("address")]
    for index, row in enumerate(head[:start]):
        has_numbers = all(re.match(r"\W?\d", "".join(row.fields[k : k + 1])) for k in numeric)
        if has_numbers and len(row.fields) > 1 and not row.is_comment and index not in known:
            return index
    if start == len(head) and not known:
        raise InputError("no line has numbers where --columns puts them", "Check the order of --columns")
    return start


def _may_be_header(title: Row, data: Row) -> bool:
    """A title of a few words, over columns that spaces split, has as many fields only by chance."""
    return len(data.fields) > 1 and (len(title.fields) == len(data.fields) or not re.search(r"\w \w", title.text))


def _usual_columns(first: Row, options: MapOptions) -> Columns:
    count = len(first.fields)
    if options.word_bits:
        if count not in (3, 4):
            raise InputError(f"{first} has {count} columns and no header", f"For a dump, give --written. {NAME_THEM}")
        return Columns.parse([*WORD_ROLES, "frame"][:count])
    axes = len(options.array) if options.array else None
    if count != (axes or min(count, limits.AXES)):
        raise InputError(f"{first} has {count} columns for {axes or 'too many'} axes", NAME_THEM)
    if axes is None and count > 2 and re.search("[a-zA-Z]", first.text.replace("e+", "").replace("E+", "")):
        raise InputError(f"{first} may hold words or coordinates", f"For words, give --word-bits. {NAME_THEM}")
    return Columns.parse(["plane", "row", "col"][-count:] if count <= 3 else [f"axis{k}" for k in range(count)])


def _drawing(table: Table, options: MapOptions) -> np.ndarray | None:
    first = next(iter(table))
    last = table.last_row()
    if not _looks_drawn(table, first, last, options):
        return None
    numbering = [str(number) for number in range(len(last.fields))]
    # pandas numbers the columns and the rows.
    numbers_rows = first.fields == ["", *numbering[:-1]]
    numbers_columns = numbers_rows or (len(numbering) > 2 and first.fields == numbering)
    grid: list[np.ndarray] = []
    for row in islice(table, numbers_columns, None):
        own = row.fields[numbers_rows:]
        fields = own if len(own) != 1 or own[0].isalpha() else own[0]
        marks = list(map(mark, fields))
        if None in marks:
            stray = excerpt(fields[marks.index(None)])
            raise InputError(f"{row} holds {stray!r}", "Draw wrong cells as 1 or #, and all others as 0 or .")
        grid.append(np.array(marks, bool))
        if len(fields) != len(grid[0]):
            raise InputError(f"{row} has {len(fields)} cells where the first has {len(grid[0])}", "Fill it with 0")
        limits.require("cells", len(grid) * len(fields), MAX_ARRAY_CELLS, SPLIT)
    return np.array(grid, bool)


def _looks_drawn(table: Table, first: Row, last: Row, options: MapOptions) -> bool:
    axes = len(options.array) if options.array else None
    marks = "".join(last.fields)
    if last.is_marks and ("#" in marks or not re.search(r"\d", marks) or marks.startswith(".")):
        return True
    if first != last and first.fields == ["", *map(str, range(len(last.fields) - 1))]:
        return True
    if len(last.fields) == 1:
        # One number in each line is a list for one axis; a drawing has leading zeros or more axes.
        is_binary = all(set(row.fields[0]) <= set("01") for row in table)
        return is_binary and (axes not in (None, 1) or any(re.match(r"0\d", row.fields[0]) for row in table))
    if not all(mark(field) is not None for field in last.fields if field):
        return False
    columns = len(last.fields)
    return columns > (axes or 2) + 1 or (columns > (axes or 2) and all(row.is_marks for row in islice(table, 1, None)))
