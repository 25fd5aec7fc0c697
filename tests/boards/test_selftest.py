"""The self-test's Verilog is simulated and its UART is read; then the bitstreams are built."""

import re
import subprocess

import pytest
from amaranth.hdl import Const, Module
from amaranth.sim import Simulator
from hardware import SIMULATOR, needs_icarus

from clusterecc.boards.selftest import SelfTest, selftest_verilog
from clusterecc.boards.selftest.design import BAUD
from clusterecc.boards.selftest.prbs import prbs
from clusterecc.cli.main import main
from clusterecc.hdl import generate
from clusterecc.models import design, save
from clusterecc.sim.runner.simulators import verilator_environment

pytestmark = pytest.mark.slow
# It knows the baud rate and the clock, as a terminal would, and nothing of the design.
TERMINAL = """
module terminal;
    reg clk = 0, rst = RESET;
    always #1 clk = ~clk;
    initial #4 rst = 0;
    wire tx, passing, failed;
    ecc_selftest dut (.clk(clk), .rst(rst), .tx(tx), .passing(passing), .failed(failed), .count());
    reg [7:0] character = 0;
    integer k;
    initial begin
        #4;
        while (character != 10) begin
            @(negedge tx) #(BIT / 2);
            for (k = 0; k < 8; k = k + 1) #(BIT) character[k] = tx;
            #(BIT) $write("%c", tx ? character : 8'h3f);
        end
        $display("passing=%b failed=%b", passing, failed);
        $finish;
    end
    initial #(BIT * 1200 + FIRST * 2) $finish;
endmodule
"""
REPORT = (
    r"frames=(\w{8}) corrected=(\w{8}) uncorrectable=(\w{8}) failures=(\w{8}) (PASS|FAIL)\r\npassing=(.) failed=(.)"
)

# Few clocks to a bit keep these runs short.
SLOW_CLOCK = 4 * BAUD


def listen(folder, selftest, simulator, reset=1):
    """The first line on the UART, and the two LEDs."""
    bit = round(2 * selftest.clock_hz / BAUD)
    values = {"BIT": bit, "FIRST": selftest.first_report, "RESET": reset}
    (folder / "terminal.v").write_text(re.sub("|".join(values), lambda name: str(values[name[0]]), TERMINAL))
    sources = ["terminal.v", "ecc_selftest.v", "ecc_encoder.v", "ecc_decoder.v"]
    if simulator == "icarus":
        environment, steps = None, [["iverilog", "-g2005", "-o", "run", *sources], ["vvp", "-n", "run"]]
    else:
        build = ["verilator", "--binary", "-CFLAGS", "-std=c++20", *sources]
        environment, steps = verilator_environment(), [build, ["obj_dir/Vterminal"]]
    for step in steps:
        run = subprocess.run(step, cwd=folder, env=environment, capture_output=True)
        assert run.returncode == 0, run.stderr
    report = re.search(REPORT, run.stdout.decode())
    assert report, run.stdout
    return [int(count, 16) for count in report.groups()[:4]], report.groups()[4:]


def written(folder, code, width, no_initial_values=False):
    generate(code, folder, width=width, no_initial_values=no_initial_values)
    selftest = SelfTest(code, "ecc", width, SLOW_CLOCK)
    (folder / "ecc_selftest.v").write_text(selftest_verilog(selftest, no_initial_values))
    return selftest


@pytest.fixture(scope="module")
def small_code():
    return design("40", "box:3", "cyclic")


def assert_passes(counts, verdict, selftest):
    frames, corrected, uncorrectable, failures = counts
    assert verdict == ("PASS", "1", "0")
    assert failures == 0
    assert frames >= (selftest.first_report - selftest.patience) // selftest.frame_clocks >= 16
    clean = -(-frames // 8)
    assert (corrected, uncorrectable) == (frames - clean - frames // 8, frames // 8)


@pytest.mark.once
@pytest.mark.parametrize(
    ("command", "magic"), [("icebreaker", b"\x7e\xaa\x99\x7e"), ("ulx3s-12f", b"LFE5U-12F")], ids=["ice40", "ecp5"]
)
def test_bitstreams_meet_timing(tmp_path, capsys, small_code, command, magic):
    save(small_code, tmp_path / "code.json")
    folder = tmp_path / "a folder"
    flags = ["--width", "4", *["--no-initial-values"] * (command != "icebreaker")]
    assert main(["board", command, str(tmp_path / "code.json"), *flags, "-o", str(folder)]) == 0
    [bitstream] = folder.glob(f"{command}.bi?")
    assert magic in bitstream.read_bytes()[:100]
    clock, achieved = map(
        float, re.search(r"at (\S+) MHz, and would up to (\S+) MHz", capsys.readouterr().out).groups()
    )
    assert achieved >= clock == {"icebreaker": 12, "ulx3s-12f": 25}[command]
    if command == "icebreaker":
        # The very files of the bitstream, at the board's clock. Verilator cannot build in a path with a space.
        selftest = SelfTest(small_code, "ecc", 4, 12_000_000)
        assert_passes(*listen(folder.rename(tmp_path / "built"), selftest, "verilator"), selftest)


def test_a_short_last_beat_passes_even_without_a_reset(tmp_path):
    selftest = written(tmp_path, design("6x7", "box:2x2", "fire", invert=True), 16)
    assert_passes(*listen(tmp_path, selftest, SIMULATOR, reset=0), selftest)


@needs_icarus
def test_it_passes_with_no_initial_values(tmp_path, small_code):
    selftest = written(tmp_path, small_code, 4, no_initial_values=True)
    assert not re.search(r"\binitial\b|\breg [^;]* = ", (tmp_path / "ecc_selftest.v").read_text())
    assert_passes(*listen(tmp_path, selftest, "icarus"), selftest)


@pytest.mark.thorough
def test_a_product_code_passes(tmp_path):
    selftest = written(tmp_path, design("32x32", "box:3x3", "product", line_errors=2), 16)
    counts, verdict = listen(tmp_path, selftest, "verilator")
    assert verdict == ("PASS", "1", "0") and counts[1] > counts[2] > 0


@pytest.mark.parametrize(
    ("port", "damage"),
    [("tdata", r"(\1) | 4'd4"), ("tuser", r"(\1) & 3'd5"), ("tvalid", "1'b0")],
    ids=["a stuck data bit", "no uncorrectable flag", "silence"],
)
def test_a_damaged_decoder_fails(tmp_path, small_code, port, damage):
    selftest = written(tmp_path, small_code, 4)
    path = tmp_path / "ecc_decoder.v"
    text, changes = re.subn(rf"assign m_axis_{port} = ([^;]*);", f"assign m_axis_{port} = {damage};", path.read_text())
    assert changes == 1
    path.write_text(text)
    counts, verdict = listen(tmp_path, selftest, SIMULATOR)
    assert verdict == ("FAIL", "0", "1")
    assert counts[3] > 0


def test_the_data_is_prbs_31():
    m, words = Module(), []
    word = prbs(m, 40, Const(1), "data")

    async def collect(context):
        for _ in range(4):
            words.append((await context.tick().sample(word))[-1])

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(collect)
    simulator.run()
    bits = [word >> k & 1 for word in words for k in range(40)]
    assert 50 < sum(bits) < 110
    assert all(bits[n] == bits[n - 31] ^ bits[n - 28] for n in range(31, len(bits)))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["arty"], "unknown board"),
        (["ulx3s", "--width", "0"], "--width"),
        (["ulx3s", "code.json", "--array", "8x8"], "already fixes the code"),
        (["ulx3s", "--array", "8x8"], "both --array and --errors"),
        (["ulx3s", "--array", "7", "--errors", "box:1", "--family", "cyclic"], "less than a byte"),
    ],
)
def test_bad_requests_write_nothing(tmp_path, capsys, arguments, cause):
    assert main(["board", *arguments, "-o", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_decoder_of_soft_values_is_refused(tmp_path, capsys):
    save(design("64x64", family="ldpc", rate=0.8), tmp_path / "code.json")
    assert main(["board", "ulx3s", str(tmp_path / "code.json"), "-o", str(tmp_path / "board")]) == 2
    assert "soft values" in capsys.readouterr().err
    assert not (tmp_path / "board").exists()
