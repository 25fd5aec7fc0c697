"""Directed checks of the Wishbone buses. Each starts and ends as a feature's check does."""

from functools import partial
from typing import cast

from .features import filled, inject
from .hazards import neighbours, words_of
from .masters import Access
from .rig import Rig
from .wishbone_masters import CLASSIC, CONSTANT, INCREMENTING, WRAPS, ClassicWishbone, Wishbone

_TIMED_BURSTS = 4


async def cycles_given_up(rig: Rig) -> None:
    """The next cycle gets its own answer."""
    tile = await filled(rig)
    for clocks in range(1, rig.script.miss_latency + 1):
        await rig.put(SCRUB_INTERVAL=clocks)
        await cast(Wishbone, rig.master).give_up(tile * rig.tile_bytes, clocks)
        await rig.expect(SCRUB_INTERVAL=clocks)


async def kinds_of_burst(rig: Rig) -> None:
    """Bursts that wrap, or that stay at one address, are not taken for linear ones."""
    master = cast(ClassicWishbone, rig.master)
    words = min(len(rig.data) // 4, max(WRAPS) + 2)
    await rig.access([Access(4 * word, rig.rng.getrandbits(32)) for word in range(words)])
    orders = [(CONSTANT, 0, [0] * 3)]
    orders += [(INCREMENTING, wrap, [wrap - 2, wrap - 1, 0, 1]) for wrap in WRAPS if 0 < wrap <= words]
    for kind, wrap, order in orders:
        burst = partial(master.burst, kind=kind, wrap=wrap)
        await rig.access([Access(4 * word, rig.rng.getrandbits(32)) for word in order], burst)
        await rig.access([Access(4 * word) for word in order], burst)


async def reading_ahead(rig: Rig) -> None:
    """The tile after a burst's end is neither logged nor repaired, until it is read."""
    master = cast(ClassicWishbone, rig.master)
    tiles = neighbours(rig)
    if len(tiles) < 3:
        return
    error = rig.script.correctable[0]
    # After a long burst, the port reads far ahead.
    long_burst = [Access(address) for address in range(0, len(rig.data), 4)[: rig.script.long_burst_words]]
    await rig.access(long_burst)
    await rig.put(CORRECTED_COUNT=0)
    await inject(rig, tiles[2], error)
    await rig.access([Access(address) for address in words_of(rig, tiles[:2])])
    await rig.expect(CORRECTED_COUNT=0)
    rig.require_stored(tiles[2], error)
    await rig.access([Access(address) for address in words_of(rig, tiles[:2])])
    await rig.access([Access(rig.addresses(tiles[2])[0])])
    await rig.expect(CORRECTED_COUNT=1)
    broken_off = partial(master.burst, breaks_off=True)
    await rig.access([Access(rig.addresses(tiles[0])[0])], broken_off)
    await filled(rig)
    await rig.access(long_burst)
    await rig.access([Access(len(rig.data) - 8), Access(len(rig.data) - 4)], broken_off)


async def short_bursts(rig: Rig) -> str:
    """They take no longer than classic cycles, on either side of the length at which the port reads far ahead."""
    master = cast(ClassicWishbone, rig.master)
    words = len(rig.data) // 4
    totals = {CLASSIC: 0, INCREMENTING: 0}
    for length in sorted({min(words, length) for length in (2, 4, rig.script.long_burst_words)}):
        starts = rig.rng.choices(range(words - length + 1), k=_TIMED_BURSTS)
        bursts = [[Access(4 * word) for word in range(start, start + length)] for start in starts]
        clocks = {}
        for kind in totals:
            drive = partial(master.burst, kind=kind)
            # These pay for any long burst before them, which has saved more.
            for burst in bursts[-1:] * 2:
                await rig.access(burst, drive)
            start = rig.clock
            for burst in bursts:
                await rig.access(burst, drive)
            clocks[kind] = rig.clock - start
            totals[kind] += clocks[kind]
        claim = f"'bursts of {length} words, at {clocks[INCREMENTING]} clocks, keep within classic's {clocks[CLASSIC]}'"
        rig.require(clocks[INCREMENTING] <= clocks[CLASSIC], True, claim)
    return f"short bursts take {totals[INCREMENTING]} clocks where classic cycles take {totals[CLASSIC]}"


ANY = (cycles_given_up,)
BURSTS = (cycles_given_up, kinds_of_burst, reading_ahead)
