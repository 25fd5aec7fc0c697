"""The protected memory's Verilog under cocotb, its register map in all its forms, and its refusals."""

import re
import subprocess
from pathlib import Path

import pytest
from amaranth.sim import Simulator
from controllers import damage, verdict
from hardware import SIMULATOR, assert_lint_clean

from clusterecc.cli.main import main
from clusterecc.hdl import generate_controller
from clusterecc.hdl.controller import ProtectedMemory
from clusterecc.hdl.controller.layout import AddressMap
from clusterecc.hdl.controller.registers import register_table
from clusterecc.hdl.export.datasheet import cell_map
from clusterecc.models import design, save

pytestmark = pytest.mark.slow
MANUAL = Path(__file__).parents[3] / "docs" / "controller.md"


@pytest.fixture(scope="module")
def tile_code():
    return design("4x19", "box:2x2", "lattice", invert=True)


@pytest.fixture(scope="module")
def word_code():
    """One RAM row and one bus word to a tile, which Icarus runs quickly."""
    return design("39", "box:1", "cyclic")


def assert_passes(folder, accesses, simulator=SIMULATOR):
    assert_lint_clean(folder / "ecc_controller.v")
    result = verdict(folder, accesses, simulator)
    assert result.passed, result.message
    done, struck, corrected, _ = (int(n.replace(",", "")) for n in re.findall(r"\d[\d,]*", result.message)[:4])
    assert done == accesses
    assert min(struck, corrected) > accesses // 10


def test_axi_with_block_ram(tmp_path, tile_code):
    generate_controller(tile_code, tmp_path, tiles=12)
    assert_passes(tmp_path, 2000, "verilator")


@pytest.mark.once
@pytest.mark.parametrize(("tiles", "width"), [(12, 36), (150, 18)])
def test_the_ecp5_s_blocks_with_their_output_registers(tmp_path, tile_code, tiles, width):
    generate_controller(tile_code, tmp_path, tiles=tiles, ecp5_outreg=True)
    assert f".DATA_WIDTH_B({width})" in (tmp_path / "ecc_controller.v").read_text()
    assert_lint_clean(tmp_path / "ecc_controller.v")
    result = verdict(tmp_path, 200, "verilator")
    assert result.passed and "clusters injected" in result.message, result.message


def test_wishbone_with_an_erratic_external_memory(tmp_path):
    code = design("3x24", "box:1x1", "lattice")
    generate_controller(code, tmp_path, tiles=3, bus="wishbone", memory="external")
    assert_passes(tmp_path, 100)


def test_a_single_tile_of_a_single_word(tmp_path, word_code):
    generate_controller(word_code, tmp_path, tiles=1, bus="wishbone")
    assert_passes(tmp_path, 200)


def test_a_folder_of_an_earlier_release_is_not_asked_for_later_registers(tmp_path, word_code):
    generate_controller(word_code, tmp_path, tiles=2)
    damage(tmp_path, r"(registers_at_(?:upset_count|raw_\w+) <=)[^;]*;", r"\1 1'b0;")
    assert "UPSET_COUNT" in verdict(tmp_path, 10).message
    header = tmp_path / "ecc_registers.h"
    header.write_text(re.sub(r".*(UPSET_COUNT|RAW_).*\n", "", header.read_text()))
    result = verdict(tmp_path, 10)
    assert result.passed and "an earlier release wrote it" in result.message, result.message


@pytest.mark.parametrize("outreg", [False, True])
def test_the_component_runs_in_amaranth(word_code, outreg):
    memory, answers = ProtectedMemory(word_code, 4, bus="wishbone", ecp5_outreg=outreg), []

    async def use(ctx):
        bus = memory.bus
        for write, select in ((1, 0b0110), (0, 0b1111)):
            for signal, value in ((bus.cyc, 1), (bus.stb, 1), (bus.we, write), (bus.sel, select), (bus.adr, 3)):
                ctx.set(signal, value)
            ctx.set(bus.dat_w, 0x11223344)
            for _ in range(50):
                *_, acknowledged, word = await ctx.tick().sample(bus.ack, bus.dat_r)
                if acknowledged:
                    answers.append(word)
                    break

    simulator = Simulator(memory)
    simulator.add_clock(1e-8)
    simulator.add_testbench(use)
    simulator.run()
    assert answers[1:] == [0x00223300]


def test_the_c_header_compiles_and_agrees_with_the_datasheet(tmp_path, tile_code):
    save(tile_code, tmp_path / "tile.json")
    assert (
        main(["controller", str(tmp_path / "tile.json"), "--tiles", "300", "--name", "ram", "-o", str(tmp_path)]) == 0
    )
    claims = ["RAM_MEMORY_BYTES == 2400", "RAM_PATTERN_WORDS == 3", "RAM_INJECT_PATTERN(2) == 0x1108"]
    rows = re.findall(r"\| (0x\w+) \| `(\w+)` \| (\d+)(:\d+)? \|", (tmp_path / "datasheet.md").read_text())
    for offset, name, high, low in rows:
        register = next((r for r in ("CONTROL", "STATUS", "ERROR_POSITION") if name.startswith(r)), name)
        claims.append(f"RAM_{register} == 0x1000 + {offset}")
        if name != register:
            mask = (2 << int(high)) - (1 << int(low[1:] or high))
            claims.append(f"RAM_{name}{'_MASK' * bool(low)} == {mask}u")
    assert len(rows) == 20
    source = '#include "ram_registers.h"\n' * 2 + "".join(f'_Static_assert({claim}, "");\n' for claim in claims)
    (tmp_path / "use.c").write_text(source)
    subprocess.run(["gcc", "-std=c11", "-Wall", "-Werror", "-pedantic", "-c", "use.c"], cwd=tmp_path, check=True)


def test_the_manual_shows_the_generated_tables(tile_code):
    assert register_table() in MANUAL.read_text()
    assert cell_map(AddressMap(tile_code, 1)) in MANUAL.read_text()


@pytest.mark.parametrize(
    ("array", "flags", "cause"),
    [
        ("24", ["--tiles", "4"], "must hold a bus word"),
        ("2000", ["--tiles", "4"], "cells for a word core"),
        ("40", ["--tiles", "0"], "--tiles must be from 1"),
        ("40", ["--tiles", "2000000"], "--memory external"),
        ("40", ["--tiles", "20000", "--ecp5-outreg"], "drop --ecp5-outreg"),
        ("40", ["--tiles", "4", "--ecp5-outreg", "--memory", "external"], "leaves no RAM"),
        ("40", ["--tiles", "4", "--ecp5-outreg", "--language", "vhdl"], "not with --language vhdl"),
        ("40", ["--tiles", "4", "--bus", "apb"], "one of axi4-lite, axi4, wishbone, wishbone-pipelined"),
        ("40", ["--tiles", "4", "--memory", "dram"], "block or external"),
        ("40", ["--tiles", "4", "--name", "a;b"], "no Verilog identifier"),
    ],
)
def test_bad_requests_write_nothing(tmp_path, capsys, array, flags, cause):
    save(design(array, "box:1", "cyclic"), tmp_path / "code.json")
    assert main(["controller", str(tmp_path / "code.json"), *flags, "-o", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
