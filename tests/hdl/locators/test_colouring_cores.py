"""The circuits of the colouring families: each component, each locator, and whole cores as Verilog."""

import numpy as np
import pytest
from amaranth.sim import Simulator
from circuits import assert_locates_exactly, run_locator
from hardware import assert_cosimulates

from clusterecc.hdl import Decoder
from clusterecc.hdl.components import BurstMatcher, BurstTrap, ColourSumTree
from clusterecc.hdl.lib.pipeline import signed_digits
from clusterecc.models import InputError, design
from clusterecc.models.algebra.gf2 import to_int, to_words
from clusterecc.models.code.frames import pack
from clusterecc.models.components import (
    LimitedWeightCode,
    design_corrector,
    design_limited_weight,
    design_locator,
    reed_solomon_code,
)
from clusterecc.models.errors.lists import to_cells
from clusterecc.models.stream import Beats
from clusterecc.sim.cases import Cases

pytestmark = pytest.mark.slow


def simulate(circuit, bench):
    simulator = Simulator(circuit)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()


def as_ints(bits):
    return [to_int(row) for row in pack(bits.astype(np.uint8))]


def random_bursts(code, rng, number):
    """Words with a burst: none, at each end, and anywhere."""
    words = np.zeros((number, code.word_bits), np.uint8)
    last = code.length - (1 if code.cyclic else code.burst)
    for word, start in zip(words[1:], [0, last, last, last - 1, *rng.integers(last + 1, size=number)]):
        wrong = rng.choice(code.window, rng.integers(getattr(code, "max_weight", None) or code.window) + 1)
        word[(start * code.symbol_bits + wrong) % code.word_bits] = 1
    return words


def assert_finds(circuit, inputs, bursts):
    seen = []

    async def bench(sim):
        for values in zip(*inputs.values()):
            for name, value in (*zip(inputs, values), ("start", 1)):
                sim.set(getattr(circuit, name), value)
            for _ in range(circuit.latency):
                await sim.tick()
                for name in (*inputs, "start"):
                    sim.set(getattr(circuit, name), 0)
                done.append(sim.get(circuit.done))
            seen.append((sim.get(circuit.position), sim.get(circuit.pattern)) if sim.get(circuit.found) else None)

    done = []
    simulate(circuit, bench)
    assert done == ([0] * (circuit.latency - 1) + [1]) * len(seen)
    assert seen == [(s, b) if found else None for found, s, b in zip(bursts.found, bursts.start, as_ints(bursts.bits))]
    assert None in seen and any(seen)


@pytest.mark.parametrize(
    ("make", "lanes"),
    [
        (lambda: design_corrector(30, 4), 1),
        (lambda: design_corrector(30, 4), 64),
        (lambda: design_corrector(21, 3, cyclic=True), 4),
        (lambda: design_corrector(14, 2, symbol_bits=3, over_field=True), 2),
        (lambda: reed_solomon_code(8, 2, 3), 2),
        (lambda: design_limited_weight(30, 9, 2), 4),
        (lambda: design_limited_weight(30, 5, 3), 2),
        (lambda: design_limited_weight(40, 15, 1), 4),
        (lambda: LimitedWeightCode((1, 2, 3, 8, 9), design_locator(30, 5, max_weight=1)), 4),
    ],
)
def test_a_trap_finds_what_the_model_finds(make, lanes):
    code, rng = make(), np.random.default_rng(0)
    syndromes = [*map(to_int, code.syndromes(random_bursts(code, rng, 20)))]
    syndromes += [value ^ 1 << int(rng.integers(code.check_bits)) for value in syndromes]
    assert_finds(BurstTrap(code, lanes), {"syndrome": syndromes}, code.find(to_words(syndromes, code.check_bits)))


@pytest.mark.parametrize(
    ("flags", "lanes"),
    [({}, 1), ({"period": 5}, 8), ({"cyclic": True}, 4), ({"symbol_bits": 2, "over_field": True}, 32)],
)
def test_a_matcher_finds_what_the_model_finds(flags, lanes):
    code, rng = design_locator(30, 3, **flags), np.random.default_rng(0)
    words = random_bursts(code, rng, 20)
    residues = words.reshape(len(words), -1, code.residue_bits).any(axis=1)
    residues = np.concatenate([residues, rng.random(residues.shape) < 0.5])
    syndromes = np.tile(code.syndromes(words), (2, 1))
    inputs = {"syndrome": list(map(to_int, syndromes)), "residues": as_ints(residues)}
    assert_finds(BurstMatcher(code, lanes), inputs, code.find(syndromes, residues))


@pytest.mark.parametrize(
    ("errors", "family", "flags"),
    [("box:3x2", "locator", {}), ("lee:1", "lee-transform", {}), ("box:3x3", "colouring", {"max_weight": 2})],
)
@pytest.mark.parametrize("index", [0, 1])
def test_a_colour_sum_tree_gives_the_syndrome_of_the_colour_sums(errors, family, flags, index):
    code, rng = design("9x10", errors, family, **flags), np.random.default_rng(0)
    tree, frames, seen = ColourSumTree(code, index, 4), rng.integers(0, 2, (3, 9, 10), np.uint8), []
    beats = [beat for frame in frames for beat in Beats(code.array, 4).cut(frame)]

    async def bench(sim):
        for beat in [*beats[:5], None, *beats[5:], *[None] * tree.latency]:
            sim.set(tree.valid, beat is not None)
            sim.set(tree.data, beat or 0)
            await sim.tick()
            seen.extend([sim.get(tree.syndrome)] * sim.get(tree.done))

    simulate(tree, bench)
    colours = code.construction.colourings()[index]
    words = [np.bincount(colours[frame == 1], minlength=tree.code.word_bits) % 2 for frame in frames]
    assert seen == list(map(to_int, tree.code.syndromes(words)))


def test_components_refuse_bad_arguments():
    with pytest.raises(InputError, match="no colourings"):
        ColourSumTree(design("9x9", "box:2x2", "fire"), 0, 8)
    with pytest.raises(InputError, match="from 0 to 1"):
        ColourSumTree(design("9x9", "box:2x2", "bbzs"), 2, 8)
    with pytest.raises(InputError, match="lanes"):
        BurstTrap(design_corrector(30, 4), 3)
    with pytest.raises(InputError, match="BurstMatcher"):
        BurstTrap(design_locator(30, 4))
    with pytest.raises(InputError, match="BurstTrap"):
        BurstMatcher(design_corrector(30, 4))


def test_signed_digits_sum_to_their_number():
    assert all(sum(sign << power for power, sign in signed_digits(n, 6)) % 64 == n % 64 for n in range(-70, 70))
    assert signed_digits(31, 8) == [(0, -1), (5, 1)]


@pytest.mark.parametrize(
    ("array", "errors", "family", "flags", "budget"),
    [
        ("8x7", "box:2x3", "bbzs", {}, 0),
        ("8x4", "box:2x3", "bbzs", {"components": "reed-solomon"}, 99),
        ("5x6x5", "box:2x1x2", "locator", {"first_axis": 1}, 0),
        ("9x9", "lee:1", "locator", {}, 99),
        ("9x10", "box:2x2", "colouring", {}, 0),
        ("9x9", "box:1x1", "colouring", {}, 99),
        ("40", "box:4", "colouring", {}, 30),
        ("9x10", "box:2x2", "colouring", {"matrix": "2,4/1,-2"}, 60),
        ("9x10", "box:3x3", "colouring", {"max_weight": 2}, 70),
        ("9x10", "patterns:11,1/1", "colouring", {}, 50),
        ("4x3x4", "lee:1", "colouring", {"matrix": "1,2,3/2,-3,-1/3,1,2"}, 60),
        ("5x4x5", "semicross:1", "colouring", {"matrix": "semicross-modular"}, 60),
        ("7x5", "cross:1", "colouring", {"matrix": "cross-modular"}, 60),
        ("9x10", "lee:1", "lee-transform", {"matrix": "interleaved"}, 40),
        ("5x4x4", "connected:3", "lee-transform", {}, 90),
    ],
)
def test_the_locator_is_exact(array, errors, family, flags, budget):
    circuit, clocks = assert_locates_exactly(design(array, errors, family, **flags), budget, 24)
    assert set(clocks) == {circuit.latency}


@pytest.mark.once
@pytest.mark.parametrize(
    ("array", "errors", "family", "flags", "width"),
    [
        ("8x4", "box:2x3", "bbzs", {"components": "reed-solomon"}, 4),
        ("9x8", "box:3x2", "locator", {"guard_bits": 3}, 4),
        ("8x9", "connected:3", "colouring", {"components": "limited-weight,locator"}, 3),
        ("7x8", "lee:1", "lee-transform", {"matrix": "box"}, 4),
    ],
)
def test_cores_match_the_model(tmp_path, array, errors, family, flags, width):
    assert_cosimulates(design(array, errors, family, **flags), tmp_path, width, io="frame")


@pytest.mark.parametrize(
    ("array", "errors", "family"),
    [
        *(("64x64", "box:3x3", family) for family in ("bbzs", "locator", "colouring")),
        *(("64x64", errors, "colouring") for errors in ("lee:1", "lee:2", "connected:3")),
        ("64x64", "lee:1", "lee-transform"),
        ("16x16x16", "box:2x2x2", "colouring"),
        ("16x16x16", "lee:1", "colouring"),
    ],
)
def test_large_codes_locate_within_a_frame_of_128_beats(array, errors, family):
    code = design(array, errors, family)
    assert Decoder(code, 32).line_rate
    cases = Cases(code, np.random.default_rng(0))
    wrong = [to_cells(code.errors, np.array(error)) for error in (*cases.edges()[:4], cases.corners()[-1])]
    _, results = run_locator(code.locator, 120, [code.checks.syndrome(error) for error in wrong])
    assert [error for error, _ in results] == wrong and max(clocks for _, clocks in results) <= 120
