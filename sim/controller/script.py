"""What the bench knows of a controller and its code, as plain integers. A tile's cell k is bit k."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ControllerScript:
    bus: str
    memory: str
    seed: int
    accesses: int
    tiles: int
    rows: int
    row_bits: int
    # The 32-bit words of a tile, and the bytes of a bus word.
    words: int
    bus_bytes: int
    register_base: int
    hit_latency: int
    miss_latency: int
    # Zero where the bus, not the memory, sets the pace.
    clocks_per_read: float
    clocks_per_write: float
    # Zero without Wishbone's bursts. After a burst of this many words, the port reads far ahead.
    long_burst_words: int
    keeps_on_reset: bool
    preload: bytes
    # For each field of the register map: its address, its lowest bit, its width and its value after reset.
    fields: dict[str, tuple[int, int, int, int]]
    # The model's codeword for zero, what each data bit adds to it, and the rows of its parity-check matrix.
    blank: int
    generator: list[int]
    # What each bit of a tile's number adds. Empty unless the code covers an address.
    address_cells: list[int]
    checks: list[int]
    correctable: list[int]
    # Empty for a perfect code.
    uncorrectable: list[int]
    # Whether any part of a correctable error is correctable too, and whether it stays so when moved by rows.
    can_be_cut: bool
    can_straddle: bool
    # False for a netlist, which keeps no internal signal of its source.
    sees_inside: bool = True
    # False for a controller of release 0.1, which has no raw read and whose short bursts are slow.
    is_current: bool = True
    # Whether reset acts between clock edges.
    is_reset_async: bool = False

    @property
    def cells(self) -> int:
        return self.rows * self.row_bits

    def blank_at(self, tile: int) -> int:
        return self.blank ^ _sum_of(self.address_cells, tile)

    def encode(self, data: bytes | bytearray, tile: int) -> int:
        return self.blank_at(tile) ^ _sum_of(self.generator, int.from_bytes(data, "little"))

    def is_codeword(self, cells: int, tile: int) -> bool:
        difference = cells ^ self.blank_at(tile)
        return not any((difference & check).bit_count() & 1 for check in self.checks)


def _sum_of(vectors: list[int], chosen: int) -> int:
    total = 0
    for bit, cells in enumerate(vectors):
        total ^= cells * ((chosen >> bit) & 1)
    return total
