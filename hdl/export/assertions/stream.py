"""The assertions of a streaming core. They are included inside its module, and their own signals start with f_."""

from functools import partial

from ....models.code.code import Code
from ...backend.style import HdlStyle
from ...stream.core import StreamCore, axis_ports
from ...syndrome import SyndromeUnit
from ..core_set import CoreSet
from . import SWITCH, Proof, Property, delayed, holds, matrix_product, preamble
from .buffer_bounds import buffer_property
from .horner import first_wrong_beat

_HEADING = f"// Formal assertions. Define {SWITCH} and one of the PROVE_ macros below, or run `clusterecc prove`.\n"


def handshake_proofs(cores: CoreSet) -> list[Proof]:
    return [
        Proof(module, module, [module], _HEADING, [_handshake(core, cores.style)])
        for module, core in cores.modules.items()
    ]


def stream_proofs(cores: CoreSet) -> list[Proof]:
    proofs = []
    for module, core in cores.modules.items():
        buffered = [buffer_property(core, cores.style)] if core.buffer_beats else []
        properties = [_handshake(core, cores.style), *buffered, _syndrome_step(core.unit, core.code, cores.style)]
        proofs.append(Proof(module, module, [module], _HEADING, properties))
    return proofs


def _handshake(core: StreamCore, style: HdlStyle) -> Property:
    held = {port.name: len(port.value) for port in axis_ports("m_axis", core.o, is_input=False) if not port.is_input}
    body = (
        preamble(style)
        + delayed("f_beat", "{" + ", ".join(held) + "}", sum(held.values()), 1)
        + delayed("f_stalled", "m_axis_tvalid && !m_axis_tready", 1, 1, reset=True)
        + delayed("f_reset", "f_rst", 1, 1)
        + holds("beat_is_held", "!f_stalled_1 || f_beat_0 == f_beat_1")
        + holds("silent_after_reset", "!f_reset_1 || !m_axis_tvalid")
    )
    return Property(
        "handshake",
        "an offered beat stays unchanged until it is taken, and none follows a reset",
        body,
        3,
        inductive=True,
    )


def _syndrome_step(unit: SyndromeUnit, code: Code, style: HdlStyle) -> Property:
    bits = len(unit.register)
    axes = len(unit.ends)
    wait = unit.intake_latency + 1
    reading = unit.latency - wait
    body = (
        preamble(style, max(wait, reading))
        + delayed("f_data", "syndrome_data", unit.intake.width, wait)
        + delayed("f_valid", "syndrome_valid", 1, wait - 1, reset=True)
        + delayed("f_took", f"f_valid_{wait - 1}", 1, 1)
        + delayed("f_ends", "syndrome_ends", axes, wait)
        + delayed("f_moves", "syndrome_moves", axes, 1)
        + delayed("f_register", "syndrome_register", bits, max(1, reading))
        + delayed("f_was_reset", "f_rst", 1, 1)
        + matrix_product("f_beat_sum", unit.intake, f"f_data_{wait}")
    )
    moved = ["0"]
    for axis, step in unit.feedback.items():
        body += matrix_product(f"f_moved{axis}", step, "f_register_1")
        moved.append(f"(f_moves_1[{axis}] ? f_moved{axis} : 0)")
    counting = sum(1 << axis for axis in unit.feedback)
    body += (
        f"wire [{bits - 1}:0] f_stepped = f_beat_sum ^ ({' | '.join(moved)});\n"
        f"wire [{axes - 1}:0] f_carries = {{1'b1, f_ends_{wait}}} >> 1 & ~f_ends_{wait} & {counting};\n"
        + matrix_product("f_result", unit.readout, f"f_register_{reading}")
        + holds("register_steps", "syndrome_register == (f_took_1 ? f_stepped : f_register_1)")
        + holds("move_follows_beat", "syndrome_moves == (f_was_reset_1 ? 0 : f_took_1 ? f_carries : f_moves_1)")
        + holds("result_is_read_out", f"syndrome_result == (f_result ^ {len(unit.result)}'h{unit.constant:x})")
    )
    claim = "the syndrome unit steps by matrices that give every cell the code's column, from any state"
    return Property("syndrome", claim, body, max(wait, reading), premise=partial(first_wrong_beat, unit, code))
