"""Directed checks of the two AXI buses. Each starts and ends as a feature's check does."""

from typing import NamedTuple, cast

import cocotb
from cocotbext.axi import AxiBurstType, AxiResp

from .axi_masters import Axi, Axi4
from .features import inject
from .masters import Access
from .rig import Rig

# More accesses than the controller can hold.
_FLOOD = 64
_MAX_BEATS = 256
# No burst crosses a boundary of this many bytes.
_PAGE = 0x1000


class AxiBurst(NamedTuple):
    address: int
    beats: int
    size: int
    kind: AxiBurstType = AxiBurstType.INCR

    @property
    def spans(self) -> list[range]:
        """The bytes that each beat carries, by the specification's formulas."""
        step = 1 << self.size
        aligned = self.address - self.address % step
        if self.kind == AxiBurstType.WRAP:
            block = step * self.beats
            starts = [aligned - aligned % block + (aligned + step * beat) % block for beat in range(self.beats)]
        else:
            starts = [aligned + step * beat * (self.kind == AxiBurstType.INCR) for beat in range(self.beats)]
        return [range(self.address if start == aligned else start, start + step) for start in starts]


def _unchanging(rig: Rig) -> tuple[Access, Access]:
    """A read and a write whose order does not matter."""
    return Access(0), Access(0, int.from_bytes(rig.data[:4], "little"))


async def turns(rig: Rig) -> None:
    """Neither reads nor writes starve the others."""
    read, write = _unchanging(rig)
    for many, one, name in (read, write, "write"), (write, read, "read"):
        flood = cocotb.start_soon(rig.access([many] * _FLOOD))
        await rig.wait(4)
        await rig.access([one])
        await rig.wait(4)
        rig.require(flood.done(), False, f"'a {name} had to wait for {_FLOOD} other accesses'")
        await flood


async def stalled_channels(rig: Rig) -> None:
    """Whatever holds up the reads, the writes go on, and the other way round."""
    read, write = _unchanging(rig)
    for name, stalled, other in ("r", read, write), ("b", write, read), ("w", write, read):
        channel = cast(Axi, rig.master).channels[name]
        channel.pause = True
        flood = cocotb.start_soon(rig.access([stalled] * (_FLOOD // 2)))
        await rig.wait(_FLOOD)
        await rig.access([other] * 2)
        channel.pause = False
        await flood


async def registers_behind_stalls(rig: Rig) -> None:
    """An access to a register waits for as long as the answer before it is not taken."""
    for number, (name, access) in enumerate(zip("rb", _unchanging(rig)), 1):
        channel = cast(Axi, rig.master).channels[name]
        for work in rig.put(SCRUB_INTERVAL=number), rig.expect(SCRUB_INTERVAL=number):
            channel.pause = True
            await rig.wait(1)
            earlier = cocotb.start_soon(rig.access([access]))
            await rig.settle()
            later = cocotb.start_soon(work)
            await rig.settle()
            channel.pause = False
            await earlier
            await later


def _random_burst(rig: Rig, tile: int, is_write: bool) -> AxiBurst:
    """It starts in or near the tile, and may run past the memory's end."""
    rng = rig.rng
    full_size = cast(Axi4, rig.master).full_size
    while True:
        kind = rng.choice(list(AxiBurstType))
        size = rng.choice((full_size, rng.randint(0, full_size)))
        beats = rng.choice((2, 4, 8, 16)) if kind == AxiBurstType.WRAP else rng.randint(1, rng.choice((4, 16)))
        address = tile * rig.tile_bytes + rng.randrange(rig.tile_bytes)
        if kind != AxiBurstType.INCR or rng.random() < 0.5:
            address -= address % (1 << size)
        # The library fills the lanes as in an incrementing burst, and cuts any burst where that would leave its page.
        cycle = {AxiBurstType.FIXED: 1 << size, AxiBurstType.WRAP: beats << size}.get(kind, _PAGE)
        room = min(_PAGE - address % _PAGE, rig.script.register_base - address)
        if (cycle >= 1 << full_size or not is_write) and beats << size <= max(room, 1 << size):
            burst = AxiBurst(address, beats, size, kind)
            if max(span.stop for span in burst.spans) <= rig.script.register_base:
                return burst


def _is_refused(rig: Rig, span: range) -> bool:
    return span.start >= len(rig.data) or span.start // rig.tile_bytes in rig.bad


async def _write(rig: Rig, burst: AxiBurst) -> None:
    parts = [rig.rng.randbytes(len(span)) for span in burst.spans]
    library = cast(Axi4, rig.master).library
    answer = await library.write(burst.address, b"".join(parts), burst=burst.kind, size=burst.size)
    wanted = AxiResp.OKAY
    for span, part in zip(burst.spans, parts):
        if len(span) == rig.tile_bytes:
            rig.bad.pop(span.start // rig.tile_bytes, None)
        if _is_refused(rig, span):
            wanted = AxiResp.SLVERR
        else:
            rig.data[span.start : span.stop] = part
    rig.require(answer.resp.name, wanted.name, f"the answer to the write {burst}")


async def _read(rig: Rig, bursts: list[AxiBurst]) -> None:
    master = cast(Axi4, rig.master)
    beats = master.rules.read_beats
    beats.clear()
    tasks = [
        cocotb.start_soon(master.library.read(b.address, sum(map(len, b.spans)), burst=b.kind, size=b.size))
        for b in bursts
    ]
    for task in tasks:
        await task
    spans = [(burst, span) for burst in bursts for span in burst.spans]
    for (burst, span), beat in zip(spans, beats, strict=True):
        got = None if beat is None else (beat >> (8 * (span.start % rig.script.bus_bytes))) % (1 << (8 * len(span)))
        wanted = None if _is_refused(rig, span) else int.from_bytes(rig.data[span.start : span.stop], "little")
        rig.require(got, wanted, f"the beat at {span.start:#x} of the read {burst}")


async def _run(rig: Rig, reads: list[AxiBurst], writes: list[AxiBurst]) -> int:
    """All at once. Returns the number of beats."""
    tasks = [cocotb.start_soon(_read(rig, reads)), *(cocotb.start_soon(_write(rig, burst)) for burst in writes)]
    beats = sum(burst.beats for burst in reads + writes)
    for task in tasks:
        await rig.patiently(task, beats)
    return beats


async def random_bursts(rig: Rig, tiles: list[int]) -> int:
    """Reads and writes of every kind, which meet in no tile. Returns the number of beats."""
    chosen: dict[bool, list[AxiBurst]] = {False: [], True: []}
    used: dict[int, bool] = {}
    for tile in tiles:
        is_write = rig.rng.random() < 0.5
        burst = _random_burst(rig, tile, is_write)
        own = {span.start // rig.tile_bytes for span in burst.spans}
        if not any(is_write or used[other] for other in own & used.keys()):
            chosen[is_write].append(burst)
            used |= dict.fromkeys(own, is_write)
    return await _run(rig, chosen[False], chosen[True])


async def kinds_of_burst(rig: Rig) -> None:
    """Each burst is written and read back. Then a tile is bad, and fails its own beats only."""
    tile = rig.rng.randrange(rig.script.tiles)
    for _ in range(12):
        burst = _random_burst(rig, tile, is_write=True)
        await _run(rig, [], [burst])
        await _run(rig, [burst, _random_burst(rig, tile, is_write=False)], [])
    for error in rig.script.uncorrectable[:1]:
        await inject(rig, tile, error)
        rig.bad[tile] = rig.codeword(tile) ^ error
        for _ in range(12):
            await random_bursts(rig, [max(0, tile - rig.rng.randrange(3))])
        await rig.clear(tile)
    await rig.put(STATUS_CORRECTED=1, STATUS_UNCORRECTABLE=1)


async def registers_side_by_side(rig: Rig) -> None:
    """One burst, or on a wide bus one beat, writes and reads several registers."""
    library = cast(Axi4, rig.master).library
    values = {"SCRUB_INTERVAL": 0x123456, "SCRUB_PASSES": 0x789A, "CORRECTED_COUNT": 0xBC, "UNCORRECTABLE_COUNT": 0xDE}
    address = rig.script.fields["SCRUB_INTERVAL"][0]
    written = b"".join(value.to_bytes(4, "little") for value in values.values())
    answer = await rig.patiently(library.write(address, written), len(values))
    rig.require(answer.resp.name, "OKAY", "the answer to a write of four registers")
    await rig.expect(**values)
    answer = await rig.patiently(library.read(address, len(written)), len(values))
    rig.require((answer.resp.name, answer.data.hex()), ("OKAY", written.hex()), "a read of four registers")


async def longest_burst(rig: Rig) -> str:
    """Times the longest bursts that fit, in pieces that keep within their pages."""
    size = cast(Axi4, rig.master).full_size
    beats = min(_MAX_BEATS, len(rig.data) >> size)
    piece = _PAGE >> size
    bursts = [AxiBurst(first << size, min(piece, beats - first), size) for first in range(0, beats, piece)]
    start = rig.clock
    await _run(rig, [], bursts)
    await _run(rig, bursts, [])
    return f"{beats} beats are written and read back in {rig.clock - start} clocks"


LITE = (turns, registers_behind_stalls)
FULL = (*LITE, stalled_channels, kinds_of_burst, registers_side_by_side)
