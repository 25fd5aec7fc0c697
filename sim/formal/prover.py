"""Handing each of a folder's properties to Yosys or Z3."""

import importlib.util
import json
import logging
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from os import cpu_count
from pathlib import Path

from ...hdl.backend.verilog import NO_CUTS, probe_wires
from ...hdl.export.assertions import SWITCH, Proof, Property
from ...hdl.export.core_set import CoreSet, flat_core
from ...hdl.export.exporter import open_folder
from ...hdl.flow.ghdl import as_verilog
from ...hdl.flow.yowasp import ToolError, require_tool, run_tool, warm_up
from ...models.exceptions import InputError
from ...models.files import PathLike
from ...models.text import counted

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Result:
    module: str
    claim: str
    proven: bool
    # How it was proven, or why it was not.
    detail: str


def prove(folder: PathLike) -> list[Result]:
    """The modules come from the folder. The assertions are written afresh, so that no edit can weaken them."""
    kind, cores = open_folder(folder)
    proofs = kind.proofs(cores)
    if not proofs:
        raise InputError(f"there are proofs for word and streaming cores, but not for {kind.noun}", "Use `sim`")
    require_tool("yosys")
    if importlib.util.find_spec("z3") is None:
        raise InputError("z3-solver is not installed", "Install clusterecc with its `sim` extra")
    with tempfile.TemporaryDirectory(prefix="clusterecc-") as directory, ThreadPoolExecutor(cpu_count()) as pool:
        work = Path(directory)
        warm_up("yosys", work)
        for proof in proofs:
            (work / proof.file).write_text(proof.text)
            for module in proof.modules:
                _stage(Path(folder, module + cores.style.suffix), cores, proof, work)
        jobs = [pool.submit(_prove, proof, prop, work) for proof in proofs for prop in proof.properties]
        return [job.result() for job in jobs]


def _stage(source: Path, cores: CoreSet, proof: Proof, work: Path) -> None:
    """GHDL keeps the names of the signals, so its Verilog can include the same assertions."""
    if source.suffix == ".v":
        shutil.copy(source, work)
        return
    try:
        translated = as_verilog(source, work)
    except ToolError as error:
        raise InputError(f"{source} does not compile: {error}", "Generate the folder again") from None
    if proof.is_included:
        text = translated.read_text()
        # GHDL drops the probes that nothing reads.
        wires = probe_wires(flat_core(cores.modules[source.stem], source.stem, cores.style))
        dropped = "".join(f"{wire}\n" for name, wire in wires.items() if f" {name};" not in text)
        end = text.index("endmodule", text.index(f"module {source.stem}\n"))
        translated.write_text(text[:end] + dropped + proof.hook + text[end:])


def _prove(proof: Proof, prop: Property, work: Path) -> Result:
    log.info("%s: proving %s", proof.subject, prop.name)
    if fault := prop.premise():
        return Result(proof.subject, prop.claim, False, fault)
    files = [f"{module}.v" for module in proof.modules] + ([] if proof.is_included else [proof.file])
    replacing = "".join(f"cd {proof.top}; connect -nomap -set {old} {new}; cd; " for old, new in prop.replaced.items())
    # A memory's read data is left free, which can only make a proof harder.
    script = (
        f"read_verilog -formal -noautowire -D{SWITCH} -D{NO_CUTS} -D{prop.macro} {' '.join(files)}; "
        f"hierarchy -top {proof.top}; setattr -mod -unset keep_hierarchy; "
        "delete t:$meminit* t:$memwr* t:$memrd* t:*_dp16kd; proc; flatten; delete t:$scopeinfo; "
        # An asynchronous reset is taken to come with a clock edge.
        f"techmap -map +/adff2dff.v; proc; {replacing}"
        "select -assert-min 1 t:$check; chformal -lower; delete -output o:*; opt_clean; "
    )
    try:
        check = _by_induction if prop.inductive else _from_any_state
        proven, detail = check(script, f"{proof.top}_{prop.name}", prop.clocks, work)
    except (ToolError, ValueError) as error:
        proven = False
        detail = str(error)
    return Result(proof.subject, prop.claim, proven, detail)


def _by_induction(script: str, name: str, clocks: int, work: Path) -> tuple[bool, str]:
    solve = f"opt_expr; wreduce; opt_clean; sat -tempinduct -prove-asserts -maxsteps {clocks}"
    output = run_tool("yosys", ["-p", script + solve], work)
    steps = output.count("** Trying induction with length")
    if "Induction step proven: SUCCESS!" in output:
        return True, f"unbounded, by induction over {counted(steps, 'clock')}"
    if "model found for base case: FAIL!" in output:
        return False, f"it can fail {steps} clocks after power-up"
    return False, f"the induction does not close; it holds only as a bounded result, for {steps} clocks from power-up"


def _from_any_state(script: str, name: str, clocks: int, work: Path) -> tuple[bool, str]:
    from .parity_solver import ParitySolver

    run_tool(
        "yosys", ["-q", "-p", f"{script}dffunmap; techmap; opt_expr; opt_clean -purge; write_json {name}.json"], work
    )
    modules = json.loads((work / f"{name}.json").read_text())["modules"].values()
    failing = ParitySolver(next(module for module in modules if "top" in module["attributes"])).failing(clocks)
    if failing:
        return False, f"the assertion {failing} can fail"
    return (
        True,
        f"unbounded, {counted(clocks, 'clock')} after any state" if clocks else "unbounded, combinational",
    )
