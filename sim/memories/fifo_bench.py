"""Checks the FIFO's beats, its handshake, its rate and its room, under random stalls and changing clocks."""

import random
from collections import deque
from itertools import cycle
from typing import Any, NamedTuple

from ..runner.harness import MismatchError, read
from .script import FifoScript, Values
from .sides import NO_ERRORS, PERIOD, UNRELATED_PERIODS, Side, together

_BEATS_PER_PHASE = 60
# After so many clocks in which no beat moves, the FIFO is taken to be stuck.
_PATIENCE = 2000


class _Load(NamedTuple):
    """The share of clocks in which the source offers a beat, and in which the sink is ready."""

    offering: float
    accepting: float


_STEADY = _Load(1, 1)
_LOADS = (_STEADY, _Load(0.5, 0.5), _Load(1, 0.3), _Load(0.3, 1))


class _Rig:
    def __init__(self, dut: Any, script: FifoScript) -> None:
        self.dut = dut
        self.script = script
        self.source = Side(dut, "write_" if script.two_clocks else "")
        self.sink = Side(dut, "read_") if script.two_clocks else self.source
        self.received: list[Values] = []
        self._rng = random.Random(script.seed)
        self._beats = cycle(script.struck_beats if script.sees_inside else script.beats)
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._beat = next(self._beats)
        self._is_offered = False
        self._is_stalled = False
        self._address = 0
        self._inside: deque[Values] = deque()
        self.source.drive(self._beat[0] | {"s_axis_tvalid": 0, "m_axis_tready": 0})

    async def reset(self) -> None:
        """For one edge of each clock, which is the least that the datasheet allows."""
        sides = dict.fromkeys((self.source, self.sink))
        self._start_afresh()
        if self.script.is_reset_async:
            await self.sink.reset.strike(self.sink.clock, self.dut.m_axis_tvalid)
        for side in sides:
            side.reset.drive(True)
        await together(*(side.tick() for side in sides))
        for side in sides:
            side.reset.drive(False)

    async def run(self, beats: int, load: _Load, clocks: int | None = None) -> tuple[list[int], list[int]]:
        """Until that many beats have passed, or for so many `clocks`. Returns when each went in, and came out."""
        went_in: list[int] = []
        came_out: list[int] = []
        wanted = beats + len(self._inside)

        async def play(side: Side) -> None:
            last_move = start = side.clock
            moves = 0
            while len(came_out) < wanted if clocks is None else side.clock < start + clocks:
                if side is self.source:
                    self._is_offered |= len(went_in) < beats and self._rng.random() < load.offering
                    side.drive(self._beat[0] | {"s_axis_tvalid": self._is_offered})
                is_ready = self._rng.random() < load.accepting
                if side is self.sink:
                    side.drive({"m_axis_tready": is_ready})
                await side.half_period()
                if side is self.sink and self._take(is_ready):
                    came_out.append(side.clock)
                is_sent = side is self.source and read(self.dut.s_axis_tready, side.clock) and self._is_offered
                if is_sent:
                    went_in.append(side.clock)
                    self._inside.append(self._beat[1])
                await side.rise(then=self._sent if is_sent else None)
                if len(went_in) + len(came_out) > moves:
                    moves = len(went_in) + len(came_out)
                    last_move = side.clock
                if clocks is None and side.clock > last_move + _PATIENCE:
                    raise MismatchError(f"clock {side.clock}: stuck, with {len(self._inside)} beats inside")

        await together(*map(play, dict.fromkeys((self.source, self.sink))))
        return went_in, came_out

    def _sent(self) -> None:
        """Just after the edge, the word is in the array and cannot have been read yet."""
        given, _, word, error = self._beat
        if self.script.sees_inside:
            self.source.strike(self._address, word ^ given.get("inject_i", 0), word ^ error)
        self._address = (self._address + 1) % self.script.depth
        self._beat = next(self._beats)
        self._is_offered = False

    def _take(self, is_ready: bool) -> bool:
        sink = self.sink
        if self._is_stalled or not self._inside:
            sink.expect({"m_axis_tvalid": self._is_stalled}, " while stalled" if self._inside else " while empty")
        is_valid = bool(read(self.dut.m_axis_tvalid, sink.clock))
        if is_valid:
            sink.expect(self._inside[0], f" in beat {len(self.received)}")
        self._is_stalled = is_valid and not is_ready
        if is_valid and is_ready:
            self.received.append(self._inside.popleft())
        return is_valid and is_ready

    async def check_rate(self) -> None:
        """The side with the slower clock moves in every one."""
        went_in, came_out = await self.run(_BEATS_PER_PHASE, _STEADY)
        slower = went_in if self.source.period >= self.sink.period else came_out
        if slower[-1] - slower[0] >= len(slower):
            raise MismatchError(f"{len(slower)} beats took {slower[-1] - slower[0] + 1} clocks with no stall")
        if not self.script.two_clocks and came_out[0] - went_in[0] != self.script.latency:
            raise MismatchError(f"the latency is {came_out[0] - went_in[0]} clocks, expected {self.script.latency}")

    async def fill(self, beats: int) -> None:
        """With the sink stalled, it must take that many beats, and it is offered more."""
        offered = beats + 4 * self.script.latency
        went_in, _ = await self.run(offered, _Load(1, 0), clocks=offered)
        if len(went_in) < beats:
            raise MismatchError(f"it is full after {len(went_in)} beats, expected room for {self.script.depth}")


async def check_fifo(dut: Any, script: FifoScript) -> str:
    rig = _Rig(dut, script)
    await rig.reset()
    for rig.source.period, rig.sink.period in UNRELATED_PERIODS if script.two_clocks else [(PERIOD, PERIOD)] * 2:
        await rig.check_rate()
        for load in _LOADS[1:]:
            await rig.run(_BEATS_PER_PHASE, load)
    rig.source.period, rig.sink.period = UNRELATED_PERIODS[0] if script.two_clocks else (PERIOD, PERIOD)
    await rig.fill(script.depth if script.can_fill else _BEATS_PER_PHASE)
    await rig.run(_BEATS_PER_PHASE, _STEADY)
    # Reset drops the beats that are inside.
    await rig.fill(min(script.depth, _BEATS_PER_PHASE))
    await rig.reset()
    await rig.check_rate()

    message = f"{len(rig.received):,} beats" + f" at {len(UNRELATED_PERIODS)} clock ratios" * script.two_clocks
    if not script.sees_inside and "inject_i" not in script.beats[0][0]:
        return message + NO_ERRORS
    corrected, flagged = (sum(beat["m_axis_tuser"] == flag for beat in rig.received) for flag in (1, 2))
    return f"{message}, {corrected} corrected and {flagged} flagged"
