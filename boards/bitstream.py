"""From a code to a self-test bitstream, with the pins and the build steps of amaranth-boards."""

import json
import logging
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from amaranth.hdl import Cat, ClockSignal, Elaboratable, Instance, Module, ResetSignal, Signal
from amaranth.lib import io

from ..hdl.backend.style import HdlStyle
from ..hdl.export.exporter import folder_files
from ..hdl.export.folder import write_folder
from ..hdl.export.kinds import kind_for
from ..hdl.export.provenance import command_line, stamped
from ..hdl.flow.yowasp import ToolError, require_tool, run_tool, warm_up
from ..models.code.block_code import BlockCode
from ..models.exceptions import InputError
from ..models.files import PathLike, atomic_output
from .platforms import find_board
from .selftest import SelfTest, selftest_verilog

log = logging.getLogger(__name__)

_NAME = "ecc"
_RESET_CLOCKS = 4
_SMALLER = "Choose a smaller --array or --width, or a larger board"


@dataclass(frozen=True)
class Bitstream:
    """`mhz` is the fastest clock that nextpnr allows, and `resources` has the number used of each kind of cell."""

    path: Path
    part: str
    clock_mhz: float
    mhz: float
    resources: dict[str, int]


class _Top(Elaboratable):
    """The self-test's Verilog module, wired to a board's UART and LEDs."""

    def __init__(self, design: SelfTest, needs_reset: bool) -> None:
        self.design = design
        self.needs_reset = needs_reset

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        outputs = {name: Signal(member.shape, name=name) for name, member in self.design.signature.members.items()}
        connections = {f"o_{name}": signal for name, signal in outputs.items()}
        # On the ECP5, configuration does the work of a reset: every register starts at its reset value.
        reset = ResetSignal(allow_reset_less=True)
        if self.needs_reset:
            is_starting = Signal(_RESET_CLOCKS, init=(1 << _RESET_CLOCKS) - 1)
            m.d.sync += is_starting.eq(is_starting >> 1)
            reset = is_starting[0]
        m.submodules.selftest = Instance(f"{_NAME}_selftest", i_clk=ClockSignal(), i_rst=reset, **connections)
        pins = [(platform.request("uart", dir="-").tx, outputs["tx"])]
        for number, lit in enumerate(Cat(outputs["failed"], outputs["passing"], outputs["count"])):
            if ("led", number) in platform.resources:
                pins.append((platform.request("led", number, dir="-"), lit))
        for number, (pin, level) in enumerate(pins):
            m.submodules[f"pin{number}"] = buffer = io.Buffer("o", pin)
            m.d.comb += buffer.o.eq(level)
        return m


def build_bitstream(
    code: BlockCode,
    board_name: str,
    folder: PathLike,
    width: int,
    no_initial_values: bool = False,
    *,
    harden: bool = False,
) -> Bitstream:
    """Write the bitstream and the Verilog that it was built from. Nothing is written unless it meets timing.

    `harden` is for the two cores. The self-test around them is only their bench.
    """
    board = find_board(board_name)
    for tool in ("yosys", board.placer):
        require_tool(tool)
    platform = board.open()
    design = SelfTest(code, _NAME, width, round(platform.default_clk_frequency))
    with tempfile.TemporaryDirectory(prefix="clusterecc-") as temporary:
        work = Path(temporary)
        style = HdlStyle(no_initial_values=no_initial_values, harden=harden)
        options = {"width": design.width}
        command = command_line(f"board {board_name.lower()}", options | style.options)
        manifest, files, _ = folder_files(kind_for(code, "payload"), code, _NAME, options, style, command)
        modules = [*manifest.modules, f"{_NAME}_selftest"]
        selftest = f"{_NAME}_selftest.v"
        files[selftest] = stamped(selftest, selftest_verilog(design, no_initial_values), command)
        for module in modules:
            platform.add_file(f"{module}.v", files[f"{module}.v"])
        report = _run(platform, _Top(design, no_initial_values), work)
        write_folder(folder, manifest, files)
        path = Path(folder, board_name.lower() + board.suffix)
        with atomic_output(path) as file:
            file.write((work / f"top{board.suffix}").read_bytes())
    mhz = min(clock["achieved"] for clock in report["fmax"].values())
    used = {cell: counts["used"] for cell, counts in report["utilization"].items() if counts["used"]}
    return Bitstream(path, platform.device, design.clock_hz / 1e6, round(mhz, 1), used)


def _run(platform: Any, top: Elaboratable, work: Path) -> dict[str, Any]:
    """Run the platform's own commands with the YoWASP tools, and return nextpnr's report."""
    plan = platform.prepare(top, "top", emit_src=False, nextpnr_opts="--seed 1 --report report.json")
    plan.extract(work)
    for tool, *arguments in json.loads(plan.files["build_top.json"])["commands"]:
        if tool == "yosys" or tool.startswith("nextpnr"):
            warm_up(tool, work)
        log.info("running %s", tool)
        try:
            run_tool(tool, arguments, work)
        except ToolError as error:
            if error.is_out_of_room:
                raise InputError(f"the self-test does not fit the {platform.device}", _SMALLER) from None
            # nextpnr fails by itself if the board's clock is too fast for the design.
            raise
    report: dict[str, Any] = json.loads((work / "report.json").read_text())
    return report
