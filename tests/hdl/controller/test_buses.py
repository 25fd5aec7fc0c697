"""AXI4, pipelined Wishbone, the warm reset and the covered address, alone and with the options of every core."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from controllers import damage, plain_bench, secded, verdict
from hardware import assert_lint_clean, needs_ghdl, needs_icarus
from macros import replace_rams

from clusterecc.cli.main import main
from clusterecc.hdl import generate_controller
from clusterecc.models import InputError, save

pytestmark = [pytest.mark.slow, needs_icarus]

AXI4 = {"bus": "axi4"}
PIPELINED = {"bus": "wishbone-pipelined"}
WARM = {"keep_on_reset": True}
ASIC = {"reset": "async", "reset_active": "low", "no_initial_values": True}


def passes_both_benches(folder, accesses=60, simulator="icarus"):
    """Returns what `sim` says."""
    assert "PASS" in plain_bench(folder).splitlines()
    result = verdict(folder, accesses, simulator)
    assert result.passed, result.message
    return result.message


def test_axi4_moves_a_beat_in_every_clock(tmp_path):
    generate_controller(secded(), tmp_path, tiles=256, **AXI4)
    assert_lint_clean(tmp_path / "ecc_controller.v")
    message = passes_both_benches(tmp_path, accesses=400)
    assert int(re.search(r"256 beats are written and read back in (\d+) clocks", message)[1]) <= 560
    assert int(re.search(r"(\d+) further beats in random bursts", message)[1]) > 100


def test_axi4_has_just_these_ports(tmp_path):
    generate_controller(secded(64), tmp_path, tiles=2, data_width=64, id_width=6, **AXI4)
    head = (tmp_path / "ecc_controller.v").read_text().partition(");")[0]
    widths = {port: int(high or 0) + 1 for high, port in re.findall(r"wire (?:\[(\d+):0\] )?s_axi_(\w+)", head)}
    burst = {"id": 6, "addr": 10, "len": 8, "size": 3, "burst": 2}
    channels = {
        "aw": burst,
        "w": {"data": 64, "strb": 8, "last": 1},
        "b": {"id": 6, "resp": 2},
        "ar": burst,
        "r": {"id": 6, "data": 64, "resp": 2, "last": 1},
    }
    handshake = {"valid": 1, "ready": 1}
    assert widths == {name + port: bits for name, own in channels.items() for port, bits in (own | handshake).items()}


def test_pipelined_wishbone_takes_an_access_in_every_clock(tmp_path):
    generate_controller(secded(address_bits=5), tmp_path, tiles=32, **PIPELINED)
    assert_lint_clean(tmp_path / "ecc_controller.v")
    assert "take 1.0 clocks to read and 1.0 to write" in passes_both_benches(tmp_path, accesses=300)
    assert "`wb_stall` STALL_O" in (tmp_path / "datasheet.md").read_text()


@pytest.mark.once(0, 1)
@pytest.mark.parametrize(
    ("wish", "options"),
    [
        ({"data_bits": 128}, AXI4 | {"data_width": 64, "id_width": 1, "memory": "external", "preload": b"image" * 5}),
        ({"rows": 2, "address_bits": 4}, WARM | ASIC),
        ({"data_bits": 512}, AXI4 | {"data_width": 512, "id_width": 32}),
        ({"data_bits": 128, "rows": 3, "address_bits": 3}, AXI4 | WARM | {"data_width": 128}),
        ({"data_bits": 64}, PIPELINED | WARM | ASIC | {"memory": "external"}),
        ({"rows": 2}, WARM | {"bus": "wishbone", "bursts": True, "preload": b"image"}),
        ({"address_bits": 3}, AXI4 | WARM | {"harden": True}),
        ({}, PIPELINED | ASIC | {"harden": True, "memory": "external"}),
        ({}, AXI4 | WARM | {"ecp5_outreg": True}),
        ({}, {"no_initial_values": True}),
    ],
    ids=str,
)
def test_the_options_combine(tmp_path, wish, options):
    generate_controller(secded(**wish), tmp_path, tiles=5, **options)
    assert_lint_clean(tmp_path / "ecc_controller.v")
    passes_both_benches(tmp_path)


@needs_ghdl
@pytest.mark.once
@pytest.mark.parametrize(
    "options", [AXI4 | WARM | ASIC, PIPELINED | {"memory": "external", "ram_modules": True}], ids=str
)
def test_vhdl(tmp_path, options):
    generate_controller(secded(address_bits=3), tmp_path, tiles=4, language="vhdl", **options)
    subprocess.run(["ghdl", "-a", "--std=93", "-Werror", "ecc_controller.vhd"], cwd=tmp_path, check=True)
    passes_both_benches(tmp_path, accesses=20, simulator="ghdl")


@pytest.mark.thorough
@pytest.mark.parametrize("options", [AXI4 | WARM | ASIC, PIPELINED], ids=str)
def test_macros_that_give_x_can_replace_the_ram_modules(tmp_path, options):
    generate_controller(secded(address_bits=3), tmp_path, tiles=5, ram_modules=True, **options)
    assert replace_rams(tmp_path / "ecc_controller.v")
    passes_both_benches(tmp_path)


@pytest.mark.thorough
def test_axi4_goes_through_fusesoc_and_synth(tmp_path, capsys):
    folder = tmp_path / "cores"
    generate_controller(secded(), folder, tiles=512, **AXI4, **WARM)
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    environment["XDG_CONFIG_HOME"] = environment["XDG_DATA_HOME"] = str(tmp_path)
    command = ["fusesoc", "--cores-root", str(folder), "run", "--target", "sim", "clusterecc:generated:ecc"]
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert result.returncode == 0 and "PASS" in result.stdout, result.stdout + result.stderr
    assert main(["synth", str(folder), "--target", "xc7", "--json"]) == 0
    [module] = json.loads(capsys.readouterr().out)["modules"]
    assert module["block_rams"] > 0


def test_initial_values_can_stand_for_the_cold_reset(tmp_path):
    generate_controller(secded(), tmp_path, tiles=4, **WARM)
    assert "| `clk`, `cold_rst` |" in (tmp_path / "datasheet.md").read_text()
    damage(tmp_path, r"\(cold_rst\)", "(1'b0)")
    assert plain_bench(tmp_path) == "PASS\n"


def test_too_few_address_bits_are_refused_with_advice_that_works(tmp_path):
    with pytest.raises(InputError, match="--address-bits 4, or give --tiles 8"):
        generate_controller(secded(address_bits=3), tmp_path, tiles=9)
    assert generate_controller(secded(address_bits=3), tmp_path, tiles=8)
    assert generate_controller(secded(address_bits=4), tmp_path, tiles=9)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--bus axi4 --data-width 48", "one of 32, 64, 128, 256, 512"),
        ("--bus axi4 --data-width 64", "--data-bits 64, or lower --data-width"),
        ("--bus axi4 --id-width 0", "--id-width must be from 1"),
        ("--bus axi4 --bursts", "give --bus wishbone"),
        ("--bus wishbone-pipelined --bursts", "give --bus wishbone"),
        ("--data-width 64", "give --bus axi4"),
        ("--bus wishbone --id-width 2", "give --bus axi4"),
    ],
)
def test_bad_settings_of_a_bus_write_nothing(tmp_path, capsys, flags, cause):
    save(secded(), tmp_path / "code.json")
    command = ["controller", str(tmp_path / "code.json"), "--tiles", "4", *flags.split(), "-o", str(tmp_path / "out")]
    assert main(command) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_a_text_preload_is_read_as_words(tmp_path, capsys):
    save(secded(), tmp_path / "code.json")
    (tmp_path / "boot.bin").write_text("cafef00d\n00000093\n")
    flags = ["--tiles", "4", "--preload", str(tmp_path / "boot.bin"), "-o", str(tmp_path / "out")]
    assert main(["controller", str(tmp_path / "code.json"), *flags]) == 0
    assert "read as a $readmem file" in capsys.readouterr().err
    assert json.loads((tmp_path / "out" / "manifest.json").read_text())["options"]["preload"] == "0df0feca93000000"
    assert plain_bench(tmp_path / "out") == "PASS\n"
