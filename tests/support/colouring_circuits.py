"""Locator circuits on their own, which can be given many more syndromes than a whole decoder in the same time."""

import numpy as np
from amaranth.sim import Simulator

from clusterecc.hdl.locators import build_locator
from clusterecc.models.error_lists import to_cells
from clusterecc.models.gf2 import to_words
from clusterecc.sim.cases import Cases


def simulate(circuit, bench):
    simulator = Simulator(circuit)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()


async def run_once(ctx, circuit, **inputs):
    """Start the circuit with inputs that last one clock, and wait for `done`, which must come on time."""
    for name, value in (inputs | {"start": 1}).items():
        ctx.set(getattr(circuit, name), value)
    await ctx.tick()
    for name in (*inputs, "start"):
        ctx.set(getattr(circuit, name), 0)
    for _ in range(circuit.latency - 1):
        assert not ctx.get(circuit.done)
        await ctx.tick()
    assert ctx.get(circuit.done)


def assert_locator_matches(code, budget, number):
    """The circuit reports what the software locator finds, for errors of the model and beyond it."""
    circuit, cases = build_locator(code.locator, budget), Cases(code, np.random.default_rng(1))
    errors = [[], *cases.corners()[:8], *cases.edges(), *cases.anywhere(number), *cases.beyond_the_model(number)]
    syndromes = [code.checks.syndrome(zip(*np.unravel_index(np.array(e, int), code.array))) for e in errors]
    words = to_words(syndromes, code.checks.bits)
    located, _ = code.codec.diagnose(words)
    # The codec checks each located error against the syndrome, which would hide a locator that finds too much.
    assert (code.locator.locate(words) == located).all()
    report, seen = circuit.report, []

    async def bench(ctx):
        for syndrome in syndromes:
            await run_once(ctx, circuit, syndrome=circuit.view(syndrome))
            cluster = circuit.clusters[0]
            origin = np.subtract([ctx.get(position) for position in report.positions(cluster)], report.margin)
            pattern = ctx.get(cluster.pattern) * ctx.get(circuit.found)
            seen.append({tuple(origin + cell) for k, cell in enumerate(report.footprint) if pattern >> k & 1})

    simulate(circuit, bench)
    assert seen == [to_cells(code.errors, row) for row in located]
