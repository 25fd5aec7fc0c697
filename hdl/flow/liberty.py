"""Area and delay of generated cores in a user's library of standard cells."""

import json
import logging
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...models.exceptions import InputError
from ...models.files import PathLike
from ...models.text import counted
from ..backend.names import require_identifier
from ..backend.verilog import NO_CUTS
from ..export.folder import read_manifest
from ..lib import ecp5_ram
from .ghdl import as_verilog
from .liberty_sources import CellSet
from .timing import longest_path
from .yowasp import ToolError, require_tool, run_tool, warm_up

log = logging.getLogger(__name__)

# A RAM of more words than this is left to a macro.
MAX_REGISTER_FILE = 32
# sky130 has cells for power domains and for probing, which its files do not mark as dont_use.
_SPECIAL_CELLS = re.compile("lpflow|probe")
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


def synthesize_cells(
    folder: PathLike, liberty: PathLike | Sequence[PathLike], dont_use: Sequence[str] = ()
) -> list[CellFigures]:
    """`dont_use` has the names of cells to leave out, in which * and ? are wildcards."""
    manifest = read_manifest(folder)
    if manifest.options.get("ecp5_outreg"):
        raise InputError(f"these cores hold the ECP5's {ecp5_ram.PRIMITIVE}", "Generate them without --ecp5-outreg")
    with _cell_set(liberty, dont_use) as cells:
        return [_measure(Path(folder, top + manifest.style.suffix), top, cells) for top in manifest.modules]


def measure_cells(
    source: Path,
    top: str,
    liberty: PathLike | Sequence[PathLike],
    netlist: Path | None = None,
    dont_use: Sequence[str] = (),
) -> CellFigures:
    """`netlist` names a file for the mapped Verilog."""
    with _cell_set(liberty, dont_use) as cells:
        figures = _measure(source, top, cells)
        if netlist:
            shutil.copy(cells.work / "netlist.v", netlist)
    return figures


@contextmanager
def _cell_set(liberty: PathLike | Sequence[PathLike], dont_use: Sequence[str]) -> Iterator[CellSet]:
    require_tool("yosys")
    with tempfile.TemporaryDirectory(prefix="clusterecc-") as folder:
        cells = CellSet([liberty] if isinstance(liberty, str | os.PathLike) else liberty, dont_use, Path(folder))
        if cells.barred:
            log.info("leaving out %s", counted(len(cells.barred), "cell"))
        warm_up("yosys", cells.work)
        yield cells


def _measure(source: Path, top: str, cell_set: CellSet) -> CellFigures:
    _map(source, top, cell_set)
    work = cell_set.work
    generic, mapped = (json.loads((work / f"{name}.json").read_text())["design"] for name in ("generic", "mapped"))
    module = json.loads((work / "netlist.json").read_text())["modules"][top]
    cells = module["cells"].values()
    rams = [cell["parameters"] for cell in cells if cell["type"] == "$mem_v2"]
    try:
        delay = longest_path(module, cell_set.libraries)
    except (KeyError, ValueError, IndexError) as error:
        cause = f"the timing tables of {cell_set.name} cannot be read ({error!r})"
        raise InputError(cause, "Name an NLDM library") from None
    if not delay:
        raise InputError(f"{cell_set.name} gives its cells no delays", "Name a library with timing tables")
    if special := {found[0] for cell in cells if (found := _SPECIAL_CELLS.search(cell["type"]))}:
        flags = " ".join(f"--dont-use '*{part}*'" for part in sorted(special))
        log.warning("warning: %s uses cells that are not meant for logic. Leave them out with %s", top, flags)
    return CellFigures(
        top,
        round(mapped.get("area", 0.0), 3),
        round(delay, 3),
        sum(not cell["type"].startswith("$") for cell in cells),
        sum(count for kind, count in generic["num_cells_by_type"].items() if "DFF" in kind),
        sum(int(ram["SIZE"], 2) * int(ram["WIDTH"], 2) for ram in rams),
    )


def _map(source: Path, top: str, cell_set: CellSet) -> None:
    work = cell_set.work
    shutil.copy(as_verilog(source, work), work / "core.v")
    (work / "map.abc").write_text(_ABC_SCRIPT)
    log.info("%s: mapping to %s", top, cell_set.name)
    reads = "".join(f"read_liberty -lib -ignore_miss_func {file}; " for file in cell_set.files)
    libraries = " ".join(f"-liberty {file}" for file in cell_set.files)
    script = (
        f"{reads}read_verilog -D{NO_CUTS} core.v; "
        f"synth -flatten -top {require_identifier(top)} -run :fine; "
        f"memory_map -rom-only; memory_map t:$mem_v2 r:SIZE<={MAX_REGISTER_FILE} %i; "
        "opt -full; techmap; opt -fast; tee -q -o generic.json stat -json; "
        f"dfflibmap {libraries}; abc {libraries} -script map.abc; "
        # The modules that keep a hardened core's copies apart have done their work, and are plain wires.
        "setattr -mod -unset keep_hierarchy; flatten -noscopeinfo; opt_clean -purge; "
        f"tee -q -o mapped.json stat -json {libraries}; write_json netlist.json; "
        "splitnets; write_verilog -noattr -noexpr netlist.v"
    )
    try:
        run_tool("yosys", ["-q", "-p", script], work)
    except ToolError as error:
        if cause := _library_fault(str(error)):
            remedy = "Name a whole library, with flip-flops, inverters and buffers. Repeat --liberty for each file"
            bar_fewer = ", and leave out fewer cells" if cell_set.barred else ""
            raise InputError(f"the cells of {cell_set.name} do not serve: {cause}", remedy + bar_fewer) from None
        raise


def _library_fault(message: str) -> str | None:
    """ABC crashes on a library that lacks a kind of cell, and then leaves only a backtrace."""
    if re.search("ERROR.*(liberty|cannot be legalized)", message, re.IGNORECASE):
        return message
    return "ABC cannot map to them" if re.search("ABC|AbcPass", message) else None
