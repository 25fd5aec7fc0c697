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
FIRST_RELEASE = Path(__file__).parents[1] / "fixtures" / "programs"
SECOND_RELEASE = FIRST_RELEASE / "024db8b"


def versions_of(name):
    """Today's example, and the one of each release that had it."""
    folders = {"today": EXAMPLES, "first release": FIRST_RELEASE, "second release": SECOND_RELEASE}
    paths = {title: folder / name for title, folder in folders.items() if (folder / name).exists()}
    return pytest.mark.parametrize("path", paths.values(), ids=paths)


def run_script(path, work=None):
    return subprocess.run([sys.executable, path], cwd=work, stdout=subprocess.PIPE, text=True, check=True).stdout


def test_every_released_program_has_a_test_here():
    names = {path.name for pattern in ("*.py", "*.v") for path in FIRST_RELEASE.rglob(pattern)}
    assert names == set(re.findall(r'^@versions_of\("(.*)"\)', Path(__file__).read_text(), re.M))
    assert {path for path in FIRST_RELEASE.iterdir() if path.is_dir() and path.name != "__pycache__"} == {
        SECOND_RELEASE
    }


@pytest.mark.parametrize("path", sorted(EXAMPLES.rglob("*.py")), ids=lambda path: path.name)
def test_only_public_names_are_imported(path):
    imports = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
    ours = [node for node in imports if node.module.startswith("clusterecc")]
    assert ours and all(node.module.count(".") == 1 or node.module == "clusterecc.hdl.litex" for node in ours)
    assert all(alias.name in import_module(node.module).__all__ for node in ours for alias in node.names)


@versions_of("noisy_link.py")
def test_the_amaranth_example(path, capsys):
    runpy.run_path(str(path), run_name="__main__")
    assert re.fullmatch(r"sent +(b'Hello, world *')\nreceived \1, corrected: 1\n", capsys.readouterr().out)


@needs_icarus
@versions_of("protected_ram.v")
def test_the_verilog_example(path, tmp_path, monkeypatch):
    shutil.copytree(path.parent, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    generate, build, run = map(str.split, re.findall(r"^//   (.*)", path.read_text(), re.M))
    assert main(generate[1:]) == 0
    # Icarus warns of a port whose width is not the module's.
    assert subprocess.run(build, capture_output=True, text=True, check=True).stderr == ""
    assert subprocess.run(run, capture_output=True, text=True, check=True).stdout.splitlines()[:2] == [
        "before the strike: 0123456789abcdef, corrected 0, uncorrectable 0",
        "after the strike:  0123456789abcdef, corrected 1, uncorrectable 0",
    ]


@pytest.mark.thorough
@versions_of("holographic_page.py")
def test_the_verilog_repairs_a_holographic_page(path, tmp_path):
    printed = run_script(path, tmp_path)
    if path.parent == EXAMPLES:
        assert re.fullmatch(
            r"\d{4} wrong cells in; corrected; 0 wrong cells out\nwrote page.png: 0 wrong pixels\n", printed
        )
        return
    is_red = (np.asarray(Image.open(tmp_path / "page.png").convert("RGB")) == (0xFF, 0x2D, 0x16)).all(axis=2)
    before, after = (half.sum() for half in np.array_split(is_red, 2, axis=1))
    if path.parent == FIRST_RELEASE:
        # That page has a blot, which is flagged and stays red.
        assert re.search(r"; \d\d tiles corrected, 4 flagged\n0 wrong cells out", printed)
        assert before > 2 * after > 0
    else:
        assert re.match(r"\d{4} wrong cells in; 2 of 2 tiles corrected; 0 wrong cells out", printed)
        assert before > 1000 and after == 0


@needs_icarus
@pytest.mark.once
@versions_of("litex_soc.py")
def test_a_litex_soc_reads_corrected_data(path):
    assert run_script(path).splitlines() == [
        "preloaded: deadbeef",
        f"after a {'burst of three' if path.parent == EXAMPLES else '2x2 strike'}: c0ffee42",
        "corrections: 00000001",
        "LiteX's own SRAM: 12345678",
        "after two stray cells: bus error",
    ]


@needs_icarus
def test_litedram_loses_no_data_to_a_dead_chip_where_its_secded_does():
    secded, chipkill = run_script(EXAMPLES / "litedram_chipkill.py").splitlines()
    assert secded.startswith("LiteDRAM's SECDED: right are 4 of 4 reads with no dead chip, and 0 of 72 with one;")
    assert chipkill == (
        "chipkill: right are 4 of 4 reads with no dead chip, and 72 of 72 with one; 72 corrected, 0 flagged"
    )


@pytest.mark.skipif(not shutil.which("riscv64-unknown-elf-gcc"), reason="the RISC-V compiler is not installed")
def test_a_risc_v_core_survives_the_strikes_that_break_it_on_a_plain_ram():
    calm, struck, log, upsets = run_script(EXAMPLES / "riscv" / "run.py").splitlines()
    assert calm == "no strikes: protected memory, the right result; plain RAM, the right result"
    assert re.fullmatch("60 strikes: protected memory, the right result; plain RAM, (a wrong|no) result", struck)
    logged, matching = map(int, re.findall(r"\d+", log))
    assert logged == matching >= 50
    assert upsets.endswith(": 60")


@pytest.mark.thorough
@versions_of("hbm2_faults.py")
def test_the_hbm2_comparison(path, capsys):
    runpy.run_path(str(path), run_name="__main__")
    printed = capsys.readouterr().out
    mixes = [(float(right), float(silent)) for right, silent in re.findall(r"the mix +(\S+)% +\S+ +(\S+)", printed)]
    secded, reed_solomon, byte_or_pin = mixes
    assert printed.count("32 check bits") == printed.count("counted exactly") == 3
    # The bits, pins and bytes alone are 96.73% of the mix.
    assert secded[0] < 76 and reed_solomon[0] < 96.73 <= byte_or_pin[0]
    assert secded[1] > 0.01 and max(reed_solomon[1], byte_or_pin[1]) < 1e-7
