"""Area and timing of generated cores in the open FPGA tools."""

import json
import logging
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from os import cpu_count
from pathlib import Path
from statistics import median
from typing import Any

from ...models.exceptions import InputError
from ...models.files import PathLike
from ..backend.names import require_identifier
from ..backend.verilog import NO_CUTS
from ..export.folder import read_manifest
from ..lib.xor_sharing import LUT_INPUTS
from .ghdl import as_verilog
from .yowasp import ToolError, require_tool, run_tool, warm_up

log = logging.getLogger(__name__)

SEEDS = (1, 2, 3)


@dataclass(frozen=True)
class Target:
    """The cell types are regular expressions, each with the weight that it counts for."""

    synth: str
    luts: Mapping[str, float]
    flip_flops: str
    block_rams: Mapping[str, float]
    placer: str | None = None
    # nextpnr's arguments for each part, the smallest first.
    parts: Mapping[str, str] | None = None
    # The resource that nextpnr reports LUTs as, if it knows better than Yosys.
    placed_luts: str | None = None
    lut_inputs: int = 4


_ECP5 = "--package CABGA381 --speed 6 --out-of-context"
TARGETS = {
    "ecp5": Target(
        "synth_ecp5",
        {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 4},
        "TRELLIS_FF",
        {"DP16KD|PDPW16KD": 1},
        "nextpnr-ecp5",
        {f"LFE5U-{size}F-6": f"--{size}k {_ECP5}" for size in (25, 45, 85)},
        "TRELLIS_COMB",
    ),
    "ice40": Target(
        "synth_ice40",
        {"SB_LUT4": 1},
        "SB_DFF.*",
        {"SB_RAM40.*": 1},
        "nextpnr-ice40",
        {"iCE40HX8K": "--hx8k --package ct256"},
    ),
    "xc7": Target(
        "synth_xilinx -family xc7 -flatten -noiopad -noclkbuf",
        {r"LUT\d|INV|SRL.*": 1, "RAM(32|64)X1D": 2, "RAM(32|64)M|RAM128X1D": 4},
        "FD.E",
        {"RAMB36E1": 1, "RAMB18E1": 0.5},
        lut_inputs=6,
    ),
}


@dataclass(frozen=True)
class Figures:
    """`mhz` is the median over the seeds, and None where the core was not placed; `note` then says why."""

    module: str
    part: str
    luts: int
    flip_flops: int
    block_rams: float
    mhz: float | None = None
    gbit_per_s: float | None = None
    note: str = ""


def synthesize(folder: PathLike, target: str = "ecp5", seeds: Sequence[int] = SEEDS) -> list[Figures]:
    """The figures of each module in a generated folder."""
    manifest = read_manifest(folder)
    return [
        measure(Path(folder, top + manifest.style.suffix), top, target, seeds, bits)
        for top, bits in manifest.modules.items()
    ]


def measure(
    source: Path, top: str, target: str = "ecp5", seeds: Sequence[int] = SEEDS, bits_per_clock: float = 0
) -> Figures:
    if target not in TARGETS:
        raise InputError(f"unknown target {target!r}", f"Choose one of {', '.join(TARGETS)}")
    flow = TARGETS[target]
    tools = ["yosys", *filter(None, [flow.placer])]
    for tool in tools:
        require_tool(tool)
    with tempfile.TemporaryDirectory(prefix="clusterecc-") as folder:
        work = Path(folder)
        for tool in tools:
            warm_up(tool, work)
        netlist = map_to_cells(source, top, target, work)
        cells = Counter(cell["type"] for cell in netlist["modules"][top]["cells"].values())
        luts, flip_flops, rams = (_count(cells, kinds) for kinds in (flow.luts, {flow.flip_flops: 1}, flow.block_rams))
        area = int(luts), int(flip_flops), rams
        if flow.placer is None or flow.parts is None:
            return Figures(top, target, *area, note="area only")
        if target == "ice40":
            _leave_ports_unpinned(netlist["modules"][top])
            (work / "netlist.json").write_text(json.dumps(netlist))
        for part, arguments in flow.parts.items():
            log.info("%s: placing and routing on the %s", top, part)
            try:
                reports = _place(flow.placer, arguments.split(), seeds, work)
            except ToolError as error:
                if not error.is_out_of_room:
                    raise
                continue
            used = reports[0]["utilization"][flow.placed_luts]["used"] if flow.placed_luts else area[0]
            clocks = [min(c["achieved"] for c in report["fmax"].values()) for report in reports if report["fmax"]]
            if not clocks:
                return Figures(top, part, used, *area[1:], note="no path runs from register to register")
            mhz = median(clocks)
            return Figures(top, part, used, *area[1:], round(mhz, 1), round(mhz * bits_per_clock / 1000, 2))
        return Figures(top, part, *area, note="too large for the part, so area only")


def map_to_cells(source: Path, top: str, target: str, work: Path, then: str = "") -> dict[str, Any]:
    """Run Yosys, and the commands `then` after it. The netlist is also left in `work` as netlist.json."""
    log.info("%s: synthesizing for %s", top, target)
    shutil.copy(as_verilog(source, work), work / "core.v")
    flow = TARGETS[target]
    read = "read_verilog" if flow.lut_inputs == LUT_INPUTS else f"read_verilog -D{NO_CUTS}"
    # ABC's check of its own result changes nothing, and on wide parities it does not end.
    script = f"scratchpad -set abc9.verify false; {read} core.v; {flow.synth} -top {require_identifier(top)}"
    run_tool("yosys", ["-q", "-p", f"{script}; write_json netlist.json; {then}"], work)
    netlist: dict[str, Any] = json.loads((work / "netlist.json").read_text())
    return netlist


def _count(cells: Counter[str], kinds: Mapping[str, float]) -> float:
    return sum(n * weight for cell, n in cells.items() for kind, weight in kinds.items() if re.fullmatch(kind, cell))


def _leave_ports_unpinned(module: dict[str, Any]) -> None:
    """nextpnr-ice40 has no out-of-context mode, and a wide core has more ports than the part has pins.

    After synthesis the logic is fixed, so all ports but the clock and the reset can simply be dropped.
    """
    module["ports"] = {name: port for name, port in module["ports"].items() if name.endswith(("clk", "rst", "rst_n"))}


def _place(placer: str, part: list[str], seeds: Sequence[int], work: Path) -> list[dict[str, Any]]:
    def place(seed: int) -> dict[str, Any]:
        timing = ["--freq", "300", "--timing-allow-fail", "--seed", str(seed)]
        run_tool(placer, [*part, *timing, "--json", "netlist.json", "--report", f"report{seed}.json"], work)
        report: dict[str, Any] = json.loads((work / f"report{seed}.json").read_text())
        return report

    with ThreadPoolExecutor(cpu_count()) as pool:
        return list(pool.map(place, seeds))
