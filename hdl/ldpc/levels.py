"""From a soft input value to a cell's first belief, by way of the form in which it waits in the input store."""

from amaranth.hdl import Cat, Module, Value

from ...models.families.ldpc.arithmetic import BELIEF_BITS, MAX_LEVEL, levels
from ..lib.logic import kept_flag
from .lane import looked_up, signed_values

_LEVEL_BITS = MAX_LEVEL.bit_length() + 1
# The half of -15, which is free to stand for zero where no level is that large.
_UNKNOWN = 1 << _LEVEL_BITS - 2


class LevelCode:
    """The store has a value as `bits` bits. It is as narrow as may be, and leaves the lanes the least to do.

    A narrow value is stored as it is, and a wide one as its level. Levels that are all odd need no lowest bit.
    """

    def __init__(self, soft_bits: int) -> None:
        sizes = levels(soft_bits)
        values = signed_values(soft_bits)
        self._levels = [sizes[min(abs(own), len(sizes) - 1)] * (-1 if own < 0 else 1) for own in values]
        self._is_halved = soft_bits == _LEVEL_BITS - 1 and all(size % 2 and size < MAX_LEVEL for size in sizes[1:])
        self.bits = min(soft_bits, _LEVEL_BITS)

    def stored(self, value: Value) -> Value:
        if self._is_halved:
            return looked_up(value, [level >> 1 if level else _UNKNOWN for level in self._levels], self.bits)
        return self._level(value) if self.bits == _LEVEL_BITS else value

    def belief(self, m: Module, stored: Value) -> Value:
        if self._is_halved:
            is_known = kept_flag(m, stored != _UNKNOWN, "is_known")
            level = Cat(is_known, stored[:-1], stored[-1] & is_known)
        else:
            level = stored if self.bits == _LEVEL_BITS else self._level(stored)
        return Cat(level, level[-1].replicate(BELIEF_BITS - _LEVEL_BITS))

    def _level(self, value: Value) -> Value:
        return Cat(looked_up(value, self._levels, _LEVEL_BITS - 1), value[-1])
