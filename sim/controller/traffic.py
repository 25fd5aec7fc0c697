"""Random accesses, while clusters strike the RAM and the scrubber runs."""

import cocotb
from cocotb.triggers import Timer

from ..runner.harness import progress
from .axi_checks import random_bursts
from .masters import Access
from .rig import Rig

# Few enough that accesses, strikes and scrubs keep meeting in one tile.
_BUSY_TILES = 16
_PROGRESS_ACCESSES = 10_000


class Traffic:
    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.script = rig.script
        self.rng = rig.rng
        tiles = self.script.tiles
        self.tiles = sorted({0, tiles - 1, *self.rng.sample(range(tiles), min(tiles, _BUSY_TILES))})
        self.struck: set[int] = set()
        self.strikes = self.ruined = self.beats = 0
        self.is_running = True

    def _is_clean(self, tile: int) -> bool:
        is_usable = tile < self.script.tiles and tile not in self.rig.bad
        return is_usable and self.script.is_codeword(self.rig.ram.tile(tile), tile)

    async def _strike(self) -> None:
        """Only clean tiles are struck, since two clusters are more than the code promises to correct."""
        script = self.script
        rng = self.rng
        while self.is_running:
            self.rig.master.hesitate(rng, 0.15)
            await self.rig.wait(rng.randrange(12))
            tile = rng.choice((rng.choice(self.tiles), *self.rig.tiles_in_engine()[-2:]))
            error = rng.choice(script.correctable) << (
                script.can_straddle * rng.randrange(script.rows) * script.row_bits
            )
            hit = range(tile, tile + 1 + (error >> script.cells > 0))
            # A load or a store that is under way takes only a part of the strike.
            if all(map(self._is_clean, hit)) and (script.can_be_cut or tile not in self.rig.tiles_in_engine()):
                self.rig.ram.strike(tile, error)
                self.struck.update(hit)
                self.strikes += 1
            await self.rig.wait(0)
        self.rig.master.hesitate(rng, 0)

    async def _ruin(self) -> None:
        rig = self.rig
        tile = self.rng.choice(self.tiles)
        await rig.wait(0)
        # Later than the other strikes, so that one in this very clock has reached the RAM.
        await Timer(1, "ns")
        if self.script.uncorrectable and self._is_clean(tile) and tile not in self.rig.tiles_in_engine():
            error = self.rng.choice(self.script.uncorrectable)
            rig.bad[tile] = rig.ram.tile(tile) ^ error
            rig.ram.strike(tile, error)
            self.ruined += 1

    def _batch(self, most: int) -> list[Access]:
        rng = self.rng
        words = [address for tile in {*rng.choices(self.tiles, k=3)} for address in self.rig.addresses(tile)]
        if rng.random() < 0.3:
            first = rng.choice(words)
            addresses = list(range(first, len(self.rig.data), 4))[: rng.randint(1, min(most, 10))]
            is_written = dict.fromkeys(addresses, rng.random() < 0.5)
        else:
            # Some words come twice, so that tasks meet earlier ones on their tile.
            addresses = rng.choices(words, k=rng.randint(1, min(most, 10)))
            is_written = {address: rng.random() < 0.5 for address in addresses}
        return [
            Access(address, rng.getrandbits(32), rng.choice((0b1111, rng.choice(self.rig.master.strobes))))
            if is_written[address]
            else Access(address)
            for address in (sorted(addresses) if rng.random() < 0.5 else addresses)
        ]

    async def run(self) -> str:
        rig = self.rig
        rng = self.rng
        done = 0
        await rig.put(CORRECTED_COUNT=0, SCRUB_PASSES=0, SCRUB_INTERVAL=0, CONTROL_SCRUB=1)
        striker = cocotb.start_soon(self._strike())
        while done < self.script.accesses:
            batch = self._batch(self.script.accesses - done)
            await rig.access(batch)
            done += len(batch)
            if self.script.bus == "axi4" and rng.random() < 0.3:
                self.beats += await random_bursts(rig, rng.choices(self.tiles, k=3))
            if done % _PROGRESS_ACCESSES < len(batch):
                progress(f"{done:,} accesses")
            chance = rng.random()
            if chance < 0.03:
                await rig.put(SCRUB_INTERVAL=rng.choice((0, 1, 7, 30, 100)))
            elif chance < 0.06:
                await self._ruin()
            elif chance < 0.16 and rig.bad:
                rig.require_stored(tile := rng.choice(sorted(rig.bad)))
                await rig.clear(tile)
        self.is_running = False
        await striker

        # A write that a scrub had undone would show here even if no read had met it.
        tiles = self.struck.union(self.tiles)

        async def is_repaired() -> bool:
            return all(tile in rig.bad or self._is_clean(tile) for tile in tiles)

        await rig.put(SCRUB_INTERVAL=0)
        await rig.wait_for(is_repaired, "repaired every tile")
        await rig.settle()
        for tile in tiles:
            rig.require_stored(tile)
        corrected = await rig.get("CORRECTED_COUNT")
        at_least = "at least " if corrected == 0xFFFF else ""
        bursts = f"; {self.beats:,} further beats in random bursts" if self.beats else ""
        return (
            f"{done:,} random accesses with {self.strikes:,} clusters struck, {at_least}{corrected:,} corrections "
            f"and {self.ruined:,} tiles made uncorrectable{bursts}"
        )
