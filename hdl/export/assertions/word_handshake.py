"""The handshake of pipelined word cores, under any `reset`, `enable` and `valid`."""

from ...word.cores import WordCore
from ..core_set import CoreSet
from . import Property, delayed, holds


def valid_property(cores: CoreSet) -> Property:
    """It needs no initial values: the flags are worked out from the last few clocks, as far as those tell them."""
    stages = cores.cores["decoder"].pipeline
    # Long enough for a word to pass all the stages, with a stall in each.
    window = 2 * stages + 1
    vector = f"wire [{stages - 1}:0]"
    body = "assign error = 0;\n" + "".join(
        delayed(f"f_{port}", port, 1, window) for port in ("reset", "enable", "valid")
    )
    body += f"{vector} f_known_{window} = 0, f_flags_{window} = 0;\n"
    for age in range(window, 0, -1):
        for name, cleared, entering in (("known", f"~{stages}'d0", "1'b1"), ("flags", "0", f"f_valid_{age}")):
            moved = f"f_enable_{age} ? {{f_{name}_{age}, {entering}}} : f_{name}_{age}"
            body += f"{vector} f_{name}_{age - 1} = f_reset_{age} ? {cleared} : {moved};\n"
    body += delayed("f_stalled", "!enable && !reset", 1, 1)
    for role, core in cores.cores.items():
        body += _instance(cores, role, core)
        body += holds(
            f"{role}_valid_follows", f"!f_known_0[{stages - 1}] || f_{role}_valid_o == f_flags_0[{stages - 1}]"
        )
        body += holds(f"{role}_holds_in_a_stall", f"!f_stalled_1 || f_{role}_0 == f_{role}_1")
    claim = "valid_o is valid_i in step with its word, a reset clears it, and the outputs hold while enable_i is 0"
    return Property("handshake", claim, body, window)


def _instance(cores: CoreSet, role: str, core: WordCore) -> str:
    """f_`role`_0 has all its outputs. Nothing drives the wires of its other inputs, so they are free."""
    style = cores.style
    ports = {port.name: len(port.value) for port in core.verilog_ports if port.name not in ("enable_i", "valid_i")}
    outputs = [port.name for port in core.verilog_ports if not port.is_input]
    wires = "".join(f"wire [{width - 1}:0] f_{role}_{port};\n" for port, width in ports.items())
    pins = "".join(f", .{port}(f_{role}_{port})" for port in ports)
    controls = f".clk(clk), .{style.reset_port}({'!' * style.is_active_low}reset), .enable_i(enable), .valid_i(valid)"
    joined = "{" + ", ".join(f"f_{role}_{port}" for port in outputs) + "}"
    return f"{wires}{cores.name}_{role} f_stalling_{role} ({controls}{pins});\n" + delayed(
        f"f_{role}", joined, sum(ports[port] for port in outputs), 1
    )
