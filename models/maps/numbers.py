"""Columns of whole numbers in hex, binary or decimal. Where the digits do not show the base, nothing is guessed."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation

from ..exceptions import InputError
from ..files import excerpt

BASE_NAMES = {2: "binary", 10: "decimal", 16: "hex"}

_MARKED = re.compile(r"(?:0x|\$|\d*'h)([\da-f_]+)|([\da-f]+)h|(?:0b|\d*'b)([01_]+)|\d*'d(\d+)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,]\d{3})+")
_BARE_HEX = re.compile(r"^(?!0b[01]+$)\d*[a-f][\da-f]*$", re.MULTILINE | re.IGNORECASE)
_BARE_DIGITS = re.compile(r"^\d+$", re.MULTILINE)
_PADDED = re.compile(r"^0\d+$", re.MULTILINE)
_MAX_DIGITS = 4096


@dataclass
class BaseSigns:
    """What the digits of a column show of its base. The column is seen a part at a time."""

    word_bits: int
    has_bare_numbers: bool = False
    has_hex_letters: bool = False
    # Leading zeros are the habit of hex and binary.
    is_padded: bool = False
    is_binary: bool = True

    def see(self, fields: Sequence[str]) -> None:
        text = "\n".join(fields)
        self.has_hex_letters = self.has_hex_letters or bool(_BARE_HEX.search(text))
        self.has_bare_numbers = self.has_bare_numbers or self.has_hex_letters or bool(_BARE_DIGITS.search(text))
        self.is_padded = self.is_padded or bool(_PADDED.search(text))
        self.is_binary = self.is_binary and shows_binary(fields, self.word_bits)


def shows_binary(fields: Sequence[str], bits: int) -> bool:
    """Whether each field has exactly a digit for each bit. Words of a bit or two would look like any number."""
    return bits > 2 and all(len(field) == bits for field in fields) and set("".join(fields)) <= set("01")


def choose_bases(signs: Mapping[str, BaseSigns], stated: Mapping[str, int | None], radix: int | None) -> dict[str, int]:
    """The base of each column that has numbers with no mark such as 0x. The words read and written share theirs."""
    bare = {role: own for role, own in signs.items() if own.has_bare_numbers}
    has_hex_words = any(own.has_hex_letters for role, own in bare.items() if role != "address")
    has_hex = any(own.has_hex_letters for own in bare.values())
    bases = {}
    for role, own in bare.items():
        is_word = role != "address"
        if base := stated.get(role):
            bases[role] = base
        elif is_word and radix != 10 and own.is_binary:
            bases[role] = 2
        elif radix:
            bases[role] = radix
        elif (has_hex_words if is_word else own.has_hex_letters) or (has_hex and own.is_padded):
            bases[role] = 16
        elif has_hex or own.is_padded:
            raise InputError(
                f"the digits do not show the base of its column {role}",
                f"Give it with --radix 16, 10 or 2, or in the header, like '{role} (hex)'",
            )
        else:
            bases[role] = 10
    return bases


def read_numbers(fields: Sequence[str], base: int, where: Callable[[int], object]) -> list[int]:
    """`base` is that of the fields that do not mark their own. `where` names the row of a field."""
    # A whole column at once is far quicker. Python's own base 0 reads decimal, 0x and 0b.
    with suppress(ValueError):
        return [int(field, 0 if base == 10 else base) for field in fields]
    numbers = []
    for index, field in enumerate(fields):
        if (number := _number(field, base)) is not None:
            numbers.append(number)
        elif _GROUPED.fullmatch(field):
            cause = f"{where(index)} holds {excerpt(field)}, which may be thousands or a fraction"
            raise InputError(cause, "Write plain whole numbers")
        else:
            cause = f"{where(index)} holds {excerpt(field)!r} where a whole number belongs"
            raise InputError(cause, "Mend it, or delete the line")
    return numbers


def _number(field: str, base: int) -> int | None:
    with suppress(ValueError):
        return int(field, base)
    try:
        if marked := _MARKED.fullmatch(field.lower()):
            return int(marked[marked.lastindex or 0], (16, 16, 2, 10)[(marked.lastindex or 0) - 1])
        if base != 10 or _GROUPED.fullmatch(field):
            return None
        value = Decimal(field.replace(",", "."))
        return int(value) if value.adjusted() < _MAX_DIGITS and value == value.to_integral_value() else None
    except (ValueError, InvalidOperation, OverflowError):
        return None
