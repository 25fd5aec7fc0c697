"""What GHDL 2.0 loses when it turns our VHDL into Verilog, and how it is put back.

GHDL numbers its registers, and then gives each one's value to the signal that the VHDL has.
"""

import re

from .verilog import APART_MODULE, passed_through

_ALIAS = re.compile(r"(\w+) = (n\d+_(?:q|data));")
_FIRST_VALUE = re.compile(r"= (n\d+_q); // \(isignal\)\s+initial\s+\w+ <= ([^;]+);")
_FLIP_FLOP = re.compile(r"always @\((?:pos|neg)edge [^)]*\)\s+(?:if \([^)]*\)\s+)?(n\d+_q) <=")
_SIGNAL = re.compile(r"assign (\w+) = ([^;]+); // \(signal\)")


def signals_by_register(verilog: str) -> dict[str, str]:
    """The VHDL's name for each numbered register of one module."""
    return {register: signal for signal, register in reversed(_ALIAS.findall(verilog))}


def restored(verilog: str, vhdl: str, top: str) -> str:
    """GHDL's Verilog, with the first values and the kept copies of the VHDL that it was made from."""
    start = verilog.index(f"module {top}\n")
    end = verilog.index("endmodule", start)
    body = _with_first_values(verilog[start:end])
    body = _with_kept_registers(body, _signals_with("dont_merge", vhdl))
    kept_wires = _signals_with("syn_keep", vhdl)
    body = _with_kept_wires(body, kept_wires, top)
    return verilog[:start] + body + verilog[end:] + (APART_MODULE.format(name=top) if kept_wires else "")


def _signals_with(attribute: str, vhdl: str) -> set[str]:
    listed = re.search(rf"attribute {attribute} of\s([^:]+):", vhdl)
    return set(re.findall(r"\w+", listed[1])) if listed else set()


def _with_first_values(body: str) -> str:
    """A register with an asynchronous reset has lost its own."""
    started = set(re.findall(r"initial\s+(n\d+_q) <=", body))
    lost = {register: value for register, value in _FIRST_VALUE.findall(body) if register not in started}
    return body + "".join(f"  initial\n    {register} <= {value};\n" for register, value in lost.items())


def _with_kept_registers(body: str, kept: set[str]) -> str:
    signals = signals_by_register(body)
    return _FLIP_FLOP.sub(lambda block: f"(* keep *) {block[0]}" if signals.get(block[1]) in kept else block[0], body)


def _with_kept_wires(body: str, kept: set[str], top: str) -> str:
    widths = {name: int(high) + 1 for high, name in re.findall(r"wire \[(\d+):0\] (\w+);", body)}

    def apart(assignment: re.Match[str]) -> str:
        name, value = assignment.groups()
        if name not in kept:
            return assignment[0]
        return passed_through(f"{top}_apart", f"{name}__apart", name, widths.get(name, 1), value)

    return _SIGNAL.sub(apart, body)
