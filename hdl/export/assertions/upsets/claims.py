"""Assertions about one clock from any state. The prover looks at the clock after, so each is judged there."""

from collections.abc import Sequence

from ....backend.style import HdlStyle


def majority_of(copies: Sequence[str]) -> str:
    a, b, c = copies
    return f"({a} & {b} | {a} & {c} | {b} & {c})"


class Claims:
    """All clocks tick together. Each claim is about one register, so it holds at any ratio of them."""

    def __init__(self, clock: str, style: HdlStyle) -> None:
        self._clock = clock
        self._has_initial_values = not style.no_initial_values
        self.text = ""
        self._has_started = self.earlier("has_started", "1'b1")

    def wire(self, name: str, value: str, width: int = 1) -> str:
        self.text += f"wire [{width - 1}:0] f_{name} = {value};\n"
        return f"f_{name}"

    def register(self, name: str, following: str, width: int) -> str:
        """It starts with any value. `following` may name it, as f_`name`."""
        self.text += f"reg [{width - 1}:0] f_{name};\nalways @(posedge {self._clock}) f_{name} <= {following};\n"
        return f"f_{name}"

    def earlier(self, name: str, condition: str) -> str:
        """Whether it held in the last clock. At power-up there was none."""
        self.text += f"reg f_{name} = 0;\nalways @(posedge {self._clock}) f_{name} <= {condition};\n"
        return f"f_{name}"

    def after(self, label: str, premise: str, condition: str) -> None:
        """`premise` says something about the last clock."""
        self.text += f"always @* f_{label}: assert (!({premise}) || ({condition}));\n"

    def always(self, label: str, condition: str) -> None:
        """It holds in any state, and not just in those that a clock leads to."""
        self.after(label, self.earlier(f"{label}_failed", f"!({condition})"), "0")

    def from_power_up(self, label: str, condition: str) -> None:
        """It holds after any clock, and at power-up too if there are initial values."""
        self.after(label, "1" if self._has_initial_values else self._has_started, condition)

    def at_power_up(self, label: str, condition: str) -> None:
        self.after(label, f"!{self._has_started}", condition)
