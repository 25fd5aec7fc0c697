"""The protected memory: a bus port, the registers, the scrubber and the tile engine, in front of a RAM."""

from collections import defaultdict

from amaranth.hdl import Module, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...models import limits
from ...models.algebra.integers import ceil_div
from ...models.code.code import Code
from ...models.exceptions import InputError
from ...models.text import counted
from ..core import Core, Port, member_ports
from ..lib.ram import ram_style
from ..word import WordDecoder, WordEncoder
from . import timing
from .buses import BUSES, bus_settings
from .engine import TileEngine
from .error_log import keep_log
from .filler import Filler
from .layout import AddressMap
from .ram import MEMORY_MEANINGS, BlockRam, SharedPort, memory_signature
from .register_file import RegisterFile
from .router import Router
from .scrubber import ScrubTimer

MEMORIES = ("block", "external")


_MEANINGS = {
    "irq": "a level: a status flag is set whose interrupt is enabled",
    "ready": "the memory has been filled after reset",
}


class ProtectedMemory(Core):
    """A memory of `tiles` codewords behind a bus port.

    Ports:
        bus (in): a subordinate of the bus "axi4-lite", "axi4", "wishbone" or "wishbone-pipelined". AXI4 takes
            `data_width` and `id_width`, and `bursts` adds `cti` and `bte` to Wishbone.
        warm_reset (in): with `keep_on_reset`, a synchronous reset that keeps the data and the error log.
        irq (out): a level: a status flag is set whose interrupt is enabled.
        ready (out): the memory has filled itself after reset, with `preload` and zeros. Until then, accesses wait.
        memory (out): with `memory="external"`, the port to the cells (see `memory_signature`); else they are in RAM,
            which `ecp5_outreg` builds from the ECP5's blocks with their output registers.

    Data starts at address 0, and the registers at `layout.register_base`. Reads are corrected and the correction is
    stored; an access to an uncorrectable tile ends in a bus error and changes nothing.
    With block RAM and the engine idle, a read is answered `hit_latency` clocks after it is offered if its tile is at
    hand, and after `miss_latency` if not.
    """

    code: Code
    bus: wiring.PureInterface
    memory: wiring.PureInterface

    def __init__(
        self,
        code: Code,
        tiles: int,
        *,
        bus: str = "axi4-lite",
        memory: str = "block",
        bursts: bool = False,
        preload: bytes = b"",
        ecp5_outreg: bool = False,
        data_width: int = 32,
        id_width: int | None = None,
        keep_on_reset: bool = False,
        rtl: str = "tuned",
    ) -> None:
        self.settings = settings = bus_settings(bus, bursts, data_width, id_width)
        if memory not in MEMORIES:
            raise InputError(f"--memory must be {' or '.join(MEMORIES)}, not {memory!r}")
        if ecp5_outreg and memory == "external":
            raise InputError("--memory external leaves no RAM for --ecp5-outreg to build", "Drop one of the two")
        if not isinstance(preload, bytes | bytearray):
            raise InputError(f"the preload must be bytes, not {type(preload).__name__}", "Read the file first")
        self.code = code
        self.layout = layout = AddressMap(code, tiles, settings.data_width, settings.tag_bits)
        limits.require("bytes to preload", len(preload), limits.PRELOAD_BYTES, "Preload a loader for the rest")
        if len(preload) > layout.bytes:
            needed = ceil_div(len(preload), layout.tile_bytes)
            raise InputError(
                f"the preload has {len(preload):,} bytes, and the memory {layout.bytes:,}",
                f"Give --tiles {needed} or more",
            )
        self.preload = bytes(preload)
        self.options = {"tiles": layout.tiles, "bus": bus, "memory": memory, "bursts": bool(bursts)}
        self.ecp5_outreg = bool(ecp5_outreg)
        self._is_external = memory == "external"
        self._ram = SharedPort(layout.shape) if self._is_external else BlockRam(layout.shape, ram_style(ecp5_outreg))
        self.port = BUSES[bus](layout, settings)
        decoder = WordDecoder(code, timing.DECODER_STAGES, shows_error=True, rtl=rtl)
        self._engine = TileEngine(layout.shape, WordEncoder(code, rtl=rtl), decoder, is_plain=decoder.is_plain)
        self.hit_latency = timing.HIT_LATENCY
        self.miss_latency = timing.miss_latency(layout.shape)
        self.has_warm_reset = bool(keep_on_reset)
        self.masked_upset = Signal()
        ports = {"bus": self.port.signature.members["bus"], "irq": Out(1), "ready": Out(1)}
        if self._is_external:
            ports["memory"] = Out(memory_signature(layout.shape))
        super().__init__(ports | ({"warm_reset": In(1)} if keep_on_reset else {}))

    @property
    def verilog_ports(self) -> list[Port]:
        bus = member_ports(self.bus, defaultdict(lambda: self.port.title), f"{self.port.prefix}_")
        memory = member_ports(self.memory, MEMORY_MEANINGS, "mem_") if self._is_external else []
        return bus + memory + [Port(name, False, getattr(self, name), meaning) for name, meaning in _MEANINGS.items()]

    @property
    def clocks_per_read(self) -> float:
        """For consecutive words, with a RAM that answers in one clock."""
        shape = self.layout.shape
        return timing.overlapped_read_clocks(shape) if self.port.overlaps_reads else timing.lone_read_clocks(shape)

    @property
    def clocks_per_write(self) -> float:
        """Likewise, for whole words."""
        if self.port.overlaps_writes:
            return timing.overlapped_write_clocks(self.layout.shape, shares_port=self._is_external)
        return timing.lone_write_clocks(self.layout.shape)

    @property
    def bits_per_clock(self) -> float:
        return self.layout.word_bits / self.clocks_per_read

    @property
    def title(self) -> str:
        return f"A protected memory: {self.summary}."

    @property
    def summary(self) -> str:
        layout = self.layout
        spare = f"; {layout.spare_bits} data bits of each tile are unused" if layout.spare_bits else ""
        return (
            f"{layout.bytes:,} bytes on {self.options['bus']}, in {self.options['memory']} RAM of "
            f"{counted(layout.depth, 'word')} of {layout.row_bits} bits; registers at {layout.register_base:#x}{spare}"
        )

    @property
    def shows_cells(self) -> bool:
        """Whether a bench can reach the cells. It cannot inside a vendor's blocks."""
        return not self.ecp5_outreg

    @property
    def probes(self) -> dict[str, Signal]:
        return {"held_slots": self._engine.scoreboard.held, "slot_tiles": self._engine.scoreboard.tiles}

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout = self.layout
        port = self.port
        router = Router(layout, resets_alone=self.has_warm_reset)
        # A warm reset spares the engine, which so finishes every store that it has begun.
        for name, part in ("port", port), ("router", router):
            m.submodules[name] = ResetInserter(self.warm_reset)(part) if self.has_warm_reset else part
        m.submodules.filler = filler = Filler(layout.shape, self.preload)
        m.submodules.scrubber = scrubber = ScrubTimer(layout.shape)
        m.submodules.engine = engine = self._engine
        m.submodules.ram = ram = self._ram
        m.submodules.log = log = Module()
        m.submodules.registers = registers = RegisterFile(layout)
        for source, sink in (
            (wiring.flipped(self.bus), port.bus),
            (port.requests, router.requests),
            (filler.tasks, router.fill),
            (router.registers, registers.port),
            (router.tasks, engine.tasks),
            (engine.loads, ram.loads),
            (ram.rows, engine.rows),
            (engine.stores, ram.stores),
            (engine.answers, router.engine_answers),
            (router.answers, port.answers),
        ):
            wiring.connect(m, source, sink)
        if isinstance(ram, SharedPort):
            wiring.connect(m, ram.port, wiring.flipped(self.memory))
        if self.has_warm_reset:
            m.d.comb += registers.restore.eq(self.warm_reset)
        m.d.comb += [part.is_idle.eq(engine.is_idle) for part in (port, filler, router)]
        m.d.comb += [flag.eq(filler.ready) for flag in (router.is_filled, registers["STATUS_READY"], self.ready)]
        m.d.comb += [
            engine.detect_only.eq(registers["CONTROL_DETECT_ONLY"]),
            engine.injection.eq(registers["INJECT_PATTERN"]),
            engine.forget.eq(~filler.ready & engine.is_idle),
            engine.abandon.eq(port.abandon | router.abandon),
            registers["RAW_CELLS"].eq(engine.loaded_cells),
            registers.event("UPSET_COUNT").eq(self.masked_upset),
            registers.event("SCRUB_PASSES").eq(scrubber.swept),
            scrubber.enable.eq(registers["CONTROL_SCRUB"] & filler.ready),
            scrubber.interval.eq(registers["SCRUB_INTERVAL"]),
            scrubber.scrubbed.eq(engine.findings.scrubbed),
            # An abandoned burst waits for the engine to fall idle, so scrubs wait too.
            router.scrubs.valid.eq(scrubber.tiles.valid & ~port.abandon),
            router.scrubs.payload.eq(scrubber.tiles.payload),
            scrubber.tiles.ready.eq(router.scrubs.ready & ~port.abandon),
        ]
        log.d.sync += self.irq.eq(keep_log(log, layout, engine.findings, registers))
        return m
