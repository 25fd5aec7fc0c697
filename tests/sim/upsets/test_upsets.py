"""`sim --upsets` and the proof of hardening: what they find in plain cores, and in hardened ones that are damaged."""

import re

import pytest

from clusterecc.hdl import generate, generate_controller, generate_fifo
from clusterecc.models import design
from clusterecc.sim import prove, simulate_upsets

pytestmark = pytest.mark.slow

# Each is a change to a hardened stream decoder, with the outcome and the storage that must be named.
DAMAGES = {
    "a vote that follows one copy": (
        r"(buffer_read_at__cut [^;]*?\.i\()[^;]+;",
        r"\1buffer_read_at_copy1));",
        "silent: buffer_read_at_copy1",
    ),
    "a copy that holds its own value": (
        r"(\w+)_copy2 <= \1;",
        r"\1_copy2 <= \1_copy2;",
        r"unrepaired: \w+_copy2",
    ),
    "a sweep that skips a copy": (
        r"(buffer_ram_writes0__apart\s+\(\.o\(\w+\),\s+\.i\(\w+)[^;]+;",
        r"\1));",
        "unrepaired: buffer_ram_copy0",
    ),
}


@pytest.fixture(scope="module")
def word_code():
    return design("N", "any:1", data_bits=32)


def damaged_decoder(folder, fault):
    generate(design("2x7", "any:1"), folder, width=7, io="frame", harden=True, reset="async")
    source = folder / "ecc_decoder.v"
    text, changes = re.subn(*DAMAGES[fault][:2], source.read_text())
    assert changes
    source.write_text(text)


def test_a_plain_controller_gives_wrong_data_and_hangs(clusterecc, tmp_path, word_code):
    generate_controller(word_code, tmp_path, tiles=16)
    status, output = clusterecc("sim", "--upsets", tmp_path)
    counts = {outcome: int(count) for count, outcome in re.findall(r"(\d+) (masked|flagged|silent|hang)", output)}
    assert status == 0 and "DONE" in output and sum(counts.values()) == 1000
    assert 10 < counts["silent"] < 100 and 2 < counts["hang"] < 40
    assert re.search(r"silent: .*engine_\w+ \(\d+\)", output) and re.search(r"hang: .*_at \(\d+\)", output)


@pytest.mark.thorough
@pytest.mark.parametrize("counts_all", [False, True])
def test_the_controller_counts_each_upset_once(tmp_path, word_code, counts_all):
    generate_controller(word_code, tmp_path, tiles=4, bus="wishbone", harden=True, count_all_upsets=counts_all)
    [report] = simulate_upsets(tmp_path)
    assert report.passed, report.message
    struck, counted = report.signals["masked"], report.counted
    for name in "registers_control_scrub_copy", "engine_loader_tiles_write_at_copy", "engine_commit_has_plan_copy":
        assert (
            sum(counted[one] for one in struck if name in one) == sum(struck[one] for one in struck if name in one) > 0
        )
    assert all(counted[name] <= struck[name] for name in struck)
    for name in "registers_scrub_interval_copy", "engine_commit_buffer_copy", "engine_commit_results_copy":
        assert any(counted[one] for one in struck if name in one) == counts_all


@pytest.mark.thorough
@pytest.mark.parametrize("fault", DAMAGES)
def test_a_damaged_hardened_core_fails(clusterecc, tmp_path, fault):
    damaged_decoder(tmp_path, fault)
    status, output = clusterecc("sim", tmp_path, "--upsets", 600)
    assert status == 1 and "PASS ecc_encoder" in output and "FAIL ecc_decoder" in output
    assert re.search(DAMAGES[fault][2], output)


@pytest.mark.thorough
@pytest.mark.parametrize("fault", list(DAMAGES)[2:])
def test_a_damaged_hardened_core_is_not_proven(tmp_path, fault):
    damaged_decoder(tmp_path, fault)
    [failed] = (result for result in prove(tmp_path) if not result.proven and "any one upset" in result.claim)
    assert failed.module == "ecc_decoder" and "can fail" in failed.detail


@pytest.mark.once
@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        (r"(written_seen_copy1 <= \w+_copy)1", r"\g<1>0"),
        (r"(assign m_axis_tvalid = \w+)\[", r"\1_copy0["),
    ],
)
def test_a_fifo_that_leans_on_one_copy_is_not_proven(clusterecc, tmp_path, damage, pattern, replacement):
    generate_fifo(design("7", "any:1"), tmp_path, depth=8, two_clocks=True, harden=True)
    damage(tmp_path / "ecc_fifo.v", pattern, replacement)
    status, output = clusterecc("prove", tmp_path)
    assert status == 1 and "FAIL ecc_fifo: with any one upset" in output


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--upsets 0", "--upsets"),
        ("--upsets many", "--upsets"),
        ("--upsets --exhaustive", "Drop one"),
        ("--upsets --simulator icarus", "Drop --simulator"),
        ("--upsets", "no flip-flop"),
    ],
)
def test_bad_campaigns_are_refused(clusterecc, word_folder, flags, cause):
    status, output = clusterecc("sim", word_folder, *flags.split())
    assert status == 2 and cause in output
