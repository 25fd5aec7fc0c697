"""The product cores as Verilog, against the model, and their solver against every syndrome."""

import numpy as np
import pytest
from amaranth.hdl import Module, Signal
from amaranth.sim import Simulator
from hardware import assert_cosimulates

from clusterecc.hdl import Decoder, ProductDecoder, ProductEncoder, WordDecoder
from clusterecc.hdl.product.solver import Solver, solver_latency
from clusterecc.models import InputError, design
from clusterecc.models.families.product.kernels import solve, stacked_tables
from clusterecc.models.families.product.line_code import LineCode


@pytest.mark.parametrize(("length", "t"), [(32, 1), (32, 2), (64, 2), (32, 3), (64, 3), (1024, 3)])
def test_the_solver_agrees_with_the_model(length, t):
    code = LineCode(length, t)
    rng = np.random.default_rng(0)
    # Cell 0, whose locator is 0, is often among them.
    errors = (rng.integers(length, size=weight % 6) * (rng.random(weight % 6) < 0.85) for weight in range(500))
    syndromes = [int(np.bitwise_xor.reduce(code.columns[cells])) for cells in errors]
    m = Module()
    given = Signal(code.check_bits)
    solution = Solver(m, code).solve(given)
    answers = []

    async def bench(sim):
        for syndrome in syndromes + [0] * solver_latency(t):
            sim.set(given, syndrome)
            roots = sorted(map(sim.get, solution.roots[: sim.get(solution.count)]))
            answers.append(roots if sim.get(solution.is_solved) else None)
            await sim.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    tables = stacked_tables((code, code))[0]
    roots = np.zeros(3, np.int32)
    counts = (solve(tables, t, code.field_bits, syndrome, roots) for syndrome in syndromes)
    assert answers[solver_latency(t) :] == [sorted(roots[:count].tolist()) if count >= 0 else None for count in counts]


@pytest.mark.once
@pytest.mark.slow
@pytest.mark.parametrize(
    ("array", "wish", "width", "options"),
    [
        # At line rate, with a skew that is no whole word.
        ("64x64", {"skew": 11}, 8, {}),
        # Every deep RAM and table as ECP5 blocks.
        ("40x128", {"skew": 16}, 16, {"io": "frame", "ecp5_outreg": True}),
        # Two fields, both shortened, with padded rows, regrouped beats, and a word that is no power of two.
        ("35x72", {"line_errors": 2, "skew": 7}, 17, {"io": "frame"}),
        # A page, with several rows in a beat.
        ("64x66", {"tile": "32x33", "line_errors": 1}, 200, {}),
    ],
)
def test_the_cores_agree_with_the_model(tmp_path, array, wish, width, options):
    assert_cosimulates(design(array, "box:3x3", "product", **wish), tmp_path, width, "verilator", **options)


def test_the_reference_decoder_states_line_rate_and_its_bounds():
    code = design("256x256", "disc:24", "product")
    decoder = ProductDecoder(code, 32)
    assert decoder.line_rate and ProductEncoder(code, 32).line_rate
    assert f"{decoder.engine.max_clocks:,} clocks" in decoder.notes
    noise = np.random.default_rng(0).random((300, 65536)) < 1e-2
    _, passes, steps = code.codec.correct_with_effort(np.packbits(noise, axis=1).view(np.uint64))
    assert decoder.engine.clocks(passes, steps).max() < decoder.free_clocks


@pytest.mark.parametrize("core", [Decoder, WordDecoder, ProductDecoder])
def test_a_code_of_the_other_sort_is_refused(core):
    with pytest.raises(InputError, match=r"(?i)product"):
        core(design("32x32", "box:2x2", "fire" if core is ProductDecoder else "product"), 2)
