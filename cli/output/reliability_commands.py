"""The commands that turn the ladder's choice into hardware."""

from ...models.reliability.ladder import Ladder

# The limits of `ram` and `controller`. Importing them would load all of Amaranth.
BUS_BITS = 32
_TILE_CELLS = 1024
_CONTROLLER_BITS = 1 << 33
_BLOCK_RAM_ROWS = 1 << 20


def commands_for(ladder: Ladder) -> list[str]:
    """The word cores, then each kind of memory that can hold these words whole."""
    if not (choice := ladder.choice):
        return []
    words = choice.rates.mission.layout.words
    commands = [f"clusterecc generate {choice.wish} --io word -o ecc"]
    if 2 <= words <= _BLOCK_RAM_ROWS:
        commands.append(f"clusterecc ram ecc/code.json --depth {words} --scrub -o ram")
    # A tile holds a power of two of bus words.
    tile_bits = 1 << (choice.rates.code.data_bits.bit_length() - 1)
    holds_a_word = tile_bits >= max(ladder.data_bits, BUS_BITS) and choice.cells <= _TILE_CELLS
    if holds_a_word and words * tile_bits <= _CONTROLLER_BITS:
        external = " --memory external" if words > _BLOCK_RAM_ROWS else ""
        commands.append(f"clusterecc controller ecc/code.json --tiles {words}{external} -o memory")
    return commands
