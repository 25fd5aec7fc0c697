"""The controller on the Wishbone bus of a LiteX SoC."""

from pathlib import Path
from typing import Any

from litex.gen import LiteXModule
from litex.soc.interconnect import wishbone
from litex.soc.interconnect.csr_eventmanager import EventManager, EventSourceLevel
from migen import ClockSignal, Instance, ResetSignal, Signal

from ...models.code.code import Code
from ...models.files import PathLike
from ..controller.layout import AddressMap
from ..controller.registers import OFFSETS
from ..export.exporter import generate_controller


class ProtectedPeripheral(LiteXModule):
    """Writes the folder of `clusterecc controller --bus wishbone`, and instantiates it in the `sys` domain.

    The keywords are that command's flags. `cold_reset` stands for `--keep-on-reset`: only that signal then clears
    the memory, and the reset of `sys` is a warm one.

    Members:
        bus: a Wishbone slave for a region of `size` bytes, which starts with `data_bytes` of data.
        offsets: where each register is in that region, by its name.
        irq, ready: the controller's ports. `ev` passes `irq` on to `soc.irq.add`.
    """

    def __init__(
        self,
        platform: Any,
        code: Code,
        folder: PathLike,
        *,
        tiles: int,
        name: str = "ecc",
        preload: bytes | PathLike | None = None,
        bursts: bool = False,
        harden: bool = False,
        cold_reset: Any = None,
    ) -> None:
        is_kept = cold_reset is not None
        options: dict[str, Any] = {"preload": preload, "bursts": bursts, "harden": harden, "keep_on_reset": is_kept}
        [module] = generate_controller(code, folder, tiles=tiles, name=name, bus="wishbone", **options)
        platform.add_source(str(Path(folder, f"{module}.v")))

        layout = AddressMap(code, tiles)
        self.size = 1 << layout.address_bits
        self.data_bytes = layout.bytes
        self.offsets = {register: layout.register_base + offset for register, offset in OFFSETS.items()}
        self.bus = bus = wishbone.Interface(data_width=layout.word_bits, addressing="word", bursting=bursts)
        self.irq = Signal()
        self.ready = Signal()
        self.ev = EventManager()
        self.ev.error = EventSourceLevel(name="error", description="A flag of STATUS is set that CONTROL enables.")
        self.ev.finalize()
        self.comb += self.ev.error.trigger.eq(self.irq)

        inputs = ["cyc", "stb", "we", "sel", "dat_w", *(["cti", "bte"] if bursts else [])]
        self.specials += Instance(
            module,
            i_clk=ClockSignal(),
            i_rst=ResetSignal(),
            **({"i_cold_rst": cold_reset} if is_kept else {}),
            i_wb_adr=bus.adr[: layout.address_bits - layout.byte_bits],
            **{f"i_wb_{member}": getattr(bus, member) for member in inputs},
            **{f"o_wb_{member}": getattr(bus, member) for member in ("dat_r", "ack", "err")},
            o_irq=self.irq,
            o_ready=self.ready,
        )
