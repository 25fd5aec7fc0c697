"""The logs of programs that test a computer's memory. Their addresses count bytes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..exceptions import InputError
from ..files import PathLike, excerpt, numbered_lines
from ..text import counted
from .reading import ErrorMaps, FrameNumbers, MapOptions, WrongCells
from .words import as_addresses, as_octets, set_bits, word_cells, word_maps, word_places

_BATCH_FAILURES = 1 << 14
_HEX = "[0-9a-fA-F]"
_WORD = rf"{_HEX}{{1,64}}\b"
# A serial console moves its cursor with these.
_ESCAPE = re.compile(r"\x1b\[[\d;?]*[a-zA-Z]")


class Tester(NamedTuple):
    """`failure` has the groups address, read and written, and perhaps the pass. The others are found in a line."""

    name: str
    failure: str
    # Any line that is meant to match `failure`.
    report: str
    # An error that comes with no bits.
    vague: str
    next_pass: str
    # Shows the tester in a log that has no failure.
    banner: str
    # Otherwise a word is only padded to eight digits.
    prints_whole_words: bool = True


TESTERS = (
    Tester(
        "memtester",
        rf"FAILURE: 0x(?P<read>{_WORD}) != 0x(?P<written>{_WORD}) at (?:offset|physical address):? "
        rf"0x(?P<address>{_HEX}{{8,}})",
        report=r"FAILURE: 0x",
        vague=r"FAILURE: possible bad address line",
        next_pass=r"Loop \d+(/\d+)?:",
        banner=r"memtester version \d|Stuck Address +:",
        prints_whole_words=False,
    ),
    Tester(
        "MemTest86",
        rf"Test: \d+, CPU: \d+, Address: (?:0x)?(?P<address>{_WORD}), Expected: (?:0x)?(?P<written>{_WORD}), "
        rf"Actual: (?:0x)?(?P<read>{_WORD})",
        report=r"\[(MEM ERROR - Data|Data Error)\]",
        vague=r"\[(MEM ERROR - (?!Data)|ECC Error)",
        next_pass=r"(Starting|Finished) pass #\d",
        banner=r"MemTest86 V\d|Running test #\d",
    ),
    Tester(
        "Memtest86+",
        # Since version 6 a line starts with the CPU, the pass and the test. Before, it had the test and the pass.
        rf"\b\d+ +(?P<pass>\d+) +(?:\d+ +)?(?P<address>{_HEX}{{11,12}}) (?:\([\d.]+ ?[KMGT]?i?B\)|- +[\d.]+ ?MB) +"
        rf"(?P<written>{_HEX}{{8,16}}) +(?P<read>{_HEX}{{8,16}})\b",
        report=rf" {_HEX}{{11,12}} (\([\d.]+ ?[KMGT]?i?B\)|- +[\d.]+ ?MB) +{_HEX}{{4}}",
        vague=r"Correctable ECC Error - CH|Parity error detected|MB +(un)?corrected",
        next_pass=r"(?!)",
        banner=r"Memtest86\+ +v?\d",
    ),
    Tester(
        "U-Boot mtest",
        rf"Mem error @ 0x(?P<address>{_WORD}): found (?:0x)?(?P<read>{_WORD}), expected (?:0x)?(?P<written>{_WORD})",
        report=r"Mem error @ 0x",
        vague=r"FAILURE(: Address bit| \((read/write|data line)\))",
        next_pass=r"Pattern \w+ +Writing",
        banner=r"Pattern \w+ +Writing",
        prints_whole_words=False,
    ),
    Tester(
        "stressapptest",
        # The physical address follows the virtual one, and is 0 where it is not known.
        rf"miscompare on CPU \S+ at 0x(?:{_HEX}+\(0x(?!0:))?(?P<address>{_WORD}).*? read:0x(?P<read>{_WORD}), "
        rf"reread:\w+ expected:0x(?P<written>{_WORD})",
        report=r"miscompare on CPU",
        vague=r"Hardware Error: CRC mismatch",
        next_pass=r"(?!)",
        banner=r"Stats: SAT revision",
    ),
)


class _Failure(NamedTuple):
    line: int
    test_pass: int
    address: int
    digits: int
    flips: int


@dataclass
class _Scan:
    """Reads the failures in a log, and notes what else it says."""

    path: PathLike
    tester: Tester
    vague_errors: int = 0
    is_64_bit: bool = False

    def __iter__(self) -> Iterator[_Failure]:
        tester = self.tester
        failure, report, vague, next_pass = map(
            re.compile, (tester.failure, tester.report, tester.vague, tester.next_pass)
        )
        self.vague_errors = 0
        passes = 0
        for number, line in numbered_lines(self.path):
            line = _ESCAPE.sub(" ", line) if "\x1b" in line else line
            failures = list(failure.finditer(line))
            for found in failures:
                flips = int(found["read"], 16) ^ int(found["written"], 16)
                digits = max(len(found["read"]), len(found["written"]))
                if min(len(found["read"]), len(found["written"])) < (digits if tester.prints_whole_words else 8):
                    raise _damaged(number, line)
                yield _Failure(
                    number, int(found.groupdict().get("pass", passes)), int(found["address"], 16), digits, flips
                )
            if failures:
                continue
            if vague.search(line):
                self.vague_errors += 1
            elif report.search(line):
                raise _damaged(number, line)
            passes += bool(next_pass.search(line))
            self.is_64_bit |= bool(re.search(r"pagesizemask is 0xf{9}|memtester version .*\(64-bit\)", line))


def _damaged(number: int, line: str) -> InputError:
    cause = f"line {number}, {excerpt(line.strip())!r}, reports an error but is cut short or damaged"
    return InputError(cause, "Mend it or delete it")


def read_tester_log(path: PathLike, tester: Tester, options: MapOptions) -> ErrorMaps:
    """Each pass is a frame. A word of another size than the log's is taken from the same bytes, lowest first."""
    scan = _Scan(path, tester)
    own_bits, address_bits = _sizes(scan)
    options = replace(options, word_bits=options.word_bits or own_bits)
    frames = FrameNumbers()
    found = WrongCells(2)
    failures = iter(scan)
    while batch := list(islice(failures, _BATCH_FAILURES)):
        lines, passes, addresses, digits, flips = zip(*batch)
        names = [f"line {line}" for line in lines]
        entries, bits = set_bits(as_octets(flips, "word", 4 * max(digits), names.__getitem__))
        positions = as_addresses(addresses, names.__getitem__)[entries] * address_bits + bits
        words, bits = np.divmod(positions, options.word_bits or own_bits)
        found.add(word_cells(frames.of(passes)[entries], word_places(words, options), bits, options), entries)
    unit = "bytes" if address_bits == 8 else "words"
    read_as = f"a {tester.name} log of {options.word_bits}-bit words (addresses count {unit}, each pass is a frame)"
    maps = word_maps(found, frames.count, options, read_as)
    if not scan.vague_errors:
        return maps
    vague = f"{counted(scan.vague_errors, 'error')} with no wrong bits named"
    if not len(maps.cells):
        raise InputError(f"this {tester.name} log names no cells: it has only {vague}", "Give a log of data errors")
    return replace(maps, warnings=(f"left out {vague}",))


def _sizes(scan: _Scan) -> tuple[int, int]:
    """The bits of a word, and those that one address counts."""
    digits = set()
    remainders = set()
    for failure in scan:
        digits.add(failure.digits)
        remainders.add(failure.address % 8)
    if scan.tester.prints_whole_words:
        # Some tests use wider words than the others.
        return 4 * min(digits, default=8), 8
    bits = 64 if scan.is_64_bit or max(digits, default=8) > 8 else 32
    # Old versions count words.
    return bits, bits if any(remainder % (bits // 8) for remainder in remainders) else 8
