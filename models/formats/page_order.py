"""Which image holds which page of a file, and what is amiss with the set."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ..text import counted
from .page_label import PagedFile, PageFormat
from .page_reader import Reading


class PageReport(NamedTuple):
    """What became of one image. `result` is "read", "repeated", "lost" or "other file".

    `number` is the page's, or None if that is not known. `error_rate` is the share of the known cells that were wrong.
    It is counted against the decoded page, and estimated for a lost one; NaN means that the image does not show it.
    """

    image: str
    number: int | None
    result: str
    error_rate: float
    unknown_share: float


class PageOrder:
    """The `file` is the one of which most pages were read. `sources` has the place of each page's image.

    `faults` are reasons not to trust the data, and `notes` say what was put right.
    """

    def __init__(self, page_format: PageFormat, names: Sequence[str], readings: Sequence[Reading]) -> None:
        places = dict.fromkeys(reading.place for reading in readings if reading.place)
        files = Counter(file for file, _ in places).most_common(1)
        self.file: PagedFile | None = files[0][0] if files else None
        self.count = page_format.page_count(self.file) if self.file else 0
        self.sources: dict[int, int] = {}
        self.faults: list[str] = []
        self.notes: list[str] = []
        self.reports: list[PageReport] = []
        self._names = names
        for index, reading in enumerate(readings):
            if reading.place and reading.place[0] == self.file:
                self.sources.setdefault(reading.place[1], index)
        self._note_misplaced()
        self._next = 0
        for index, reading in enumerate(readings):
            number, result = (
                self._judge_read(index, *reading.place) if reading.place else self._judge_lost(index, reading)
            )
            self.reports.append(PageReport(names[index], number, result, reading.error_rate, reading.unknown_share))
        self._name_missing()
        if not self.file:
            self.faults.append("no page could be read, so there is no data")
        if negatives := sum(reading.is_negative for reading in readings):
            self.notes.append(f"light and dark are exchanged in {counted(negatives, 'image')}, which did no harm")

    def _judge_read(self, index: int, file: PagedFile, number: int) -> tuple[int, str]:
        name = self._names[index]
        if file != self.file:
            self.faults.append(f"{name} is page {number} of another file, and was left out")
            return number, "other file"
        self._next = number + 1
        if (first := self.sources[number]) != index:
            self.notes.append(f"page {number} is repeated: {name} was left out, since {self._names[first]} has it")
            return number, "repeated"
        return number, "read"

    def _judge_lost(self, index: int, reading: Reading) -> tuple[int | None, str]:
        """It is taken for the page after the last one, if no other image has that."""
        name = self._names[index]
        number = self._next
        if number >= self.count or number in self.sources or reading.is_foreign:
            self.faults.append(f"{name} is lost: {reading.trouble}")
            return None, "lost"
        self.sources[number] = index
        self._next += 1
        self.faults.append(f"page {number} ({name}) is lost: {reading.trouble}. Its bytes are only a guess")
        return number, "lost"

    def _note_misplaced(self) -> None:
        in_order = _longest_ascent(list(self.sources))
        for number, index in self.sources.items():
            if number not in in_order:
                self.notes.append(f"page {number} is misplaced: it is {self._names[index]}, and was put in its place")

    def _name_missing(self) -> None:
        for before, after in pairwise([-1, *sorted(self.sources), self.count]):
            if after - before == 2:
                self.faults.append(f"page {before + 1} is missing, and zeros stand for its bytes")
            elif after - before > 2:
                self.faults.append(f"pages {before + 1} to {after - 1} are missing, and zeros stand for their bytes")


def _longest_ascent(numbers: list[int]) -> set[int]:
    """The most of these different numbers that are in order."""
    ends: list[int] = []
    previous: dict[int, int | None] = {}
    for number in numbers:
        length = bisect_left(ends, number)
        previous[number] = ends[length - 1] if length else None
        ends[length : length + 1] = [number]
    ascent = set()
    last = ends[-1] if ends else None
    while last is not None:
        ascent.add(last)
        last = previous[last]
    return ascent
