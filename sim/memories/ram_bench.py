"""Checks every output of the RAM in every clock."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

from ..runner.harness import read
from .script import ClockRow, RamScript
from .sides import NO_ERRORS, UNRELATED_PERIODS, Side, together


async def _play(side: Side, clocks: Sequence[ClockRow], script: RamScript, *, writes: bool, reads: bool) -> None:
    """One side's part of a round."""
    dut = side.dut
    for outputs, inputs, strike, resets in clocks:
        if reads:
            side.expect(outputs)
            read(dut.read_data_o, side.clock)
            if strike:
                side.strike(*strike)
        side.drive({port: value for port, value in inputs.items() if (reads if "read" in port else writes)})
        side.reset.drive(resets and not (reads and script.is_reset_async))
        if resets and reads and script.is_reset_async:
            await side.reset.strike(side.clock, dut.read_valid_o)
        await side.tick()


async def check_ram(dut: Any, script: RamScript) -> str:
    rounds = script.struck_rounds if script.sees_inside else script.rounds
    clocks = [clock for clocks in rounds for clock in clocks]
    sides = [Side(dut, "write_"), Side(dut, "read_")] if script.two_clocks else [Side(dut)]
    sides[0].drive(dict.fromkeys(clocks[0][1], 0))
    for side in sides:
        side.reset.drive(True)
    await together(*(side.tick() for side in sides))
    if script.two_clocks:
        writer, reader = sides
        for played, (writer.period, reader.period) in zip(rounds, cycle(UNRELATED_PERIODS)):
            await together(
                _play(writer, played, script, writes=True, reads=False),
                _play(reader, played, script, writes=False, reads=True),
            )
    else:
        await _play(sides[0], clocks, script, writes=True, reads=True)

    def count(port: str) -> int:
        return sum(outputs.get(port, 0) for outputs, *_ in clocks)

    message = f"{count('read_valid_o'):,} reads in {len(clocks):,} clocks"
    if "scrub_done_o" in clocks[0][0]:
        message += f" (sweeps ended: {count('scrub_done_o')}, errors scrubbed: {count('scrub_corrected_o')})"
    if not script.sees_inside and "inject_i" not in clocks[0][1]:
        return message + NO_ERRORS
    return f"{message}, {count('corrected_o')} corrected and {count('uncorrectable_o')} flagged"
