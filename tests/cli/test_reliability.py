"""`clusterecc reliability` as a user runs it."""

import json
import re
import shlex
from functools import cache

import pytest

from clusterecc.cli.main import main
from clusterecc.models import design, failure_rates, load, measured_clusters, save
from clusterecc.models.reliability import ladder

MEMORY = "--words 64 --upset-rate 1e-7 --scrub 1h"
MIX = "--clusters any:1=85 --clusters patterns:11,1/1=12 --clusters box:3x3=3"
designed_once = cache(design)


@pytest.fixture(autouse=True)
def in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ladder, "design", designed_once)
    save(designed_once("39", "any:1", detect="any:2"), "secded.json")


@pytest.fixture
def ask(capsys):
    def run(flags, status=0):
        capsys.readouterr()
        assert main(["reliability", *shlex.split(flags)]) == status
        printed = capsys.readouterr()
        if "--json" in flags:
            return json.loads(printed.out, parse_constant=pytest.fail)
        return " ".join((printed.err if status == 2 else printed.out).split())

    return run


def test_one_code(ask):
    record = ask(f"secded.json {MEMORY} --json")
    assert record["events_per_day"] == pytest.approx(64 * 39e-7) and record["single"] == {"flagged": 0, "silent": 0}
    assert record["total"] == record["accumulated"] and record["total"]["silent"] > 0
    assert record["total"]["flagged"] / (64 * 741e-14 / 24) == pytest.approx(1, 1e-4)
    assert "total, a day 1.98e-11" in ask(f"secded.json {MEMORY}")
    assert "meets the budget" in ask(f"secded.json {MEMORY} --max-flagged 2e-11")
    missed = ask(f"secded.json {MEMORY} --max-flagged 1e-11", status=1)
    assert "misses the budget" in missed and "that meets the budget is 1820 s" in missed
    assert ask("secded.json --words 4 --upset-rate 0 --scrub 1 --json")["mttf_days"]["silent"] is None


def test_the_limits_of_a_figure_are_told(ask):
    high = ask("secded.json --words 64 --upset-rate 0.1 --scrub never --mission 2")
    assert "The rate is high" in high and "~ is partly sampled" in high
    assert "reach into it" in ask(f"secded.json {MEMORY} --clusters box:20")
    hidden = ask(f"secded.json {MEMORY} --clusters patterns:11 --max-silent 1e-12")
    assert "As silent ones they would break the budget" in hidden


def test_the_shapes_come_from_a_log(ask, tmp_path):
    # Addresses 40 and 41 are neighbours in a row, and 80 and 84 in a column, if four words share a row.
    rows = [(3, 1, 1), (40, 4, 2), (41, 4, 2), (80, 2, 3), (84, 2, 3), (9, 128, 4)]
    (tmp_path / "beam.csv").write_text("address,read,written,cycle\n" + "".join(f"{a},{r},0,{c}\n" for a, r, c in rows))
    shapes = "--clusters any:1=2 --clusters patterns:11=1 --clusters patterns:1/1=1"
    log = "--maps beam.csv --word-bits 8 --radix 10"
    interleaved = "--words-per-row 4 --bit-interleaved"
    for layout, reading in (interleaved, ""), ("", "--log-words-per-row 4 --log-bit-interleaved"):
        measured = ask(f"secded.json {MEMORY} {layout} {log} {reading} --json")
        given = ask(f"secded.json {MEMORY} {layout} {shapes} --json")
        assert measured["total"] == pytest.approx(given["total"], abs=0)
    assert measured["single"]["flagged"] > 0 and "Shapes that 4 strikes did not show" in measured["warnings"][-1]
    clusters = measured_clusters("beam.csv", word_bits=8, radix=10, words_per_row=4, bit_interleaved=True)
    rates = failure_rates(load("secded.json"), words=64, upset_rate=1e-7, scrub=3600, clusters=clusters)
    assert rates.total.flagged.per_day == measured["total"]["flagged"]
    (tmp_path / "cells.csv").write_text("row,col\n3,4\n3,5\n")
    assert ask(f"secded.json {MEMORY} {interleaved} --maps cells.csv --json")["single"]["flagged"] == 0


@pytest.mark.slow
def test_the_ladder_chooses_and_its_commands_give_that_code(ask, tmp_path):
    flags = f"--data-bits 32 {MEMORY} {MIX} --max-flagged 1e-9"
    record = ask(f"{flags} --plot ladder.svg --json")
    meeting = [code for code in record["codes"] if code["total"]["flagged"] <= 1e-9]
    chosen = min(meeting, key=lambda code: code["cells"])
    assert record["choice"] == chosen["wish"] and "box:3" in chosen["wish"] and record["codes"][0]["cells"] == 39
    assert (tmp_path / "ladder.svg").read_text().count(" cells: corrects") == len(record["codes"])
    assert len(record["commands"]) == 3 and all(command in ask(flags) for command in record["commands"])
    for command in record["commands"]:
        assert main(shlex.split(command)[1:]) == 0
    assert all((tmp_path / file).exists() for file in ("ecc/ecc_decoder.v", "ram/ecc_ram.v", "memory/ecc_controller.v"))
    assert ask(f"ecc/code.json {MEMORY} {MIX} --json")["total"] == chosen["total"]

    assert "SECDED is enough" in ask(f"{flags} --words-per-row 4 --bit-interleaved")
    assert ask(f"{flags} --max-silent 0 --json")["choice"] is None
    strict = f"{flags} --max-flagged 1e-13"
    [period] = re.findall(r"No code here meets the budget. With a scrub every (\S+ s),", ask(strict))
    assert ask(f"{strict} --scrub '{period}' --json")["choice"] == chosen["wish"]


@pytest.mark.thorough
def test_long_bursts_and_a_word_that_the_controller_would_cut(ask):
    record = ask(f"--data-bits 40 {MEMORY} --clusters box:6 --max-flagged 1e-9 --json")
    assert record["choice"].endswith("--errors box:6 --detect any:2 --family lattice")
    assert [command.split()[1] for command in record["commands"]] == ["generate", "ram"]
    assert [main(shlex.split(command)[1:]) for command in record["commands"]] == [0, 0]
    assert ask(f"ecc/code.json {MEMORY} --clusters box:6 --json")["single"] == {"flagged": 0, "silent": 0}


def test_the_scrub_interval_is_given_where_a_controller_can_be_had(ask):
    assert "set SCRUB_INTERVAL to 15561." in ask(f"secded.json {MEMORY} --scrub 1 --clock 1MHz")
    assert "may be too slow" in ask(f"secded.json {MEMORY} --scrub 1ms --clock 1MHz")
    save(design("7", "any:1"), "short.json")
    assert "SCRUB_INTERVAL" not in ask(f"short.json {MEMORY} --clock 1MHz")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (MEMORY, "name a code file, or give --data-bits"),
        (f"secded.json --data-bits 8 {MEMORY}", "--data-bits has no place"),
        (f"--data-bits 5000 {MEMORY}", "from 1 to 1,024"),
        (f"secded.json {MEMORY} --upset-rate -1e-7", "cannot be negative"),
        (f"secded.json {MEMORY} --words-per-row 0", "at least 1"),
        (f"secded.json {MEMORY} --word-bits 8", "says how to read --maps"),
        (f"secded.json {MEMORY} {MIX} --maps beam.csv", "both give the strikes' shapes"),
        (f"secded.json {MEMORY} --clock 100", "Write 100MHz"),
        (f"secded.json {MEMORY} --plot curves.pdf", "End its name with .png or .svg"),
    ],
)
def test_bad_input(ask, flags, message):
    assert message in ask(flags, status=2)
