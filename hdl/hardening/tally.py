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
# A LUT compares the three copies of a bit, and its fourth input takes the verdict of another. That makes a chain.
_LINKS_A_CLOCK = 5
_CHAINS = 16
_WIDE = 8


def is_always_watched(register: TripledRegister) -> bool:
    """Watching a bit takes a LUT, as much as its vote. So only flags, pointers and state machines are."""
    return register.is_control and register.liveness.live.bit_count() < _WIDE


def tally(editor: Editor, name: str, registers: Sequence[TripledRegister], memories: Sequence[TripledMemory]) -> None:
    """Turns the input `name` into that pulse."""
    variables = editor.variables
    tripled = [register.copies for register in registers if register.copies]
    domain = tripled[0][0].domain
    with editor.appending(_HEADING):
        lanes = zip(*([variables[copy.name].whole for copy in copies] for copies in tripled))
        watched = [editor.named(f"upset_watched{index}", concatenated(lane)) for index, lane in enumerate(lanes)]
        verdicts = _compared(editor, "upset_chains", watched, _CHAINS, domain)
        flags = [_delayed(editor, "upset_in_registers", verdicts, domain)]
        for memory in memories:
            wanted = f"upset_in_{memory.name}"
            # So many chains that none has a register within it.
            chains = ceil_div(memory.swept[0].width, _LINKS_A_CLOCK)
            verdicts = _compared(editor, wanted, memory.swept, chains, domain)
            differs = _delayed(editor, f"{wanted}_word", verdicts, domain)
            counts = _delayed(editor, f"{wanted}_counts", memory.counts, domain)
            flags.append(editor.wire(wanted, bitwise("&", [counts, _any(differs)])))
        pulse = editor.declare("upset_seen", "register", 1)
        editor.flag(pulse, _any(concatenated(flags)), domain)
        editor.module.ports.remove(variables[name])
        editor.turn_into_wire(name, pulse)


def _any(bits: Expression) -> Expression:
    return Reduction(1, "|", bits) if bits.width > 1 else bits


def _delayed(editor: Editor, wanted: str, value: Expression, domain: Domain) -> BitRange:
    register = editor.declare(wanted, "register", value.width)
    editor.drive(register, [Update(register.name, 0, value)], domain)
    return register


def _compared(
    editor: Editor, wanted: str, copies: Sequence[BitRange | Constant], chains: int, domain: Domain
) -> Expression:
    """A bit for each chain. Wherever the copies differ, one is set, as many clocks later as registers lie between."""
    width = copies[0].width
    chains = min(chains, width)
    verdicts: Expression = Constant(chains, 0)
    for link, low in enumerate(reversed(range(0, width, chains))):
        if link and not link % _LINKS_A_CLOCK:
            verdicts = _delayed(editor, f"{wanted}_so_far", verdicts, domain)
        # Only the first link can be short of a bit for each chain.
        bits = min(chains, width - low)
        differs = disagreement([sliced(copy, low, bits) for copy in copies])
        padded = concatenated([differs, Constant(chains - bits, 0)]) if bits < chains else differs
        verdicts = editor.wire(f"{wanted}_link", bitwise("|", [padded, verdicts], chains), is_cut=True)
    return verdicts
