"""The checks of a controller whose RAM is out of sight, as in a netlist. Errors come through the INJECT register."""

from . import features, resets
from .masters import Access
from .rams import ExternalRam
from .rig import Rig
from .suites import check_timing_and_features

# More tiles than this are sampled.
_MAX_TILES = 64


class PortRig(Rig):
    def require_stored(self, tile: int, error: int = 0) -> None:
        if isinstance(self.ram, ExternalRam):
            super().require_stored(tile, error)

    async def inject(self, tile: int) -> None:
        await self.put(INJECT_PATTERN=self.rng.choice(self.script.correctable), INJECT=tile * self.tile_bytes)

    async def read_tile(self, tile: int) -> None:
        await self.access([Access(address) for address in self.addresses(tile)])


async def _initialisation(rig: PortRig, tiles: list[int]) -> None:
    await rig.reset()
    await rig.read_tile(tiles[-1])
    await rig.expect_values_after_reset()
    await rig.put(CONTROL_SCRUB=0)
    for tile in tiles:
        await rig.read_tile(tile)
    await rig.expect(CORRECTED_COUNT=0, UNCORRECTABLE_COUNT=0)


async def _traffic(rig: PortRig, tiles: list[int]) -> str:
    """Rounds of clusters in some tiles, and of accesses that race the scrubber to them. Each is corrected once."""
    rng = rig.rng
    accesses = 0
    clusters = 0
    while accesses < rig.script.accesses // 2:
        struck = rng.sample(tiles, min(len(tiles), 4))
        await rig.put(CONTROL_SCRUB=0, CORRECTED_COUNT=0)
        for tile in struck:
            await rig.inject(tile)
        # The first round is the scrubber's alone. Later, a whole sweep would take too long.
        await rig.put(SCRUB_INTERVAL=0, CONTROL_SCRUB=int(not clusters or rng.random() < 0.5))
        if not clusters:

            async def is_repaired(number: int = len(struck)) -> bool:
                return await rig.get("CORRECTED_COUNT") == number

            await rig.wait_for(is_repaired, "repaired every tile")
        for tile in struck:
            await rig.read_tile(tile)
            accesses += rig.script.words
        for tile in rng.choices(tiles, k=16):
            address = rng.choice(rig.addresses(tile))
            await rig.access([Access(address, rng.getrandbits(32), rng.choice(rig.master.strobes))])
            await rig.access([Access(rng.choice(rig.addresses(rng.choice(tiles))))])
            accesses += 2
        await rig.expect(CORRECTED_COUNT=len(struck))
        clusters += len(struck)
    return f"{accesses:,} random accesses with {clusters:,} clusters injected"


async def port_checks(rig: PortRig) -> str:
    count = rig.script.tiles
    tiles = sorted({0, count - 1, *rig.rng.sample(range(count), min(count, _MAX_TILES))})
    await _initialisation(rig, tiles)
    timing = await check_timing_and_features(rig, features.SEEN_AT_THE_PORTS)
    traffic = await _traffic(rig, tiles)
    await features.check_each(rig, [resets.unfinished_accesses])
    await _initialisation(rig, tiles)
    return f"{traffic}; {timing}"
