"""Small faults in generated Verilog, by which the benches themselves are tested."""

import re
from collections.abc import Iterator
from typing import NamedTuple

KINDS = ("XOR tap", "comparison", "limit", "condition")

_SIGNAL = r"[A-Za-z_]\w*(?:\[\d+(?::\d+)?\])?"
_NUMBER = r"(?P<width>\d+)'(?P<base>[bdh])(?P<digits>[0-9a-f]+)"
_BASES = {"b": 2, "d": 10, "h": 16}
_OPPOSITES = {"==": "!=", "!=": "==", "<": "<=", ">": ">=", ">=": ">"}


class Mutant(NamedTuple):
    """The text from `start` to `end` becomes `replacement`."""

    kind: str
    start: int
    end: int
    replacement: str

    def apply(self, verilog: str) -> str:
        return verilog[: self.start] + self.replacement + verilog[self.end :]

    def describe(self, verilog: str) -> str:
        """The change, and the signal that its statement drives."""
        before = verilog[: self.start]
        statement = verilog[before.rindex(";") : verilog.index(";", self.start)]
        driven = re.search(rf"({_SIGNAL})\S*\s+<?=\s", statement) or re.search(r"(\w+)__cut", statement)
        old = " ".join(verilog[self.start : self.end].split())
        change = f"`{old}` to `{self.replacement}`" if self.replacement else f"`{old}` dropped"
        return f"{change} in `{driven[1] if driven else '?'}`"


def mutants(verilog: str) -> list[Mutant]:
    """Every mutant of the file's first module."""
    # Comments, and the loops that fill RAMs, are blanked, so that every position stays as it is.
    no_logic = r"//.*|initial for \([^)]*\)"
    text = re.sub(no_logic, lambda found: " " * len(found[0]), verilog[: verilog.index("endmodule")])
    return sorted(
        {*_taps(text), *_comparisons(text), *_limits(text), *_conditions(text)}, key=lambda mutant: mutant[1:]
    )


def _taps(text: str) -> Iterator[Mutant]:
    """A signal goes missing from an XOR."""
    for tap in re.finditer(rf"\s\^\s+{_SIGNAL}", text):
        yield Mutant(KINDS[0], *tap.span(), "")
    for tap in re.finditer(rf"[=(]\s*({_SIGNAL}\s+\^\s)", text):
        yield Mutant(KINDS[0], *tap.span(1), "")
    for reduction in re.finditer(r"\^\{([^{}]*)\}", text):
        for tap in re.compile(rf"(?<![\w']){_SIGNAL}").finditer(text, *reduction.span(1)):
            yield Mutant(KINDS[0], *tap.span(), "1'b0")


def _comparisons(text: str) -> Iterator[Mutant]:
    for comparison in re.finditer(r"(?<=\s)(==|!=|<|>|>=)(?=\s)", text):
        yield Mutant(KINDS[1], *comparison.span(), _OPPOSITES[comparison[0]])


def _limits(text: str) -> Iterator[Mutant]:
    """A constant is off by one: one that is compared with, or one other than zero that a counter starts from."""
    counters = set(re.findall(r"(\w+)\s+<=\s+\1\s+[-+]\s", text))
    compared = list(re.finditer(rf"\s(?:==|!=|<|>|>=)\s+({_NUMBER})", text))
    loaded = [load for name in counters for load in re.finditer(rf"\b{name}\s+<=\s+({_NUMBER});", text)]
    for number in compared + [load for load in loaded if load["digits"] != "0"]:
        width, value = int(number["width"]), int(number["digits"], _BASES[number["base"]])
        for step in (-1, 1):
            yield Mutant(KINDS[2], *number.span(1), f"{width}'d{(value + step) % (1 << width)}")


def _conditions(text: str) -> Iterator[Mutant]:
    """A signal goes missing from an AND that decides when a register changes."""
    for condition in re.finditer(r"\bif \(([^;]*?)\)\s+(?:begin\b|\w+(?:\[[^;]*?\])?\s+<=)", text):
        for term in rf"(\s&\s+~?{_SIGNAL})", rf"\((~?{_SIGNAL}\s+&\s)":
            for found in re.compile(term).finditer(text, condition.start(), condition.end(1)):
                yield Mutant(KINDS[3], *found.span(1), "")
