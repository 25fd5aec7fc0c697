"""What the bench asks of a bus's master."""

import random
from collections.abc import Coroutine, Sequence
from typing import Any, NamedTuple

# For each access: None for a bus error, or else the word that was read, or 0 for a write.
Answers = list[int | None]


class Access(NamedTuple):
    """Of 32 bits, on a bus of any width. A read if `data` is None. The address counts bytes."""

    address: int
    data: int | None = None
    strobes: int = 0b1111


class Master:
    # The partial writes that it can make.
    strobes: Sequence[int]
    # The signals that are set while a read is offered, and while it is answered.
    asking: Any
    answering: Any
    # Those that are all set once for each word that is written.
    writing: Sequence[Any]

    def hesitate(self, rng: random.Random, chance: float) -> None:
        """Pause with this chance, until the next call."""
        raise NotImplementedError

    async def run(self, accesses: Sequence[Access]) -> Answers:
        """As many are under way at once as the bus allows."""
        raise NotImplementedError

    async def stream(self, accesses: Sequence[Access]) -> Answers:
        """Reads or writes of consecutive whole bus words, as fast as the bus allows."""
        return await self.run(accesses)

    def begin(self, access: Access) -> None:
        """Start an access that a reset is going to cut off."""
        raise NotImplementedError

    def recover(self) -> None:
        """The reset has ended."""
        raise NotImplementedError

    def watchers(self) -> list[Coroutine[Any, Any, None]]:
        """These run beside the checks, and raise if the controller breaks a rule of the protocol."""
        return []
