"""The one reader of text tables, as testers, scripts and spreadsheets write them."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from ..exceptions import InputError

_SEPARATORS = "\t;|,"
_NUMBER = re.compile(
    r"[-+]?\d[\d.,]*([eE][-+]?\d+)?|(0[xX]|\$|\d*'[hH])[\da-fA-F_]+|(0[bB]|\d*'[bB])[01_]+|[a-fA-F]*\d[\da-fA-F]*[hH]?"
)
_COMMENT = re.compile(r"//|#(?!N/A|[A-Z/0]+[!?]).*[^\W\d]")  # A spreadsheet writes its errors like #REF!.
_MARKS = {"0": False, ".": False, "false": False, "1": True, "#": True, "true": True}
# The separator is judged from this many characters at the end, where there is no title.
_TAIL = 1 << 16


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
        return f"line {self.line}, {self.text[:40]!r},"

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


class Table:
    """The lines that are not blank, cut into fields. A `Row` is made only on demand, since a log may have millions."""

    def __init__(self, text: str) -> None:
        text = text if text.isascii() else unicodedata.normalize("NFKC", text).replace("\ufeff", "")
        self._lines = text.split("\n")
        sample, before = _last_data_lines(text)
        present = [separator for separator in _SEPARATORS if separator in sample]
        # A note in the last line may hold another separator, but the line before is unlikely to hold as many.
        self._separator = min(present, key=lambda one: sample.count(one) != before.count(one), default=None)
        self._padding = " \t\"'" + ("()[]" if sample.startswith(("(", "[")) else "")
        if self._separator and '"' in text:
            records = self._quoted_records(self._separator)
            self._indices = [index for index, _ in records]
            self._records = [tuple(fields) for _, fields in records]
            return
        self._indices = [index for index, line in enumerate(self._lines) if line.strip("\t,;|\"' ")]
        # The garbage collector would visit a list for each row again and again, but forgets tuples of strings.
        self._records = [tuple(self._lines[index].split(self._separator)) for index in self._indices]

    def _quoted_records(self, separator: str) -> list[tuple[int, list[str]]]:
        """A quoted field may hold line breaks. If the quotes do not pair up, each line stands alone."""
        reader = csv.reader(self._lines, delimiter=separator, skipinitialspace=True, strict=True)
        records = []
        index = 0
        try:
            for fields in reader:
                records.append((index, fields))
                index = reader.line_num
        except csv.Error:
            if too_long := [n for n, line in enumerate(self._lines, 1) if len(line) > csv.field_size_limit()]:
                raise InputError(
                    f"line {too_long[0]} is very long, and the quotes do not pair up", "Mend them"
                ) from None
            alone = (csv.reader([line], delimiter=separator, skipinitialspace=True) for line in self._lines)
            records = [(index, next(line, [])) for index, line in enumerate(alone)]
        return [(index, fields) for index, fields in records if "".join(fields).strip("\t,;|\"' ")]

    def __len__(self) -> int:
        return len(self._records)

    def __iter__(self) -> Iterator[Row]:
        return map(self.row, range(len(self)))

    def row(self, number: int) -> Row:
        text = self._lines[self._indices[number]].strip(" ")
        fields = [field.strip(self._padding) for field in self._records[number]]
        if self._separator is None and _COMMENT.match(text) and fields[0] in ("#", "//"):
            fields = fields[1:]
        while len(fields) > 1 and not fields[-1]:
            fields.pop()
        return Row(self._indices[number] + 1, text, fields or [""])

    def keep_data(self, start: int) -> None:
        """Drops the rows before `start`, and the comments after it."""
        lines = self._lines
        kept = [
            number
            for number, index in enumerate(self._indices[start:], start)
            if lines[index].lstrip(" ")[:1] not in ("#", "/") or not self.row(number).is_comment
        ]
        self._indices = [self._indices[number] for number in kept]
        self._records = [self._records[number] for number in kept]

    def require_columns(self, fewest: int, most: int) -> None:
        for number, fields in enumerate(self._records):
            if not fewest <= len(fields) <= most and not fewest <= len((row := self.row(number)).fields) <= most:
                raise InputError(f"{row} has {len(row.fields)} of the {most} columns", "Mend it or delete it")

    def column(self, index: int) -> list[str]:
        return [fields[index].strip(self._padding) for fields in self._records]


def _last_data_lines(text: str) -> tuple[str, str]:
    """The last, and the one before it, without anything that is quoted."""
    start = text.rfind("\n", 0, max(0, len(text) - _TAIL)) + 1
    tail = text[start:]
    if tail.count('"') % 2 == 0:
        tail = re.sub(r'"[^"]*"', "0", tail)
    lines = (line.strip(" ") for line in reversed(tail.split("\n")))
    data = (line for line in lines if re.search(r"[\w#.]", line) and not _COMMENT.match(line))
    return next(data, ""), next(data, "")
