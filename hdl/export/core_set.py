"""The cores that go into one folder, and their Verilog."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from amaranth.hdl import Signal

from ...models.code.block_code import BlockCode
from ...models.text import format_sides
from ..backend.flat_module import FlatModule
from ..backend.lowering import lower
from ..backend.plain_form import plainly
from ..backend.ram_modules import with_ram_modules
from ..backend.style import DEFAULT_STYLE, ColdResetStyle, HdlStyle
from ..backend.verilog import verilog_text
from ..backend.vhdl import vhdl_text
from ..core import Core
from ..hardening import MASKED_UPSET, Hardened, harden
from ..hardening.marks import require_single_cells_corrected
from ..lib import ecp5_ram

DATASHEET_FILE = "datasheet.md"


@dataclass(frozen=True)
class CoreSet:
    """`cores` are keyed by their role, which ends the name of their module."""

    name: str
    code: BlockCode
    cores: Mapping[str, Any]
    style: HdlStyle = DEFAULT_STYLE

    @property
    def modules(self) -> dict[str, Any]:
        return {f"{self.name}_{role}": core for role, core in self.cores.items()}


def banner(code: BlockCode, what: str) -> str:
    """What a generated file is, and for which code."""
    return (
        f"{what}\n"
        f"{code.family} code {code.fingerprint}: {format_sides(code.array)} cells, {code.check_bits} check bits, "
        f"{code.promise}; see {DATASHEET_FILE}"
    )


def flat_core(core: Core, module: str, style: HdlStyle) -> FlatModule:
    flat = hardened_core(core, module, style).module if style.harden else lowered_core(core, module, style)
    flat = plainly(flat) if style.is_plain else flat
    return with_ram_modules(flat) if style.ram_modules else flat


def hardened_core(core: Core, module: str, style: HdlStyle) -> Hardened:
    plain = lowered_core(core, module, style)
    if any(variable.carries_code for variable in plain.variables.values()):
        require_single_cells_corrected(core.code)
    return harden(plain)


def lowered_core(core: Core, module: str, style: HdlStyle) -> FlatModule:
    """The core as it is designed, before any pass. For hardening, its `masked_upset` is an input."""
    glue, ports = core.wrapper()
    if style.harden and core.masked_upset is not None:
        ports[MASKED_UPSET] = core.masked_upset
    if core.has_warm_reset:
        port = Signal(name=style.reset_port)
        glue.d.comb += core.warm_reset.eq(~port if style.is_active_low else port)
        ports = {style.reset_port: port, **ports}
        style = ColdResetStyle(**vars(style))
    return lower(
        core,
        module,
        ports,
        glue=glue,
        probes=core.probes,
        clocked=core.is_clocked,
        domains=core.clock_domains,
        style=style,
    )


def core_source(core: Core, module: str, footer: str = "", style: HdlStyle = DEFAULT_STYLE) -> str:
    """The text of a core's file. `footer` ends a Verilog module."""
    flat = flat_core(core, module, style)
    header = banner(core.code, core.title)
    if style.is_vhdl:
        return vhdl_text(flat, header)
    return verilog_text(flat, header, footer, {ecp5_ram.PRIMITIVE: ecp5_ram.simulation_model})
