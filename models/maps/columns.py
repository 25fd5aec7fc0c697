"""What the columns of a table mean: by its header, or as `--columns` says."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from .. import limits
from ..exceptions import InputError
from ..files import excerpt
from ..text import split_list
from .table import Row

IGNORED = "-"
WORD_ROLES = ("address", "read", "written")
# Each of these alone says which bits of a word are wrong.
BIT_ROLES = ("bit", "xor")
# Counted from the last axis, which is the fastest.
AXES = {"x": -1, "col": -1, "column": -1, "y": -2, "row": -2, "z": -3, "plane": -3, "layer": -3}
AXES |= {f"axis{k}": k for k in range(limits.AXES)}
NAME_THEM = (
    "Name the columns in order with --columns, from address, read, written, bit, xor, frame, fail, the axes (like "
    "row,col or x,y), and - for one to ignore"
)

_BYTE_ADDRESSES = "byteaddress byteaddr byteoffset"
_SYNONYMS = {
    "address": "address addr adr wordaddress wordaddr memaddress memoryaddress",
    "read": "read got act actual content readback observed found dataread readdata readvalue wordread rdata",
    "written": "written wrote write expected exp pattern golden datawritten writtendata writedata expecteddata "
    "expectedvalue wordwritten wdata",
    "bit": "bit bitpos bitposition bitindex bitidx bitid bitno bitnum bitnumber bitoffset databit failingbit",
    "xor": "xor xormask errormask errmask failmask flipmask bitmask errbits",
    "frame": "frame page map chip bank bankgroup bankarray rank channel pseudochannel pcid stack sid die wafer lot "
    "device dut board module dimm server datacenter sample run round cycle iteration shot "
    "memory socket processorsocket imc mc controller memorycontroller node card slot dimmslot host machine "
    "subchannel chan ch bg ba cs chipselect physicalrank subrank lun",
    "fail": "fail failed failing wrong flipped upset",
    "row": "zeile",
    "col": "spalte",
    # What these mean depends on the columns beside them.
    "location": "offset memaddr memoryaddr failaddress failaddr failingaddress erroraddress physicaladdress physaddr "
    f"systemaddress {_BYTE_ADDRESSES}",
    "word": "word",
    "data": "data value",
    "stored": "storeddata",
    "pin": "dq io",
    "mask": "mask diff",
    # These say more about an error, and never tell two apart.
    "note": "note notes comment comments remark syndrome count flips bitflips index",
}
_ROLES = {name: role for role, names in _SYNONYMS.items() for name in names.split()} | {name: name for name in AXES}
_UNIT = r"[(\[].*|[\W_]|(hex|bin|dec)\W*$"
# The words that testers put around a name.
_PADDING = r"^(bit|cell|fail|error)|(index|idx|id|no|num|number|addr|address|pos|position|coord|coordinate)$"
_STATED_BASES = {"hex": 16, "bin": 2, "dec": 10}
_VAGUE_ROLES = ("location", "word", "data", "stored", "pin", "mask", "note")


@dataclass(frozen=True)
class Columns:
    """For each column, its role and what the header calls it. `unknown` has those whose title means nothing to us."""

    roles: tuple[str, ...]
    titles: tuple[str, ...]
    source: str
    unknown: tuple[int, ...] = ()

    @classmethod
    def of_header(cls, header: Row, knows_word_size: bool) -> "Columns":
        """The header's names, of which those that are not known are ignored."""
        named = [_role(field) for field in header.fields]
        # pandas numbers the rows in a column with no title.
        unknown = tuple(index for index, role in enumerate(named) if role == IGNORED and header.fields[index])
        roles = _in_context(named)
        kept = _kept_roles(set(roles), knows_word_size)
        roles = [role if role in kept else IGNORED for role in roles]
        return cls(_rows_as_addresses(roles), tuple(header.fields), f"the header in {header}", unknown)

    @classmethod
    def parse(cls, names: Any) -> "Columns":
        titles = tuple(str(name).lower() for name in split_list(names))
        for name in titles:
            if name not in (IGNORED, "frame", "fail", *BIT_ROLES, *WORD_ROLES, *AXES):
                raise InputError(f"--columns holds {excerpt(name)!r}", NAME_THEM)
        columns = cls(_rows_as_addresses(list(titles)), titles, "--columns")
        roles = set(columns.roles)
        if columns.axes and ("address" in roles or len(roles & {"read", "written"}) == 1):
            raise InputError("--columns names both words and coordinates", "Keep one sort, and put - for the other")
        if len(roles & set(BIT_ROLES)) + bool(roles & {"read", "written"}) > 1:
            raise InputError("--columns names the wrong bits in two ways", "Keep one, and put - for the other")
        if not columns.axes and not columns.is_log:
            raise InputError("--columns names neither an axis nor an address with the word read or a bit", NAME_THEM)
        columns.require_once()
        return columns

    def having(self, role: str) -> list[int]:
        return [index for index, own in enumerate(self.roles) if own == role]

    def without(self, empty: Collection[int]) -> "Columns":
        roles = tuple(IGNORED if index in empty else role for index, role in enumerate(self.roles))
        titles = (f"{title} (which no row has)" if index in empty else title for index, title in enumerate(self.titles))
        return replace(self, roles=roles, titles=tuple(titles))

    def flag(self, changes: Mapping[Any, str]) -> str:
        """The flag that names these columns, with new roles for some indices or roles."""
        roles = (changes.get(index, changes.get(role, role)) for index, role in enumerate(self.roles))
        return f"--columns={','.join(roles)}"

    @property
    def axes(self) -> list[int]:
        """The columns of the coordinates, slowest axis first."""
        named = sorted((AXES[role], index) for index, role in enumerate(self.roles) if role in AXES)
        return [index for _, index in named]

    @property
    def has_words(self) -> bool:
        """Whether a row's address or coordinates are those of a word, and not of a cell."""
        return any(role in self.roles for role in ("read", *BIT_ROLES))

    @property
    def has_unused_words(self) -> bool:
        named = set(map(_role, self.titles))
        return not self.has_words and ({"read", "written"} <= named or bool(named & {"xor", "mask"}))

    @property
    def is_log(self) -> bool:
        return self.has_words and "address" in self.roles

    @property
    def counts_bytes(self) -> bool:
        return any(_name(self.titles[index]) in _BYTE_ADDRESSES.split() for index in self.having("address"))

    def require_once(self) -> None:
        if len({AXES[self.roles[index]] for index in self.axes}) < len(self.axes):
            raise InputError(f"{self.source} names an axis twice", NAME_THEM)
        for role in (*WORD_ROLES, *BIT_ROLES, "fail"):
            if self.roles.count(role) > 1:
                raise InputError(f"{self.source} has two columns for {role}", NAME_THEM)

    def stated_base(self, index: int) -> int | None:
        """From a title like "Address (hex)"."""
        found = re.search(r"(?<![a-z])(hex|bin|dec)(?:adecimal|ary|imal)?(?![a-z])", self.titles[index].lower())
        return _STATED_BASES[found[1]] if found else None

    @property
    def ignored(self) -> tuple[str, ...]:
        unused = ((index, self.titles[index]) for index in self.having(IGNORED))
        return tuple(excerpt(title) if title.strip(IGNORED) else f"column {index + 1}" for index, title in unused)

    def __str__(self) -> str:
        used = ((role, title) for role, title in zip(self.roles, self.titles) if role != IGNORED)
        return ", ".join(role if title.lower() == role else f"{excerpt(title)} as {role}" for role, title in used)


def _name(title: str) -> str:
    return re.sub(_UNIT, "", title.lower())


def _role(title: str) -> str:
    name = _name(title)
    return _ROLES.get(name) or _ROLES.get(re.sub(_PADDING, "", name), IGNORED)


def _in_context(named: list[str]) -> list[str]:
    """A vague title takes a role that no other column has. Beside a bit, "word" says which word the bit is in."""
    roles = list(named)

    def fill(role: str, *vague: str) -> None:
        candidates = [index for name in vague for index, own in enumerate(roles) if own == name]
        if candidates and role not in roles:
            roles[candidates[0]] = role

    fill("address", "location")
    fill("read", "stored", *(("word", "data") if {"address", "written"} <= set(roles) else ()))
    fill("bit", "pin")
    fill("xor", "mask")
    if "bit" in roles and "address" not in roles and -1 not in map(AXES.get, roles):
        fill("col" if AXES.keys() & set(roles) else "address", "word")
    return [IGNORED if role in _VAGUE_ROLES else role for role in roles]


def _kept_roles(roles: set[str], knows_word_size: bool) -> set[str]:
    """A header may say where an error is in several ways, of which one is enough."""
    axes = roles & AXES.keys()
    has_other_way = "bit" in roles or ("read" in roles and ("written" in roles or not axes))
    if "xor" in roles and not has_other_way and (knows_word_size or not axes):
        return roles - {"read", "written"} - (axes if "address" in roles else set())
    roles = roles - {"xor"}
    if roles >= set(WORD_ROLES) or (not axes and "read" in roles):
        return roles - axes - {"bit"}
    if roles >= {"address", "bit", "x", "y"}:
        # A tester's bitmap gives each cell twice: as a bit of a word, and as a place on the die.
        return roles - {"bit", *WORD_ROLES}
    if roles >= {"address", "bit"} and len(axes) < 2:
        return roles - axes - {"read", "written"}
    if axes and knows_word_size and roles >= {"read", "written"}:
        return roles - {"bit"}
    # Beside coordinates, a lone "read" or "pattern" is a note.
    return roles - set(WORD_ROLES) if axes else roles


def _rows_as_addresses(roles: list[str]) -> tuple[str, ...]:
    """With a bit and no column, a row is one word."""
    axes = [role for role in roles if role in AXES]
    is_word = any(role in roles for role in BIT_ROLES) and len(axes) == 1 and AXES[axes[0]] == -2
    return tuple("address" if is_word and role in AXES else role for role in roles)
