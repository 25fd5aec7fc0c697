"""The RAM and the FIFO: what each option costs, and what the RAM adds to its encoder and decoder."""

import re

from measuring import WORK, synthesized, table

from clusterecc.hdl import generate, generate_fifo, generate_ram
from clusterecc.models import design

TITLE = "RAM and FIFO"

DEPTH = 1024
SECDED = "--array 39 --errors any:1 --detect any:2"
WISHES = {
    SECDED: ("39", "any:1"),
    "--array 76 --errors box:3 --detect any:2": ("76", "box:3"),
}
RAMS = [
    {},
    {"pipeline": 2},
    {"ports": "1rw"},
    {"two_clocks": True},
    {"scrub": True},
    {"byte_writes": True},
    {"harden": True},
]
FIFOS = [{}, {"two_clocks": True}]


def written(writer, code, role: str, **options) -> str:
    folder = WORK / "memories"
    writer(code, folder, **options)
    return (folder / f"ecc_{role}.v").read_text()


def between_registers(verilog: str, top: str) -> str:
    """Only paths from register to register are timed, so each port gets a register on its own side's clock."""
    ports = re.findall(r"(input|output) +wire (\[\d+:0\] )?(\w+)", verilog.partition(");")[0])
    clocks = [name for _, _, name in ports if name.endswith("clk")]
    lines = [f"module timed ({', '.join(f'{way} wire {size}{name}' for way, size, name in ports)});"]
    for way, size, name in ports:
        clock = clocks[0] if name.startswith(("write", "s_axis")) else clocks[-1]
        if name in clocks:
            lines.append(f"wire {name}_core = {name};")
        elif way == "input":
            lines.append(f"reg {size}{name}_core; always @(posedge {clock}) {name}_core <= {name};")
        else:
            lines.append(f"wire {size}{name}_core; reg {size}{name}_held; assign {name} = {name}_held;")
            lines.append(f"always @(posedge {clock}) {name}_held <= {name}_core;")
    lines.append(f"{top} core ({', '.join(f'.{name}({name}_core)' for _, _, name in ports)});")
    return "\n".join([*lines, "endmodule", verilog])


def timed_row(writer, code, role: str, options: dict) -> list[str]:
    verilog = written(writer, code, role, depth=DEPTH, **options)
    figures = synthesized(between_registers(verilog, f"ecc_{role}"), "timed", 0)
    flags = (f"--{key.replace('_', '-')}{'' if value is True else f' {value}'}" for key, value in options.items())
    command = f"`{' '.join([role, *flags])}`" + f", with `--address-bits {code.address_bits}`" * bool(code.address_bits)
    return [command, f"{figures.luts:,}", f"{figures.block_rams:g}", f"{figures.mhz:.0f}"]


def overhead_row(wish: str, code) -> list[object]:
    encoder, decoder = (
        synthesized(written(generate, code, role, io="word"), f"ecc_{role}", 0).luts for role in ("encoder", "decoder")
    )
    ram = synthesized(written(generate_ram, code, "ram", depth=DEPTH), "ecc_ram", 0).luts
    return [f"`{wish}`", encoder, decoder, ram, f"{ram / (encoder + decoder) - 1:+.0%}"]


def report() -> str:
    codes = {wish: design(*model, "matrix", detect="any:2") for wish, model in WISHES.items()}
    addressed = design(*WISHES[SECDED], "matrix", detect="any:2", address_bits=(DEPTH - 1).bit_length())
    rows = [timed_row(generate_ram, codes[SECDED], "ram", options) for options in RAMS]
    rows.append(timed_row(generate_ram, addressed, "ram", {}))
    rows += [timed_row(generate_fifo, codes[SECDED], "fifo", options) for options in FIFOS]
    overheads = [overhead_row(wish, code) for wish, code in codes.items()]
    return f"""
Each has `--depth {DEPTH}` and SECDED on 32 data bits, from `{SECDED} --family matrix`.
It is measured with a register on every port, so that the encoder and the decoder are timed. `clusterecc synth` adds no
such registers, and so leaves the way from the decoder to the outputs untimed. With two clocks, the MHz is that of the
slower one.

{table(["Core", "LUTs", "Block RAMs", "MHz"], rows)}
These are the LUTs that `clusterecc synth` gives for such a RAM with no options, and for the word cores of its code.

{table(["Matrix code", "Encoder", "Decoder", "RAM", "Against the two"], overheads)}
"""
