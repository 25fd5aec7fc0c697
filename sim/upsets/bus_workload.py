"""Traffic for a controller, on any of its buses: rounds of writes and of reads in a few tiles, beside the scrubber."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...hdl.controller.registers import OFFSETS, WORD_BITS, WORD_BYTES
from ...models.errors.lists import NO_CELL
from ...models.errors.sampling import random_errors
from .channels import InputChannel, Offer, OutputChannel, Workload, random_number

_ROUNDS = 5
_TILES = 12
_SCRUB_INTERVAL = 24
# Time for the last upset to be found and counted.
_COUNTING_CLOCKS = 160
_LOG = (
    "CONTROL",
    "STATUS",
    "CORRECTED_COUNT",
    "UNCORRECTABLE_COUNT",
    "ERROR_ADDRESS",
    "ERROR_POSITION",
    "ERROR_PATTERN",
)

# It answers a read in the next clock, and stalls in one clock of four.
_EXTERNAL_MEMORY = """
    reg [{row_bits}-1:0] rows [0:{depth}-1];
    reg [{row_bits}-1:0] read_row = 0;
    reg has_row = 0;
    reg [1:0] turn = 0;
    assign {{mem_ready, mem_rvalid, mem_rdata}} = {{turn != 0, has_row, read_row}};
    always @(posedge clock) begin
        turn <= turn + 1;
        has_row <= !resetting && mem_valid && mem_ready && !mem_write;
        if (mem_valid && mem_ready && mem_write) rows[mem_address] <= mem_wdata;
        else read_row <= rows[mem_address];
    end
"""

# The data beside a write's acknowledgement means nothing.
_CLASSIC_WISHBONE = """
    assign wb_cyc = wb_stb;
    wire [{bits}-1:0] read_data = wb_we ? 0 : wb_dat_r;
"""
_PIPELINED_WISHBONE = """
    reg [255:0] writes = 0;
    reg [7:0] asked = 0, answered = 0;
    assign wb_cyc = wb_stb || asked != answered;
    wire [{bits}-1:0] read_data = writes[answered] ? 0 : wb_dat_r;
    always @(posedge clock) if (!resetting) begin
        if (wb_stb && !wb_stall) {{writes[asked], asked}} <= {{wb_we, asked + 8'd1}};
        if (wb_ack || wb_err) answered <= answered + 1;
    end
"""


class _Master(ABC):
    """Accesses overlap as far as the bus lets them, until `wait`."""

    inputs: list[InputChannel]
    outputs: list[OutputChannel]
    logic = ""
    driven: Sequence[str] = ()

    def __init__(self, word_bytes: int) -> None:
        self.word_bytes = word_bytes
        self._answers_due = 0
        self._answers_awaited = 0
        self._pause = 0

    def wait(self, pause: int = 0) -> None:
        self._answers_awaited = self._answers_due
        self._pause = pause

    def _offer(self, channel: InputChannel, values: Mapping[str, int]) -> None:
        channel.offers.append(Offer(values, self._answers_awaited, self._pause))
        self._pause = 0

    @abstractmethod
    def write(self, address: int, words: Sequence[tuple[int, int]], size: int) -> None:
        """Successive words of `size` bytes, each as its data and its strobes."""

    @abstractmethod
    def read(self, address: int, count: int, size: int) -> None: ...

    def put(self, address: int, value: int) -> None:
        """A register."""
        lane = address % self.word_bytes
        self.write(address, [(value << 8 * lane, 0xF << lane)], WORD_BYTES)


class _Axi(_Master):
    def __init__(self, prefix: str, widths: Mapping[str, int]) -> None:
        super().__init__(widths[f"{prefix}wstrb"])
        self._prefix = prefix
        self._has_bursts = f"{prefix}awlen" in widths
        self._channels = {
            name: InputChannel([f"{prefix}{name}valid"], f"{prefix}{name}ready") for name in ("aw", "w", "ar")
        }
        self.inputs = list(self._channels.values())
        self.outputs = [
            OutputChannel(
                f"{prefix}{name}valid",
                f"{prefix}{name}ready",
                [prefix + name + member for member in ("data", "id", "last") if prefix + name + member in widths],
                f"{prefix}{name}resp != 0",
            )
            for name in "br"
        ]

    def _send(self, channel: str, **values: int) -> None:
        self._offer(self._channels[channel], {self._prefix + channel + member: v for member, v in values.items()})

    def _ask(self, channel: str, address: int, count: int, size: int) -> None:
        if self._has_bursts:
            self._send(
                channel, addr=address, len=count - 1, size=size.bit_length() - 1, burst=1, id=address // size % 2
            )
        else:
            for index in range(count):
                self._send(channel, addr=address + index * size)

    def write(self, address: int, words: Sequence[tuple[int, int]], size: int) -> None:
        self._ask("aw", address, len(words), size)
        for number, (data, strobes) in enumerate(words, 1):
            self._send("w", data=data, strb=strobes, **{"last": int(number == len(words))} if self._has_bursts else {})
        self._answers_due += 1 if self._has_bursts else len(words)

    def read(self, address: int, count: int, size: int) -> None:
        self._ask("ar", address, count, size)
        self._answers_due += count


class _Wishbone(_Master):
    driven = ("wb_cyc",)

    def __init__(self, widths: Mapping[str, int]) -> None:
        super().__init__(widths["wb_sel"])
        is_answered = "(wb_ack || wb_err)"
        is_pipelined = "wb_stall" in widths
        self.inputs = [InputChannel(["wb_stb"], "!wb_stall" if is_pipelined else is_answered)]
        self.outputs = [OutputChannel(is_answered, None, ["read_data"], "wb_err", remarks=["wb_dat_r"])]
        self.logic = (_PIPELINED_WISHBONE if is_pipelined else _CLASSIC_WISHBONE).format(bits=widths["wb_dat_r"])

    def write(self, address: int, words: Sequence[tuple[int, int]], size: int) -> None:
        for index, (data, strobes) in enumerate(words):
            self._cycle(address + index * size, wb_we=1, wb_dat_w=data, wb_sel=strobes)

    def read(self, address: int, count: int, size: int) -> None:
        for index in range(count):
            self._cycle(address + index * size, wb_sel=(1 << self.word_bytes) - 1)

    def _cycle(self, address: int, **values: int) -> None:
        self._offer(self.inputs[0], {"wb_adr": address // self.word_bytes, **values})
        self._answers_due += 1


def bus_workload(
    core: Any, widths: Mapping[str, int], rng: np.random.Generator, *, has_errors: bool, reads_log: bool
) -> Workload:
    layout = core.layout
    prefix = next((port.removesuffix("wstrb") for port in widths if port.endswith("wstrb")), None)
    master = _Axi(prefix, widths) if prefix else _Wishbone(widths)
    size = master.word_bytes
    words = layout.tile_bytes // size
    addresses = (rng.permutation(min(layout.tiles, 1 << 16))[:_TILES] * layout.tile_bytes).tolist()

    def register(name: str) -> int:
        return int(layout.register_base + OFFSETS[name])

    master.put(register("SCRUB_INTERVAL"), _SCRUB_INTERVAL)
    for error in random_errors(core.code.errors, _ROUNDS, rng):
        for address in rng.choice(addresses, _TILES).tolist():
            strobes = (1 << size) - 1 if rng.random() < 0.7 else random_number(size, rng)
            master.write(address, [(random_number(8 * size, rng), strobes) for _ in range(words)], size)
        master.wait()
        if has_errors:
            pattern = sum(1 << cell for cell in error.tolist() if cell != NO_CELL)
            for word in range(layout.pattern_words):
                master.put(
                    register("INJECT_PATTERN") + WORD_BYTES * word, (pattern >> WORD_BITS * word) % (1 << WORD_BITS)
                )
            master.put(register("INJECT"), address)
            master.wait()
        for address in (*rng.permutation(addresses).tolist(), *rng.choice(addresses, _TILES // 2).tolist()):
            master.read(address, words, size)
        for name in _LOG if reads_log else ():
            master.read(register(name), 1, WORD_BYTES)
        master.wait()
    count_at = None
    if reads_log and "UPSET_COUNT" in OFFSETS:
        master.wait(_COUNTING_CLOCKS)
        master.read(register("UPSET_COUNT"), 1, WORD_BYTES)
        count_at = register("UPSET_COUNT") % size * 8

    logic = master.logic
    driven = [*master.driven]
    if "mem_valid" in widths:
        logic += _EXTERNAL_MEMORY.format(row_bits=layout.row_bits, depth=layout.depth)
        driven += ["mem_ready", "mem_rvalid", "mem_rdata"]
    # Reset fills every row before the first access is answered.
    patience = 4 * _COUNTING_CLOCKS + 2 * layout.tiles * (layout.rows + words + 2)
    return Workload(master.inputs, master.outputs, patience, logic, driven, count_at, {"read_data": 8 * size})
