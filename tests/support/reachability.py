"""Whether a module's one output can ever rise, decided by Yosys and its ABC."""

import tempfile
from pathlib import Path

from clusterecc.hdl.backend.verilog import NO_CUTS
from clusterecc.hdl.flow.yowasp import run_tool

_GATE = "module gate(input a, b, output c); assign c = a & b; endmodule\n"


def can_rise(verilog, top, seconds=120, prover="dc2; pdr -n -c"):
    """For any inputs and any number of clocks from power-up. None if that is not decided in time."""
    yosys = (
        f"read_verilog -D{NO_CUTS} design.v; hierarchy -top {top}; proc; flatten; opt_clean; memory_collect; "
        "memory_map; setundef -zero -init -undriven; techmap; opt -fast -nosdff -nodffe; dffunmap; aigmap; opt_clean; "
        "write_aiger -zinit design.aig; "
        # This build's ABC runs only as a pass, which needs some logic to map. Its script does the proof on the side.
        "design -reset; read_verilog gate.v; techmap; abc -script prove.abc"
    )
    # Induction merges the registers that are always equal. Property-directed reachability decides what is left.
    abc = (
        "write_blif gate.blif; read_aiger design.aig; strash; scorr; write_aiger merged.aig; "
        f"{prover} -T {seconds}; write_status status.txt; read_blif gate.blif; strash; map\n"
    )
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        for name, text in (("design.v", verilog), ("gate.v", _GATE), ("prove.abc", abc)):
            (work / name).write_text(text)
        run_tool("yosys", ["-q", "-p", yosys], work)
        header, output = (work / "merged.aig").read_bytes().split(b"\n")[:2]
        # With no register left, the line after the header is the output, and the literal 0 is "never".
        if header.split()[3] == b"0" and output == b"0":
            return False
        return {"snl_UNSAT": False, "snl_SAT": True}.get((work / "status.txt").read_text().split()[0])
