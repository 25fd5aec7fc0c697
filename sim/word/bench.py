"""The cocotb bench of the word cores. It runs inside the simulator and checks every output of every word."""

import random
from collections import deque
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, Timer

from ..runner.harness import Reset, expect, read, run_script
from .script import WordScript


async def check(dut: Any, script: WordScript) -> str:
    words = len(next(iter(script.inputs.values())))

    def offer(word: int) -> None:
        for port, values in script.inputs.items():
            getattr(dut, port).value = values[word]

    def expect_answer(word: int, clock: int) -> None:
        given = ", ".join(f"{port} {values[word]:#x}" for port, values in script.inputs.items())
        for port, values in script.outputs.items():
            expect(getattr(dut, port), values[word], clock, f" for {given}")

    if not script.pipeline:
        for word in range(words):
            offer(word)
            await Timer(10, "ns")
            expect_answer(word, word)
        return f"{words:,} words"

    rng = random.Random(script.seed)
    offer(0)
    reset_port = Reset(dut)
    reset_port.drive(True)
    dut.enable_i.value = 0
    dut.valid_i.value = 0
    await Timer(1, "ns")
    Clock(dut.clk, 10, "ns").start()
    await FallingEdge(dut.clk)
    stages: deque[int | None] = deque([None] * script.pipeline, script.pipeline)
    clock = sent = 0
    # Twice the pipeline is reset when it is full, running and stalled. The words that were in it are sent again.
    resets = {words // 3: True, words // 2: False}
    while sent < words or any(word is not None for word in stages):
        is_steady = sent < words // 2
        enable = is_steady or rng.random() < 0.8
        valid = sent < words and (is_steady or rng.random() < 0.8)
        if reset := sent in resets:
            enable = resets.pop(sent)
        offer(sent if valid else rng.randrange(words))
        reset_port.drive(reset and not script.is_reset_async)
        dut.enable_i.value = enable
        dut.valid_i.value = valid
        if reset and script.is_reset_async:
            await reset_port.strike(clock, dut.valid_o)
        if reset:
            sent -= sum(word is not None for word in stages)
            stages.extend([None] * script.pipeline)
        elif enable:
            stages.append(sent if valid else None)
            sent += valid
        await FallingEdge(dut.clk)
        clock += 1
        expect(dut.valid_o, stages[0] is not None, clock)
        if stages[0] is not None:
            expect_answer(stages[0], clock)
        else:
            for port in script.outputs:
                read(getattr(dut, port), clock)
    return f"{words:,} words in {clock:,} clocks"


@cocotb.test()
async def matches_the_model(dut: Any) -> None:
    await run_script(lambda script: check(dut, script))
