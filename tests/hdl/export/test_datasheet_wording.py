"""The smallest cores, whose counts are often 1, are described in correct English."""

import re

import pytest

from clusterecc.cli.main import main


@pytest.mark.slow
@pytest.mark.once(0, 4)
@pytest.mark.parametrize(
    ("wish", "command"),
    [
        ("12", "generate --width 12"),
        ("3", "generate --io frame --width 1 --no-buffer"),
        ("5 --address-bits 1", "generate --io word --pipeline 1"),
        ("12 --tile 12", "generate --width 12"),
        ("38", "controller --tiles 1"),
        ("38", "controller --tiles 2 --bus axi4"),
        ("12", "ram --depth 2 --scrub"),
        ("12", "fifo --depth 2"),
    ],
)
def test_one_of_a_thing_is_singular(tmp_path, monkeypatch, capsys, wish, command):
    monkeypatch.chdir(tmp_path)
    assert main(f"design --errors any:1 --array {wish} -o code.json".split()) == 0
    assert main(f"{command} code.json -o cores".split()) == 0
    text = capsys.readouterr().out + (tmp_path / "cores" / "datasheet.md").read_text()
    nouns = "clocks|beats|bits|bytes|cells|words|tiles|rows|frames|stages|data bits|check bits"
    assert re.findall(rf"(?:(?<![\w.,^])1 (?:{nouns})\b|\b1t\b).{{0,30}}", text) == []
