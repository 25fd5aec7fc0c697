"""Which directed checks a controller gets, beyond those of its features."""

from . import axi_checks, features, hazards, resets, wishbone_checks
from .features import Check
from .rig import Rig

_OF_BUS: dict[str, tuple[Check, ...]] = {
    "axi4-lite": axi_checks.LITE,
    "axi4": axi_checks.FULL,
    "wishbone": wishbone_checks.ANY,
    "wishbone-pipelined": wishbone_checks.ANY,
}


async def check_timing_and_features(rig: Rig, own: tuple[Check, ...]) -> str:
    """Returns what was measured."""
    script = rig.script
    figures = [await features.timing(rig)]
    if script.bus == "axi4":
        figures.append(await axi_checks.longest_burst(rig))
    if not script.is_current:
        own = tuple(check for check in own if check is not features.raw_reads)
        figures.append("an earlier release wrote it, so what came later is not checked")
    elif script.long_burst_words:
        figures.append(await wishbone_checks.short_bursts(rig))
    of_bus = wishbone_checks.BURSTS if script.long_burst_words else _OF_BUS[script.bus]
    of_options = (features.wrong_addresses,) * bool(script.address_cells) + resets.WARM * script.keeps_on_reset
    await features.check_each(rig, own + hazards.ALL + of_bus + of_options)
    return "; ".join(figures)
