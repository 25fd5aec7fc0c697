"""The streaming cores of the lattice family, beside a CRC."""

from measuring import CORE_HEADINGS, crc32_figures, figure_cells, stream_figures, table

from clusterecc.hdl import Decoder, Encoder, Locator
from clusterecc.models import design

TITLE = "Streaming cores, lattice codes"


def report() -> str:
    code = design("256x256", "box:3x3", "lattice")
    cores = [
        ("decoder", Decoder(code, 64, "frame")),
        ("decoder, `--ecp5-outreg`", Decoder(code, 64, "frame", ecp5_outreg=True)),
        ("locator, `--no-buffer`", Locator(code, 64)),
        ("encoder", Encoder(code, 64, "frame")),
        ("decoder", Decoder(code, 8, "frame")),
        ("decoder, 32x32x32, `box:2x2x2`", Decoder(design("32x32x32", "box:2x2x2", "lattice"), 64, "frame")),
    ]
    rows = [
        [name, core.width, "yes" if core.line_rate else "no", f"{core.latency:,}", *figure_cells(stream_figures(core))]
        for name, core in cores
    ]
    rows.append(["Amaranth's CRC-32, which only detects", 64, "yes", "-", *figure_cells(crc32_figures(64))])
    return (
        "The code is 256x256 with `box:3x3` unless a row says otherwise, and the cores have `--io frame`.\n\n"
        f"{table(['Core', 'Width', 'Line rate', 'Latency', *CORE_HEADINGS], rows)}"
    )
