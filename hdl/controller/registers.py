"""The register map. The hardware, the C header and the tables in the documents are all made from it."""

from dataclasses import dataclass
from enum import Enum

WORD_BITS = 32
WORD_BYTES = 4
REGISTER_BYTES = 0x200


class Permission(Enum):
    READ = "read"
    READ_WRITE = "read, write"
    CLEARABLE = "read, write 1 to clear"
    COMMAND = "write"


@dataclass(frozen=True)
class Field:
    """`bits` is None for a bit for each cell of a tile, over as many words as that takes."""

    name: str
    low: int
    bits: int | None
    access: Permission
    meaning: str
    reset: int = 0
    is_counter: bool = False


@dataclass(frozen=True)
class Register:
    name: str
    offset: int
    fields: tuple[Field, ...]

    def full_name(self, field: Field) -> str:
        return f"{self.name}_{field.name}" if field.name else self.name


def _whole(name: str, offset: int, bits: int | None, access: Permission, meaning: str, reset: int = 0) -> Register:
    return Register(name, offset, (Field("", 0, bits, access, meaning, reset),))


def _counter(name: str, offset: int, meaning: str) -> Register:
    return Register(name, offset, (Field("", 0, 16, Permission.READ_WRITE, f"{meaning}; saturates", is_counter=True),))


_R = Permission.READ
_RW = Permission.READ_WRITE

REGISTERS = (
    Register(
        "CONTROL",
        0x00,
        (
            Field("SCRUB", 0, 1, _RW, "The scrubber runs", reset=1),
            Field("DETECT_ONLY", 1, 1, _RW, "Correct nothing: treat every faulty tile as uncorrectable"),
            Field("IRQ_CORRECTED", 2, 1, _RW, "STATUS_CORRECTED raises irq"),
            Field("IRQ_UNCORRECTABLE", 3, 1, _RW, "STATUS_UNCORRECTABLE raises irq", reset=1),
        ),
    ),
    Register(
        "STATUS",
        0x04,
        (
            Field("READY", 0, 1, _R, "Initialisation has ended"),
            Field("CORRECTED", 2, 1, Permission.CLEARABLE, "A tile has been corrected"),
            Field("UNCORRECTABLE", 3, 1, Permission.CLEARABLE, "An uncorrectable tile has been found"),
        ),
    ),
    _whole("SCRUB_INTERVAL", 0x08, 24, _RW, "Clocks that the scrubber rests after each tile", reset=4096),
    _counter("SCRUB_PASSES", 0x0C, "Sweeps of the whole memory"),
    _counter("CORRECTED_COUNT", 0x10, "Corrections"),
    _counter("UNCORRECTABLE_COUNT", 0x14, "Times that a tile was found uncorrectable"),
    _whole("ERROR_ADDRESS", 0x18, 32, _R, "Byte address of the last faulty tile"),
    Register(
        "ERROR_POSITION",
        0x1C,
        (
            Field("COLUMN", 0, 10, _R, "Column of the last error's first cell"),
            Field("ROW", 16, 10, _R, "Its row within the tile"),
            Field("LOCATED", 31, 1, _R, "The last error is in the model; if not, its position and pattern are 0"),
        ),
    ),
    _whole("BAD_ADDRESS", 0x20, 32, _R, "Byte address of the last uncorrectable tile"),
    _whole("INJECT", 0x24, 32, Permission.COMMAND, "Flip the cells of INJECT_PATTERN in the tile at this byte address"),
    _whole("CLEAR", 0x28, 32, Permission.COMMAND, "Fill the tile at this byte address with zeros, even if it is bad"),
    _whole("ERROR_PATTERN", 0x80, None, _R, "The last error: bit j of word k is cell 32k + j of the tile"),
    _whole("INJECT_PATTERN", 0x100, None, _RW, "The cells that INJECT flips, laid out as in ERROR_PATTERN"),
)

OFFSETS = {register.name: register.offset for register in REGISTERS}
FIELDS = {register.full_name(field): field for register in REGISTERS for field in register.fields}


def register_table() -> str:
    """The map in Markdown."""
    rows = ["| Offset | Name | Bits | Access | Reset | Meaning |", "|---|---|---|---|---|---|"]
    for register in REGISTERS:
        for field in register.fields:
            offset = f"0x{register.offset:03x}" + (" + 4k" if field.bits is None else "")
            high = field.low + (field.bits or WORD_BITS) - 1
            bits = f"{high}:{field.low}" if high > field.low else high
            name = register.full_name(field)
            rows.append(f"| {offset} | `{name}` | {bits} | {field.access.value} | {field.reset} | {field.meaning} |")
    return "\n".join(rows) + "\n"
