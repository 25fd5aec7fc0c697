"""Three copies of each register. All logic reads their vote, and every clock loads all three, even to hold a value."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace

from ..backend.expressions import BitRange, Constant, Expression, concatenated
from ..backend.flat_module import Clocked, Statement, Update
from .editor import COPIES, Editor, majority, sliced, with_updates
from .live_bits import Liveness, live_bits, runs, squeezed_number
from .loading import Loads, cut_shared_values


@dataclass(frozen=True)
class TripledRegister:
    """The copies hold only the live bits, side by side."""

    name: str
    liveness: Liveness
    copies: list[Clocked]
    is_control: bool
    # In a synchroniser, the register whose copies these follow one by one.
    follows: str | None

    def in_copy(self, index: int, bits: BitRange) -> BitRange | None:
        """Where one copy has some of the register's bits, if they are all live."""
        live = self.liveness.live
        if ~live >> bits.low & ((1 << bits.width) - 1):
            return None
        return BitRange(bits.width, self.copies[index].name, (live & ((1 << bits.low) - 1)).bit_count())


def triple_registers(editor: Editor, tripled_already: Container[str]) -> list[TripledRegister]:
    liveness = live_bits(editor.module)
    registers = {
        item.name: item
        for item in editor.module.items
        if isinstance(item, Clocked) and item.name in liveness
        if item.name not in tripled_already and not editor.variables[item.name].carries_code
    }
    cut_shared_values(editor, registers.values())
    stages = _synchroniser_stages(registers, liveness)
    copy_names = {name: [editor.fresh(f"{name}_copy{index}") for index in range(COPIES)] for name in registers}
    conditions: dict[Expression, BitRange] = {}

    def copies_of(register: Clocked) -> list[Clocked]:
        name = register.name
        variable = editor.variables[name]
        live = liveness[name].live
        if not live:
            editor.turn_into_wire(name, Constant(variable.width, liveness[name].ones))
            return []
        initial = [squeezed_number(value, live) for value in variable.initial]
        for copy in copy_names[name]:
            editor.variables[copy] = replace(variable, name=copy, width=live.bit_count(), initial=initial)
        vote = _vote(editor, name, liveness[name], copy_names[name])
        loads: list[list[Statement]]
        if name in stages:
            loads = [[Update(name, 0, BitRange(vote.width, source))] for source in copy_names[stages[name]]]
        else:
            loads = Loads(editor, register, live, conditions).of_copies(vote)
        return [_copy(register, live, *load) for load in zip(copy_names[name], loads)]

    tripled = []
    for name, register in registers.items():
        is_control = editor.variables[name].is_control
        with editor.replacing(register):
            copies = copies_of(register)
            for copy in copies:
                editor.add(copy)
        tripled.append(TripledRegister(name, liveness[name], copies, is_control, stages.get(name)))
    return tripled


def _synchroniser_stages(registers: Mapping[str, Clocked], liveness: Mapping[str, Liveness]) -> dict[str, str]:
    """The registers that only pass on a value from another clock, each with the register that it takes.

    No gate may lie before or between them, so each copy gets a synchroniser of its own, and the vote comes after.
    """
    sources = {}
    for name, register in registers.items():
        match register.statements:
            case [Update(_, 0, BitRange(width, source, 0))] if source in registers:
                if liveness[source].live == liveness[name].live == (1 << width) - 1:
                    sources[name] = source
    stages = {name: one for name, one in sources.items() if registers[name].domain.clock != registers[one].domain.clock}
    while later := {name: one for name, one in sources.items() if one in stages and name not in stages}:
        stages |= later
    return stages


def _vote(editor: Editor, name: str, liveness: Liveness, copies: Sequence[str]) -> BitRange:
    """The register's own name goes to a wire, on which the bits that have no copies are constants."""
    whole = editor.variables[name].whole
    voted = majority([editor.variables[copy].whole for copy in copies])
    if voted.width == whole.width:
        editor.turn_into_wire(name, voted, is_cut=True)
        return whole
    vote = editor.wire(f"{name}_vote", voted, is_cut=True)
    constants = Constant(whole.width, liveness.ones)
    parts = []
    place = 0
    for is_live, low, bits in runs(liveness.live, whole.width):
        parts.append(sliced(vote, place, bits) if is_live else sliced(constants, low, bits))
        place += bits * is_live
    editor.turn_into_wire(name, concatenated(parts))
    return vote


def _copy(register: Clocked, live: int, name: str, statements: Sequence[Statement]) -> Clocked:
    own = with_updates(statements, lambda update: [replace(update, name=name)])
    reset = register.reset and Constant(live.bit_count(), squeezed_number(register.reset.value, live))
    return Clocked(name, own, reset, is_copy=True, domain=register.domain)
