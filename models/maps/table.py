"""The one reader of text tables, as testers, scripts and spreadsheets write them."""

import csv
import re
import unicodedata
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from ..exceptions import InputError
from ..files import PathLike, excerpt, text_blocks

_SEPARATORS = "\t;|,"
_NUMBER = re.compile(
    r"[-+]?\d[\d.,]*([eE][-+]?\d+)?|(0[xX]|\$|\d*'[hH])[\da-fA-F_]+|(0[bB]|\d*'[bB])[01_]+|[a-fA-F]*\d[\da-fA-F]*[hH]?"
)
_COMMENT = re.compile(r"//|#(?!N/A|[A-Z/0]+[!?]).*[^\W\d]")  # A spreadsheet writes its errors like #REF!.
_MARKS = {"0": False, ".": False, "false": False, "1": True, "#": True, "true": True}
# The separator is judged from this many characters at the end, where there is no title.
_TAIL = 1 << 16
_BLANK = "\t,;|\"' "
_QUOTED_BATCH = 1 << 12

# A line's number, its text, and its fields.
_Record = tuple[int, str, Sequence[str]]


def mark(field: str) -> bool | None:
    """Whether a field of a drawing is a wrong cell, or None if it is no mark."""
    if len(field) == 1:
        return _MARKS.get(field)
    # A program may save 1 as 1.0 or 1.000e+00.
    return _MARKS.get(re.sub(r"(?<=\d)([.,]0+)?(e[-+]?0+)?$", "", field.lower()))


def is_number(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field))


class Row(NamedTuple):
    line: int
    text: str
    fields: list[str]

    def __str__(self) -> str:
        return f"line {self.line}, {excerpt(self.text)!r},"

    @property
    def is_comment(self) -> bool:
        return bool(_COMMENT.match(self.text))

    @property
    def is_marks(self) -> bool:
        return set("".join(self.fields)) <= set("0.1#") or all(mark(field) is not None for field in self.fields)

    @property
    def is_data(self) -> bool:
        return not self.is_comment and (self.is_marks or all(map(is_number, filter(None, self.fields))))

    def resembles(self, data: "Row") -> bool:
        """Whether this is as long as a row of data, and at least half like one."""
        if len(self.fields) != len(data.fields) or self.is_comment:
            return False
        if len(self.fields) == 1:
            return len(self.text) == len(data.text) <= 2 * sum(character in "0.1#" for character in self.text)
        return 2 * sum(is_number(field) or mark(field) is not None for field in self.fields) >= len(self.fields)


@dataclass(frozen=True)
class Rows:
    """Some lines of a table, cut into fields. A `Row` is made only on demand, since a log may have millions."""

    records: list[_Record]
    padding: str
    is_spaced: bool

    def __len__(self) -> int:
        return len(self.records)

    def row(self, number: int) -> Row:
        line, text, raw = self.records[number]
        text = text.strip(" ")
        fields = [field.strip(self.padding) for field in raw]
        if self.is_spaced and _COMMENT.match(text) and fields[0] in ("#", "//"):
            fields = fields[1:]
        while len(fields) > 1 and not fields[-1]:
            fields.pop()
        return Row(line, text, fields or [""])

    def require_columns(self, fewest: int, most: int) -> None:
        for number, (_, _, fields) in enumerate(self.records):
            if not fewest <= len(fields) <= most and not fewest <= len((row := self.row(number)).fields) <= most:
                raise InputError(f"{row} has {len(row.fields)} of the {most} columns", "Mend it or delete it")

    def column(self, index: int) -> list[str]:
        """A row that ends before it has an empty field."""
        padding = self.padding
        return [fields[index].strip(padding) if index < len(fields) else "" for _, _, fields in self.records]


class Table:
    """The lines of a file that are not blank. They are read anew for each pass, so that few are in memory."""

    def __init__(self, path: PathLike) -> None:
        self._path = path
        self._first_line = 0
        tail = ""
        has_quotes = False
        for block in self._blocks():
            has_quotes |= '"' in block
            tail = _last_lines(f"{tail}\n{block}")
        sample, before = _last_data_lines(tail)
        present = [separator for separator in _SEPARATORS if separator in sample]
        # A note in the last line may hold another separator, but the line before is unlikely to hold as many.
        self._separator = min(present, key=lambda one: sample.count(one) != before.count(one), default=None)
        self._padding = " \t\"'" + ("()[]" if sample.startswith(("(", "[")) else "")
        self._is_quoted = has_quotes and self._separator is not None
        self._quotes_pair_up = self._is_quoted and self._can_pair_quotes()

    def keep_data(self, first_line: int) -> None:
        """Leaves out the lines before this one, and the comments after it."""
        self._first_line = first_line

    def __iter__(self) -> Iterator[Row]:
        return (rows.row(number) for rows in self.batches() for number in range(len(rows)))

    def last_row(self) -> Row:
        [rows] = deque(self.batches(), maxlen=1)
        return rows.row(-1)

    def batches(self) -> Iterator[Rows]:
        for records in self._quoted_records() if self._is_quoted else self._plain_records():
            rows = Rows(records, self._padding, self._separator is None)
            if self._first_line:
                kept = [
                    record
                    for number, record in enumerate(records)
                    if record[0] >= self._first_line
                    and (record[1].lstrip(" ")[:1] not in "#/" or not rows.row(number).is_comment)
                ]
                rows = replace(rows, records=kept)
            if rows:
                yield rows

    def _blocks(self) -> Iterator[str]:
        for block in text_blocks(self._path):
            yield block if block.isascii() else unicodedata.normalize("NFKC", block).replace("\ufeff", "")

    def _lines(self) -> Iterator[str]:
        return (line for block in self._blocks() for line in block.split("\n"))

    def _plain_records(self) -> Iterator[list[_Record]]:
        separator = self._separator
        first = 1
        for block in self._blocks():
            lines = block.split("\n")
            # The garbage collector would visit a list for each row again and again, but forgets tuples of strings.
            yield [(n, line, tuple(line.split(separator))) for n, line in enumerate(lines, first) if line.strip(_BLANK)]
            first += len(lines)

    def _quoted_records(self) -> Iterator[list[_Record]]:
        """A quoted field may hold line breaks. If the quotes do not pair up, each line stands alone."""
        records = self._joined_records() if self._quotes_pair_up else self._lone_records()
        while batch := list(islice(records, _QUOTED_BATCH)):
            yield [record for record in batch if "".join(record[2]).strip(_BLANK)]

    def _csv(self, lines: Iterable[str], strict: bool) -> Iterator[list[str]]:
        return csv.reader(lines, delimiter=self._separator or ",", skipinitialspace=True, strict=strict)

    def _can_pair_quotes(self) -> bool:
        try:
            deque(self._joined_records(), maxlen=0)
        except csv.Error:
            return False
        return True

    def _joined_records(self) -> Iterator[_Record]:
        taken: list[tuple[int, str]] = []

        def noted() -> Iterator[str]:
            for numbered in enumerate(self._lines(), 1):
                taken.append(numbered)
                yield numbered[1]

        for fields in self._csv(noted(), strict=True):
            yield *taken[0], fields
            taken.clear()

    def _lone_records(self) -> Iterator[_Record]:
        for number, line in enumerate(self._lines(), 1):
            if len(line) > csv.field_size_limit():
                raise InputError(f"line {number} is very long, and the quotes do not pair up", "Mend them")
            yield number, line, next(self._csv([line], strict=False), [])


def _last_lines(text: str) -> str:
    return text[text.rfind("\n", 0, max(0, len(text) - _TAIL)) + 1 :]


def _last_data_lines(tail: str) -> tuple[str, str]:
    """The last, and the one before it, without anything that is quoted."""
    if tail.count('"') % 2 == 0:
        tail = re.sub(r'"[^"]*"', "0", tail)
    lines = (line.strip(" ") for line in reversed(tail.split("\n")))
    data = (line for line in lines if re.search(r"[\w#.]", line) and not _COMMENT.match(line))
    return next(data, ""), next(data, "")
