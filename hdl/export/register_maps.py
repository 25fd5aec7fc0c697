"""The controller's register map, for firmware and for register tools."""

from typing import Any

from ..controller.registers import REGISTERS
from .core_set import CoreSet, banner
from .templating import render


def _values(cores: CoreSet) -> dict[str, Any]:
    heading = banner(cores.code, f"The address map of {cores.name}_controller.")
    return {"banner": heading, "layout": cores.cores["controller"].layout, "registers": REGISTERS}


def c_header(cores: CoreSet) -> str:
    return render("registers.h", prefix=cores.name.upper(), **_values(cores))


def system_rdl(cores: CoreSet) -> str:
    return render("registers.rdl", name=cores.name, **_values(cores))
