"""The pulse that says that an upset has been repaired.

Its own registers have no copies. Each is loaded in every clock, so an upset in one is gone at once, and shows as just
what it is: one more upset that did no harm.
"""

from collections.abc import Sequence

from ...models.algebra.integers import ceil_div
from ..backend.expressions import BitRange, Constant, Expression, Reduction, bitwise, concatenated
from ..backend.flat_module import Domain, Update
from .editor import Editor, disagreement, sliced
from .memories import TripledMemory
from .registers import TripledRegister

_HEADING = "upsets that have been repaired"
# A LUT compares the three copies of a bit, and its fourth input takes the verdict of another. So many make a chain.
_CHAIN = 5
_FLAGS_A_CLOCK = 64
_DATA_BITS = 32


def is_always_watched(register: TripledRegister) -> bool:
    """Watching a bit takes a LUT, as much as its vote. So data is left out, and flags, pointers and settings stay."""
    return register.is_control and register.liveness.live.bit_count() < _DATA_BITS


def tally(editor: Editor, name: str, registers: Sequence[TripledRegister], memories: Sequence[TripledMemory]) -> None:
    """Turns the input `name` into that pulse."""
    variables = editor.variables
    tripled = [register.copies for register in registers if register.copies]
    domain = tripled[0][0].domain
    by_section: dict[str, list[list[BitRange]]] = {}
    for copies in tripled:
        by_section.setdefault(editor.heading_of(copies[0]), []).append([variables[copy.name].whole for copy in copies])
    with editor.appending(_HEADING):
        flags: list[Expression] = []
        for heading, members in by_section.items():
            wanted = f"upset_in_{heading.replace(' ', '_')}"
            copies = [editor.named(f"{wanted}_copy{k}", concatenated(parts)) for k, parts in enumerate(zip(*members))]
            flags.append(_delayed(editor, wanted, _compared(editor, wanted, copies), domain))
        for memory in memories:
            wanted = f"upset_in_{memory.name}"
            differs = _delayed(editor, f"{wanted}_word", _compared(editor, wanted, memory.swept), domain)
            counts = _delayed(editor, f"{wanted}_counts", memory.counts, domain)
            flags.append(editor.wire(wanted, bitwise("&", [counts, _any(differs)])))
        gathered = editor.named("upset_flags", concatenated(flags))
        while gathered.width > _FLAGS_A_CLOCK:
            lows = range(0, gathered.width, _FLAGS_A_CLOCK)
            groups = [_any(sliced(gathered, low, min(_FLAGS_A_CLOCK, gathered.width - low))) for low in lows]
            gathered = _delayed(editor, "upset_groups", concatenated(groups), domain)
        pulse = editor.declare("upset_seen", "register", 1)
        editor.flag(pulse, _any(gathered), domain)
        editor.module.ports.remove(variables[name])
        editor.turn_into_wire(name, pulse)


def _any(bits: Expression) -> Expression:
    return Reduction(1, "|", bits) if bits.width > 1 else bits


def _delayed(editor: Editor, wanted: str, value: Expression, domain: Domain) -> BitRange:
    register = editor.declare(wanted, "register", value.width)
    editor.drive(register, [Update(register.name, 0, value)], domain)
    return register


def _compared(editor: Editor, wanted: str, copies: Sequence[BitRange]) -> Expression:
    """A few bits, of which one is set if the copies differ anywhere."""
    width = copies[0].width
    chains = ceil_div(width, _CHAIN)
    verdicts: Expression = Constant(chains, 0)
    for low in reversed(range(0, width, chains)):
        # Only the first link can be short of a bit for each chain.
        bits = min(chains, width - low)
        differs = disagreement([sliced(copy, low, bits) for copy in copies])
        padded = concatenated([differs, Constant(chains - bits, 0)]) if bits < chains else differs
        verdicts = editor.wire(f"{wanted}_link", bitwise("|", [padded, verdicts], chains), is_cut=True)
    return verdicts
