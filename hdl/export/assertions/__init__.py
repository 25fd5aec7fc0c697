"""The formal assertions that ship with generated cores. `clusterecc prove` checks them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from ....models.algebra.gf2 import BitMatrix
from ...backend.flat_module import FlatModule
from ...backend.style import HdlStyle

SWITCH = "CLUSTERECC_FORMAL"
ALWAYS = "wire f_applies = 1;\n"


@dataclass(frozen=True)
class Property:
    """Assertions that are compiled in when `macro` is defined.

    If `inductive`, induction over at most `clocks` proves them. Otherwise they hold `clocks` after any state at all.
    """

    name: str
    claim: str
    body: str
    clocks: int
    inductive: bool = False
    # What the assertions take for granted. It is checked in Python, and gives the fault if there is one.
    premise: Callable[[], str | None] = lambda: None
    # Signals of the module, each with the wire of `body` that drives it in place of its own logic.
    replaced: Mapping[str, str] = field(default_factory=dict)

    @property
    def macro(self) -> str:
        return f"PROVE_{self.name.upper()}"


@dataclass(frozen=True)
class Proof:
    """A file of assertions about `modules`. Its `top` is one of them, which includes it, or a module in the file."""

    subject: str
    top: str
    modules: Sequence[str]
    heading: str
    properties: Sequence[Property]
    # The macro that makes the module include the file.
    switch: str = SWITCH
    # A module that the assertions compare with. Neither it nor they are in the folder.
    reference: FlatModule | None = None

    @property
    def is_included(self) -> bool:
        return self.top in self.modules

    @property
    def file(self) -> str:
        return f"{self.subject}_assertions.svh"

    @property
    def hook(self) -> str:
        """What the top module ends with."""
        return f'`ifdef {self.switch}\n`include "{self.file}"\n`endif\n'

    @property
    def text(self) -> str:
        sections = (
            f"\n// {p.claim[0].upper()}{p.claim[1:]}.\n`ifdef {p.macro}\n{p.body}`endif\n" for p in self.properties
        )
        return self.heading + "".join(sections) + ("" if self.is_included else "endmodule\n")


def matrix_product(name: str, matrix: BitMatrix, vector: str) -> str:
    """The wire `name`, with one plain parity for each row."""
    rows = (f"assign {name}[{k}] = ^({vector} & {matrix.width}'h{row:x});\n" for k, row in enumerate(matrix.rows))
    return f"wire [{matrix.height - 1}:0] {name};\n" + "".join(rows)


def delayed(name: str, value: str, width: int, clocks: int, reset: bool = False) -> str:
    """`name`_0 is `value`, and `name`_k is what it was k clocks ago."""
    lines = [f"wire [{width - 1}:0] {name}_0 = {value};\n"]
    for k in range(1, clocks + 1):
        earlier = f"f_rst ? 0 : {name}_{k - 1}" if reset else f"{name}_{k - 1}"
        lines.append(f"reg [{width - 1}:0] {name}_{k} = 0;\nalways @(posedge clk) {name}_{k} <= {earlier};\n")
    return "".join(lines)


def holds(label: str, condition: str) -> str:
    return f"always @* {label}: assert (!f_applies || ({condition}));\n"


def preamble(style: HdlStyle, settles_in: int = 0) -> str:
    """Defines `f_rst`, and when a module's assertions apply.

    With no initial values that is after the first reset, and only `settles_in` clocks after any, which clears data.
    """
    text = f"wire f_rst = {'!' * style.is_active_low}{style.reset_port};\n"
    if not style.no_initial_values:
        return text + ALWAYS
    if settles_in:
        return (
            text + delayed("f_settled", "1", 1, settles_in, reset=True) + f"wire f_applies = f_settled_{settles_in};\n"
        )
    return text + "reg f_applies = 0;\nalways @(posedge clk) if (f_rst) f_applies <= 1;\n"
