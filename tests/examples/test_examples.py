"""The examples, run as their own first lines say: today's, and those that were released."""

import ast
import re
import runpy
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from hardware import needs_icarus
from PIL import Image

from clusterecc.cli.main import main

pytestmark = pytest.mark.slow
EXAMPLES = Path(__file__).parents[2] / "examples"
RELEASED = Path(__file__).parents[1] / "fixtures" / "programs"

today_and_released = pytest.mark.parametrize("folder", [EXAMPLES, RELEASED], ids=["today", "released"])


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.name)
def test_only_public_names_are_imported(path):
    imports = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
    ours = [node for node in imports if node.module.startswith("clusterecc")]
    assert ours and all(node.module.count(".") == 1 for node in ours)
    assert all(alias.name in import_module(node.module).__all__ for node in ours for alias in node.names)


@today_and_released
def test_the_amaranth_example(folder, capsys):
    runpy.run_path(str(folder / "noisy_link.py"), run_name="__main__")
    assert re.fullmatch(r"sent +(b'Hello, world *')\nreceived \1, corrected: 1\n", capsys.readouterr().out)


@needs_icarus
@today_and_released
def test_the_verilog_example(folder, tmp_path, monkeypatch):
    shutil.copytree(folder, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    generate, build, run = map(str.split, re.findall(r"^//   (.*)", (folder / "protected_ram.v").read_text(), re.M))
    assert main(generate[1:]) == 0
    # Icarus warns of a port whose width is not the module's.
    assert subprocess.run(build, capture_output=True, text=True, check=True).stderr == ""
    assert subprocess.run(run, capture_output=True, text=True, check=True).stdout.splitlines()[:2] == [
        "before the strike: 0123456789abcdef, corrected 0, uncorrectable 0",
        "after the strike:  0123456789abcdef, corrected 1, uncorrectable 0",
    ]


def run_page_example(folder, work):
    """What it prints, and the red pixels of the picture's two halves."""
    command = [sys.executable, folder / "holographic_page.py"]
    printed = subprocess.run(command, cwd=work, capture_output=True, text=True, check=True).stdout
    is_red = (np.asarray(Image.open(work / "page.png").convert("RGB")) == (0xFF, 0x2D, 0x16)).all(axis=2)
    return printed, *(half.sum() for half in np.array_split(is_red, 2, axis=1))


def test_the_released_example_repairs_the_clusters_and_flags_the_blot(tmp_path):
    printed, before, after = run_page_example(RELEASED, tmp_path)
    assert re.search(r"; \d\d tiles corrected, 4 flagged\n0 wrong cells out", printed)
    assert before > 2 * after > 0


def test_the_verilog_removes_noise_and_dust(tmp_path):
    printed, before, after = run_page_example(EXAMPLES, tmp_path)
    assert re.match(r"\d{4} wrong cells in; 2 of 2 tiles corrected; 0 wrong cells out", printed)
    assert before > 1000 and after == 0


@needs_icarus
def test_a_litex_soc_reads_corrected_data():
    result = subprocess.run([sys.executable, EXAMPLES / "litex_soc.py"], capture_output=True, text=True, check=True)
    assert result.stdout.splitlines() == [
        "preloaded: deadbeef",
        "after a 2x2 strike: c0ffee42",
        "corrections: 00000001",
        "LiteX's own SRAM: 12345678",
        "after two stray cells: bus error",
    ]


def test_the_hbm2_comparison(capsys):
    runpy.run_path(str(EXAMPLES / "hbm2_faults.py"), run_name="__main__")
    printed = capsys.readouterr().out
    mixes = [(float(right), float(silent)) for right, silent in re.findall(r"the mix +(\S+)% +\S+ +(\S+)", printed)]
    secded, reed_solomon, byte_or_pin = mixes
    assert printed.count("32 check bits") == printed.count("counted exactly") == 3
    # The bits, pins and bytes alone are 96.73% of the mix.
    assert secded[0] < 76 and reed_solomon[0] < 96.73 <= byte_or_pin[0]
    assert secded[1] > 0.01 and max(reed_solomon[1], byte_or_pin[1]) < 1e-7
