"""The RAM: what it promises, as directed cases; and its Verilog and VHDL against the model and the proofs."""

import re
import subprocess
from pathlib import Path

import pytest
from amaranth.sim import Simulator
from hardware import assert_lint_clean, needs_ghdl, needs_icarus
from macros import replace_rams
from memories import ASIC, damage, generated, plain_bench, secded, simulated, small_code, unproven

from clusterecc.cli.main import main
from clusterecc.hdl import ProtectedRam
from clusterecc.hdl.flow.synthesis import TARGETS, map_to_cells
from clusterecc.models import InputError, design, save

thorough = pytest.mark.thorough
BURST = 0b11 << 5
STRAY_CELLS = 1 | 1 << 9


def answers(accesses, depth=8, **options):
    """Give the inputs of one clock after another. Returns each answer's data and flags."""
    ram = ProtectedRam(small_code(), depth, **options)
    results = []

    async def bench(sim):
        for inputs in [*accesses, *[{}] * ram.latency]:
            for port in ram.verilog_ports:
                if port.is_input:
                    sim.set(port.value, inputs.get(port.name.removesuffix("_i"), 0))
            await sim.tick()
            if sim.get(ram.read_valid_o):
                flags = "corrected" * sim.get(ram.corrected_o) + "bad" * sim.get(ram.uncorrectable_o)
                results.append(flags if flags == "bad" else (sim.get(ram.read_data_o), flags))

    simulator = Simulator(ram)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return results


def write(address, data, strobe=0b111, inject=0):
    addresses = {"address": address, "write_address": address}
    return {"write": 1, "write_data": data, "write_strobe": strobe, "inject": inject, **addresses}


def read(address):
    return {"read": 1, "address": address, "read_address": address}


@pytest.mark.parametrize("options", [{}, {"pipeline": 2}, {"byte_writes": True}, {"scrub": True}], ids=str)
def test_a_read_beside_a_write_gives_the_old_word_and_an_unwritten_word_is_zero(options):
    accesses = [write(3, 7) | read(3), write(3, 9) | read(3), read(3), read(3), read(4)]
    assert answers(accesses, **options) == [(0, ""), (7, ""), (9, ""), (9, ""), (0, "")]


def test_one_port_ignores_a_read_beside_a_write():
    assert answers([write(3, 7) | read(3), read(3)], ports="1rw") == [(7, "")]


def test_an_address_beyond_the_last_word_reaches_no_other():
    assert answers([write(5, 7), read(5), read(1), read(4)], depth=5) == ["bad", (0, ""), (0, "")]


@pytest.mark.parametrize("ports", ["1r1w", "1rw"])
def test_byte_writes_merge_back_to_back_and_keep_a_bad_word_bad(ports):
    bytewise = [write(1, 0x3FFFF, 0b001), write(1, 0x0AA00, 0b010), write(1, 0x10000, 0b100), read(1)]
    accesses = [write(1, 0, inject=BURST), *bytewise, write(1, 0, inject=STRAY_CELLS), *bytewise, write(1, 5), read(1)]
    assert answers(accesses, ports=ports, byte_writes=True, inject=True) == [(0x1AAFF, ""), "bad", (5, "")]


@pytest.mark.parametrize("wait", range(1, 12))
def test_the_scrubber_repairs_and_never_undoes_a_write(wait):
    struck = [write(0, 1, inject=BURST), write(1, 2, inject=BURST), write(2, 3, inject=STRAY_CELLS), read(1)]
    accesses = [*struck, *[{}] * wait, write(1, 4), *[{}] * 12, read(0), read(1), read(2)]
    assert answers(accesses, depth=3, scrub=True, inject=True) == [(2, "corrected"), (1, ""), (4, ""), "bad"]


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--depth 8 --two-clocks --ports 1rw", "one port"),
        ("--depth 8 --two-clocks --scrub", "each clock has only one of the ports"),
        ("--depth 8 --two-clocks --byte-writes", "each clock has only one of the ports"),
        ("--depth 8 --ports 2rw", "1r1w or 1rw"),
        ("--depth 1", "--depth"),
        ("--depth many", "--depth"),
        ("--depth 99999999", "too many words"),
        ("--depth 8 --pipeline 9", "--pipeline"),
    ],
)
def test_what_cannot_be_built_is_refused(tmp_path, capsys, flags, reason):
    save(small_code(), tmp_path / "code.json")
    assert main(f"ram {tmp_path / 'code.json'} {flags} -o {tmp_path / 'ram'}".split()) == 2
    assert reason in capsys.readouterr().err and not (tmp_path / "ram").exists()


def test_a_code_that_covers_too_few_address_bits_is_refused():
    with pytest.raises(InputError, match="--address-bits 7, or give at most --depth 64"):
        ProtectedRam(secded(6), 65)


def test_a_page_is_refused():
    with pytest.raises(InputError, match="page of 8x16 cells"):
        ProtectedRam(design("8x16", "box:2x2", "fire", tile="8x8"), 8)


@pytest.mark.slow
@needs_icarus
@pytest.mark.parametrize(
    "flags",
    [
        "--depth 16",
        f"--depth 11 --byte-writes --scrub --inject {ASIC}",
        "--depth 9 --two-clocks --pipeline 1",
        pytest.param("--depth 2 --ports 1rw --scrub --inject --pipeline 3", marks=thorough),
        pytest.param("--depth 8 --ports 1rw --byte-writes --reset async", marks=thorough),
        pytest.param("--depth 5 --ports 1rw --byte-writes --scrub --pipeline 2 --no-initial-values", marks=thorough),
        pytest.param("--depth 9000 --ports 1rw", marks=thorough),
        pytest.param("--depth 300 --scrub --reset-active low", marks=thorough),
        pytest.param(f"--depth 32 --two-clocks --inject {ASIC}", marks=thorough),
    ],
)
def test_the_verilog_passes_lint_and_both_benches(tmp_path, flags):
    source = generated(tmp_path, f"ram {flags}")
    assert_lint_clean(source)
    verdict = simulated(source)
    assert verdict.passed and " 0 corrected" not in verdict.message and " 0 flagged" not in verdict.message
    assert plain_bench(source).strip() == "PASS"


@pytest.mark.slow
@needs_icarus
@pytest.mark.once(0, 1)
@pytest.mark.parametrize(
    ("flags", "address_bits", "latency"),
    [
        ("", 0, 2),
        ("--byte-writes --scrub --no-initial-values --ram-modules", 6, 2),
        ("--scrub --pipeline 3 --reset async --no-initial-values", 0, 5),
        ("--byte-writes --pipeline 1", 6, 3),
        ("--byte-writes --scrub --harden", 6, 2),
    ],
)
def test_a_bench_that_shares_nothing_with_the_model_passes(tmp_path, flags, address_bits, latency):
    source = generated(tmp_path, f"ram --depth 12 --inject {flags}", secded(address_bits))
    replace_rams(source)
    macros = ["-DBYTE_WRITES"] * ("--byte-writes" in flags)
    bench = Path(__file__).with_name("user_tb.v")
    subprocess.run(["iverilog", "-g2005", *macros, "-o", "tb.vvp", bench, source], cwd=tmp_path, check=True)
    printed = subprocess.check_output(["vvp", "tb.vvp"], cwd=tmp_path, text=True)
    assert printed == f"faults 0, unanswered 0, latency {latency}, repaired {int('--scrub' in flags)}\n"


@pytest.mark.slow
@needs_icarus
@pytest.mark.once
@pytest.mark.parametrize("flags", ["", "--byte-writes --scrub --inject", "--two-clocks --pipeline 5", "--ports 1rw"])
def test_the_check_bits_cover_the_address(tmp_path, flags):
    source = generated(tmp_path, f"ram --depth 13 {flags}", secded(6))
    assert_lint_clean(source)
    assert simulated(source).passed
    assert unproven(source) == []


@pytest.mark.slow
@thorough
@needs_icarus
def test_a_stuck_address_line_of_the_array_never_gives_another_word_as_good(tmp_path):
    source = generated(tmp_path, "ram --depth 12 --inject", secded(6))
    damage(source, "cells[read_address_i]", "cells[read_address_i & 4'b1101]")
    bench = tmp_path / "tb.v"
    text = Path(__file__).with_name("user_tb.v").read_text()
    # Any flagged answer is now right. A word with a wrong cell as well is beyond the promise.
    text = text.replace("case (wanted_states", "if (!uncorrectable) case (wanted_states").replace("= below(3);", "= 0;")
    bench.write_text(text)
    subprocess.run(["iverilog", "-g2005", "-o", "tb.vvp", bench, source], cwd=tmp_path, check=True)
    assert subprocess.check_output(["vvp", "tb.vvp"], cwd=tmp_path, text=True).startswith("faults 0, unanswered 0")
    assert not simulated(source).passed


@pytest.mark.slow
@needs_ghdl
@pytest.mark.parametrize(
    "flags",
    [
        "--depth 11 --byte-writes --scrub --inject",
        pytest.param(f"--depth 6 --two-clocks --inject --ram-modules {ASIC}", marks=thorough),
    ],
)
def test_the_vhdl_passes_both_benches(tmp_path, flags):
    source = generated(tmp_path, f"ram {flags} --language vhdl")
    assert simulated(source).passed
    assert plain_bench(source).startswith("PASS")


@pytest.mark.slow
@needs_icarus
@pytest.mark.parametrize(
    "flags", ["--ports 1rw --scrub", *(pytest.param(f, marks=thorough) for f in ("", "--byte-writes --scrub --inject"))]
)
def test_a_macro_that_gives_x_wherever_it_may_can_take_the_place_of_the_array(tmp_path, flags):
    source = generated(tmp_path, f"ram --depth 6 {flags} --ram-modules {ASIC}")
    assert ("write_address," not in source.read_text().partition("module ecc_ram_cells")[2]) == ("1rw" in flags)
    assert replace_rams(source, holds=False) == ["ecc_ram_cells"]
    assert simulated(source).passed


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "--depth 11 --byte-writes --scrub --inject",
        pytest.param("--depth 16 --scrub --ram-modules", marks=thorough),
        pytest.param(f"--depth 5 --ports 1rw --byte-writes --scrub --pipeline 3 {ASIC}", marks=thorough),
        pytest.param("--depth 8 --two-clocks --pipeline 1 --language vhdl", marks=[thorough, needs_ghdl]),
    ],
)
def test_the_proofs_hold(tmp_path, flags):
    assert unproven(generated(tmp_path, f"ram {flags}")) == []


@pytest.mark.slow
@thorough
@pytest.mark.parametrize(
    ("flags", "sound", "broken", "claim"),
    [
        ("--scrub", " & ~scrub_is_overwritten", "", "the scrubber writes only"),
        ("--scrub", "& is_idle) scrub_is_overwritten", "| is_idle) scrub_is_overwritten", "the scrubber writes only"),
        ("--byte-writes", "= merge_uncorrectable &", "= 1'b0 &", "leaves an uncorrectable word"),
        ("", "store_address[1:0] == read_address_i[1:0]", "store_address[1:0] == 2'd1", "the latest earlier write"),
    ],
)
def test_the_bench_and_the_proofs_catch_a_fault(tmp_path, flags, sound, broken, claim):
    source = generated(tmp_path, f"ram --depth 8 {flags}")
    damage(source, sound, broken)
    assert not simulated(source).passed
    [failure] = unproven(source)
    assert claim in failure


@pytest.mark.slow
@needs_icarus
def test_the_plain_bench_catches_a_fault(tmp_path):
    source = generated(tmp_path, "ram --depth 8")
    damage(source, "store_address[1:0] == read_address_i[1:0]", "1'b0")
    assert "FAIL" in plain_bench(source)


@pytest.mark.slow
@thorough
@pytest.mark.parametrize("flags", ["", "--ports 1rw", "--two-clocks"])
@pytest.mark.parametrize("target", ["ecp5", "ice40", "xc7"])
def test_the_array_becomes_block_ram(tmp_path, target, flags):
    cells = map_to_cells(generated(tmp_path, f"ram --depth 512 {flags}"), "ecc_ram", target, tmp_path)
    types = [cell["type"] for cell in cells["modules"]["ecc_ram"]["cells"].values()]
    assert any(re.fullmatch(block, kind) for block in TARGETS[target].block_rams for kind in types)


@pytest.mark.parametrize("command", ["ram --depth 8", "fifo --depth 8 --two-clocks"])
def test_the_manuals_instantiation_connects_every_port(tmp_path, command):
    source = generated(tmp_path, command)
    manual = (Path(__file__).parents[3] / "docs" / "memories.md").read_text()
    [connections] = re.findall(rf"^{source.stem} \w+ \((.*?)^\);", manual, re.DOTALL | re.MULTILINE)
    ports = re.findall(r"put +wire .*?(\w+),?\n", source.read_text().partition(");")[0])
    assert sorted(re.findall(r"\.(\w+)\(", connections)) == sorted(ports)
