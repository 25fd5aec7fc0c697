"""Which names can stand in Verilog and in VHDL."""

import re
from collections.abc import Iterable

from ...models.exceptions import InputError

# Users compile the output as SystemVerilog too, so its keywords count.
KEYWORDS = frozenset(
    """
    accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before begin
    bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle checker class clocking cmos
    config const constraint context continue cover covergroup coverpoint cross deassign default defparam design
    disable dist do edge else end endcase endchecker endclass endclocking endconfig endfunction endgenerate
    endgroup endinterface endmodule endpackage endprimitive endprogram endproperty endsequence endspecify
    endtable endtask enum event eventually expect export extends extern final first_match for force foreach
    forever fork forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins
    implements implies import incdir include initial inout input inside instance int integer interconnect
    interface intersect join join_any join_none large let liblist library local localparam logic longint
    macromodule matches medium modport module nand negedge nettype new nexttime nmos nor noshowcancelled not
    notif0 notif1 null or output package packed parameter pmos posedge primitive priority program property
    protected pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase
    randsequence rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran
    rtranif0 rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint
    shortreal showcancelled signed small soft solve specify specparam static string strong strong0 strong1
    struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout time
    timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union unique
    unique0 unsigned until until_with untyped use uwire var vectored virtual void wait wait_order wand weak
    weak0 weak1 while wildcard wire with within wor xnor xor
    """.split()  # noqa: SIM905
)

# Its keywords, and the names from its libraries and our own that the writer uses.
VHDL_WORDS = frozenset(
    """
    abs access after alias all and architecture array assert assume assume_guarantee attribute begin block body buffer
    bus case component configuration constant context cover default disconnect downto else elsif end entity exit
    fairness file for force function generate generic group guarded if impure in inertial inherit inout is label
    library linkage literal loop map mod nand new next nor not null of on open or others out package parameter port
    postponed procedure process property protected pure range record register reject release rem report restrict
    restrict_guarantee return rol ror select sequence severity shared signal sla sll sra srl strong subtype then to
    transport type unaffected units until use variable vmode vprop vunit wait when while with xnor xor
    address choose ieee index is_x natural positive resize rising_edge rtl shift_left shift_right std std_logic
    boolean dont_merge dont_touch preserve string syn_keep syn_preserve true
    std_logic_vector to_integer unused_bits work and_of or_of xor_of is_equal is_less left_side right_side
    """.split()  # noqa: SIM905
)

_LONGEST = 64


class FreshNames:
    """Gives names that are legal in both languages, and that differ in more than their case."""

    def __init__(self, reserved: Iterable[str]) -> None:
        self._taken = {*KEYWORDS, *VHDL_WORDS, *(name.lower() for name in reserved)}
        self._numbers: dict[str, int] = {}

    def fresh(self, wanted: str) -> str:
        base = name = wanted if wanted[:1].isalpha() else f"signal_{wanted}".rstrip("_")
        while name.lower() in self._taken:
            self._numbers[base] = self._numbers.get(base, 1) + 1
            name = f"{base}_{self._numbers[base]}"
        self._taken.add(name.lower())
        return name


def require_identifier(name: object) -> str:
    """A core's name goes into Verilog, file names and tool scripts, so it may hold nothing else."""
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name) or len(name) > _LONGEST:
        raise InputError(
            f"the name {name!r} is no Verilog identifier",
            f"Use up to {_LONGEST} letters, digits and underscores, starting with a letter, like page_ecc",
        )
    if name in KEYWORDS:
        raise InputError(f"the name {name!r} is a Verilog keyword, not an identifier", f"Try {name}_ecc")
    return name


def require_vhdl_identifier(name: str) -> None:
    """The name is only ever the start of an identifier, with an underscore after it."""
    if not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name):
        raise InputError(
            f"the name {name!r} cannot start a VHDL identifier", "Put single underscores only between letters or digits"
        )
