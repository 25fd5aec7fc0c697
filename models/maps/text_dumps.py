"""Dumps in text: words as $readmemh takes them, digits with no break, and the listings of xxd, hexdump and od."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from .. import limits
from ..algebra.integers import ceil_div
from ..exceptions import InputError
from ..files import PathLike, excerpt, numbered_lines
from ..types import Indices
from .numbers import BASE_NAMES, read_numbers, shows_binary
from .reading import MAX_FILE_BYTES, SPLIT, MapOptions
from .words import Octets, as_addresses, as_octets, require_word_bits, word_addresses

# The form is judged from so many lines.
_HEAD_LINES = 1000
_BATCH_WORDS = 1 << 15
_BATCH_BYTES = 1 << 18
# A field of more digits than this, and than two words, is many words run together.
_LONGEST_LONE_WORD = 16
_DIGITS = re.compile(r"[\da-fA-F]+")
_FIELD = re.compile(r"[^\s,;\"]+")
_LABEL = re.compile(r"\s*((?:0[xX])?[\da-fA-F]+)(?::| =)\s*(.*)")
_BARE_OFFSET = re.compile(r"\s*([\da-fA-F]+)(?:\s+(.*))?$")
# The offsets of hexdump and od have no colon. They are longer than five digits, and unlike the groups after them.
_BARE_LISTING = re.compile(r"\s*([\da-fA-F]{6,16})\s+([\da-fA-F]+)\s+([\da-fA-F]+)\b")
_BOXED_TEXT = re.compile(r"\s(\|.*|>.*<)\s*$")
_RECORDS = {"Intel HEX": (r":[\da-fA-F]{10,}\s*$", "ihex"), "Motorola S-record": (r"S[0-3][\da-fA-F]{8,}\s*$", "srec")}


class DumpedWords(NamedTuple):
    addresses: Indices
    octets: Octets


class Dump(NamedTuple):
    """`byte_order` is that in which `words` puts a word's bytes together, or None if the file has whole numbers."""

    form: str
    byte_order: str | None
    words: Callable[[], Iterator[DumpedWords]]


class _Line(NamedTuple):
    number: int
    offset: str | None
    fields: list[str]


def byte_dump(form: str, byte_order: str, blocks: Callable[[], Iterable[bytes]], bits: int) -> Dump:
    """For a memory's bytes in the order of their addresses."""
    size = ceil_div(bits, 8)

    def words() -> Iterator[DumpedWords]:
        first = 0
        rest = b""
        for block in blocks():
            block = rest + block
            count = len(block) // size
            rest = block[count * size :]
            octets = np.frombuffer(block, np.uint8, count * size).reshape(count, size)
            octets = octets if byte_order == "little" else octets[:, ::-1]
            if bits % 8 and (too_large := np.flatnonzero(octets[:, -1] >> bits % 8)).size:
                cause = f"the word at address {first + too_large[0]:#x} does not fit in {bits} bits"
                raise InputError(cause, "Check --word-bits")
            yield DumpedWords(np.arange(first, first + count), octets)
            first += count
        if rest:
            cause = f"its {first * size + len(rest):,} bytes are not whole words of {size}"
            raise InputError(cause, "Check --word-bits")

    return Dump(form, byte_order if bits % 8 == 0 else None, words)


def looks_like_dump(line: str) -> bool:
    """Whether a file's first line is one that no table starts with."""
    is_unbroken = len(line) > _LONGEST_LONE_WORD and _DIGITS.fullmatch(line) and not set(line) <= set("01")
    return bool(is_unbroken or re.match(r"[\da-fA-F]{4,}:\s|0{6,16}( +[\da-fA-F]{2,}){5}", line))


def text_dump(path: PathLike, options: MapOptions, written: bytes) -> Dump:
    bits = require_word_bits(options)
    head = list(islice(_data_lines(path), _HEAD_LINES))
    if not head:
        raise InputError("it holds no word", "Write the words in hex, in the order of their addresses")
    first = head[0][1]
    for name, (record, target) in _RECORDS.items():
        if re.match(record, first):
            raise InputError(f"it is an {name} file", f"Make raw bytes of it: objcopy -I {target} -O binary IN OUT")
    if _LABEL.match(first):
        return _listing(path, _LABEL, options)
    bare = _BARE_LISTING.match(first)
    if bare and len(bare[1]) != len(bare[2]) == len(bare[3]):
        return _listing(path, _BARE_OFFSET, options)
    if written and not options.dump and _starts_with_addresses([_fields(line) for _, line in head], written):
        raise InputError(
            "its first column rises from line to line, as addresses do, and no header or colon says so",
            "For a log, name the columns, like --columns address,read. If all are words, give --dump text",
        )
    fields = [field for _, line in head for field in _fields(line) if not field.startswith("@")]
    digits = ceil_div(bits, 4)
    is_long = fields and len(fields[0]) > (digits if len(fields) == 1 else max(_LONGEST_LONE_WORD, 2 * digits))
    is_binary = shows_binary(fields, bits)
    if is_long and not is_binary and not re.match(r"0[xX]|.*['_]", fields[0]):
        return _unbroken(path, options, written)
    base = options.radix or (2 if is_binary else 16)
    return Dump(f"{BASE_NAMES[base]} dump", None, lambda: _addressed_words(path, base, options))


def _starts_with_addresses(lines: list[list[str]], written: bytes) -> bool:
    """A pattern that repeats cannot rise for longer than it is long."""
    if len(lines) <= max(2, len(set(written))) or any(len(fields) < 2 for fields in lines):
        return False
    with suppress(ValueError):
        return all(low < high for low, high in pairwise(int(fields[0], 16) for fields in lines))
    return False


def _data_lines(path: PathLike) -> Iterator[tuple[int, str]]:
    """The lines that are neither blank, nor comments, nor titles before the data."""
    has_data = False
    for number, line in numbered_lines(path):
        start = line.lstrip(' \t,;"')
        if start and not start.startswith(("//", "#")) and (has_data := has_data or not _is_title(start)):
            yield number, line


def _is_title(line: str) -> bool:
    """Several words, of which the first is mostly letters that no number has. So a slip does not pass for one."""
    first, *others = _fields(line) or [""]
    return bool(others) and 2 * len(re.findall(r"[^\da-fxz@_:']", first.lower())) >= len(first)


def _fields(line: str) -> list[str]:
    return _FIELD.findall(re.split(r"//|#|\|", re.sub(r"/\*.*?\*/", " ", line))[0] if not line.isalnum() else line)


def _addressed_words(path: PathLike, base: int, options: MapOptions) -> Iterator[DumpedWords]:
    """Each field is a word, or @ and the address of the next."""
    bits = require_word_bits(options)
    entries = _entries(path, options)
    while batch := list(islice(entries, _BATCH_WORDS)):
        lines, addresses, fields = zip(*batch)
        yield DumpedWords(np.array(addresses, np.int64), _parsed(fields, lines, base, bits))


def _entries(path: PathLike, options: MapOptions) -> Iterator[tuple[int, int, str]]:
    address = 0
    for number, line in _data_lines(path):
        for field in _fields(line):
            if field.startswith("@"):
                address = _address(field, number, options)
            else:
                yield number, address, field
                address += 1


def _address(field: str, line: int, options: MapOptions) -> int:
    def where(_: int) -> str:
        return f"line {line}"

    addresses = as_addresses(read_numbers([field[1:]], 16, where), where)
    if options.byte_addresses:
        addresses = word_addresses(addresses, require_word_bits(options), where)
    return int(addresses[0])


def _parsed(fields: Iterable[str], lines: tuple[int, ...], base: int, bits: int) -> Octets:
    def where(index: int) -> str:
        return f"line {lines[index]}"

    return as_octets(read_numbers(list(fields), base, where), "word", bits, where)


def _unbroken(path: PathLike, options: MapOptions, written: bytes) -> Dump:
    """Digits that run on from word to word and from line to line, as `xxd -p` writes them."""
    bits = require_word_bits(options)
    base = options.radix or _unbroken_base(path, written)
    if base == 10:
        raise InputError("decimal words cannot run together", "Put spaces between them, or drop --radix")
    digits = bits if base == 2 else ceil_div(bits, 4)

    def blocks() -> Iterator[bytes]:
        rest = ""
        for number, run in _runs(path):
            run = rest + run
            whole = len(run) - len(run) % digits
            rest = run[whole:]
            if stray := re.search("[^01]" if base == 2 else r"[^0-9a-fA-F]", run):
                cause = f"line {number} holds {stray[0]!r} among its {BASE_NAMES[base]} digits"
                raise InputError(cause, "Mend it. If the file is the memory's own bytes, give --dump raw")
            if base == 16 and digits % 2 == 0:
                yield bytes.fromhex(run[:whole])
            else:
                words = (int(run[low : low + digits], base) for low in range(0, whole, digits))
                yield b"".join(word.to_bytes(ceil_div(bits, 8), "big") for word in words)
        if rest:
            raise InputError(f"its digits are not whole words of {digits}", "Check --word-bits")

    return byte_dump(f"{BASE_NAMES[base]} dump with no breaks,", "big", lambda: _gathered(blocks()), bits)


def _runs(path: PathLike) -> Iterator[tuple[int, str]]:
    for number, line in _data_lines(path):
        run = "".join(_fields(line))
        for low in range(0, len(run), _BATCH_BYTES):
            yield number, run[low : low + _BATCH_BYTES]


def _unbroken_base(path: PathLike, written: bytes) -> int:
    if any(run.strip("01") for _, run in _runs(path)):
        return 16
    if written.hex().strip("01"):
        return 2
    raise InputError("its digits are all 0 and 1, which may be binary or hex", "Give --radix 2 or --radix 16")


def _gathered(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """The same bytes in blocks that are worth handing to NumPy."""
    block = bytearray()
    for piece in pieces:
        block += piece
        if len(block) >= _BATCH_BYTES:
            yield bytes(block)
            block.clear()
    yield bytes(block)


class _Listing(NamedTuple):
    """One way to read lines that start with an offset. An offset counts `unit` bytes, in the base `offset_base`."""

    form: str
    byte_order: str
    to_bytes: Callable[[_Line], bytes]
    unit: int = 1
    offset_base: int = 16


def _listing(path: PathLike, offset: re.Pattern[str], options: MapOptions) -> Dump:
    """The first way to read it in which the offsets follow from the lines. The first word has the address 0."""
    bits = require_word_bits(options)
    head = list(islice(_listed_lines(path, offset), _HEAD_LINES))
    ways = list(_ways(head, offset is _LABEL, options))
    chosen = next((way for way in ways if _fits(head, way)), ways[0])
    if offset is _LABEL and not _fits(head, chosen) and _fits(head, _Listing("", "big", _printed_bytes)):
        width = len(head[0].fields[0])
        raise InputError(
            f"its groups have {width // 2} bytes and the words {bits} bits, and it does not say which byte of a group "
            "comes first",
            f"Give --word-bits {4 * width}, or list single bytes, as xxd -g1 does",
        )
    return byte_dump(
        chosen.form, chosen.byte_order, lambda: _gathered(_listed_bytes(_listed_lines(path, offset), chosen)), bits
    )


def _ways(head: list[_Line], has_colons: bool, options: MapOptions) -> Iterator[_Listing]:
    bits = require_word_bits(options)
    size = ceil_div(bits, 8)
    fields = [field for line in head for field in line.fields if field != "*"]
    base = options.radix or (2 if shows_binary(fields, bits) else 16)
    width = len(fields[0]) if fields and _DIGITS.fullmatch(fields[0]) else 0
    if not has_colons:
        # These tools print each group as a number of the machine, whose lowest byte comes first.
        for offset_base in 16, 8, 10:
            yield _Listing("listing by hexdump or od,", "little", _little_endian_groups, 1, offset_base)
        return
    if base == 16 and bits % 8 == 0 and width in (2, 4) and width != 2 * size:
        yield _Listing("hex listing of bytes,", "little", _printed_bytes)

    def words(line: _Line) -> bytes:
        return _parsed(line.fields, (line.number,) * len(line.fields), base, bits)[:, ::-1].tobytes()

    for unit in 1, size:
        yield _Listing(f"{BASE_NAMES[base]} listing with a word in each group,", "big", words, unit)


def _fits(head: list[_Line], way: _Listing) -> bool:
    with suppress(InputError):
        return all(True for _ in _repeated_lines(head, way, is_whole=False))
    return False


def _groups(line: _Line) -> list[bytes]:
    try:
        return list(map(bytes.fromhex, line.fields))
    except ValueError:
        stray = next(field for field in line.fields if len(field) % 2 or not re.fullmatch("[0-9a-fA-F]+", field))
        raise InputError(f"line {line.number} holds {excerpt(stray)!r} where bytes in hex belong", "Mend it") from None


def _printed_bytes(line: _Line) -> bytes:
    return b"".join(_groups(line))


def _little_endian_groups(line: _Line) -> bytes:
    return b"".join(group[::-1] for group in _groups(line))


def _listed_lines(path: PathLike, offset: re.Pattern[str]) -> Iterator[_Line]:
    for number, line in _data_lines(path):
        if found := offset.match(line):
            body, is_boxed = _BOXED_TEXT.subn("", found[2] or "")
            yield _Line(number, found[1], _fields(body if is_boxed or offset is not _LABEL else _before_text(body)))
        else:
            yield _Line(number, None, _fields(line))


def _before_text(body: str) -> str:
    """After two spaces may come the same bytes as text, which can look like digits too."""
    gaps = list(re.finditer(r"\s+", body.rstrip()))
    for gap in gaps:
        if len(gap[0]) > 1:
            groups = body[: gap.start()].split()
            rest = body[gap.end() :].rstrip()
            are_groups = all(len(field) == len(groups[0]) and field.isalnum() for field in rest.split())
            has_a_letter_for_each_byte = 2 * len(rest) == len("".join(groups))
            is_word_like = are_groups and bool(re.fullmatch(r"[\da-fA-FxX\s]+", rest))
            if not is_word_like or (has_a_letter_for_each_byte and len(gap[0]) > max(2, len(gaps[0][0]))):
                return body[: gap.start()]
    return body


def _listed_bytes(lines: Iterable[_Line], way: _Listing) -> Iterator[bytes]:
    total = 0
    for content, count in _repeated_lines(lines, way, is_whole=True):
        total += len(content) * count
        limits.require("bytes in a dump", total, MAX_FILE_BYTES, SPLIT)
        at_once = ceil_div(_BATCH_BYTES, len(content) or 1)
        for done in range(0, count, at_once):
            yield content * min(at_once, count - done)


def _repeated_lines(lines: Iterable[_Line], way: _Listing, is_whole: bool) -> Iterator[tuple[bytes, int]]:
    """The bytes of each line, and how often they stand. A star repeats the line before it up to the next offset."""
    held = b""
    start = None
    star = None
    for line in lines:
        if line.fields == ["*"]:
            star = line.number
            continue
        if line.offset is None:
            held += way.to_bytes(line)
            continue
        end = _offset(line, way)
        span = 0 if start is None else end - start
        if star and held and span > 0:
            yield held, span // len(held)
            rest = span % len(held)
        else:
            rest = span
        # The last offset stands alone. It shows how much of the last group is padding.
        is_cut = not line.fields and 0 <= rest < len(held) and (star or len(held) - rest < 8)
        if rest != (0 if star else len(held)) and not is_cut:
            raise InputError(
                f"line {line.number} starts at {excerpt(line.offset)}, which is not where the line before it ends",
                "Check --word-bits, and list every line in hex, as xxd -g1 does",
            )
        yield held[:rest], 1
        held = way.to_bytes(line)
        start = end
        star = None
    if star and is_whole:
        raise InputError(f"it ends with the * of line {star}, so its length is not known", "Give the whole listing")
    yield held, 1


def _offset(line: _Line, way: _Listing) -> int:
    [offset] = read_numbers([line.offset or ""], way.offset_base, lambda _: f"line {line.number}")
    return offset * way.unit
