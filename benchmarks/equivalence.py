"""Whether two versions of a generated core can be told apart at their ports, decided by Yosys and its ABC."""

import re

from reachability import can_rise

EQUIVALENT = "equivalent"
DIFFERENT = "different"
UNDECIDED = "undecided"

# Each of these says when the outputs that its pattern names mean something. All others always do.
_QUALIFIERS = {
    "m_axis_tvalid": r"m_axis_t(?!valid)\w+",
    "valid_o": r"(?!valid_o)\w+",
    "s_axil_rvalid": r"s_axil_r(data|resp)",
    "s_axil_bvalid": r"s_axil_bresp",
}
_PROOF_SECONDS = 20


def miter(first: str, second: str, top: str) -> str:
    """A module whose output rises when the two cores, given the same inputs, differ."""
    ports = re.findall(r"(input|output) +wire (\[\d+:0\] )?(\w+)", first[: first.index(");")])
    inputs = {name: size for way, size, name in ports if way == "input"}
    outputs = {name: size for way, size, name in ports if way == "output"}
    lines = [f"module miter({''.join(f'input {size}{name}, ' for name, size in inputs.items())}output differs);"]
    for side in "ab":
        lines += [f"wire {size}{side}_{name};" for name, size in outputs.items()]
        pins = [f".{name}({name})" for name in inputs] + [f".{name}({side}_{name})" for name in outputs]
        lines.append(f"core_{side} {side}({', '.join(pins)});")
    tests = []
    for name in outputs:
        valid = [f"a_{flag}" for flag, others in _QUALIFIERS.items() if flag in outputs and re.fullmatch(others, name)]
        tests.append(f"({' && '.join([f'a_{name} != b_{name}', *valid])})")
    lines += [f"assign differs = {' || '.join(tests)};", "endmodule"]
    # Every module in a file starts with its top's name.
    cores = (text.replace(top, f"core_{side}") for side, text in zip("ab", (first, second)))
    return "".join(cores) + "\n".join(lines)


def compare(first: str, second: str, top: str) -> str:
    """The outcome for all inputs, resets included, and any number of clocks from power-up."""
    # The quicker settings can crash ABC on a problem that they do not decide.
    differs = can_rise(miter(first, second, top), "miter", _PROOF_SECONDS, prover="pdr")
    return {False: EQUIVALENT, True: DIFFERENT, None: UNDECIDED}[differs]
