"""The registers and RAMs of a Verilog file. They are read from its text, so a campaign sees what the user has."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ...hdl.backend.translation import signals_by_register

_RANGE = r"\[(\d+):(\d+)\]"
_MODULE = re.compile(r"(?ms)^module\s+(\w+)(.*?)^endmodule")
_DECLARATION = re.compile(rf"\breg\s+(?:{_RANGE}\s*)?(\w+)\s*(?:{_RANGE})?\s*[=;]")
_CLOCKED_TARGET = re.compile(r"(?:\)|;|\bbegin|\belse)\s*(\w+)\s*(?:\[[^;]*?\])?\s*<=")
_COPY = re.compile(r"_copy\d(?=$|[_.])")


@dataclass(frozen=True)
class Storage:
    """`path` leads to it from the top module, and `name` is what a person would look for. A register has no depth."""

    path: str
    name: str
    width: int
    depth: int | None

    @property
    def bits(self) -> int:
        return self.width * (self.depth or 1)

    @property
    def original(self) -> str:
        """A name that the three copies in a hardened core share."""
        return _COPY.sub("_copy*", self.name)


def storage_in(verilog: str, top: str) -> list[Storage]:
    text = re.sub(r"(?s)/\*.*?\*/|//[^\n]*", "", verilog)
    return list(_of_module(dict(_MODULE.findall(text)), top, ""))


def _size(high: str, low: str) -> int:
    return abs(int(high) - int(low)) + 1


def _of_module(bodies: Mapping[str, str], module: str, prefix: str) -> Iterator[Storage]:
    """A ROM is no storage, since no clock writes it."""
    body = bodies.get(module, "")
    # GHDL writes its selectors with `<=` too.
    clocked = re.sub(r"(?s)always @\*\s*case.*?endcase", "", body)
    targets = set(_CLOCKED_TARGET.findall(clocked))
    aliases = signals_by_register(body)
    for high, low, name, first, last in _DECLARATION.findall(body):
        if name in targets:
            width = _size(high, low) if high else 1
            yield Storage(prefix + name, prefix + aliases.get(name, name), width, _size(first, last) if first else None)
    kinds = "|".join(bodies)
    for kind, label in re.findall(rf"(?s)\b({kinds})\s+(?:`endif\s+)?(?:#\(.*?\)\)\s*)?(\w+)\s*\(", body):
        yield from _of_module(bodies, kind, f"{prefix}{label}.")
