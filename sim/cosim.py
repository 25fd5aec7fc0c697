"""Co-simulation of a generated folder."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from os import cpu_count
from pathlib import Path
from typing import Any

from ..hdl.export.exporter import open_folder
from ..hdl.export.folder import read_manifest
from ..models.files import PathLike
from ..models.text import parse_integer
from .netlist import check_module, require_netlist_target
from .protocols import protocol_of
from .runner.simulators import Verdict, choose_simulator, run_bench


@dataclass(frozen=True)
class Job:
    """A cocotb module, the script that it is given, and the top module that it runs on."""

    bench: str
    script: Any
    top: str

    @property
    def clocks(self) -> int:
        """About how long it runs, if it is a stream's. No other is long."""
        return sum(len(phase.sent) + self.script.latency for phase in getattr(self.script, "phases", ()))


def plan_jobs(folder: PathLike, seed: int = 0, *, sees_inside: bool = True) -> list[Job]:
    """A bench that does not see inside uses the ports alone."""
    _, cores = open_folder(folder)
    jobs = []
    for module, core in cores.modules.items():
        protocol = protocol_of(core)
        script = protocol.as_written(protocol.script(core, seed), Path(folder), cores.name)
        script = replace(script, sees_inside=sees_inside and script.sees_inside, is_reset_async=cores.style.is_async)
        jobs.append(Job(f"{protocol.package}.bench", script, module))
    return jobs


def simulate(
    folder: PathLike, simulator: str | None = None, *, seed: int = 0, waves: bool = False, netlist: str | None = None
) -> list[Verdict]:
    """Hold the very files in `folder` against the model, as `clusterecc sim` does.

    `simulator` is "verilator" or "icarus", or for VHDL "ghdl"; by default the first or the last. With `netlist`,
    "ecp5" or "ice40", it takes what synthesis makes of the files. Waveforms go into the folder.
    """
    seed = parse_integer(seed, "--seed", low=0)
    path = Path(folder)
    style = read_manifest(path).style
    chosen = choose_simulator(simulator, style.is_vhdl and netlist is None)
    require_netlist_target(netlist)

    def run(job: Job) -> Verdict:
        dump = path / (f"{job.top}_{netlist}" if netlist else job.top)

        def check(sources: Sequence[Path]) -> Verdict:
            return run_bench(job.bench, job.script, job.top, sources, chosen, dump if waves else None, job.clocks)

        return check_module(path / (job.top + style.suffix), netlist, check, needs_verilog=chosen != "ghdl")

    # GHDL shows a bench no RAM, and a RAM module may have been replaced.
    sees_inside = netlist is None and not style.is_vhdl and not style.ram_modules
    with ThreadPoolExecutor(cpu_count()) as pool:
        return list(pool.map(run, plan_jobs(path, seed, sees_inside=sees_inside)))
