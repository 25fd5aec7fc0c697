"""What the RAM must answer in each clock. It has no pipeline: a write takes effect at the end of its own clock."""

from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from .ram import ProtectedRam
from .words import Answer, decoded, encoded


class _Read(NamedTuple):
    """`answer` is None for an address beyond the last word."""

    answer: Answer | None
    is_scrubbers: bool = False


class RamModel:
    """`words` lacks those that were never written. Reading one is allowed only if the RAM is `initialised`."""

    def __init__(self, ram: ProtectedRam) -> None:
        self._ram = ram
        self._code = ram.code
        self.words: dict[int, int] = {}
        self.reset()

    def reset(self) -> None:
        self._reads: deque[_Read | None] = deque([None] * self._ram.latency)
        self.scrub_address = 0
        self._is_visiting = False
        self._has_answer = False
        self._repair: int | None = None
        self._has_swept = False

    def knows(self, address: int) -> bool:
        return address in self.words or (self._ram.initialised and address < self._ram.depth)

    def word(self, address: int) -> int:
        if address not in self.words and self._ram.initialised:
            return encoded(self._code, 0, address)
        return self.words[address]

    def _answer(self, address: int) -> Answer:
        return decoded(self._code, self.word(address), address)

    def outputs(self) -> dict[str, int]:
        """Those that mean something in this clock."""
        read = self._reads[0]
        outputs = {"read_valid_o": 0, "corrected_o": 0, "uncorrectable_o": 0}
        if self._ram.scrubber:
            outputs |= {"scrub_corrected_o": 0, "scrub_uncorrectable_o": 0}
            outputs |= {"scrub_address_o": self.scrub_address, "scrub_done_o": int(self._has_swept)}
        if read is None:
            return outputs
        if read.answer is None:
            return outputs | {"read_valid_o": 1, "uncorrectable_o": 1}
        data, corrected, uncorrectable = map(int, read.answer)
        if read.is_scrubbers:
            return outputs | {"scrub_corrected_o": corrected, "scrub_uncorrectable_o": uncorrectable}
        flags = {"corrected_o": corrected, "uncorrectable_o": uncorrectable}
        return outputs | flags | {"read_valid_o": 1, "read_data_o": data}

    def step(self, inputs: Mapping[str, int]) -> None:
        ram = self._ram
        read = None
        self._has_swept = False
        if inputs["read_i"] and not (ram.has_one_port and inputs["write_i"]):
            address = inputs[ram.address_port("read")]
            read = _Read(self._answer(address) if address < ram.depth else None)
        if inputs["write_i"]:
            self._write(inputs)
        elif ram.scrubber and not inputs["read_i"]:
            read = self._scrub()
        answered = self._reads.popleft()
        self._has_answer |= answered is not None and answered.is_scrubbers
        self._reads.append(read)

    def _write(self, inputs: Mapping[str, int]) -> None:
        code = self._code
        address = inputs[self._ram.address_port("write")]
        if address >= self._ram.depth:
            return
        data = inputs["write_data_i"]
        error = inputs.get("inject_i", 0)
        strobe = inputs.get("write_strobe_i", -1)
        if kept := sum(1 << bit for bit in range(code.data_bits) if not strobe >> bit // 8 & 1):
            old = self._answer(address)
            data = data & ~kept | old.data & kept
            if old.is_uncorrectable:
                error ^= self.word(address) ^ encoded(code, old.data, address)
        self.words[address] = encoded(code, data, address) ^ error
        if address == self.scrub_address:
            self._repair = None

    def _scrub(self) -> _Read | None:
        """The scrubber's use of an idle clock."""
        if not self._is_visiting:
            answer = self._answer(self.scrub_address)
            self._is_visiting = True
            self._repair = None if answer.is_uncorrectable else answer.data
            if not (answer.is_corrected or self._ram.has_merge_port):
                self._repair = None
            return _Read(answer, is_scrubbers=True)
        if self._has_answer:
            if self._repair is not None:
                self.words[self.scrub_address] = encoded(self._code, self._repair, self.scrub_address)
            self._is_visiting = False
            self._has_answer = False
            self.scrub_address = (self.scrub_address + 1) % self._ram.depth
            self._has_swept = self.scrub_address == 0
        return None
