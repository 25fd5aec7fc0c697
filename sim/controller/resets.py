"""Directed checks of resets that fall in the middle of accesses."""

from .axi_masters import Axi
from .features import expect_log, filled, inject
from .hazards import neighbours, words_of
from .masters import Access
from .rig import Rig

# More reads than the controller can hold.
_READS = 40


async def unfinished_accesses(rig: Rig) -> None:
    """Nothing of them outlasts a reset: no half of a write, no read and no answer. This leaves the memory reset."""
    master = rig.master
    for missing, untaken in ("w", "r"), ("aw", "b"):
        await rig.wait(0)
        if isinstance(master, Axi):
            master.channels[untaken].pause = True
            # Registers answer while the memory is still being filled.
            address = rig.script.fields["SCRUB_PASSES"][0]
            for access in [Access(address)] * _READS if untaken == "r" else [Access(address, 1)]:
                master.begin(access)
            await rig.settle()
            master.channels[missing].pause = True
        master.begin(Access(0, 0xBAD))
        await rig.wait(3)
        await rig.reset()
        await rig.put(SCRUB_INTERVAL=0x600D)
        await rig.expect(SCRUB_INTERVAL=0x600D, SCRUB_PASSES=0)


async def warm_resets(rig: Rig) -> None:
    """In every clock of a write that also corrects its tile, a warm reset leaves the tile whole and the log true."""
    tile = await filled(rig)
    address = rig.addresses(tile)[-1]
    error = rig.script.correctable[0]
    await rig.put(CORRECTED_COUNT=0, UNCORRECTABLE_COUNT=0)
    last_clock = rig.script.miss_latency + rig.script.rows + 4
    outcomes = set()
    for clocks in range(last_clock):
        await inject(rig, tile, error)
        old = int.from_bytes(rig.data[address : address + 4], "little")
        new = old ^ 0x00FFFFFF
        rig.master.begin(Access(address, new, 0b0111))
        await rig.wait(clocks)
        await rig.warm_reset(clocks=1 + clocks % 3)
        [word] = await rig.run(Access(address))
        rig.require(word in (old, new), True, f"'the word is the old or the new one', after a reset in clock {clocks},")
        outcomes.add(word == new)
        rig.data[address : address + 4] = (word or 0).to_bytes(4, "little")
        await rig.expect(CORRECTED_COUNT=clocks + 1, UNCORRECTABLE_COUNT=0, CONTROL_SCRUB=1)
        await rig.put(CONTROL_SCRUB=0)
        rig.require_stored(tile)
    rig.require(True in outcomes, True, "'a write that was under way outlasted a reset'")

    await rig.put(SCRUB_INTERVAL=5, CONTROL_IRQ_CORRECTED=1)
    await rig.warm_reset(clocks=1)
    await rig.expect(STATUS_READY=1, STATUS_CORRECTED=1, CONTROL_IRQ_CORRECTED=0)
    await rig.expect(SCRUB_INTERVAL=rig.script.fields["SCRUB_INTERVAL"][-1])
    await expect_log(rig, tile, error)
    await rig.put(CONTROL_SCRUB=0, STATUS_CORRECTED=1)
    await rig.access([Access(address) for address in rig.addresses(tile)])


async def warm_resets_in_traffic(rig: Rig) -> None:
    """With many accesses under way, each word is left old or new, and no answer of theirs comes late."""
    words = words_of(rig, neighbours(rig))[:_READS]
    for clocks in range(2, 2 * rig.script.miss_latency, 3):
        old = [int.from_bytes(rig.data[address : address + 4], "little") for address in words]
        new = [rig.rng.getrandbits(32) for _ in words]
        for address, data in zip(words, new):
            rig.master.begin(Access(address))
            rig.master.begin(Access(address, data))
        await rig.wait(clocks)
        await rig.warm_reset(clocks=1)
        for address, word, *allowed in zip(words, await rig.run(*map(Access, words)), old, new):
            rig.require(word in allowed, True, f"'{address:#x} is old or new', after a reset in clock {clocks},")
            rig.data[address : address + 4] = (word or 0).to_bytes(4, "little")
    await rig.put(CONTROL_SCRUB=0)


WARM = (warm_resets, warm_resets_in_traffic)
