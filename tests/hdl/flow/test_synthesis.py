import importlib.util
import json

import pytest

from clusterecc.cli.main import main

pytestmark = pytest.mark.slow
WISH = ["--array", "64x24", "--errors", "box:1x2", "--family", "fire", "--io", "frame"]


@pytest.mark.once
@pytest.mark.parametrize(("target", "width"), [("ecp5", 8), ("ice40", 120), ("xc7", 8)])
def test_figures(tmp_path, capsys, target, width):
    """The iCE40 core has more ports than its part has pins. The folder is in the one that YoWASP hides."""
    folder = str(tmp_path / "my cores")
    assert main(["generate", *WISH, "--width", str(width), "-o", folder]) == 0
    capsys.readouterr()
    assert main(["synth", folder, "--target", target, "--seeds", "1", "--json"]) == 0
    encoder, decoder = json.loads(capsys.readouterr().out)["modules"]
    assert 30 < encoder["luts"] < decoder["luts"] and encoder["flip_flops"] > width
    if target == "xc7":
        assert decoder["mhz"] is None
    else:
        assert decoder["block_rams"] >= 1
        cells_per_clock = 8 if width == 8 else 64 * 24 / 13
        assert decoder["gbit_per_s"] == pytest.approx(decoder["mhz"] * cells_per_clock / 1000, abs=0.02)


def test_a_missing_tool_and_broken_verilog_are_reported(tmp_path, capsys, monkeypatch):
    assert main(["generate", *WISH, "-o", str(tmp_path)]) == 0
    (tmp_path / "ecc_encoder.v").write_text("module ecc_encoder (")
    assert main(["synth", str(tmp_path)]) == 1
    assert "syntax error" in capsys.readouterr().err
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert main(["synth", str(tmp_path)]) == 2
    assert "`synth` extra" in capsys.readouterr().err
