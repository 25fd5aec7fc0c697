"""The accesses that a controller's plain bench makes, and what each must give."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...models.code.frames import Status, as_numbers
from ...models.errors.lists import NO_CELL
from ...models.errors.sampling import random_errors
from ..controller import ProtectedMemory
from ..controller.buses.axi4 import FIXED, INCREMENTING, WRAPPING
from ..controller.registers import FIELDS, OFFSETS, WORD_BITS, WORD_BYTES

WRAP_BEATS = 4

_TILES_TRIED = 4
_NOISE_WORDS = 64
# Enough accesses in a row to outlast one of the other direction, which starts so many clocks into them.
_FLOOD = 32
_HEAD_START = 6


@dataclass(frozen=True)
class PlannedAccess:
    """One beat. `data` is what a write stores or what a read must give, in the bytes of `strobes`."""

    address: int
    size: int
    data: int = 0
    strobes: int = 0
    is_write: bool = False
    fails: bool = False
    # The level that `irq` must have at the answer.
    irq: bool | None = None
    # It waits for the answers to so many earlier ones, and then its address and its data wait for so many clocks.
    after: int = 0
    pause: int = 0
    data_pause: int = 0
    # It is beat `beat` of a burst of `beats`.
    kind: int = INCREMENTING
    beat: int = 0
    beats: int = 1
    # A reset comes in place of the write's data.
    is_cut_off: bool = False


class AccessPlan:
    """`accesses` tries each feature that the ports can show. A model of the memory knows what each read must give."""

    def __init__(self, core: ProtectedMemory) -> None:
        self.accesses: list[PlannedAccess] = []
        self._core = core
        self._layout = layout = core.layout
        self._rng = np.random.default_rng(0)
        self._written: dict[int, int] = {}
        tiles = np.unique(np.linspace(0, layout.tiles - 1, _TILES_TRIED).astype(int)).tolist()
        errors = [_cells(error) for error in random_errors(layout.code.errors, len(tiles), self._rng)]

        self._put("CONTROL", _flags("CONTROL_IRQ_UNCORRECTABLE"))
        for address in (0, max(0, len(core.preload) - 1)):
            self._add(self._read(address - address % layout.word_bytes))
        for tile, error in zip(tiles, errors):
            self._correction(tile, error)
        for tile, error in zip(tiles, self._refused_errors()):
            self._refusal(tile, error)
        self._detect_only(tiles[-1], errors[0])
        self._bursts(layout.word_bytes)
        if core.settings.id_width:
            self._bursts(size=1)
        if core.port.has_channels:
            self._turns()
        self._add(replace(self._register("BAD_ADDRESS", 0), is_write=True, fails=True))
        self._scrub(errors[0])
        self._reset()

    def _add(self, *accesses: PlannedAccess) -> None:
        """They overlap, once all earlier ones are answered."""
        self.accesses += [replace(access, after=len(self.accesses)) for access in accesses]

    def _held(self, address: int) -> int:
        preloaded = int.from_bytes(self._core.preload[address : address + self._layout.word_bytes], "little")
        return self._written.get(address, preloaded)

    def _read(self, address: int, size: int | None = None) -> PlannedAccess:
        """Of a whole word, or of `size` bytes."""
        size = size or self._layout.word_bytes
        lane = address % self._layout.word_bytes
        return PlannedAccess(address, size, self._held(address - lane), ((1 << size) - 1) << lane)

    def _write(self, address: int, size: int | None = None) -> PlannedAccess:
        """Likewise. Its data is random, and comes before, with or after its address."""
        old = self._read(address, size)
        data = int.from_bytes(self._rng.bytes(self._layout.word_bytes))
        changes = (old.data ^ data) & byte_mask(old.strobes)
        self._written[address - address % self._layout.word_bytes] = old.data ^ changes
        pause, data_pause = self._rng.choice((0, 0, 2), 2).tolist()
        return replace(old, data=data, is_write=True, pause=pause, data_pause=data_pause)

    def _words(self, tile: int) -> range:
        layout = self._layout
        return range(tile * layout.tile_bytes, (tile + 1) * layout.tile_bytes, layout.word_bytes)

    def _register(self, name: str, value: int, word: int = 0) -> PlannedAccess:
        """A read that must give `value`."""
        address = self._layout.register_base + OFFSETS[name] + WORD_BYTES * word
        lane = address % self._layout.word_bytes
        return PlannedAccess(address, WORD_BYTES, value << 8 * lane, 0xF << lane)

    def _pattern(self, name: str, cells: int) -> list[PlannedAccess]:
        words = range(self._layout.pattern_words)
        return [self._register(name, (cells >> WORD_BITS * word) % (1 << WORD_BITS), word) for word in words]

    def _put(self, name: str, value: int) -> None:
        self._add(replace(self._register(name, value), is_write=True))

    def _inject(self, tile: int, error: int) -> None:
        self._add(*(replace(access, is_write=True) for access in self._pattern("INJECT_PATTERN", error)))
        self._put("INJECT", self._words(tile)[0])

    def _expect_cells(self, tile: int, error: int = 0) -> None:
        code = self._layout.code
        data = sum(self._held(address) << k * self._layout.word_bits for k, address in enumerate(self._words(tile)))
        bits = [(data >> bit) & 1 for bit in range(code.data_bits)]
        [codeword] = as_numbers(code.encode([bits], tile if code.address_bits else 0))
        self._put("RAW_ADDRESS", self._words(tile)[0])
        self._add(*self._pattern("RAW_CELLS", codeword ^ error))

    def _correction(self, tile: int, error: int) -> None:
        """A read corrects, logs and repairs. So does a partial write."""
        words = self._words(tile)
        self._put("CORRECTED_COUNT", 0)
        self._add(*map(self._write, words))
        self._inject(tile, error)
        self._add(*map(self._read, words))
        self._add(self._register("ERROR_ADDRESS", words[0]), *self._pattern("ERROR_PATTERN", error))
        self._expect_cells(tile)
        self._inject(tile, error)
        self._add(self._write(words[-1] + 2, size=2))
        self._add(*map(self._read, words), replace(self._register("CORRECTED_COUNT", 2), irq=False))

    def _refused_errors(self) -> list[int]:
        """A perfect code has none. The first is what a wrong address amounts to, if the code covers one."""
        code = self._layout.code
        noise = self._rng.integers(0, 2, (_NOISE_WORDS, *code.array), np.uint8)
        is_refused = code.decode(code.encode(np.zeros(code.data_bits, np.uint8)) ^ noise).status == Status.UNCORRECTABLE
        wrong_address = [code.address_cells(1)] if code.address_bits else []
        return wrong_address + [error for error, flagged in zip(as_numbers(noise), is_refused) if flagged]

    def _refusal(self, tile: int, error: int) -> None:
        """A bad tile fails reads and partial writes, raises `irq`, and stays as it is until it is cleared."""
        first = self._words(tile)[0]
        failed = PlannedAccess(first, self._layout.word_bytes, strobes=0b0001, fails=True)
        self._inject(tile, error)
        self._add(failed)
        self._add(replace(failed, is_write=True))
        self._add(replace(self._register("BAD_ADDRESS", first), irq=True))
        self._expect_cells(tile, error)
        self._put("STATUS", _flags("STATUS_UNCORRECTABLE"))
        self._put("CLEAR", first)
        self._written |= dict.fromkeys(self._words(tile), 0)
        self._add(replace(self._read(first), irq=False))

    def _detect_only(self, tile: int, error: int) -> None:
        first = self._words(tile)[0]
        self._inject(tile, error)
        self._put("CONTROL", _flags("CONTROL_DETECT_ONLY"))
        self._add(PlannedAccess(first, self._layout.word_bytes, fails=True))
        self._put("CONTROL", 0)
        self._add(self._read(first))

    def _bursts(self, size: int) -> None:
        """Each kind is written and read, and then the places are read one by one."""
        places = range(0, self._layout.bytes, size)[: 2 * WRAP_BEATS]
        bursts: list[tuple[int, Sequence[int]]] = [(INCREMENTING, places), (FIXED, [places[0]] * 3)]
        if len(places) >= WRAP_BEATS:
            bursts.append((WRAPPING, [places[(2 + beat) % WRAP_BEATS] for beat in range(WRAP_BEATS)]))
        for kind, addresses in bursts:
            for make in self._write, self._read:
                # A pause would end a Wishbone cycle.
                beats = [replace(make(at, size), kind=kind, beats=len(addresses), pause=0) for at in addresses]
                self._add(*(replace(access, beat=beat) for beat, access in enumerate(beats)))
            self._add(*(self._read(place, size) for place in places))

    def _turns(self) -> None:
        """A write gets in between reads, and a read between writes."""
        unchecked = PlannedAccess(0, self._layout.word_bytes)
        write = replace(self._write(0), pause=_HEAD_START)
        self._add(write, *[unchecked] * _FLOOD, self._read(0))
        read = replace(self._read(0), pause=_HEAD_START)
        again, last = (replace(access, pause=0, data_pause=0) for access in (write, self._write(0)))
        self._add(read, *[again] * _FLOOD, last)

    def _scrub(self, error: int) -> None:
        """The scrubber has not run yet, so it starts with tile 0."""
        self._inject(0, error)
        self._put("CORRECTED_COUNT", 0)
        self._put("SCRUB_INTERVAL", 0)
        self._put("CONTROL", _flags("CONTROL_SCRUB"))
        self._add(replace(self._register("CORRECTED_COUNT", 1), pause=self._core.miss_latency))
        self._expect_cells(0)

    def _reset(self) -> None:
        """Nothing is left of a write that it cuts off. A warm reset keeps the data and the log."""
        keeps = self._core.has_warm_reset
        self._add(PlannedAccess(0, self._layout.word_bytes, is_write=True, is_cut_off=True))
        if not keeps:
            self._written = {}
        self._add(self._register("SCRUB_INTERVAL", FIELDS["SCRUB_INTERVAL"].reset))
        self._put("SCRUB_INTERVAL", 0x600D)
        self._add(self._register("SCRUB_INTERVAL", 0x600D), self._register("CORRECTED_COUNT", keeps), self._read(0))


def byte_mask(strobes: int) -> int:
    return sum(0xFF << 8 * lane for lane in range(strobes.bit_length()) if (strobes >> lane) & 1)


def _cells(error: np.ndarray) -> int:
    return sum(1 << cell for cell in error.tolist() if cell != NO_CELL)


def _flags(*names: str) -> int:
    return sum(1 << FIELDS[name].low for name in names)
