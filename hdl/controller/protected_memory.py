"""The protected memory: a bus port, the registers, the scrubber and the tile engine, in front of a RAM."""

from collections import defaultdict

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from ...models import limits
from ...models.algebra.integers import ceil_div
from ...models.code.code import Code
from ...models.exceptions import InputError
from ..core import Core, Port, member_ports
from ..lib.logic import register
from ..lib.ram import ram_style
from ..word import WordEncoder
from .buses import AxiLitePort, WishbonePort
from .engine import TileEngine
from .error_log import keep_log
from .filler import Filler
from .layout import AddressMap
from .ram import MEMORY_MEANINGS, BlockRam, SharedPort, memory_signature
from .register_file import RegisterFile
from .registers import WORD_BITS
from .router import Router
from .tile_decoder import TileDecoder

BUSES = ("axi4-lite", "wishbone")
MEMORIES = ("block", "external")


_MEANINGS = {
    "irq": "a level: a status flag is set whose interrupt is enabled",
    "ready": "the memory has been filled after reset",
}


class ProtectedMemory(Core):
    """A memory of `tiles` codewords behind a 32-bit bus.

    Ports:
        bus (in): an AXI4-Lite subordinate, or with `bus="wishbone"` a Wishbone target, to which `bursts` adds
            `cti` and `bte`.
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
    ) -> None:
        if bus not in BUSES:
            raise InputError(f"--bus must be {' or '.join(BUSES)}, not {bus!r}")
        if memory not in MEMORIES:
            raise InputError(f"--memory must be {' or '.join(MEMORIES)}, not {memory!r}")
        if bursts and bus != "wishbone":
            raise InputError("--bursts is for Wishbone; AXI4-Lite takes an access in every clock anyway", "Drop it")
        if ecp5_outreg and memory == "external":
            raise InputError("--memory external leaves no RAM for --ecp5-outreg to build", "Drop one of the two")
        if not isinstance(preload, bytes | bytearray):
            raise InputError(f"the preload must be bytes, not {type(preload).__name__}", "Read the file first")
        self.code = code
        self.layout = layout = AddressMap(code, tiles)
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
        self._port = WishbonePort(layout, bursts) if bus == "wishbone" else AxiLitePort(layout)
        self._engine = TileEngine(layout.shape, WordEncoder(code), TileDecoder(code))
        # The port has a register on each side.
        self.hit_latency = self._engine.hit_latency + 2
        self.miss_latency = self._engine.miss_latency + self._ram.latency + 2
        ports = {"bus": self._port.signature.members["bus"], "irq": Out(1), "ready": Out(1)}
        super().__init__(ports | ({"memory": Out(memory_signature(layout.shape))} if self._is_external else {}))

    @property
    def verilog_ports(self) -> list[Port]:
        bus = member_ports(self.bus, defaultdict(lambda: self._port.protocol), f"{self._port.prefix}_")
        memory = member_ports(self.memory, MEMORY_MEANINGS, "mem_") if self._is_external else []
        return bus + memory + member_ports(self, _MEANINGS)

    @property
    def clocks_per_read(self) -> float:
        """For consecutive words, with a RAM that answers in one clock."""
        layout = self.layout
        if self.options["bus"] == "wishbone" and not self.options["bursts"]:
            return 1 + self.hit_latency + (self.miss_latency - self.hit_latency) / layout.words
        return max(1, layout.rows / layout.words)

    @property
    def clocks_per_write(self) -> float:
        """For consecutive whole words. A tile of several is loaded once and stored once."""
        layout = self.layout
        if self.options["bus"] == "wishbone":
            loading = (self.miss_latency - self.hit_latency) / layout.words if layout.words > 1 else 0
            return max(1 + self.hit_latency + loading, layout.rows)
        # The words before a tile's last pass the store in a clock each.
        storing = layout.rows + layout.words - 1
        return max(storing, 2 * layout.rows * (self._is_external and layout.words > 1)) / layout.words

    @property
    def bits_per_clock(self) -> float:
        return WORD_BITS / self.clocks_per_read

    @property
    def title(self) -> str:
        return f"A protected memory: {self.summary}."

    @property
    def summary(self) -> str:
        layout = self.layout
        spare = f"; {layout.spare_bits} data bits of each tile are unused" if layout.spare_bits else ""
        return (
            f"{layout.bytes:,} bytes on {self.options['bus']}, in {self.options['memory']} RAM of {layout.depth:,} "
            f"words of {layout.row_bits} bits; registers at {layout.register_base:#x}{spare}"
        )

    @property
    def probes(self) -> dict[str, Signal]:
        return {"held_slots": self._engine.scoreboard.held, "slot_tiles": self._engine.scoreboard.tiles}

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout = self.layout
        m.submodules.port = port = self._port
        m.submodules.filler = filler = Filler(layout.shape, self.preload)
        m.submodules.scrubber = scrubber = Module()
        m.submodules.router = router = Router(layout)
        m.submodules.engine = engine = self._engine
        m.submodules.ram = ram = self._ram
        m.submodules.log = log = Module()
        request = port.requests.payload
        m.submodules.registers = registers = RegisterFile(layout.cells, len(request.address) - 1)
        wiring.connect(m, wiring.flipped(self.bus), port.bus)
        for source, sink in (
            (port.requests, router.requests),
            (filler.tasks, router.fill),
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
        m.d.comb += [part.is_idle.eq(engine.is_idle) for part in (port, filler, router)]
        m.d.comb += [flag.eq(filler.ready) for flag in (router.is_filled, registers["STATUS_READY"], self.ready)]
        m.d.comb += [
            engine.detect_only.eq(registers["CONTROL_DETECT_ONLY"]),
            engine.injection.eq(registers["INJECT_PATTERN"]),
            # So that the next access sees the RAM, under the new settings.
            engine.forget.eq(router.forget | (~filler.ready & engine.is_idle)),
            engine.abandon.eq(port.abandon),
            registers.valid.eq(router.at_registers),
            registers.write.eq(request.is_write),
            registers.address.eq(request.address[:-1]),
            registers.data.eq(request.data),
            router.register_data.eq(registers.read_data),
            router.register_error.eq(registers.error),
        ]
        self._scrub(scrubber, router, registers)
        log.d.sync += self.irq.eq(keep_log(log, layout, engine, registers))
        return m

    def _scrub(self, m: Module, router: Router, registers: RegisterFile) -> None:
        """One scrub is under way at a time, and the scrubber then rests for at least a clock."""
        interval = registers["SCRUB_INTERVAL"]
        rested = Signal(len(interval))
        is_due = Signal()
        is_working = Signal()
        is_resting = registers["CONTROL_SCRUB"] & self.ready & ~is_working
        m.d.sync += rested.eq(Mux(is_resting, rested + 1, 0))
        with m.If(is_resting & (rested >= interval)):
            m.d.sync += [is_due.eq(1), is_working.eq(1)]
        with m.If(router.scrub_taken):
            m.d.sync += is_due.eq(0)
        # An abandoned burst waits for the engine to fall idle.
        m.d.comb += router.scrub.eq(is_due & ~self._port.abandon)
        is_last = router.scrub_tile == self.layout.tiles - 1
        scrubbed = register(m, self._engine.scrubbed, "scrubbed", reset=True)
        with m.If(scrubbed):
            m.d.sync += [is_working.eq(0), router.scrub_tile.eq(Mux(is_last, 0, router.scrub_tile + 1))]
        m.d.sync += registers.event("SCRUB_PASSES").eq(scrubbed & is_last)
