"""The rules of AXI4 for a subordinate, checked in every clock."""

from collections import defaultdict, deque
from typing import Any

from cocotb.triggers import RisingEdge
from cocotbext.axi import AxiResp

from ..runner.harness import MismatchError, Reset, read

_PAYLOADS = {"r": ("id", "data", "resp", "last"), "b": ("id", "resp")}


class AxiRules:
    """`read_beats` collects the data of each beat of R, or None for an error. A master's library hides single beats."""

    def __init__(self, dut: Any) -> None:
        self._dut = dut
        self._clock = 0
        self.read_beats: list[int | None] = []
        self._forget()

    def _forget(self) -> None:
        self._stalled: dict[str, dict[str, int]] = {}
        # For each ID, the beats that each of its read bursts still lacks.
        self._reads: dict[int, deque[int]] = defaultdict(deque)
        # The IDs of the write bursts whose data has not ended, and the ends of data that await their address.
        self._addressed: deque[int] = deque()
        self._ended = 0
        self._writes: list[int] = []

    async def watch(self) -> None:
        reset = Reset(self._dut)
        edge = RisingEdge(self._dut.clk)
        while True:
            await edge
            self._clock += 1
            if reset.may_be_asserted:
                self._forget()
                continue
            # Answers first, since none may come in the very clock of its request.
            self._check_read(self._offered("r"))
            self._check_write(self._offered("b"))
            self._note_requests()

    def _port(self, name: str) -> int:
        return read(getattr(self._dut, f"s_axi_{name}"), self._clock)

    def _require(self, holds: object, complaint: str) -> None:
        if not holds:
            raise MismatchError(f"clock {self._clock}: against the rules of AXI4, {complaint}")

    def _offered(self, channel: str) -> dict[str, int]:
        """What a channel of answers offers, if anything. It must not change until it is taken."""
        offer = {name: self._port(channel + name) for name in _PAYLOADS[channel] * self._port(f"{channel}valid")}
        self._require(self._stalled.pop(channel, offer) == offer, f"{channel.upper()} changed while it was stalled")
        if offer:
            self._require(offer["resp"] in (AxiResp.OKAY, AxiResp.SLVERR), f"{channel}resp is {offer['resp']}")
            if not self._port(f"{channel}ready"):
                self._stalled[channel] = offer
        return offer

    def _check_read(self, offer: dict[str, int]) -> None:
        if not offer:
            return
        bursts = self._reads[offer["id"]]
        self._require(bursts, f"R has the ID {offer['id']}, which no read awaits")
        self._require(offer["last"] == (bursts[0] == 1), f"rlast is {offer['last']} with {bursts[0]} beats to go")
        if "r" not in self._stalled:
            self.read_beats.append(offer["data"] if offer["resp"] == AxiResp.OKAY else None)
            bursts[0] -= 1
            if not bursts[0]:
                bursts.popleft()

    def _check_write(self, offer: dict[str, int]) -> None:
        if not offer:
            return
        self._require(offer["id"] in self._writes, f"B has the ID {offer['id']}, of which no write is complete")
        if "b" not in self._stalled:
            self._writes.remove(offer["id"])

    def _note_requests(self) -> None:
        def moves(channel: str) -> int:
            return self._port(f"{channel}ready") and self._port(f"{channel}valid")

        if moves("ar"):
            self._reads[self._port("arid")].append(self._port("arlen") + 1)
        if moves("aw"):
            self._addressed.append(self._port("awid"))
        self._ended += moves("w") and self._port("wlast")
        if self._addressed and self._ended:
            self._writes.append(self._addressed.popleft())
            self._ended -= 1
