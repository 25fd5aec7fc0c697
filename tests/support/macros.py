"""Stand-ins for SRAM macros, which keep the timing in a RAM module's comment and give X wherever it allows."""

import re


def _macro(name, head, depth, holds):
    ports = re.findall(r"put +wire (?:\[\d+:0\] )?(\w+)", head)
    data_range = re.search(r"input +wire (\[\d+:0\] )?write_data", head)[1] or ""
    write_clock = "write_clk" if "write_clk" in ports else "clk"
    write_address = "address" if "address" in ports else "write_address"
    lines = [
        f"module {name} ({head});",
        f"reg {data_range}cells [0:{depth - 1}];",
        "integer k;",
        f"always @(posedge {write_clock})",
        f"    if (write_enable !== 0 && ^{write_address} === 1'bx)",
        f"        for (k = 0; k < {depth}; k = k + 1) cells[k] <= 'bx;",
        f"    else if (write_enable !== 0) cells[{write_address}] <= write_enable === 1 ? write_data : 'bx;",
    ]
    for side in re.findall(r"(read\d*)_data", head):
        address = "address" if "address" in ports else f"{side}_address"
        if f"{side}_enable" not in ports:
            lines.append(f"assign {side}_data = cells[{address}];")
            continue
        collides = f"write_enable !== 0 && ({write_address} == {address}) !== 0"
        shares_the_write = "write_enable !== 0" if "address" in ports else "0"
        lines += [
            f"reg {data_range}{side}_latch;",
            f"assign {side}_data = {side}_latch;",
            f"always @(posedge {f'{side}_clk' if f'{side}_clk' in ports else 'clk'})",
            f"    if ({side}_enable === 1) {side}_latch <= {collides} ? 'bx : cells[{address}];",
            f"    else if ({side}_enable !== 0 || {int(not holds)} || {shares_the_write})",
            f"        {side}_latch <= 'bx;",
        ]
    return "\n".join([*lines, "endmodule\n"])


def replace_rams(source, holds=True):
    """Put macros in front of a file, as a user would put them on the command line. Returns their names.

    Without `holds` they break the timing: the output is lost in a clock with no read.
    """
    text = source.read_text()
    found = re.findall(r"// A RAM of (\d+) words.*?^module (\w+) \((.*?)\);", text, re.DOTALL | re.MULTILINE)
    macros = [f"`define OWN_{name}\n{_macro(name, head, int(depth), holds)}" for depth, name, head in found]
    source.write_text("".join(macros) + text)
    return [name for _, name, _ in found]
