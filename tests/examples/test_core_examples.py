"""The examples that use the cores, run as their own first lines say."""

import re
import runpy
import shutil
import subprocess
from pathlib import Path

from clusterecc.cli.main import main

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_the_amaranth_example(capsys):
    runpy.run_path(str(EXAMPLES / "noisy_link.py"), run_name="__main__")
    assert re.fullmatch(r"sent +(b'Hello, world *')\nreceived \1, corrected: 1\n", capsys.readouterr().out)


def test_the_verilog_example(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    generate, build, run = map(str.split, re.findall(r"^//   (.*)", (EXAMPLES / "protected_ram.v").read_text(), re.M))
    assert main(generate[1:]) == 0
    # Icarus warns of a port whose width is not the module's.
    assert subprocess.run(build, capture_output=True, text=True, check=True).stderr == ""
    assert subprocess.run(run, capture_output=True, text=True, check=True).stdout.splitlines()[:2] == [
        "before the strike: 0123456789abcdef, corrected 0, uncorrectable 0",
        "after the strike:  0123456789abcdef, corrected 1, uncorrectable 0",
    ]
