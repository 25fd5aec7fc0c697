"""Traffic for the RAM's benches, with the model's answers: few addresses, so that accesses often meet."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .ram import ProtectedRam
from .ram_model import RamModel
from .words import random_error, random_word

# For each stretch of traffic, the share of clocks with a write, and with a read.
_LOADS = ((1.0, 1.0), (0.5, 0.5), (0.15, 0.15), (0.9, 0.2), (0.2, 0.9), (0.3, 0.0))
_CLOCKS_PER_LOAD = 25
# For so many clocks of traffic, a write meets the scrubber once in each clock of its visit.
_CLOCKS_PER_RACE = 150


# A bench that sees the array finds the first word at the address, and puts the second in its place.
Strike = tuple[int, int, int]


class RamClock(NamedTuple):
    """The outputs that this clock must show, and what it is given."""

    outputs: dict[str, int]
    inputs: dict[str, int]
    strike: Strike | None = None
    resets: bool = False


def ram_rounds(
    ram: ProtectedRam,
    rng: np.random.Generator,
    clocks: int,
    *,
    strikes: bool = False,
    resets: bool = False,
    swept: int = 0,
) -> list[list[RamClock]]:
    """About so many clocks of random traffic, and then idle ones in which a scrubber visits `swept` words.

    No access is under way between two rounds. With two clocks, a round never reads a word that it writes, so each side
    may play it at its own pace.
    """
    traffic = _Traffic(ram, rng, strikes)
    waits = [*range(1, ram.latency + 2)] * (clocks // _CLOCKS_PER_RACE)
    # The scrubber must not come to a word that is unknown.
    reach = min(ram.depth, swept + 2 * len(waits) + clocks // (ram.latency + 1) + 1) if ram.scrubber else 0
    unknown = [*traffic.addresses, *range(reach)] if not ram.initialised else traffic.addresses[::2]
    rounds = [traffic.filling(unknown)]
    loads = max(1, clocks // _CLOCKS_PER_LOAD)
    for number in range(loads):
        rounds.append(traffic.stretch(*_LOADS[number % len(_LOADS)]))
        if resets and number == loads // 2:
            rounds.append(traffic.reset())
    if ram.scrubber:
        rounds += map(traffic.race, waits)
        rounds.append([traffic.clock() for _ in range(min(ram.depth, swept) * (ram.latency + 2))])
    last_reads = [traffic.clock(read=address) for address in traffic.addresses + [0] * ram.latency]
    return [*rounds, last_reads]


class _Traffic:
    def __init__(self, ram: ProtectedRam, rng: np.random.Generator, strikes: bool) -> None:
        self._ram = ram
        self._rng = rng
        self._strikes = strikes
        self._model = RamModel(ram)
        self._widths = {port.name: len(port.value) for port in ram.verilog_ports if port.is_input}
        # The words that may have a write on its way, which a strike would race.
        self._unsettled: deque[set[int]] = deque(maxlen=ram.write_latency + 1)
        # Each address bit alone tells two of these apart. The last two are beyond a depth that is no power of 2.
        ones = [1 << bit for bit in range(ram.address_bits)]
        self.addresses = list(dict.fromkeys([0, *ones, ram.depth - 1, min(ram.depth, sum(ones)), sum(ones)]))

    def clock(self, write: int | None = None, read: int | None = None, is_plain: bool = False) -> RamClock:
        """The inputs that must not matter are random. A plain write has all its bytes and no error."""
        ram = self._ram
        rng = self._rng
        inputs = {port: random_word(rng, bits) for port, bits in self._widths.items()}
        inputs |= {"write_i": int(write is not None), "read_i": int(read is not None)}
        inputs |= {ram.address_port(side): at for side, at in (("read", read), ("write", write)) if at is not None}
        if ram.byte_writes and (is_plain or rng.random() < 0.3):
            inputs["write_strobe_i"] = (1 << self._widths["write_strobe_i"]) - 1
        if ram.inject and write is not None:
            inputs["inject_i"] = random_error(ram.code, rng) if not is_plain and rng.random() < 0.4 else 0
        outputs = self._model.outputs()
        strike = self._strike(read) if self._strikes and rng.random() < 0.3 else None
        self._unsettled.append({self._model.scrub_address, *([] if write is None else [write])})
        self._model.step(inputs)
        return RamClock(outputs, inputs, strike)

    def _strike(self, read: int | None) -> Strike | None:
        """On the word that is being read, or else on the scrubber's next."""
        model = self._model
        address = (model.scrub_address + 1) % self._ram.depth if read is None and self._ram.scrubber else read
        if address is None or not model.knows(address) or any(address in recent for recent in self._unsettled):
            return None
        before = model.word(address)
        model.words[address] = before ^ random_error(self._ram.code, self._rng)
        return address, before, model.words[address]

    def filling(self, addresses: Sequence[int]) -> list[RamClock]:
        return [self.clock(write=address, is_plain=True) for address in addresses] + self.settling()

    def settling(self) -> list[RamClock]:
        return [self.clock() for _ in range(self._ram.latency + 1 if self._ram.two_clocks else 0)]

    def stretch(self, writing: float, reading: float) -> list[RamClock]:
        rng = self._rng
        chosen = rng.permutation(self.addresses)[: rng.integers(2, 5)].tolist()
        written = chosen[::2] if self._ram.two_clocks else chosen
        read = chosen[1::2] if self._ram.two_clocks else chosen
        raced: set[int] = set()

        def address(share: float, choices: list[int]) -> int | None:
            if rng.random() >= share:
                return None
            if self._ram.scrubber and rng.random() < 0.4:
                raced.add(self._model.scrub_address)
                return self._model.scrub_address
            return int(rng.choice(choices))

        clocks = [self.clock(address(writing, written), address(reading, read)) for _ in range(_CLOCKS_PER_LOAD)]
        # A write that the scrubber has undone shows only if its word is read before it is written again.
        return clocks + [self.clock(read=word) for word in sorted(raced)] + self.settling()

    def race(self, wait: int) -> list[RamClock]:
        """The scrubber's next word, which often has an error, is written so many clocks after it reads it."""
        word = (self._model.scrub_address + 1) % self._ram.depth
        clocks = [self.clock(write=word)]
        while self._model.scrub_address != word:
            clocks.append(self.clock())
        clocks += [self.clock() for _ in range(wait)]
        clocks.append(self.clock(write=word, is_plain=True))
        while self._model.scrub_address == word:
            clocks.append(self.clock())
        return [*clocks, self.clock(read=word)]

    def reset(self) -> list[RamClock]:
        """Reset comes while reads are under way and no write is, and must keep the contents."""
        clocks = [self.clock(read=0) for _ in range(self._ram.latency + 2)]
        self._model.reset()
        return [*clocks[:-1], clocks[-1]._replace(resets=True)]
