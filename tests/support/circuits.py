"""Driving a locator circuit alone, with far more syndromes than whole frames would allow."""

import numpy as np
from amaranth.sim import Simulator

from clusterecc.hdl.locators import build_locator


def reported_cells(report, clusters):
    """The error that a report tells."""
    error = set()
    for cluster in clusters:
        position = np.subtract(report.positions(cluster), report.margin)
        cells = [cell for k, cell in enumerate(report.footprint) if cluster.pattern >> k & 1]
        placed = [position + cell for cell in cells]
        error ^= {tuple((cell % report.errors.array if report.errors.wrap else cell).tolist()) for cell in placed}
    return frozenset(error)


def run_locator(locator, budget, syndromes):
    """The circuit, and (error or None, clocks) for each syndrome. Each starts as early as the contract allows."""
    circuit, results = build_locator(locator, budget), []

    async def bench(sim):
        for syndrome in syndromes:
            sim.set(circuit.syndrome, circuit.view(syndrome))
            sim.set(circuit.start, 1)
            await sim.tick()
            sim.set(circuit.start, 0)
            sim.set(circuit.syndrome, 0)
            clocks = 1
            while not sim.get(circuit.done):
                assert clocks < circuit.latency
                await sim.tick()
                clocks += 1
            error = reported_cells(circuit.report, sim.get(circuit.clusters)) if sim.get(circuit.found) else None
            results.append((error, clocks))
            await sim.tick()

    simulator = Simulator(circuit)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return circuit, results
