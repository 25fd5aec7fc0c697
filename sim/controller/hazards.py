"""Directed checks of what tasks under way can do to each other. Each starts and ends as a feature's check does."""

from .features import inject
from .masters import Access
from .rig import Rig


def neighbours(rig: Rig) -> range:
    """Up to three tiles in a row."""
    first = rig.rng.randrange(max(1, rig.script.tiles - 2))
    return range(first, min(first + 3, rig.script.tiles))


def words_of(rig: Rig, tiles: range) -> list[int]:
    return [address for tile in tiles for address in rig.addresses(tile)]


async def reads_behind_writes(rig: Rig) -> None:
    """Each read follows the answer to a write at once, while that may still be on its way to the RAM."""
    for _ in range(3):
        words = words_of(rig, neighbours(rig))
        await rig.access([Access(address, rig.rng.getrandbits(32)) for address in words * 2])
        await rig.access([Access(address) for address in reversed(words)])


async def corrections_in_flight(rig: Rig) -> None:
    """Tiles that are read in turn are each corrected once, and no correction undoes the writes right behind it."""
    tiles = neighbours(rig)
    await rig.put(CORRECTED_COUNT=0)
    for tile in tiles:
        await inject(rig, tile, rig.rng.choice(rig.script.correctable))
    await rig.access([Access(rig.addresses(tile)[0]) for tile in [*tiles] * 3])
    await rig.access([Access(address, rig.rng.getrandbits(32), 0b0110) for address in reversed(words_of(rig, tiles))])
    await rig.expect(CORRECTED_COUNT=len(tiles))
    for tile in tiles:
        rig.require_stored(tile)


async def a_bad_tile_in_a_burst(rig: Rig) -> None:
    """Only its own words are refused, and each counts."""
    tiles = neighbours(rig)
    middle = tiles[len(tiles) // 2]
    for error in rig.script.uncorrectable[:1]:
        await inject(rig, middle, error)
        rig.bad[middle] = rig.codeword(middle) ^ error
        await rig.put(UNCORRECTABLE_COUNT=0)
        words = words_of(rig, tiles)
        await rig.access([Access(address) for address in words])
        await rig.access([Access(address, rig.rng.getrandbits(32), 0b0111) for address in words])
        await rig.expect(UNCORRECTABLE_COUNT=2 * rig.script.words, BAD_ADDRESS=middle * rig.tile_bytes)
        await rig.expect(ERROR_ADDRESS=middle * rig.tile_bytes)
        for tile in tiles:
            rig.require_stored(tile)
        await rig.clear(middle)
    await rig.put(STATUS_CORRECTED=1, STATUS_UNCORRECTABLE=1)


ALL = (reads_behind_writes, corrections_in_flight, a_bad_tile_in_a_burst)
