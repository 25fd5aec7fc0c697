"""One directed check for each feature. Each starts and ends with the scrubber off and the memory clean."""

from collections.abc import Awaitable, Callable, Sequence
from itertools import product
from typing import Any

import cocotb
from cocotb.triggers import RisingEdge

from ..runner.harness import MismatchError, progress
from .masters import Access
from .rig import Rig

_MAX_COUNT = 0xFFFF
_STREAMED_WORDS = 128
# On a shared port, answers come in bunches, so a stretch of them may be a little slower than all.
_PACE_JITTER = 0.05

Check = Callable[[Rig], Awaitable[None]]


async def initialisation(rig: Rig) -> None:
    """Reset comes while a store is under way, if the controller has run before."""
    script = rig.script
    await rig.reset()
    rig.require(int(rig.dut.ready.value), 0, "ready after reset")
    if script.tiles * script.rows > 16:
        await rig.expect(STATUS_READY=0)
    await rig.access([Access(len(rig.data) - 4)])
    rig.require(int(rig.dut.ready.value), 1, "ready after the first read")
    await rig.expect_values_after_reset()
    await rig.put(CONTROL_SCRUB=0)
    await rig.settle()
    for tile in range(script.tiles):
        rig.require(rig.ram.tile(tile), rig.codeword(tile), f"tile {tile} after initialisation")


async def filled(rig: Rig) -> int:
    tile = rig.rng.choice((0, rig.script.tiles - 1, rig.rng.randrange(rig.script.tiles)))
    await rig.access([Access(address, rig.rng.getrandbits(32)) for address in rig.addresses(tile)])
    return tile


async def inject(rig: Rig, tile: int, error: int) -> None:
    await rig.put(INJECT_PATTERN=error, INJECT=rig.rng.choice(rig.addresses(tile)))
    await rig.wait(1)


async def expect_log(rig: Rig, tile: int, error: int) -> None:
    row, column = divmod((error & -error).bit_length() - 1, rig.script.row_bits) if error else (0, 0)
    await rig.expect(ERROR_POSITION_ROW=row, ERROR_POSITION_COLUMN=column, ERROR_POSITION_LOCATED=int(error != 0))
    await rig.expect(ERROR_ADDRESS=tile * rig.tile_bytes)
    rig.require(await rig.get_pattern("ERROR_PATTERN"), error, "ERROR_PATTERN")


async def _expect_irq(rig: Rig, level: int) -> None:
    await rig.wait(2)
    rig.require(int(rig.dut.irq.value), level, "irq")


async def corrections(rig: Rig) -> None:
    """Reads and partial writes both correct, log and repair."""
    await rig.put(CORRECTED_COUNT=0)
    for number, error in enumerate(rig.script.correctable[:6], 1):
        tile = await filled(rig)
        await inject(rig, tile, error)
        rig.require_stored(tile, error)
        address = rig.rng.choice(rig.addresses(tile))
        await rig.access([Access(address) if number % 2 else Access(address, rig.rng.getrandbits(32), 0b0110)])
        await expect_log(rig, tile, error)
        await rig.expect(CORRECTED_COUNT=number, STATUS_CORRECTED=1, STATUS_UNCORRECTABLE=0)
        await rig.settle()
        rig.require_stored(tile)
    rig.require(await rig.get_pattern("INJECT_PATTERN"), error, "INJECT_PATTERN")
    await rig.put(CONTROL_IRQ_UNCORRECTABLE=1, STATUS_UNCORRECTABLE=1)
    await _expect_irq(rig, 0)
    await rig.put(CONTROL_IRQ_CORRECTED=1)
    await _expect_irq(rig, 1)
    await rig.put(STATUS_CORRECTED=1)
    await _expect_irq(rig, 0)


async def _expect_refusals(rig: Rig, tile: int, error: int, **mode: int) -> None:
    """Reads, partial writes and the scrubber all find the tile bad, and leave it as it is."""
    address = rig.addresses(tile)[-1]
    rig.bad[tile] = rig.codeword(tile) ^ error
    await rig.put(UNCORRECTABLE_COUNT=0, CORRECTED_COUNT=0, CONTROL_IRQ_CORRECTED=1, STATUS_CORRECTED=1, **mode)
    for access in (Access(address), Access(address, rig.rng.getrandbits(32), 0b0111), Access(address)):
        await rig.access([access])
    await rig.expect(UNCORRECTABLE_COUNT=3, STATUS_UNCORRECTABLE=1, BAD_ADDRESS=tile * rig.tile_bytes)
    await _expect_irq(rig, 0)

    async def is_found() -> bool:
        return await rig.get("UNCORRECTABLE_COUNT") > 3

    await rig.put(SCRUB_INTERVAL=0, CONTROL_SCRUB=1, **mode)
    await rig.wait_for(is_found, "found the bad tile")
    await rig.put(CONTROL_IRQ_UNCORRECTABLE=1, **mode)
    await rig.settle()
    await _expect_irq(rig, 1)
    await rig.put(STATUS_UNCORRECTABLE=1)
    await _expect_irq(rig, 0)
    await rig.expect(CORRECTED_COUNT=0)
    rig.require_stored(tile)


async def bad_tiles(rig: Rig) -> None:
    for error in rig.script.uncorrectable[:1]:
        tile = await filled(rig)
        # Injections add up, and do not correct what is there.
        await inject(rig, tile, rig.script.correctable[0])
        await inject(rig, tile, rig.script.correctable[0] ^ error)
        await _expect_refusals(rig, tile, error)
        await expect_log(rig, tile, 0)
        await rig.clear(tile)
        await rig.access([Access(address) for address in rig.addresses(tile)])
        rig.require_stored(tile)


async def wrong_addresses(rig: Rig) -> None:
    """The sound cells of a tile whose number differs in one or two bits are refused."""
    powers = [1 << bit for bit in range(rig.script.tiles.bit_length())]
    tile = await filled(rig)
    for other in sorted({tile ^ (one | second) for one in powers for second in (one, rig.rng.choice(powers))}):
        if other < rig.script.tiles:
            error = rig.codeword(tile) ^ rig.codeword(other)
            await inject(rig, tile, error)
            rig.require(await rig.run(Access(tile * rig.tile_bytes)), [None], f"tile {other}, read as tile {tile},")
            await inject(rig, tile, error)
    await rig.access([Access(tile * rig.tile_bytes)])
    await rig.put(STATUS_UNCORRECTABLE=1)


async def detect_only(rig: Rig) -> None:
    tile = await filled(rig)
    error = rig.script.correctable[-1]
    await rig.settle()
    # The tile is still in the buffer, which writing a register must empty.
    rig.ram.strike(tile, error)
    await _expect_refusals(rig, tile, error, CONTROL_DETECT_ONLY=1)
    await expect_log(rig, tile, error)
    await rig.put(CONTROL_DETECT_ONLY=0)
    del rig.bad[tile]
    await rig.access([Access(address) for address in rig.addresses(tile)])


async def saturation(rig: Rig) -> None:
    tile = await filled(rig)
    await rig.put(CORRECTED_COUNT=_MAX_COUNT - 1, UNCORRECTABLE_COUNT=_MAX_COUNT - 1)
    for _ in range(3):
        await inject(rig, tile, rig.script.correctable[0])
        await rig.put(CONTROL_DETECT_ONLY=1)
        rig.require(await rig.run(Access(tile * rig.tile_bytes)), [None], "a read in detect-only mode")
        await rig.put(CONTROL_DETECT_ONLY=0)
        await rig.access([Access(tile * rig.tile_bytes)])
        await rig.expect(CORRECTED_COUNT=_MAX_COUNT, UNCORRECTABLE_COUNT=_MAX_COUNT)
    await rig.put(STATUS_CORRECTED=1, STATUS_UNCORRECTABLE=1)


async def bus_errors(rig: Rig) -> None:
    base = rig.script.register_base
    size = len(rig.data)
    at = {name: field[0] for name, field in rig.script.fields.items()}
    tile = await filled(rig)
    refused = [Access(base + 0x7C), Access(base + 0x1FC, 1), Access(at["ERROR_ADDRESS"], 1)]
    refused += [Access(at["CONTROL_SCRUB"], 0xF, 0b0001), Access(at["CLEAR"], tile * rig.tile_bytes, 0b0111)]
    refused += [Access(at["CLEAR"], size), Access(at["INJECT"], 1 << 31)]
    refused += [Access(at["RAW_ADDRESS"], size)] if rig.script.is_current else []
    refused += [Access(size), Access(size, 1), Access(base - 4, 1)] * (size < base)
    refused += [Access(base + base // 2)] * (base > 0x200)
    for access in refused:
        rig.require(await rig.run(access), [None], f"the answer to {access}")
    await rig.expect(CONTROL_SCRUB=0)
    rig.require_stored(tile)


async def registers_apart(rig: Rig) -> None:
    """A write changes its own register alone. The last one of each round has the opposite bits of all before it."""
    control = ["CONTROL_DETECT_ONLY", "CONTROL_IRQ_CORRECTED", "CONTROL_IRQ_UNCORRECTABLE"]
    others = ["SCRUB_INTERVAL", "SCRUB_PASSES", "CORRECTED_COUNT", "UNCORRECTABLE_COUNT", "INJECT_PATTERN"]
    ones = {name: (1 << rig.script.fields[name][2]) - 1 for name in control + others}
    for last, level in product(("SCRUB_INTERVAL", "INJECT_PATTERN"), (1, 0)):
        values = {name: bits * (level ^ (name == last)) for name, bits in ones.items()}
        await rig.put(**values)
        await rig.run(Access(rig.script.fields[last][0], values[last]))
        await rig.expect(CONTROL_SCRUB=0, **values)


async def raw_reads(rig: Rig) -> None:
    """They show a tile's cells, even if it is at hand or bad, and neither repair nor log anything."""
    tile = await filled(rig)
    await rig.put(CORRECTED_COUNT=0, UNCORRECTABLE_COUNT=0, RAW_ADDRESS=rig.rng.choice(rig.addresses(tile)))
    for error in (0, rig.script.correctable[0], *rig.script.uncorrectable[:1]):
        await inject(rig, tile, error)
        rig.require(await rig.get_pattern("RAW_CELLS"), rig.codeword(tile) ^ error, "RAW_CELLS")
        rig.require_stored(tile, error)
        await inject(rig, tile, error)
    await rig.access([Access(rig.addresses(tile)[0])])
    rig.require(await rig.get_pattern("RAW_CELLS"), rig.codeword(tile), "RAW_CELLS of the tile at hand")
    await rig.expect(CORRECTED_COUNT=0, UNCORRECTABLE_COUNT=0)


async def scrubbing(rig: Rig) -> None:
    """The scrubber repairs tiles that nothing reads, and rests as long as it is told to."""
    tiles = sorted({0, rig.script.tiles // 2, rig.script.tiles - 1})
    await rig.settle()
    for tile in tiles:
        rig.ram.strike(tile, rig.rng.choice(rig.script.correctable))

    async def is_repaired() -> bool:
        return await rig.get("CORRECTED_COUNT") == len(tiles) and await rig.get("SCRUB_PASSES") == _MAX_COUNT

    await rig.put(CORRECTED_COUNT=0, SCRUB_PASSES=_MAX_COUNT - 1, SCRUB_INTERVAL=0, CONTROL_SCRUB=1)
    await rig.wait_for(is_repaired, "repaired every tile")
    await rig.settle()
    for tile in tiles:
        rig.require_stored(tile)
    if rig.script.tiles > 1:
        interval = 2 * rig.task_clocks
        await rig.put(SCRUB_INTERVAL=interval)
        await rig.settle()
        moves = []
        was_busy = True
        for clock in range(4 * (interval + rig.task_clocks)):
            await RisingEdge(rig.dut.clk)
            is_busy = bool(rig.tiles_in_engine())
            moves += [clock] * (is_busy and not was_busy)
            was_busy = is_busy
        keeps_pace = len(moves) > 1 and interval < moves[1] - moves[0] <= interval + rig.task_clocks
        rig.require(keeps_pace, True, f"'scrubs at clocks {moves} keep the interval {interval}'")
    await rig.put(CONTROL_SCRUB=0)
    await rig.settle()


async def scrubs_of_the_tile_at_hand(rig: Rig) -> None:
    """A scrub looks at the cells, and so does the access after it. If accesses hide the cells, it writes them anew."""
    interval = 6 * rig.task_clocks
    error = rig.script.correctable[0]

    async def until(is_so: Callable[[], object], what: str) -> None:
        deadline = rig.clock + interval + rig.task_clocks
        while not is_so():
            rig.require(rig.clock < deadline, True, f"'the scrubber has {what}'")
            await rig.wait(0)

    async def read_then_strike(tile: int) -> None:
        await rig.access([Access(tile * rig.tile_bytes)])
        await rig.settle()
        rig.ram.strike(tile, error)
        await rig.wait(0)

    await rig.put(CORRECTED_COUNT=0, SCRUB_INTERVAL=interval, CONTROL_SCRUB=1)
    await until(rig.tiles_in_engine, "begun")
    tile = (rig.tiles_in_engine()[0] + 1) % rig.script.tiles
    await read_then_strike(tile)
    await until(lambda: rig.ram.tile(tile) == rig.codeword(tile), "repaired the tile at hand")
    next_scrub = rig.clock + interval
    await rig.expect(CORRECTED_COUNT=1)

    await rig.settle()
    rig.ram.strike(tile, error)
    await rig.access([Access(tile * rig.tile_bytes)])
    await rig.expect(CORRECTED_COUNT=2)

    tile = (tile + 1) % rig.script.tiles
    await read_then_strike(tile)
    await rig.wait(max(0, next_scrub - rig.task_clocks - rig.clock))
    await rig.access([Access(tile * rig.tile_bytes)] * (2 * rig.task_clocks))
    await rig.put(CONTROL_SCRUB=0, STATUS_CORRECTED=1)
    rig.require_stored(tile)


async def timing(rig: Rig) -> str:
    """Holds the read latencies to the datasheet's, and measures the rate of accesses to consecutive words."""

    async def latency() -> int:
        clocks = 0
        while not rig.master.answering.value:
            clocks += int(rig.master.asking.value) or clocks > 0
            await RisingEdge(rig.dut.clk)
        return clocks

    await rig.put(CONTROL_SCRUB=0)
    latencies = []
    for what, wanted in (("miss", rig.script.miss_latency), ("hit", rig.script.hit_latency)):
        await rig.settle()
        watcher = cocotb.start_soon(latency())
        await rig.access([Access(0)])
        latencies.append(await rig.patiently(watcher, 1))
        rig.require(latencies[-1], wanted, f"the latency of a {what}")

    bus_bytes = rig.script.bus_bytes
    words = rig.tile_bytes // bus_bytes

    async def pace(flags: Sequence[Any], accesses: int) -> float:
        """From answer to answer, once the pipeline has filled."""
        clocks: list[int] = []
        while len(clocks) < accesses:
            await RisingEdge(rig.dut.clk)
            clocks += [rig.clock] * all(flag.value for flag in flags)
        start = (accesses - 1) // 2 // words * words
        end = (accesses - 1) // words * words
        return (clocks[end] - clocks[start]) / (end - start) if end > start else 0.0

    addresses = range(0, min(len(rig.data), bus_bytes * _STREAMED_WORDS), 4)
    paces = []
    for verb, data, flags, stated in (
        ("read", None, [rig.master.answering], rig.script.clocks_per_read),
        ("write", 0x600DF00D, rig.master.writing, rig.script.clocks_per_write),
    ):
        await rig.put(CONTROL_SCRUB=0)
        await rig.wait(1)
        timer = cocotb.start_soon(pace(flags, addresses.stop // bus_bytes))
        await rig.access([Access(address, data) for address in addresses], rig.master.stream)
        paces.append(await rig.patiently(timer, 1))
        if stated and paces[-1] > stated * (1 + _PACE_JITTER):
            raise MismatchError(
                f"clock {rig.clock}: a word takes {paces[-1]:.2f} clocks to {verb}, expected {stated:g}"
            )
    return (
        f"read latency {latencies[1]} clocks from the buffer and {latencies[0]} from the RAM; "
        f"consecutive words take {paces[0]:.1f} clocks to read and {paces[1]:.1f} to write"
    )


SEEN_AT_THE_PORTS = (corrections, bad_tiles, saturation, bus_errors, registers_apart, raw_reads)
ALL = (*SEEN_AT_THE_PORTS, detect_only, scrubbing, scrubs_of_the_tile_at_hand)


async def check_each(rig: Rig, features: Sequence[Check]) -> None:
    """From here on, an external RAM stalls and answers late."""
    rig.ram.is_erratic = True
    for feature in features:
        name = feature.__name__.replace("_", " ")
        progress(name)
        try:
            await feature(rig)
        except MismatchError as mismatch:
            raise MismatchError(f"{mismatch}, in the check of {name}") from None
