"""Handing each of a folder's properties to Yosys or Z3."""

import importlib.util
import logging
import re
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from os import cpu_count
from pathlib import Path

from ...hdl.backend.flat_module import FlatModule
from ...hdl.backend.verilog import NO_CUTS, probe_wires, verilog_text
from ...hdl.backend.vhdl import vhdl_text
from ...hdl.export.assertions import Proof, Property
from ...hdl.export.assertions.upsets import upset_proofs
from ...hdl.export.core_set import CoreSet, flat_core
from ...hdl.export.exporter import open_folder
from ...hdl.flow.ghdl import as_verilog
from ...hdl.flow.yowasp import ToolError, require_tool, warm_up
from ...models.exceptions import InputError
from ...models.files import PathLike
from ...models.text import counted, parse_integer
from .solvers import Solvers, Undecided
from .worker import FAILING

log = logging.getLogger(__name__)

DEFAULT_SECONDS = 120
_MOST_SECONDS = 1_000_000


@dataclass(frozen=True)
class Result:
    module: str
    claim: str
    proven: bool
    # How it was proven, or why it was not.
    detail: str
    # Whether the solver was stopped, so that the claim is neither proven nor refuted.
    undecided: bool = False


def prove(folder: PathLike, *, time_limit: int = DEFAULT_SECONDS) -> list[Result]:
    """Prove the properties of the cores in `folder`, as `clusterecc prove` does, each within `time_limit` seconds.

    Returns a result for each property, with `module`, `claim`, `proven`, `undecided` and `detail`.
    The modules come from the folder. The assertions are written afresh, so that no edit can weaken them.
    """
    seconds = parse_integer(time_limit, "--time-limit", 1, _MOST_SECONDS)
    kind, cores = open_folder(folder)
    proofs = [*kind.proofs(cores), *upset_proofs(cores)]
    if not proofs:
        raise InputError(f"there are no proofs for {kind.noun} without --harden", "Use `sim`")
    require_tool("yosys")
    if importlib.util.find_spec("z3") is None:
        raise InputError("z3-solver is not installed", "Install clusterecc with its `sim` extra")
    with tempfile.TemporaryDirectory(prefix="clusterecc-") as directory:
        warm_up("yosys", Path(directory))
        jobs = []
        for number, proof in enumerate(proofs):
            work = Path(directory, str(number))
            _stage(Path(folder), cores, proof, work)
            jobs += [(proof, prop, work) for prop in proof.properties]
        with closing(Solvers(seconds)) as solvers, ThreadPoolExecutor(cpu_count()) as pool:
            try:
                return list(pool.map(lambda job: _prove(solvers, *job), jobs))
            finally:
                solvers.stop()


def _stage(folder: Path, cores: CoreSet, proof: Proof, work: Path) -> None:
    """Puts all that a proof reads into the new folder `work`, as Verilog."""
    work.mkdir()
    (work / proof.file).write_text(proof.text)
    if proof.reference:
        _stage_reference(proof.reference, work / "reference")
    for module in proof.modules:
        source = folder / (module + cores.style.suffix)
        staged = work / f"{module}.v"
        try:
            text = as_verilog(source, work).read_text(errors="replace")
        except ToolError as error:
            raise InputError(f"{source} does not compile: {error}", "Generate the folder again") from None
        # GHDL keeps the names of the signals, so its Verilog can include the same assertions.
        if proof.is_included and (cores.style.is_vhdl or proof.reference):
            text = _with_footer(text, module, _dropped_probes(text, cores, module) + proof.hook)
        staged.write_text(text)


def _with_footer(text: str, module: str, footer: str) -> str:
    return re.sub(rf"(?ms)^module {module}\b.*?(?=^endmodule)", lambda body: body[0] + footer, text, count=1)


def _dropped_probes(text: str, cores: CoreSet, module: str) -> str:
    """GHDL drops the probes that nothing reads."""
    if not cores.style.is_vhdl:
        return ""
    wires = probe_wires(flat_core(cores.modules[module], module, cores.style))
    return "".join(f"{wire}\n" for name, wire in wires.items() if f" {name};" not in text)


def _stage_reference(reference: FlatModule, folder: Path) -> None:
    """It takes the same way as the core, so that equal logic becomes equal gates."""
    folder.mkdir()
    source = folder / (reference.name + reference.style.suffix)
    source.write_text((vhdl_text if reference.style.is_vhdl else verilog_text)(reference))
    translated = as_verilog(source, folder.parent)
    if translated == source:
        shutil.copy(source, folder.parent)


def _prove(solvers: Solvers, proof: Proof, prop: Property, work: Path) -> Result:
    log.info("%s: proving %s", proof.subject, prop.name)
    if fault := prop.premise():
        return Result(proof.subject, prop.claim, False, fault)
    try:
        check = _by_induction if prop.inductive else _from_any_state
        proven, detail = check(solvers, _reading(proof, prop), prop, work)
    except Undecided as reason:
        return Result(proof.subject, prop.claim, False, str(reason), undecided=True)
    except ToolError as error:
        return Result(proof.subject, prop.claim, False, f"the solver failed: {error}")
    return Result(proof.subject, prop.claim, proven, detail)


def _reading(proof: Proof, prop: Property) -> str:
    """The Yosys commands that leave one flat module with the property's assertions."""
    files = [f"{module}.v" for module in proof.modules] + ([] if proof.is_included else [proof.file])
    # Optimising before a signal is replaced could move its readers to another name of the same net.
    processes = "proc -noopt" if prop.replaced else "proc"
    # A memory's read data is left free, which can only make a proof harder.
    lowering = f"delete t:$meminit* t:$memwr* t:$memrd* t:*_dp16kd; {processes}; flatten"
    if proof.reference:
        files.append(f"{proof.reference.name}.v")
        # But both sides must find the same words in a ROM.
        rams_left_out = "memory_collect; memory_map -rom-only; delete t:$mem_v2"
        lowering = f"delete t:*_dp16kd; proc -noopt; flatten; opt_clean; {rams_left_out}"
    replacing = "".join(f"cd {proof.top}; connect -nomap -set {old} {new}; cd; " for old, new in prop.replaced.items())
    return (
        f"read_verilog -formal -noautowire -D{proof.switch} -D{NO_CUTS} -D{prop.macro} {' '.join(files)}; "
        f"hierarchy -top {proof.top}; setattr -mod -unset keep_hierarchy; {lowering}; delete t:$scopeinfo; "
        # An asynchronous reset is taken to come with a clock edge.
        f"techmap -map +/adff2dff.v; proc -noopt; {replacing}"
        "select -assert-min 1 t:$check; chformal -lower; delete -output o:*; opt_clean; "
    )


def _by_induction(solvers: Solvers, script: str, prop: Property, work: Path) -> tuple[bool, str]:
    solve = f"opt_expr; wreduce; opt_clean; sat -tempinduct -prove-asserts -maxsteps {prop.clocks}"
    output = solvers.run([script + solve], work)
    steps = counted(output.count("** Trying induction with length"), "clock")
    if "Induction step proven: SUCCESS!" in output:
        return True, f"unbounded, by induction over {steps}"
    if "model found for base case: FAIL!" in output:
        return False, f"it can fail {steps} after power-up"
    return False, f"the induction does not close; it holds only as a bounded result, for {steps} from power-up"


def _from_any_state(solvers: Solvers, script: str, prop: Property, work: Path) -> tuple[bool, str]:
    netlist = f"{prop.name}.json"
    script += f"dffunmap; techmap; opt_expr; opt_clean -purge; write_json {netlist}"
    failing = solvers.run([script, netlist, str(prop.clocks)], work).rpartition(FAILING)[2].strip()
    if failing:
        return False, f"the assertion {failing} can fail"
    if not prop.clocks:
        return True, "unbounded, combinational"
    return True, f"unbounded, {counted(prop.clocks, 'clock')} after any state"
