"""A memory's first contents as text: for $readmemh and $readmemb, Xilinx's .coe, and Intel's .mif."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .. import limits
from ..exceptions import InputError
from ..files import excerpt

# Numbers that do not show their size are words of the protected memory.
_USUAL_BITS = 32
_WORD_BITS = (8, 16, 32, 64, 128, 256, 512)
_BASE_NAMES = {2: "binary", 8: "octal", 10: "decimal", 16: "hex"}
_MIF_BASES = {"BIN": 2, "OCT": 8, "DEC": 10, "UNS": 10, "HEX": 16}
_FIELD = re.compile(r"[^\s,;\"]+")
_WORD_OR_ADDRESS = re.compile(r"@?(0[xX])?[\da-fA-F][\da-fA-F_]*")
_VERILOG_COMMENT = r"(?s:/\*.*?\*/)|(//|#).*"
# Lattice's and Gowin's tools state the base in a comment.
_STATED_BASE = re.compile(r"^#(?:file_)?format *= *(hex|bin)\b", re.IGNORECASE | re.MULTILINE)
_MIF_ENTRY = re.compile(r"\s*(?:(\w+)|\[\s*(\w+)\s*\.\.\s*(\w+)\s*\])\s*:([^:]*[^:\s])\s*")


class Image(NamedTuple):
    """`doubt` is a guess that the user should check."""

    content: bytes
    form: str
    doubt: str = ""


class _Field(NamedTuple):
    line: int
    text: str

    def __str__(self) -> str:
        return f"line {self.line} holds {excerpt(self.text)!r}"

    def digits(self, base: int) -> str:
        return re.sub("^0[xX]|_" if base == 16 else "_", "", self.text)

    def value(self, base: int) -> int:
        try:
            value = int(self.digits(base), base)
        except ValueError:
            value = None
        if value is None or (value < 0 and base != 10):
            raise InputError(f"{self} where a {_BASE_NAMES[base]} number belongs", "Mend it")
        return value


class _Memory:
    """Words, lowest byte first. What is not stored is zero, and of two words at one address the later counts."""

    def __init__(self, bits: int) -> None:
        self._bits = bits
        self._content = bytearray()

    def store(self, address: int, fields: Sequence[_Field], base: int, count: int = 1) -> None:
        """The fields are repeated over `count` words."""
        size = self._bits // 8
        pattern = b"".join(self._word(field, base).to_bytes(size, "little") for field in fields)
        start = address * size
        end = start + count * size
        if count > len(fields) and not any(pattern):
            # A range of zeros often runs to the end of a larger memory, and needs no ROM.
            end = max(start, min(end, len(self._content)))
        if start == end:
            return
        if start < 0 or end > limits.PRELOAD_BYTES:
            raise InputError(
                f"{fields[0]} for the address {excerpt(hex(address))}, which ends outside the first "
                f"{limits.PRELOAD_BYTES:,} bytes",
                "Count addresses from the memory's start, and preload a loader for the rest",
            )
        self._content += bytes(max(0, end - len(self._content)))
        self._content[start:end] = (pattern * (count // len(fields) + 1))[: end - start]

    def _word(self, field: _Field, base: int) -> int:
        value = field.value(base)
        if not -(1 << self._bits - 1) <= value < 1 << self._bits:
            raise InputError(f"{field}, which does not fit in {self._bits} bits", "Mend it")
        return value % (1 << self._bits)

    def image(self, form: str, base: int, doubt: str = "") -> Image:
        return Image(bytes(self._content), f"{form} of {self._bits}-bit words in {_BASE_NAMES[base]}", doubt)


def _blanked(comments: str, text: str) -> str:
    """The lines keep their numbers."""
    return re.sub(comments, lambda comment: " " + "\n" * comment[0].count("\n"), text)


def _fields(text: str, first_line: int = 1) -> list[_Field]:
    lines = enumerate(text.split("\n"), first_line)
    return [_Field(number, field) for number, line in lines for field in _FIELD.findall(line)]


def _statements(text: str, first_line: int = 1) -> Iterator[_Field]:
    """What stands between semicolons, with the line in which it starts."""
    for statement in text.split(";"):
        if stripped := statement.strip():
            yield _Field(first_line + statement[: statement.index(stripped[0])].count("\n"), stripped)
        first_line += statement.count("\n")


def _word_size(words: Sequence[_Field], base: int) -> tuple[int, str]:
    """The bits of a word, where only the digits show them, and any doubt about that."""
    if not words:
        raise InputError("it holds no word", "Write some, or drop --preload")
    bits = max(word.value(base).bit_length() for word in words)
    if base in (2, 16):
        sizes = {len(word.digits(base)) * (4 if base == 16 else 1) for word in words}
        bits = max(sizes)
        if len(sizes) == 1 and bits in _WORD_BITS:
            is_narrow = bits < _USUAL_BITS
            return bits, f"its {bits}-bit words are packed with no gaps. For 32-bit words, pad them" * is_narrow
        if bits > _USUAL_BITS and bits not in _WORD_BITS:
            raise InputError(
                f"its longest word has {bits:,} bits, which is not 8, 16, 32 or a larger power of two",
                "Write the data words alone, without check bits, with a space or a line break after each",
            )
    if bits <= _USUAL_BITS // 2:
        return _USUAL_BITS, "its numbers do not show their size, so each is a 32-bit word. Pad them to say otherwise"
    return next((size for size in _WORD_BITS if size >= bits), _WORD_BITS[-1]), ""


def share_of_words(text: str) -> float:
    """Of the fields outside comments, the share that $readmemh would take."""
    fields = _FIELD.findall(_blanked(_VERILOG_COMMENT, text))
    return sum(bool(_WORD_OR_ADDRESS.fullmatch(field)) for field in fields) / max(1, len(fields))


def read_readmem(text: str, suffix: str) -> Image:
    """Each field is a word, or @ and the address of the next word."""
    fields = _fields(_blanked(_VERILOG_COMMENT, text))
    words = [field for field in fields if not field.text.startswith("@")]
    stated = _STATED_BASE.search(text)
    base = _MIF_BASES[stated[1].upper()] if stated else _readmem_base(words, suffix)
    bits, doubt = _word_size(words, base)
    if len(fields) == 1 and bits > 2 * _USUAL_BITS:
        raise InputError("its digits may be one wide word, or bytes that run together", "Put a space after each byte")
    memory = _Memory(bits)
    address = 0
    for field in fields:
        if field.text.startswith("@"):
            address = _Field(field.line, field.text[1:]).value(16)
        else:
            memory.store(address, [field], base)
            address += 1
    return memory.image("a $readmem file", base, doubt)


def _readmem_base(words: Sequence[_Field], suffix: str) -> int:
    digits = [word.digits(2) for word in words]
    longest = max(map(len, digits), default=0)
    if longest < 8 or not set("".join(digits)) <= set("01"):
        return 16
    # Xilinx's tools write bare binary words under the name .mif.
    if longest >= _USUAL_BITS or suffix == ".mif":
        return 2
    if suffix == ".hex" or "1" not in "".join(digits):
        return 16
    raise InputError(
        "its digits are all 0 and 1, which may be binary or hex", "Start it with the line #Format=Bin or #Format=Hex"
    )


def read_coe(text: str) -> Image:
    """A semicolon ends a statement, and the rest of its line is a comment, unless another statement starts there."""
    text = re.sub(r"(?i);(?![ \t]*memory_initialization_\w+\s*=).*|^[ \t]*;.*", ";", text, flags=re.MULTILINE)
    values: dict[str, _Field] = {}
    for statement in _statements(text):
        name, equals, value = statement.text.partition("=")
        if not equals:
            raise InputError(f"{statement} after a semicolon", "Put commas between the words, and ; after the last")
        values[name.strip().lower().removeprefix("memory_initialization_")] = _Field(statement.line, value)
    if "radix" not in values or "vector" not in values:
        cause = "a .coe file needs memory_initialization_radix and memory_initialization_vector"
        raise InputError(cause, "Give both, and end each with a semicolon")
    if (base := values["radix"].value(10)) not in _BASE_NAMES:
        raise InputError(f"its radix is {excerpt(str(base))}", "Write the words in the radix 2, 8, 10 or 16")
    words = _fields(values["vector"].text, values["vector"].line)
    bits, doubt = _word_size(words, base)
    memory = _Memory(bits)
    for address, word in enumerate(words):
        memory.store(address, [word], base)
    return memory.image("a .coe file", base, doubt)


def read_mif(text: str) -> Image:
    parts = re.match(r"(?is)(.*?\bCONTENT\s+BEGIN\b)(.*)\bEND\b", _blanked(r"--.*|%[^%]*%", text))
    if not parts:
        raise InputError("a .mif file has its words between CONTENT BEGIN and END", "Give the whole file")
    header = dict(re.findall(r"(\w+)\s*=\s*(\w+)", parts[1].upper()))
    if header.get("WIDTH") not in [str(bits) for bits in range(8, _WORD_BITS[-1] + 1, 8)]:
        cause = f"its WIDTH is {excerpt(header.get('WIDTH', 'missing'))}, and a preload is whole bytes"
        raise InputError(cause, "Give the data words alone, with a WIDTH like 8 or 32")
    address_base, base = (_mif_base(header, name) for name in ("ADDRESS_RADIX", "DATA_RADIX"))
    depth = _Field(1, header["DEPTH"]).value(10) if "DEPTH" in header else None
    memory = _Memory(int(header["WIDTH"]))
    for statement in _statements(parts[2], 1 + parts[1].count("\n")):
        entry = _MIF_ENTRY.fullmatch(statement.text)
        if not entry or not (words := _fields(entry[4], statement.line)):
            raise InputError(f"{statement} where an entry belongs", "Write it like 0 : 13; or [0..7] : 0;")
        first = _Field(statement.line, entry[1] or entry[2]).value(address_base)
        last = _Field(statement.line, entry[3]).value(address_base) if entry[3] else first + len(words) - 1
        if last < first or (depth is not None and last >= depth):
            raise InputError(f"{statement}, whose addresses do not run upward within the DEPTH", "Mend it")
        memory.store(first, words, base, last - first + 1)
    return memory.image("a .mif file", base)


def _mif_base(header: dict[str, str], name: str) -> int:
    radix = header.get(name, "HEX")
    if radix not in _MIF_BASES:
        raise InputError(f"its {name} is {excerpt(radix)}", f"Use one of {', '.join(_MIF_BASES)}")
    return _MIF_BASES[radix]
