"""Directed checks of the Wishbone buses. Each starts and ends as a feature's check does."""

from functools import partial
from typing import cast

from .features import filled, inject
from .hazards import neighbours, words_of
from .masters import Access
from .rig import Rig
from .wishbone_masters import CLASSIC, CONSTANT, INCREMENTING, WRAPS, ClassicWishbone, Wishbone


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
    """They take no longer than classic cycles."""
    master = cast(ClassicWishbone, rig.master)
    words = len(rig.data) // 4
    pairs = [[Access(4 * word), Access(4 * word + 4)] for word in rig.rng.choices(range(words - 1), k=8 * (words > 1))]
    clocks = {}
    for kind in CLASSIC, INCREMENTING:
        burst = partial(master.burst, kind=kind)
        # This one pays for the long burst before it, which has saved more.
        for pair in pairs[-1:] * 2:
            await rig.access(pair, burst)
        start = rig.clock
        for pair in pairs:
            await rig.access(pair, burst)
        clocks[kind] = rig.clock - start
    summary = f"bursts of two words take {clocks[INCREMENTING]} clocks where classic cycles take {clocks[CLASSIC]}"
    rig.require(clocks[INCREMENTING] <= clocks[CLASSIC], True, f"'no slower', though {summary},")
    return summary


ANY = (cycles_given_up,)
BURSTS = (cycles_given_up, kinds_of_burst, reading_ahead)
