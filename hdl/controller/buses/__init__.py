"""The table of buses. Each has a port, which turns its protocol into requests and takes their answers in order."""

from typing import Any

from ....models.exceptions import InputError
from ....models.text import parse_integer
from .axi4 import Axi4Port
from .axi_lite import AxiLitePort
from .port import BusPort, BusSettings
from .wishbone import WishbonePort
from .wishbone_pipelined import PipelinedWishbonePort

BUSES: dict[str, type[BusPort]] = {
    "axi4-lite": AxiLitePort,
    "axi4": Axi4Port,
    "wishbone": WishbonePort,
    "wishbone-pipelined": PipelinedWishbonePort,
}

_DATA_WIDTHS = (32, 64, 128, 256, 512)
_MAX_ID_WIDTH = 32


def bus_settings(bus: str, bursts: bool, data_width: Any, id_width: Any) -> BusSettings:
    """The bus's own defaults, with what was given. Refuses a setting that the bus does not have."""
    if not isinstance(bus, str) or bus not in BUSES:
        raise InputError(f"--bus must be one of {', '.join(BUSES)}, not {bus!r}")
    given: dict[str, Any] = {"bursts": True} if bursts else {}
    if (width := parse_integer(data_width, "--data-width")) not in _DATA_WIDTHS:
        raise InputError(f"--data-width must be one of {', '.join(map(str, _DATA_WIDTHS))}, not {width}")
    if width != BusSettings.data_width:
        given["data_width"] = width
    if id_width is not None:
        given["id_width"] = parse_integer(id_width, "--id-width", 1, _MAX_ID_WIDTH)
    defaults = BUSES[bus].defaults
    for setting in sorted(given.keys() - defaults.keys()):
        owner = next(name for name, port in BUSES.items() if setting in port.defaults)
        raise InputError(
            f"--{setting.replace('_', '-')} is for {BUSES[owner].protocol}, not for {BUSES[bus].protocol}",
            f"Drop it, or give --bus {owner}",
        )
    return BusSettings(**{**defaults, **given})
