"""A suggested command must work, and its code must correct the share of frames that was stated."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from clusterecc.cli.main import main

pytestmark = pytest.mark.slow


@pytest.fixture
def output(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def output(command):
        capsys.readouterr()
        assert main(command.split()) == 0
        return capsys.readouterr().out

    return output


def corrected_by(command, output):
    output(command.removeprefix("clusterecc") + " -o code.json")
    [point] = json.loads(output("evaluate code.json --maps maps.npy --json"))["points"]
    return point["corrected"] / (point["frames"] - point["clean"])


def bytes_and_pins(rng):
    frames = np.zeros((300, 4, 24), bool)
    for frame in frames[:250]:
        frame[rng.integers(4)].reshape(6, 4)[rng.integers(6)] = rng.random(4) < 0.7
    for frame in frames[250:]:
        frame[:, rng.integers(24)] = rng.random(4) < 0.7
    return frames


def two_bursts(rng):
    frames = np.zeros((60, 40, 40), bool)
    for number, (row, column) in enumerate(rng.integers(34, size=(60, 2))):
        frames[number, row : row + 1 + number % 2, column : column + 6 - 4 * (number % 2)] = True
    return frames


def many_small_clusters(rng):
    frames = np.zeros((20, 96, 128), bool)
    for frame, row, column in rng.integers((20, 95, 127), size=(120, 3)):
        frames[frame, row : row + 2, column : column + 2] |= rng.random((2, 2)) < 0.6
    return frames


def dust(rng):
    frames = np.zeros((6, 256, 256), bool)
    for frame, (row, column) in zip(frames, rng.integers(226, size=(6, 2))):
        frame[row : row + 30, column : column + 30] = rng.random((30, 30)) < 0.5
    return frames


@pytest.mark.once(1, 3)
@pytest.mark.parametrize(
    ("draw", "flags"),
    [
        (bytes_and_pins, "--errors block:4x1+block:1x4"),
        (two_bursts, "--errors box:1x6+box:2x2"),
        (many_small_clusters, "--tile"),
        (dust, "--interleave 10x10"),
    ],
)
def test_the_command_does_what_was_said(draw, flags, output):
    frames = draw(np.random.default_rng(0))
    np.save("maps.npy", frames)
    array = "x".join(map(str, frames.shape[1:]))
    suggestion = json.loads(output(f"evaluate --maps maps.npy --array {array} --json"))["maps"]["suggestion"]
    assert flags in suggestion["command"] and suggestion["frames_corrected"] > 0.7
    # Trying every family on a hundred meshed tiles would only take longer.
    command = suggestion["command"] + " --family lattice" * (draw is dust)
    assert corrected_by(command, output) == pytest.approx(suggestion["frames_corrected"])


@pytest.mark.parametrize(
    ("text", "flags", "errors"),
    [
        ("addr,got,wrote\n0x10,0x03,0x00\n0x40,0x0c,0x00\n0x90,0xc0,0x00\n", ["--word-bits", "8"], "box:1x2"),
        ("X_COORD,Y_COORD\n4,9\n5,9\n6,9\n", [], "box:1x3"),
        ("run,row,col\n1,10,4\n2,10,5\n3,10,6\n4,11,4\n", [], "box:1x1"),
        ("0 1 0\n0 1 0\n0 0 0\n", [], "box:2x1"),
    ],
)
def test_small_files(text, flags, errors, tmp_path, capsys):
    (tmp_path / "map.csv").write_text(text)
    assert main(["evaluate", "--maps", str(tmp_path / "map.csv"), *flags]) == 0
    printed = capsys.readouterr().out
    assert "read as" in printed and f"--errors {errors} covers 100.0%" in printed
    [command] = [line for line in printed.splitlines() if line.startswith("clusterecc")]
    assert main(command.split()[1:]) == 0


@pytest.mark.once
@pytest.mark.parametrize(("shape", "rate", "blot"), [((1, 64, 64), 0.012, 0), ((8, 96, 1200), 0.004, 12)])
def test_dense_noise_gets_a_code_for_noise(shape, rate, blot, output):
    frames = np.random.default_rng(0).random(shape) < rate
    frames[:, 40 : 40 + blot, 50 : 50 + blot] = True
    np.save("maps.npy", frames)
    study = f"evaluate --maps maps.npy --array {shape[1]}x{shape[2]}"
    suggestion = json.loads(output(f"{study} --json"))["maps"]["suggestion"]
    assert suggestion["noise"] == pytest.approx(frames.mean(), rel=0.05) and suggestion["frames_corrected"] == 1
    assert f"--noise {suggestion['noise']}" in suggestion["command"] and suggestion["command"] in output(study)
    assert corrected_by(suggestion["command"], output) == 1


def test_noise_that_no_code_here_holds_is_still_measured(output):
    np.save("maps.npy", np.random.default_rng(0).random((400, 16)) < 0.02)
    assert "raw bit error rate of 2.1e-02" in " ".join(output("evaluate --maps maps.npy").split())


def test_a_whole_run_in_one_frame_is_explained(output):
    # Of 200 strikes, two are wider than the others and two share a codeword with another.
    flips = {100 * k: 0b11 for k in range(196)} | {30_000: 0b111, 31_000: 0b111, 4: 0b11, 104: 0b11}
    Path("run.csv").write_text("addr,got,wrote\n" + "".join(f"{at},{flip},0\n" for at, flip in flips.items()))
    printed = output("evaluate --maps run.csv --word-bits 8")
    assert "99.0% of the single clusters are corrected" in printed and "scrubbed memory" in printed
    [command] = [line for line in printed.splitlines() if line.startswith("clusterecc")]
    output(command.removeprefix("clusterecc") + " -o code.json")
    # With each strike in a frame of its own, the decoder must agree.
    rows = "".join(f"{at},{at},{flip},0\n" for at, flip in flips.items())
    Path("alone.csv").write_text("run,addr,got,wrote\n" + rows)
    [point] = json.loads(output("evaluate code.json --maps alone.csv --word-bits 8 --json"))["points"]
    assert (point["frames"], point["corrected"]) == (200, 198)
    assert "`clusterecc reliability --maps`" in " ".join(printed.split())
    output(re.sub(r"--array \S+ --tile", "--array", command.removeprefix("clusterecc")) + " -o tile.json")
    rates = output("reliability tile.json --maps run.csv --word-bits 8 --words 512 --upset-rate 1e-9 --scrub 60 --json")
    assert sum(json.loads(rates)["single"].values()) > 0
    assert "scrubbed" not in output("evaluate --maps alone.csv --word-bits 8")
