"""Reading the timing tables of a Liberty file."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

_TOKEN = re.compile(r'"[^"]*"|[{}():;]|[^\s{}():;,"\\]+')
_NANOSECONDS = {"ps": 1e-3, "ns": 1.0, "us": 1e3}
_PICOFARADS = {"ff": 1e-3, "pf": 1.0}
_DONT_USE = re.compile(r'\bdont_use\s*:\s*"?\w+"?\s*;?')


@dataclass
class LibertyGroup:
    """`values` has the simple attributes, each as a list of one, and the complex ones."""

    kind: str
    name: str
    values: dict[str, list[str]] = field(default_factory=dict)
    groups: list[LibertyGroup] = field(default_factory=list)

    def get(self, attribute: str, default: str = "") -> str:
        return self.values.get(attribute, [default])[0]

    def all(self, kind: str) -> Iterator[LibertyGroup]:
        return (group for group in self.groups if group.kind == kind)

    def numbers(self, attribute: str) -> list[float]:
        return [float(number) for text in self.values[attribute] for number in re.findall(r"[^\s,\\]+", text)]


def _parse(text: str) -> LibertyGroup:
    """The first group in the text. It may be cut short."""
    stack = [LibertyGroup("", "")]
    tokens = (match[0] for match in _TOKEN.finditer(text))
    name = ""
    arguments: list[str] = []
    for token in tokens:
        if token == ":":
            stack[-1].values[name] = [next(tokens).strip('"')]
        elif token == "(":
            arguments = stack[-1].values[name] = [one.strip('"') for one in iter(tokens.__next__, ")")]
        elif token == "{":
            stack[-1].groups.append(LibertyGroup(name, "".join(arguments[:1])))
            stack.append(stack[-1].groups[-1])
        elif token == "}":
            stack.pop()
            if len(stack) == 1:
                break
        else:
            name = token
    return stack[0].groups[0]


class Library:
    """A cell is parsed only when it is asked for, since a library may have thousands."""

    def __init__(self, text: str) -> None:
        self._text = re.sub(r"/\*.*?\*/", lambda comment: "\n" * comment[0].count("\n"), text, flags=re.DOTALL)
        self._starts = {found[1]: found.start() for found in re.finditer(r'\bcell\s*\(\s*"?([^\s")]+)', self._text)}
        head = _parse(self._text[: min(self._starts.values())])
        self._templates = {template.name: template for template in head.all("lu_table_template")}
        unit = head.get("time_unit", "1ns")
        self.nanoseconds = float(unit[:-2]) * _NANOSECONDS[unit[-2:]]
        size, prefix = head.values.get("capacitive_load_unit", ["1", "pf"])
        self.units = round(self.nanoseconds, 9), round(float(size) * _PICOFARADS[prefix.lower()], 9)
        self._pins: dict[str, dict[str, LibertyGroup]] = {}

    @property
    def cells(self) -> list[str]:
        return list(self._starts)

    @property
    def function_count(self) -> int:
        """About how many kinds of gate it has."""
        return len(set(re.findall(r"\bfunction\s*:([^;\n]*)", self._text)))

    def barring(self, cells: Collection[str]) -> str:
        """The text, with these cells marked `dont_use`. Yosys and ABC both heed that."""
        starts = {start: cell for cell, start in self._starts.items()}
        parts = []
        for start, end in pairwise([0, *sorted(starts), len(self._text)]):
            part = self._text[start:end]
            if starts.get(start) in cells:
                part = _DONT_USE.sub("", part).replace("{", "{\n dont_use : true;", 1)
            parts.append(part)
        return "".join(parts)

    def pins(self, cell: str) -> dict[str, LibertyGroup]:
        if cell not in self._pins:
            self._pins[cell] = {pin.name: pin for pin in _parse(self._text[self._starts[cell] :]).all("pin")}
        return self._pins[cell]

    def look_up(self, table: LibertyGroup, **variables: float) -> float:
        """Linear between the entries, and beyond them. A variable that is not given is 0."""
        template = self._templates.get(table.name, table)
        axes = [axis for axis in (1, 2) if f"variable_{axis}" in template.values]
        indices = [(table if f"index_{axis}" in table.values else template).numbers(f"index_{axis}") for axis in axes]
        values = np.reshape(table.numbers("values"), list(map(len, indices)))
        for axis, index in zip(axes, indices):
            at = variables.get(template.get(f"variable_{axis}"), 0.0)
            low = int(np.clip(np.searchsorted(index, at) - 1, 0, max(0, len(index) - 2)))
            share = (at - index[low]) / (index[low + 1] - index[low]) if len(index) > 1 else 0.0
            values = values[low] + share * (values[min(low + 1, len(index) - 1)] - values[low])
        return float(values)
