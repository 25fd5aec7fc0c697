"""Generating RAMs and FIFOs, and judging them as a user would."""

import subprocess
from functools import cache

from hardware import SIMULATOR

from clusterecc.cli.main import main
from clusterecc.models import design, save
from clusterecc.sim import simulate
from clusterecc.sim.formal.prover import prove

ASIC = "--reset async --reset-active low --no-initial-values"


@cache
def small_code():
    """Its 18 data bits end in part of a byte, and its codeword of zero is not zero."""
    return design(30, "box:2", "fire", detect="any:2", invert=True)


@cache
def secded(address_bits=0):
    return design(39, "any:1", "matrix", detect="any:2", address_bits=address_bits)


def generated(folder, command, code=None):
    """The module's file, after `clusterecc` with that command and its flags."""
    kind, *flags = command.split()
    save(code or small_code(), folder / "given.json")
    assert main([kind, str(folder / "given.json"), *flags, "-q", "-o", str(folder / "cores")]) == 0
    return folder / "cores" / f"ecc_{kind}{'.vhd' if 'vhdl' in flags else '.v'}"


def simulated(source):
    [verdict] = simulate(source.parent, "ghdl" if source.suffix == ".vhd" else SIMULATOR)
    return verdict


def unproven(source):
    return [f"{result.claim}: {result.detail}" for result in prove(source.parent) if not result.proven]


def plain_bench(source):
    """What the bench for people without Python prints."""
    if source.suffix == ".vhd":
        command = f"ghdl -a --std=08 {source.name} ecc_tb.vhd && ghdl -r --std=08 ecc_tb --ieee-asserts=disable"
    else:
        command = f"iverilog -g2005 -o tb.vvp {source.name} ecc_tb.v && vvp tb.vvp"
    result = subprocess.run(command, shell=True, cwd=source.parent, capture_output=True, text=True)
    return result.stdout + result.stderr


def damage(source, sound, broken):
    text = " ".join(
        line.strip() if "//" not in line and "`" not in line else f"\n{line}\n"
        for line in source.read_text().splitlines()
    )
    assert sound in text
    source.write_text(text.replace(sound, broken))
