"""The register map. The hardware, the C header and the tables in the documents are all made from it."""

from dataclasses import dataclass
from enum import Enum

# A register has this size on a bus of any width.
WORD_BITS = 32
WORD_BYTES = 4
REGISTER_BYTES = 0x200


class Permission(Enum):
    READ = "read"
    READ_WRITE = "read, write"
    CLEARABLE = "read, write 1 to clear"
    ZEROED = "read, write to clear"
    COMMAND = "write"


@dataclass(frozen=True)
class Field:
    """`bits` is None for a bit for each cell of a tile, over as many words as that takes.

    A warm reset restores a field that `is_setting`, and keeps the others.
    """

    name: str
    low: int
    bits: int | None
    access: Permission
    meaning: str
    reset: int = 0
    is_counter: bool = False
    is_setting: bool = False


@dataclass(frozen=True)
class Register:
    name: str
    offset: int
    fields: tuple[Field, ...]

    def full_name(self, field: Field) -> str:
        return f"{self.name}_{field.name}" if field.name else self.name

    @property
    def is_pattern(self) -> bool:
        return self.fields[0].bits is None

    @property
    def is_writable(self) -> bool:
        """Whether it takes any value. A command takes only the address of a tile."""
        return any(field.access not in (Permission.READ, Permission.COMMAND) for field in self.fields)


def _whole(name: str, offset: int, bits: int | None, access: Permission, meaning: str) -> Register:
    return Register(name, offset, (Field("", 0, bits, access, meaning),))


def _counter(name: str, offset: int, meaning: str, access: Permission = Permission.READ_WRITE) -> Register:
    return Register(name, offset, (Field("", 0, 16, access, f"{meaning}; saturates", is_counter=True),))


def _setting(name: str, low: int, bits: int, meaning: str, reset: int = 0) -> Field:
    return Field(name, low, bits, Permission.READ_WRITE, meaning, reset, is_setting=True)


_R = Permission.READ
_RW = Permission.READ_WRITE

REGISTERS = (
    Register(
        "CONTROL",
        0x00,
        (
            _setting("SCRUB", 0, 1, "The scrubber runs", reset=1),
            _setting("DETECT_ONLY", 1, 1, "Correct nothing: treat every faulty tile as uncorrectable"),
            _setting("IRQ_CORRECTED", 2, 1, "STATUS_CORRECTED raises irq"),
            _setting("IRQ_UNCORRECTABLE", 3, 1, "STATUS_UNCORRECTABLE raises irq", reset=1),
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
    Register("SCRUB_INTERVAL", 0x08, (_setting("", 0, 24, "Clocks that the scrubber rests after each tile", 4096),)),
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
    _counter(
        "UPSET_COUNT", 0x2C, "Upsets of the controller's own state that hardening has repaired", Permission.ZEROED
    ),
    _whole("RAW_ADDRESS", 0x30, 32, Permission.COMMAND, "Let RAW_CELLS show the tile at this byte address"),
    _whole("ERROR_PATTERN", 0x80, None, _R, "The last error: bit j of word k is cell 32k + j of the tile"),
    _whole("INJECT_PATTERN", 0x100, None, _RW, "The cells that INJECT flips, laid out as in ERROR_PATTERN"),
    _whole("RAW_CELLS", 0x180, None, _R, "That tile as the RAM holds it now, laid out as in ERROR_PATTERN"),
)

OFFSETS = {register.name: register.offset for register in REGISTERS}
FIELDS = {register.full_name(field): field for register in REGISTERS for field in register.fields}


def register_table() -> str:
    """The map in Markdown."""
    rows = ["| Offset | Name | Bits | Access | Reset | Meaning |", "|---|---|---|---|---|---|"]
    for register in REGISTERS:
        for field in register.fields:
            offset = f"0x{register.offset:03x}" + (" + 4k" if register.is_pattern else "")
            high = field.low + (field.bits or WORD_BITS) - 1
            bits = f"{high}:{field.low}" if high > field.low else high
            name = register.full_name(field)
            reset = "-" if name == "RAW_CELLS" else field.reset
            rows.append(f"| {offset} | `{name}` | {bits} | {field.access.value} | {reset} | {field.meaning} |")
    return "\n".join(rows) + "\n"
