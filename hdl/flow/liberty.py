"""Area and delay of generated cores in a user's library of standard cells."""

import json
import logging
import re
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

from ...models.exceptions import InputError
from ...models.files import PathLike, open_input
from ..backend.names import require_identifier
from ..backend.verilog import NO_CUTS
from ..export.folder import read_manifest
from ..lib import ecp5_ram
from .ghdl import as_verilog
from .liberty_file import Library
from .timing import longest_path
from .yowasp import ToolError, require_tool, run_tool, warm_up

log = logging.getLogger(__name__)

# A RAM of more words than this is left to a macro.
MAX_REGISTER_FILE = 32
_HEAD_BYTES = 1 << 20
# Mapping for delay, then buffering and sizing, with no wires.
_ABC_SCRIPT = "strash\ndch\nmap -G 250\ntopo\nbuffer -p\nupsize\ndnsize\n"


@dataclass(frozen=True)
class CellFigures:
    """`area` is in the library's unit. `delay_ns` is that of the longest path, with no wires."""

    module: str
    area: float
    delay_ns: float
    cells: int
    flip_flops: int
    # In the RAMs that the area leaves out.
    ram_bits: int


def synthesize_cells(folder: PathLike, liberty: PathLike) -> list[CellFigures]:
    manifest = read_manifest(folder)
    if manifest.options.get("ecp5_outreg"):
        raise InputError(f"these cores hold the ECP5's {ecp5_ram.PRIMITIVE}", "Generate them without --ecp5-outreg")
    return [measure_cells(Path(folder, top + manifest.style.suffix), top, liberty) for top in manifest.modules]


def measure_cells(source: Path, top: str, liberty: PathLike, netlist: Path | None = None) -> CellFigures:
    """`netlist` names a file for the mapped Verilog."""
    require_tool("yosys")
    with tempfile.TemporaryDirectory(prefix="clusterecc-") as folder:
        work = Path(folder)
        _copy_library(liberty, work / "cells.lib")
        shutil.copy(as_verilog(source, work), work / "core.v")
        (work / "map.abc").write_text(_ABC_SCRIPT)
        warm_up("yosys", work)
        log.info("%s: mapping to %s", top, liberty)
        script = (
            f"read_liberty -lib -ignore_miss_func cells.lib; read_verilog -D{NO_CUTS} core.v; "
            f"synth -flatten -top {require_identifier(top)} -run :fine; "
            f"memory_map -rom-only; memory_map t:$mem_v2 r:SIZE<={MAX_REGISTER_FILE} %i; "
            "opt -full; techmap; opt -fast; tee -q -o generic.json stat -json; "
            "dfflibmap -liberty cells.lib; abc -liberty cells.lib -script map.abc; opt_clean -purge; "
            "tee -q -o mapped.json stat -json -liberty cells.lib; write_json netlist.json; "
            "splitnets; write_verilog -noattr -noexpr netlist.v"
        )
        try:
            run_tool("yosys", ["-q", "-p", script], work)
        except ToolError as error:
            if re.search("liberty|cannot be legalized", str(error), re.IGNORECASE):
                raise InputError(
                    f"{liberty} does not serve: {error}", "Name a whole library, with flip-flops"
                ) from None
            raise
        generic, mapped = (json.loads((work / f"{name}.json").read_text())["design"] for name in ("generic", "mapped"))
        module = json.loads((work / "netlist.json").read_text())["modules"][top]
        library = Library((work / "cells.lib").read_text(errors="replace"))
        if netlist:
            shutil.copy(work / "netlist.v", netlist)
    cells = module["cells"].values()
    rams = [cell["parameters"] for cell in cells if cell["type"] == "$mem_v2"]
    try:
        delay = longest_path(module, library)
    except (KeyError, ValueError, IndexError) as error:
        raise InputError(f"the timing tables of {liberty} cannot be read ({error!r})", "Name an NLDM library") from None
    if not delay:
        raise InputError(f"{liberty} gives its cells no delays", "Name a library with timing tables")
    return CellFigures(
        top,
        round(mapped.get("area", 0.0), 3),
        round(delay, 3),
        sum(not cell["type"].startswith("$") for cell in cells),
        sum(count for kind, count in generic["num_cells_by_type"].items() if "DFF" in kind),
        sum(int(ram["SIZE"], 2) * int(ram["WIDTH"], 2) for ram in rams),
    )


def _copy_library(liberty: PathLike, target: Path) -> None:
    """YoWASP sees only its working folder."""
    with open_input(liberty) as file, target.open("wb") as copy:
        head = file.read(_HEAD_BYTES).removeprefix(b"\xef\xbb\xbf")
        if not re.search(rb"\blibrary\s*\(", head):
            raise InputError(f"{liberty} is no Liberty file", "Name the text .lib of your cells, unpacked")
        copy.write(head)
        shutil.copyfileobj(file, copy)
