"""Reports that name a place in a DRAM: the Linux kernel's EDAC lines, and rowhammer-tester's summaries."""

import json
import re
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..exceptions import InputError
from ..files import PathLike, numbered_lines, read_text
from ..text import counted
from .reading import ErrorMaps, FrameNumbers, MapOptions, WrongCells
from .words import word_cells, word_maps

EDAC_REPORT = r"EDAC MC\d+: (?:\d+ )?[CU]E\b"
# Firmware's own report of the same error, which the kernel prints beside EDAC's or in its place.
FIRMWARE_REPORT = r"\[Hardware Error\]: +(?:node|card|module|rank|bank|row): ?\d"

_MAX_JSON_BYTES = 1 << 27
_BATCH_PLACES = 1 << 14
_MAX_COORDINATE = 1 << 40
# A DIMM's word, with its check bits.
_DIMM_BITS = 72
_LEAST_ROWHAMMER_BITS = 32
_PAIR = re.compile(r"\b([a-z_]+)(?: ?[:=] ?| )(0x[\da-f]{1,10}|\d{1,12})\b")
# The drivers for Synopsys' controllers have names of two words, and call a column a block.
_SPACED_NAME = re.compile(r" (?=(?:position|group|number)\b)")
# Older drivers for Intel's servers print these in hex, with no mark.
_UNMARKED_HEX = re.compile(r"(?<= ba:\d row:)([\da-f]+) col:([\da-f]+)\b")
_SYNONYMS = {"ras": "row", "cas": "col", "column": "col", "blocknumber": "col", "bitposition": "bitpos"}
_DEVICE = re.compile(
    r"(processor)?socket|imc|memorycontroller|ha|branch|node|card|module|(sub)?channel|(dimm)?slot|csrow|"
    r"(physical|dimm|sub)?rank|bank(group|groupnumber|address)?|bg|ba|device|chip(select)?"
)


class _Place(NamedTuple):
    device: Hashable
    row: int
    column: int
    bit: int | None


def _maps(places: Iterable[_Place], options: MapOptions, read_as: str) -> ErrorMaps:
    frames = FrameNumbers()
    found = WrongCells(2)
    places = iter(places)
    while batch := list(islice(places, _BATCH_PLACES)):
        numbers = np.array([(place.row, place.column, place.bit or 0) for place in batch], np.int64)
        if (bit := numbers[:, 2].max()) >= (options.word_bits or 0):
            raise InputError(f"it names bit {bit} of a word of {options.word_bits} bits", "Give a larger --word-bits")
        cells = word_cells(frames.of(place.device for place in batch), numbers[:, :2], numbers[:, 2], options)
        found.add(cells, np.arange(len(batch)))
    return word_maps(found, frames.count, options, read_as, has_addresses=False)


def read_kernel_log(path: PathLike, options: MapOptions) -> ErrorMaps:
    """Only the most exact reports count. Each bank of each device is a frame."""
    counts = {report: _count_by_detail(path, report) for report in (EDAC_REPORT, FIRMWARE_REPORT)}
    report = max(counts, key=lambda report: (counts[report][2] > 0, counts[report][1] > 0, any(counts[report])))
    unplaced, words, cells = counts[report]
    if not words and not cells:
        raise InputError(
            f"it is a kernel's EDAC log, which names no cells: for its {counted(unplaced, 'error')} it gives at most a "
            "module and an address, and no row, column and bit",
            "The memory's own code hides the wrong bits. Test it with that code off, with memtester or MemTest86",
        )
    places = (place for place in _kernel_places(path, report) if place and (place.bit is not None or not cells))
    warnings = []
    if cells:
        options = replace(options, word_bits=options.word_bits or _DIMM_BITS)
        maps = _maps(places, options, f"a kernel's EDAC log of {options.word_bits}-bit words (each bank is a frame)")
    else:
        as_cells = replace(options, word_bits=1, words_per_row=1, bit_interleaved=False)
        maps = _maps(places, as_cells, "a kernel's EDAC log of rows and columns (each bank is a frame)")
        warnings.append("its errors name a row and a column but no bit, so each counts as one cell")
    if vague := unplaced + (words if cells else 0):
        warnings.append(f"left out {counted(vague, 'error')} with no cell named")
    return replace(maps, warnings=tuple(warnings))


def _count_by_detail(path: PathLike, report: str) -> list[int]:
    """The reports with no row and column, those with no more than that, and those with a bit too."""
    counts = [0, 0, 0]
    for place in _kernel_places(path, report):
        counts[0 if place is None else 1 if place.bit is None else 2] += 1
    return counts


def _kernel_places(path: PathLike, report: str) -> Iterator[_Place | None]:
    pattern = re.compile(report)
    for _, line in numbered_lines(path):
        if not (found := pattern.search(line)):
            continue
        text = line[found.start() :]
        values = _named_numbers(text)
        if "row" not in values or "col" not in values:
            yield None
            continue
        controller_and_label = re.findall(r"^EDAC MC\d+|(?<= on )[^(]*", text)
        device = (*controller_and_label, *sorted(item for item in values.items() if _DEVICE.fullmatch(item[0])))
        yield _Place(device, values["row"], values["col"], values.get("bitpos"))


def _named_numbers(report: str) -> dict[str, int]:
    report = _UNMARKED_HEX.sub(r"0x\1 col:0x\2", _SPACED_NAME.sub("", report.lower()))
    pairs = ((name.replace("_", "").removesuffix("id"), value) for name, value in _PAIR.findall(report))
    return {_SYNONYMS.get(name, name): int(value, 16 if value.startswith("0x") else 10) for name, value in pairs}


def read_rowhammer_summary(path: PathLike, options: MapOptions) -> ErrorMaps:
    """Each attack is a frame."""
    try:
        attacks = list(_attacks(json.loads(read_text(path, _MAX_JSON_BYTES))))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"it starts like JSON, but is not one whole document: {error}", "Mend it") from None
    if not attacks:
        raise InputError(
            "it is JSON that names no cells: it has no errors_in_rows, as rowhammer-tester's error summary does",
            "Save the wrong cells as CSV, with the header row,col",
        )
    places = [place for number, rows in enumerate(attacks) for place in _flips(number, rows)]
    highest = max((place.bit or 0 for place in places), default=0)
    bits = options.word_bits or max(_LEAST_ROWHAMMER_BITS, 1 << highest.bit_length())
    read_as = f"a rowhammer-tester summary of {bits}-bit words (each attack is a frame)"
    maps = _maps(places, replace(options, word_bits=bits), read_as)
    # The attacks that flipped nothing are clean frames.
    return maps if options.array else replace(maps, frames=len(attacks))


def _attacks(document: Any) -> Iterator[Any]:
    for key, value in document.items() if isinstance(document, dict) else ():
        yield from [value or {}] if key == "errors_in_rows" else _attacks(value)


def _as_list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise TypeError(value)
    return value


def _flips(attack: int, rows: Any) -> Iterator[_Place]:
    """Each row has its number, and for each column the bits that flipped."""
    try:
        places = [
            _Place(attack, int(entry.get("row", row)), int(column), int(bit))
            for row, entry in rows.items()
            for column, bits in entry["col"].items()
            for bit in _as_list(bits)
        ]
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        raise InputError(
            "this rowhammer-tester summary names no cells: a row of errors_in_rows has no list of bits for each col",
            "Record it again with a current rowhammer-tester and --log-dir",
        ) from None
    if not all(
        0 <= number < _MAX_COORDINATE for place in places for number in (place.row, place.column, place.bit or 0)
    ):
        raise InputError("it has a cell outside any array", "Mend its errors_in_rows")
    return iter(places)
