"""The LDPC cores as Verilog against the model, their stated rates against their clocks, and their refusals."""

import re
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import plain_ldpc
import pytest
from amaranth.hdl import Module, Signal, signed
from amaranth.sim import Simulator
from hardware import assert_cosimulates, needs_ghdl, needs_icarus
from soft_pump import SoftPump

from clusterecc.cli.main import main
from clusterecc.hdl import Decoder, LdpcDecoder, LdpcEncoder, generate
from clusterecc.hdl.ldpc.effort import noisy_values
from clusterecc.hdl.ldpc.levels import LevelCode
from clusterecc.hdl.ldpc.schedule import BandSchedule
from clusterecc.models import InputError, Status, design, save
from clusterecc.models.families.ldpc import arithmetic
from clusterecc.sim import prove, run_frames, simulate_upsets
from clusterecc.sim.cosim import plan_jobs
from clusterecc.sim.every_error import simulate_exhaustively
from clusterecc.sim.runner.simulators import run_bench


@cache
def ldpc(array="64x64", rate=0.75, **wish):
    return design(array, family="ldpc", rate=rate, **wish)


def codewords(code, count, rng):
    return code.encode(rng.integers(0, 2, (count, code.data_bits)))


def test_the_lanes_may_apply_the_offset_before_the_minimum():
    sizes = range(arithmetic.MAX_MAGNITUDE + 1)
    offset = [arithmetic.message_magnitudes(size, size)[0] for size in sizes]
    assert offset == sorted(offset) and offset[-1] == arithmetic.MAX_MESSAGE
    assert all(arithmetic.message_magnitudes(a, b) == (offset[a], offset[b]) for b in sizes for a in sizes[: b + 1])


@pytest.mark.parametrize("soft_bits", arithmetic.SOFT_BITS)
def test_every_input_value_gets_its_level(soft_bits):
    m = Module()
    value = Signal(signed(soft_bits))
    code = LevelCode(soft_bits)
    belief = code.belief(m, code.stored(value.as_unsigned())).as_signed()
    levels = arithmetic.levels(soft_bits)

    async def bench(sim):
        for given in range(-len(levels), len(levels)):
            sim.set(value, given)
            assert sim.get(belief) == np.sign(given) * levels[min(abs(given), len(levels) - 1)]

    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()


@pytest.mark.parametrize("lanes", [1, 8, 16, 32, 64])
def test_the_pause_is_the_shortest_after_which_no_stale_word_is_read(lanes):
    schedule = BandSchedule(ldpc().graph, lanes)
    round_trip = schedule.slots + 12

    def closest_readings(pause):
        clock = 0
        read_at = {}
        gaps = []
        for band in ldpc().bands * 2:
            for number in range(schedule.slices):
                for slot, (row, shift) in enumerate(band):
                    word = row, (number + shift) % schedule.slices
                    gaps.append(clock + slot - read_at.get(word, -round_trip))
                    read_at[word] = clock + slot
                clock += schedule.slots
            clock += pause
        return min(gaps)

    pause = schedule.pause(round_trip)
    assert closest_readings(pause) >= round_trip
    assert not pause or closest_readings(pause - 1) < round_trip


@pytest.mark.slow
@pytest.mark.once
@pytest.mark.parametrize(
    ("array", "wish", "width", "options"),
    [
        ("64x64", {"erasures": "disc:12"}, 16, {}),
        # No power of two anywhere, padded rows, and values wider than a belief's first level.
        ("70x75", {"soft_bits": 6}, 17, {"io": "frame", "lanes": 15}),
        # Three bands, a whole row in the lanes, and several rows in a beat.
        ("64x65", {"rate": 0.94, "soft_bits": 2}, 200, {"lanes": 65}),
        # So many bands that none is waited for, in the ECP5's blocks.
        ("96x64", {"rate": 0.7, "soft_bits": 3}, 32, {"io": "frame", "ecp5_outreg": True}),
    ],
)
def test_the_cores_agree_with_the_model(tmp_path, array, wish, width, options):
    assert_cosimulates(ldpc(array, **wish), tmp_path, width, "verilator", **options)


@pytest.mark.slow
@pytest.mark.thorough
@pytest.mark.parametrize(("array", "width", "lanes"), [("64x64", 16, None), ("64x67", 5, 1)])
def test_the_verilog_is_the_plain_decoder_at_the_stated_rates(tmp_path, array, width, lanes):
    code = ldpc(array)
    decoder = LdpcDecoder(code, width, "frame", lanes=lanes)
    pump = SoftPump(decoder, tmp_path)
    rng = np.random.default_rng(1)

    def received(raw_rate, count):
        return noisy_values(code, codewords(code, count, rng), raw_rate, rng)

    # Near the limit, one wrong message changes the number of visits.
    values = np.concatenate([received(raw_rate, 3) for raw_rate in (0.04, 0.05, 0.06, 0.08)])
    frames, status, visits, _ = zip(*(plain_ldpc.decode(code.bands, code.soft_bits, frame) for frame in values))
    run = pump.run(values)
    assert {Status.CORRECTED, Status.UNCORRECTABLE} == set(status)
    assert np.array_equal(run.frames, frames) and run.status.tolist() == list(status)
    waits = np.diff(run.starts) - [decoder.frame_clocks(own) for own in visits[:-1]]
    waits -= np.diff([decoder.engine.clocks(own) for own in visits])
    assert waits.max() <= 0 and (decoder.is_regrouped or not waits.any())

    usual = pump.run(received(decoder.usual_effort.raw_rate, 40))
    assert code.errors.cells / np.diff(usual.starts).mean() == pytest.approx(decoder.bits_per_clock, rel=0.08)
    worst = np.diff(pump.run(received(0.3, 2)).starts)
    assert 0.99 * decoder.max_frame_clocks <= worst[0] <= decoder.max_frame_clocks


def assert_resets_and_decodes(folder, simulator, suffix):
    """The end of `sim`: a reset in mid-frame, and a noisy frame. These simulators would take minutes for all."""
    for job in plan_jobs(folder, sees_inside=False):
        job.script.phases = job.script.phases[-2:]
        verdict = run_bench(job.bench, job.script, job.top, [folder / f"{job.top}{suffix}"], simulator)
        assert verdict.passed, verdict.message


@pytest.mark.slow
@pytest.mark.thorough
@needs_icarus
@pytest.mark.parametrize("style", [{"reset": "async", "reset_active": "low"}, {"ram_modules": True}])
def test_no_unknown_bit_comes_out_with_no_initial_values(tmp_path, style):
    generate(ldpc(), tmp_path, no_initial_values=True, **style)
    assert_resets_and_decodes(tmp_path, "icarus", ".v")


@pytest.mark.slow
@pytest.mark.thorough
@needs_ghdl
def test_vhdl(tmp_path):
    generate(ldpc(), tmp_path, language="vhdl")
    assert_resets_and_decodes(tmp_path, "ghdl", ".vhd")


@pytest.mark.slow
@pytest.mark.thorough
@needs_icarus
def test_the_plain_bench_passes_and_the_handshake_is_proven(tmp_path):
    generate(ldpc(), tmp_path, lanes=4)
    sources = [f"ecc_{name}.v" for name in ("tb", "encoder", "decoder")]
    subprocess.run(["iverilog", "-g2005", "-o", "tb.vvp", *sources], cwd=tmp_path, check=True)
    assert "PASS" in subprocess.run(["vvp", "tb.vvp"], cwd=tmp_path, capture_output=True, text=True).stdout
    assert [result.proven for result in prove(tmp_path)] == [True, True]


@pytest.mark.slow
@pytest.mark.thorough
def test_run_frames_takes_ratios_and_exhaustive_takes_wrong_bits(tmp_path):
    code = ldpc()
    generate(code, tmp_path, io="frame")
    rng = np.random.default_rng(2)
    frames = codewords(code, 2, rng)
    ratios = 6.0 - 12.0 * frames + rng.normal(0, 3, frames.shape)
    replayed = run_frames(tmp_path, "decoder", ratios)
    assert ((ratios < 0) != frames).any() and np.array_equal(replayed.frames, frames)
    assert replayed.status.tolist() == [Status.CORRECTED] * 2
    assert [verdict.passed for verdict in simulate_exhaustively(tmp_path, max_errors=50)] == [True, True]


@pytest.mark.slow
@pytest.mark.thorough
def test_hardened_cores_mask_upsets(tmp_path):
    generate(ldpc(), tmp_path, width=8, lanes=4, harden=True)
    assert [report.passed for report in simulate_upsets(tmp_path, 40)] == [True, True]


def test_the_reference_decoder_meets_its_rate_with_no_pause():
    code = ldpc("256x256", 0.81)
    decoder = LdpcDecoder(code, 32)
    assert (decoder.lanes, decoder.engine.pause, decoder.usual_effort.raw_rate) == (64, 0, 2e-2)
    assert decoder.bits_per_clock >= 4 and LdpcEncoder(code, 32).line_rate


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("generate {code} --lanes 5", "--lanes must divide"),
        ("generate {code} --lanes 0", "--lanes"),
        ("generate {code} --no-buffer", "--no-buffer is for"),
        ("generate {code} --io word", "ldpc"),
        ("generate --array 8x8 --errors box:2x2 --family fire --lanes 4", "--lanes is for an LDPC"),
        ("generate --array 64x128 --tile 64x64 --family ldpc --rate 0.75", "tile after tile"),
        ("ram {code} --depth 4", "ldpc"),
        ("fifo {code} --depth 4", "ldpc"),
        ("controller {code} --tiles 2", "ldpc"),
    ],
)
def test_what_cannot_be_built_is_refused(tmp_path, capsys, command, cause):
    save(ldpc(), tmp_path / "code.json")
    assert main([*command.format(code=tmp_path / "code.json").split(), "-o", str(tmp_path / "cores")]) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "cores").exists()


@pytest.mark.parametrize("core", [Decoder, LdpcDecoder, LdpcEncoder])
def test_a_code_of_the_other_sort_is_refused(core):
    with pytest.raises(InputError, match=r"(?i)ldpc"):
        core(ldpc() if core is Decoder else design("8x8", "box:2x2", "fire"), 8)


def test_the_instantiation_in_the_manual_connects_every_port():
    manual = (Path(__file__).parents[3] / "docs" / "ldpc-cores.md").read_text()
    [source] = re.findall(r"```verilog\n(.*?)```", manual, re.DOTALL)
    ports = ["clk", "rst", *(port.name for port in LdpcDecoder(ldpc(), 32).verilog_ports)]
    assert sorted(re.findall(r"\.(\w+)\(", source)) == sorted(ports)
