"""One cocotb build and run in the current folder. It is a process of its own, so that several can run at once."""

import json
import sys
from pathlib import Path

from cocotb_tools.runner import get_runner

from .harness import progress


def run(bench: str, top: str, sources: list[str], simulator: str, waves: bool) -> None:
    runner = get_runner(simulator)
    here = Path.cwd()
    # Only the generated files are held to lint's standard, not a vendor's cell models or a netlist.
    arguments = ["-Wno-fatal", "-Wno-lint"] if simulator == "verilator" else []
    standard = ["--std=08"] if simulator == "ghdl" else []
    # A control file names the signals that the bench needs. Verilator is then free to optimise all others away.
    controls = [source for source in sources if source.endswith(".vlt")]
    if controls and simulator == "verilator":
        arguments += ["--no-public-flat-rw", *controls]
    runner.build(
        sources=[here / source for source in sources if source not in controls],
        hdl_toplevel=top,
        build_dir=here,
        build_args=arguments + standard,
        timescale=("1ns", "1ps"),
        waves=waves,
    )
    progress("running")
    runner.test(test_module=bench, hdl_toplevel=top, build_dir=here, test_dir=here, test_args=standard, waves=waves)


if __name__ == "__main__":
    run(**json.loads(sys.argv[1]))
