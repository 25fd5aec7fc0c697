"""The proof that a hardened core with any one upset equals the plain core.

Call the votes of its copies the hardened core's *voted state*. From any state at all, however the copies differ:

1. each vote is the majority of three copies, so one flipped copy leaves the voted state as it was;
2. the outputs are those of the plain core in the voted state;
3. a clock later, all three copies have the plain core's next state, so the flip is gone.

Both start alike, so by induction they stay alike. `step` is the plain core's logic, and `rams` adds the helper RAMs.
"""

from collections.abc import Iterator

from ....hardening import Hardened
from ....hardening.live_bits import runs
from ....hardening.registers import TripledRegister
from ...core_set import CoreSet, hardened_core
from .. import Proof, Property
from .claims import Claims, majority_of
from .rams import helper_ram_claims
from .step import PlainStep

_SWITCH = "CLUSTERECC_UPSETS"


def upset_proofs(cores: CoreSet) -> list[Proof]:
    """None for cores that are not hardened, or have no state."""
    if not cores.style.harden:
        return []
    clocked = {module: core for module, core in cores.modules.items() if core.is_clocked}
    return [_proof(hardened_core(core, module, cores.style)) for module, core in clocked.items()]


def _proof(hardened: Hardened) -> Proof:
    name = hardened.module.name
    step = PlainStep(hardened)
    clock = next(port.name for port in hardened.module.ports if port.name.endswith("clk"))
    claims = Claims(clock, hardened.module.style)
    for wire, plain_wire in step.shared_wires.items():
        claims.always(f"{wire}_is_the_plain_one", f"{wire} == {plain_wire}")
    tripled = {register.name: register for register in hardened.registers}
    for register in hardened.registers:
        source = tripled[register.follows] if register.follows else None
        _register_claims(claims, register, hardened, step.next_values.get(register.name), source)
    for register_name in step.coded_registers - tripled.keys():
        claims.from_power_up(f"{register_name}_follows", f"{register_name} == {step.next_values[register_name]}")
    for memory in hardened.memories:
        helper_ram_claims(claims, memory, hardened, step)

    claim = "with any one upset, every output is the plain core's in every clock, and the upset is repaired"
    if any(variable.carries_code for variable in hardened.plain.variables.values()):
        claim += "; stored codewords are left to their code"
    upsets = Property("upsets", claim, step.instance() + claims.text, clocks=1)
    return Proof(name, name, [name], "", [upsets], switch=_SWITCH, reference=step.module)


def _register_claims(
    claims: Claims, register: TripledRegister, hardened: Hardened, following: str | None, source: TripledRegister | None
) -> None:
    """`following` is the plain core's value. The registers that hardening adds have none.

    A stage of a synchroniser has a `source`. There a flip may pass on to the same copy, and the vote is still right.
    """
    name = register.name
    width = hardened.module.variables[name].width
    liveness = register.liveness
    copies = [copy.name for copy in register.copies]
    if copies:
        claims.always(f"{name}_is_the_majority", f"{_bits(name, liveness.live, width)} == {majority_of(copies)}")
        wanted = _bits(following, liveness.live, width) if following else copies[0]
        are_right = [f"{copy} == {wanted}" for copy in copies]
        if source:
            were_flipped = (
                claims.earlier(f"{one.name}_was_flipped", f"{one.name} != {source.name}") for one in source.copies
            )
            are_right = [f"({is_right} || {was_flipped})" for is_right, was_flipped in zip(are_right, were_flipped)]
            are_right.append(f"{name} == {wanted}")
        claims.from_power_up(f"{name}_is_reloaded", " && ".join(are_right))
    if following and liveness.constant:
        is_kept = f"({following} & {width}'h{liveness.constant:x}) == {width}'h{liveness.ones:x}"
        claims.from_power_up(f"{name}_has_constant_bits", is_kept)


def _bits(name: str, mask: int, width: int) -> str:
    """Those of the mask, side by side."""

    def slices() -> Iterator[str]:
        return (f"{name}[{low + count - 1}:{low}]" for is_set, low, count in runs(mask, width) if is_set)

    return name if mask.bit_count() == width else "{" + ", ".join(reversed(list(slices()))) + "}"
