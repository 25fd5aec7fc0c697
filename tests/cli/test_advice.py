"""Advice is followed here, and must work."""

import json
import re
from pathlib import Path

import pytest

from clusterecc.cli.main import main

PRODUCT = "generate --array 32x32 --errors box:2x2 --family product -o cores"
PAGE = "generate --array 16x18 --tile 8x9 --errors box:2x2 --family fire -o cores"
WORD = "generate --array 12 --errors any:1 -o cores"
# A command that is refused, its advice, and then each way to follow that as (old, new). {0} is the advice's group.
ADVICE = [
    (f"{PRODUCT} --no-buffer", r"Drop it$", [("--no-buffer", "")]),
    (f"{PAGE} --no-buffer", r"Drop it$", [("--no-buffer", "")]),
    (f"{PRODUCT} --io word", "Use --io payload or frame", [("word", "frame")]),
    (f"{WORD} --pipeline 1", "Drop it, or .* give (--io word)", [("--pipeline 1", ""), ("-o", "{0} -o")]),
    (f"{WORD} --io word --width 4", "Drop it, or .* (--io frame)", [("--width 4", ""), ("--io word", "{0}")]),
    ("generate --array 7 --errors any:1 -o cores", "Use (--io frame)", [("-o", "{0} -o")]),
    ("design --array 64x64 --errors box:2x2 --count 2 --family lattice", "use --family (auto)", [("lattice", "{0}")]),
    ("design --array 6x6 --errors line:2 --count 2 --family two-burst", "--family (auto)", [("two-burst", "{0}")]),
    ("design --array 24 --errors box:2 --count 2 --family cyclic", "use --family (auto)", [("cyclic", "{0}")]),
    ("design --array 9x9 --errors box:2x2 --family cyclic", "Try --family (lattice)", [("cyclic", "{0}")]),
    ("design --array 9x9 --errors box:2x2 --family lee-transform", "--family (colouring)", [("lee-transform", "{0}")]),
    (
        "design --array 9x9 --errors box:2x2 --wrap --family bbzs",
        "--family (lattice) or (fire)",
        [("bbzs", "{0}"), ("bbzs", "{1}")],
    ),
    ("design --array 2x8 --errors block:2x2 --family fire", "Use --family (matrix)", [("fire", "{0}")]),
    (
        "design --array 64x32 --errors block:1x4",
        r"--tile, or .* --errors (\S+)$",
        [("block:1x4", "{0}"), ("--errors", "--tile 1x32 --errors")],
    ),
    ("design --array 15 --errors any:1 --invert", "(--guard-bits 2)", [("--invert", "--invert {0}")]),
    ("design --array 15 --errors any:1 --check-bits 3", r"fewer than (\d+) .* Raise", [("3", "{0}")]),
    ("design --array 2x9 --errors box:2x2 --wrap", r"at least (\S+), or", [("2x9", "{0}"), ("--wrap", "")]),
    ("design --array 100x96 --tile 48x48 --errors box:2x2 --family product", r"--tile (\S+)$", [("48x48", "{0}")]),
    ("design --array 32x32 --errors box:4x4 --family product --skew 0", "Drop --skew", [("--skew 0", "")]),
    ("design --array 64x32 --tile 32x32 --errors box:2x2 --noise 0.2", r"--noise ([\d.]+\d)", [("0.2", "{0}")]),
]


@pytest.mark.slow
@pytest.mark.once(0, 3, 6, 14)
@pytest.mark.parametrize(("command", "advice", "ways"), ADVICE, ids=[row[0] for row in ADVICE])
def test_following_the_advice_works(tmp_path, monkeypatch, capsys, command, advice, ways):
    monkeypatch.chdir(tmp_path)
    assert main(command.split()) == 2
    message = capsys.readouterr().err.strip()
    found = re.search(advice, message)
    assert found, message
    for old, new in ways:
        followed = command.replace(f" {old}", f" {new.format(*found.groups())}", 1)
        assert followed != command and main(followed.split()) == 0, followed


@pytest.mark.slow
def test_the_cure_for_silent_pairs_works(capsys):
    wish = "design --array 9x9 --errors box:2x2 --family fire"
    assert main(wish.split()) == 0
    cure = re.search("the cure is (.*)", capsys.readouterr().out)[1]
    assert main(f"{wish} {cure}".split()) == 0
    assert "two stray cells never" in capsys.readouterr().out


@pytest.mark.slow
def test_the_recipes_of_the_readme_hold_on_their_own_channels(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    readme = (Path(__file__).parents[2] / "README.md").read_text()
    recipes = re.findall(r"clusterecc (design .*)\nclusterecc (evaluate .* --(?:density|ber) .*)", readme)
    assert recipes
    for wish, evaluation in recipes:
        assert main(wish.split()) == 0
        capsys.readouterr()
        assert main([*evaluation.split(), "--json"]) == 0
        [point] = json.loads(capsys.readouterr().out)["points"]
        assert point["flagged_high"] + point["miscorrected_high"] < 1e-3, evaluation
