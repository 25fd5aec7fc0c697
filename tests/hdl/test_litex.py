"""The LiteX modules' options, in Icarus. The examples run them in whole systems."""

import subprocess
import sys

import pytest
from hardware import needs_icarus
from litedram.common import LiteDRAMNativePort
from litex.build.generic_platform import GenericPlatform
from litex.gen.fhdl.verilog import convert
from migen import ClockDomain, Signal

from clusterecc.hdl.litex import ProtectedDramPort, ProtectedPeripheral
from clusterecc.models import InputError, design


def simulate(folder, platform, module, inputs, outputs, steps):
    """`inputs` and `outputs` name signals for `steps`, which are Verilog. Returns the lines that those print."""
    module.cd_sys = ClockDomain("sys")
    inputs = {"clk": module.cd_sys.clk, "rst": module.cd_sys.rst, **inputs}
    ports = {name: Signal(len(signal), name_override=name) for name, signal in (inputs | outputs).items()}
    module.comb += [signal.eq(ports[name]) for name, signal in inputs.items()]
    module.comb += [ports[name].eq(signal) for name, signal in outputs.items()]
    top = convert(module, ios=set(ports.values()), platform=platform, regular_comb=False).main_source
    declared = [f"reg [{len(ports[name]) - 1}:0] {name} = 0;" for name in inputs]
    declared += [f"wire [{len(ports[name]) - 1}:0] {name};" for name in outputs]
    (folder / "top.v").write_text(f"""{top}
        module bench;
            {" ".join(declared)}
            top top ({", ".join(f".{name}({name})" for name in ports)});
            always #5 clk = !clk;
            initial #20000 $finish;
            {steps}
        endmodule
    """)
    command = ["iverilog", "-g2005", "-Wportbind", "-o", "bench", "top.v", *(source[0] for source in platform.sources)]
    # Icarus warns of a port that has another width, and of an input that is left open.
    assert subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stderr == ""
    return subprocess.check_output(["vvp", "-n", "bench"], cwd=folder, text=True).splitlines()


@pytest.mark.slow
@needs_icarus
@pytest.mark.once
@pytest.mark.parametrize("options", [{"bursts": True}, {"harden": True, "name": "tough"}])
def test_the_peripheral_interrupts_and_keeps_its_data_through_a_warm_reset(tmp_path, options):
    platform = GenericPlatform("simulation", [])
    cold = Signal()
    code = design("39", "any:1", detect="any:2")
    ram = ProtectedPeripheral(platform, code, tmp_path, tiles=5, cold_reset=cold, **options)
    assert (ram.data_bytes, ram.size) == (20, 2 * ram.offsets["CONTROL"])
    ram.comb += ram.bus.sel.eq(15)
    inputs = {name: getattr(ram.bus, name) for name in ("cyc", "stb", "we", "adr", "dat_w")}
    inputs["cold"] = cold
    outputs = {"ack": ram.bus.ack, "err": ram.bus.err, "dat_r": ram.bus.dat_r, "interrupt": ram.ev.pending.fields.error}
    steps = f"""
        task access(input is_write, input [31:0] address, word); begin
            {{cyc, stb, we, adr, dat_w}} <= {{2'b11, is_write, address[31:2], word}};
            @(posedge clk) while (!ack && !err) @(posedge clk);
            if (!is_write) $display("%0d %b %b", ack ? dat_r : 0, err, interrupt);
            {{cyc, stb}} <= 0;
            repeat (30) @(posedge clk);
        end endtask
        initial begin
            cold <= 1; repeat (2) @(posedge clk); cold <= 0;
            access(1, 16, 77);
            rst <= 1; repeat (2) @(posedge clk); rst <= 0;
            access(0, 16, 0);
            access(1, {ram.offsets["INJECT_PATTERN"]}, 3);
            access(1, {ram.offsets["INJECT"]}, 16);
            access(0, 16, 0);
            access(0, 0, 0);
            cold <= 1; repeat (2) @(posedge clk); cold <= 0;
            access(0, 16, 0);
            $finish;
        end
    """
    kept, bad, other, cleared = simulate(tmp_path, platform, ram, inputs, outputs, steps)[:4]
    assert (kept, bad[:3], other, cleared) == ("77 0 0", "0 1", "0 0 1", "0 0 0")


@pytest.mark.slow
@needs_icarus
@pytest.mark.once
@pytest.mark.parametrize("pipeline", [0, 3])
def test_the_dram_port_stalls_flags_and_counts(tmp_path, pipeline):
    """Two codewords of 24 cells, which each carry 16 of their 18 data bits. What is written is read straight back."""
    platform = GenericPlatform("simulation", [])
    dram = LiteDRAMNativePort("both", 4, 48)
    ecc = ProtectedDramPort(platform, design("24", "any:1", detect="any:2"), tmp_path, dram, pipeline=pipeline)
    error = Signal(48)
    ecc.comb += [dram.wdata.connect(dram.rdata, keep={"valid", "ready"}), dram.rdata.data.eq(dram.wdata.data ^ error)]
    write, read = ecc.port.wdata, ecc.port.rdata
    inputs = {"offers": write.valid, "word": write.data, "bytes": write.we, "error": error, "takes": read.ready}
    inputs["clear"] = ecc.clear.re
    outputs = {"is_taken": write.ready, "enables": dram.wdata.we, "answers": read.valid, "answer": read.data}
    outputs |= {"corrected": ecc.corrected, "flagged": ecc.uncorrectable}
    counts = ("corrected_reads", "uncorrectable_reads", "partial_writes")
    outputs |= {name: getattr(ecc, name).status for name in counts}
    show_counts = f'$display("counts %0d %0d %0d", {", ".join(counts)});'
    steps = f"""
        task pass(input [31:0] data, input [3:0] strobes, input [47:0] flips); begin
            {{offers, word, bytes, error}} <= {{1'b1, data, strobes, flips}};
            @(posedge clk) while (!is_taken) @(posedge clk);
            $display("wrote %b", enables);
            offers <= 0;
        end endtask
        always @(posedge clk) begin
            takes <= $random % 3 == 0;
            if (answers && takes) $display("read %h %b %b", answer, corrected, flagged);
        end
        initial begin
            rst <= 1; repeat (2) @(posedge clk); rst <= 0;
            pass(32'h12345678, 15, 0);
            pass(32'h9abcdef0, 12, 48'h000004_000000);
            pass(32'h0badcafe, 1, 48'h000001_000003);
            pass(32'hffff0000, 15, 48'h800000_000100);
            pass(32'h00000001, 0, 0);
            repeat (60) @(posedge clk);
            {show_counts}
            clear <= 1; repeat (2) @(posedge clk);
            {show_counts}
            $finish;
        end
    """
    printed = [line.split(" ", 1) for line in simulate(tmp_path, platform, ecc, inputs, outputs, steps)]
    wrote, read, counted = ([rest for first, rest in printed if first == kind] for kind in ("wrote", "read", "counts"))
    assert wrote == ["111111", "111000", "000111", "111111", "000000"]
    assert read == ["12345678 00 00", "9abcdef0 10 00", "0badcafd 10 01", "ffff0000 11 00", "00000001 00 00"]
    assert counted == ["3 1 1", "0 0 0"]


@pytest.mark.parametrize(
    ("wish", "port", "message"),
    [
        ({"array": "39"}, {"data_width": 78}, "in whole bytes"),
        ({"array": "32"}, {"data_width": 48}, "do not fill the port's 48 bits"),
        ({"array": "8"}, {"data_width": 48}, "must hold a byte"),
        ({"array": "24", "address_bits": 2}, {"data_width": 48}, "without --address-bits"),
        ({"array": "24"}, {"data_width": 48, "clock_domain": "video"}, "in the sys domain"),
    ],
)
def test_a_code_that_does_not_fit_the_dram_port_is_refused(tmp_path, wish, port, message):
    code = design(errors="any:1", detect="any:2", **wish)
    with pytest.raises(InputError, match=message):
        ProtectedDramPort(GenericPlatform("simulation", []), code, tmp_path, LiteDRAMNativePort("both", 4, **port))
    assert not any(tmp_path.iterdir())


def test_without_litex_only_its_modules_are_missing_and_they_name_the_extra():
    program = "import sys; sys.modules['litex'] = None; import clusterecc.hdl; print(1); import clusterecc.hdl.litex"
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.stdout == "1\n" and "its `litex` extra" in result.stderr
