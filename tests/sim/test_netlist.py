"""`clusterecc sim --netlist`, and the model of the ECP5's block RAM that it rests on."""

import json
import re
import subprocess
from dataclasses import replace

import pytest
from hardware import SIMULATOR

from clusterecc.models import InputError
from clusterecc.sim.cosim import plan_jobs
from clusterecc.sim.netlist import cell_models, netlist_sources
from clusterecc.sim.runner.simulators import run_bench

pytestmark = pytest.mark.slow


def netlist_of(source, top, target, work):
    """The netlist's files, and its cells."""
    sources = netlist_sources(source, top, target, work)
    return sources, list(json.loads((work / "netlist.json").read_text())["modules"][top]["cells"].values())


@pytest.mark.thorough
def test_a_core_that_only_synthesizes_wrongly_fails(clusterecc, word_folder, damage):
    fault = "\n`ifdef SYNTHESIS\nassign corrected_o = 1'b0;\n`else\n\\g<0>\n`endif\n"
    damage(word_folder / "ecc_decoder.v", r"assign corrected_o = [^;]*;", fault)
    before = {path: path.read_bytes() for path in word_folder.iterdir()}
    assert clusterecc("sim", word_folder, "--simulator", SIMULATOR)[0] == 0
    status, output = clusterecc("sim", "--netlist", word_folder, "--target", "ice40", "--simulator", SIMULATOR)
    assert status == 1
    assert {path: path.read_bytes() for path in word_folder.iterdir()} == before
    assert "PASS ecc_encoder: on the ice40 netlist" in output
    assert re.search(r"FAIL ecc_decoder: on the ice40 netlist, clock \d+: corrected_o is 0x0, expected 0x1", output)


@pytest.mark.once(1)
@pytest.mark.parametrize(
    ("flags", "target", "ram", "simulator"),
    [
        ("--array 32x32 --width 8 --io frame", "ecp5", "DP16KD", "verilator"),
        ("--array 6x12 --width 12 --io frame --ecp5-outreg", "ecp5", "DP16KD", SIMULATOR),
        ("--array 8x16 --tile 8x8 --width 8 --io frame", "ice40", "SB_RAM40_4K", SIMULATOR),
    ],
)
def test_decoders_with_block_ram_match_the_model(generated, tmp_path, flags, target, ram, simulator):
    folder = generated(flags)
    job = plan_jobs(folder, sees_inside=False)[-1]
    sources, cells = netlist_of(folder / "ecc_decoder.v", job.top, target, tmp_path)
    assert ram in {cell["type"] for cell in cells}
    script = job.script
    script.phases = [phase for phase in script.phases if phase.pauses == (0.0, 0.7) or "reset" in phase.name]
    verdict = run_bench(job.bench, script, job.top, sources, simulator)
    assert verdict.passed, verdict.message


@pytest.mark.thorough
def test_a_controller_is_checked_through_its_bus(clusterecc, generated, tmp_path, damage):
    """The bench needs no internal signal, so the source with other names stands for a netlist here."""
    code = generated("--array 8x8 --io word --pipeline 2") / "code.json"
    assert clusterecc("controller", code, "--tiles", 3, "-o", tmp_path)[0] == 0
    source = tmp_path / "ecc_controller.v"
    source.write_text(source.read_text().replace("ram_cells", "hidden_1").replace("held_slots", "hidden_2"))
    [job] = plan_jobs(tmp_path, sees_inside=False)
    script = replace(job.script, accesses=80)
    verdict = run_bench(job.bench, script, job.top, [source], SIMULATOR)
    assert verdict.passed and "clusters injected" in verdict.message, verdict.message
    damage(source, r"(hidden_1\[[^;]*?\] <= )", r"\1~")
    assert not run_bench(job.bench, script, job.top, [source], SIMULATOR).passed


def test_a_cell_with_no_model_is_refused():
    with pytest.raises(InputError, match="MULT18X18D"):
        cell_models("ecp5", {"LUT4", "MULT18X18D"})


# The bits in a word, the address bits, and what the RAM does beyond one writing and one reading port.
RAMS = [(1, 14, ""), (2, 13, ""), (4, 12, ""), (9, 11, ""), (18, 10, "bytes"), (36, 9, "bytes")]
RAMS += [(36, 9, "rom"), (9, 11, "rom"), (18, 10, "old"), (18, 10, "new"), (18, 10, "reset")]


def ram_verilog(index, width, address_bits, manner):
    name, depth = f"ram{index}", 1 << address_bits
    lanes = [(low, 9) for low in range(0, width, 9)] if manner == "bytes" else [(0, width)]
    write_at, read_at = (f"{port}[{address_bits - 1}:0]" for port in ("write_at", "read_at"))
    word = f"{name}[{write_at if manner in ('old', 'new') else read_at}]"
    word = {"new": f"write[0] ? data[{width - 1}:0] : {word}"}.get(manner, word)
    lines = [
        f'(* ram_style = "block", no_rw_check = {int(manner not in ("old", "new"))} *)',
        f"reg [{width - 1}:0] {name} [0:{depth - 1}];",
        f"initial for (i = 0; i < {depth}; i = i + 1) {name}[i] = 36'h9e3779b97 * (i + 1);" * (manner == "rom"),
        f"reg [{width - 1}:0] word{index};",
        f"assign words[{36 * index} +: 36] = word{index};",
        "always @(posedge clk) begin",
        f"if (read) word{index} <= {word};",
        f"if (write[3]) word{index} <= 0;" * (manner == "reset"),
    ]
    for lane, (low, size) in enumerate(lanes * (manner != "rom")):
        enable = f"write[{lane}]" + " && read" * (manner in ("old", "new"))
        lines.append(f"if ({enable}) {name}[{write_at}][{low} +: {size}] <= data[{low} +: {size}];")
    return "\n".join([*lines, "end\n"])


RAM_BENCH = """
module bench;
    reg clk = 0, read;
    reg [3:0] write;
    reg [13:0] write_at, read_at;
    reg [35:0] data;
    wire [SIZE - 1:0] wanted, got;
    source source(clk, read, write, write_at, read_at, data, wanted);
    rams netlist(.clk(clk), .read(read), .write(write), .write_at(write_at), .read_at(read_at), .data(data),
        .words(got));
    integer k, known = 0, wrong = 0;
    initial begin
        repeat (1500) begin
            {read, write} = $random;
            data = {$random, $random};
            // Few addresses, so that reads meet earlier writes, but every address pin is used.
            write_at = (1 << {$random} % 14) ^ ($random & 3);
            read_at = (1 << {$random} % 14) ^ ($random & 3);
            if (read_at[8:0] == write_at[8:0]) write = 0;
            #1 clk = 1;
            #1 clk = 0;
            for (k = 0; k < SIZE; k = k + 36) if (^wanted[k +: 36] !== 1'bx) begin
                known = known + 1;
                if (got[k +: 36] !== wanted[k +: 36]) wrong = wrong | 1 << k / 36;
            end
        end
        $display("%0d %0d", known, wrong);
    end
endmodule
"""


@pytest.mark.thorough
@pytest.mark.skipif(SIMULATOR != "icarus", reason="Icarus Verilog is not installed")
def test_the_ecp5_ram_model_does_what_yosys_expects_in_every_mode(tmp_path):
    size = 36 * len(RAMS)
    ports = "input clk, read, input [3:0] write, input [13:0] write_at, read_at, input [35:0] data"
    ports += f", output [{size - 1}:0] words"
    body = f"({ports});\ninteger i;\n{''.join(ram_verilog(k, *ram) for k, ram in enumerate(RAMS))}endmodule\n"
    (tmp_path / "rams.v").write_text(f"module rams {body}")
    (tmp_path / "bench.v").write_text(f"module source {body}{RAM_BENCH.replace('SIZE', str(size))}")
    sources, cells = netlist_of(tmp_path / "rams.v", "rams", "ecp5", tmp_path)
    settings = [cell["parameters"] for cell in cells if cell["type"] == "DP16KD"]
    assert {int(ram["DATA_WIDTH_A"], 2) for ram in settings} == {1, 2, 4, 9, 18, 36}
    assert {"WRITETHROUGH", "READBEFOREWRITE"} <= {ram.get("WRITEMODE_A") for ram in settings}
    subprocess.run(["iverilog", "-o", "bench", "bench.v", *sources[1:]], cwd=tmp_path, check=True)
    output = subprocess.run(["vvp", "bench"], cwd=tmp_path, check=True, capture_output=True, text=True).stdout
    known, wrong = map(int, output.split())
    assert [ram for k, ram in enumerate(RAMS) if wrong >> k & 1] == []
    assert known > 1000 * len(RAMS)
