"""Wide streams and large frames, beside a CRC."""

import time

from measuring import CORE_HEADINGS, WORK, crc32_figures, figure_cells, stream_figures, table

from clusterecc.hdl import Decoder, Encoder, generate
from clusterecc.models import design

TITLE = "Wide streams and large frames"

OUTREG = "decoder, `--ecp5-outreg`"


def report() -> str:
    code = design("256x256", "box:3x3", "lattice")
    large = design("1024x1024", "box:4x4", "lattice")
    rows = []
    for width in 256, 512:
        cores = {
            "decoder": Decoder(code, width, "frame"),
            OUTREG: Decoder(code, width, "frame", ecp5_outreg=True),
            "encoder": Encoder(code, width, "frame"),
        }
        rows += [[name, width, core.latency, *figure_cells(stream_figures(core))] for name, core in cores.items()]
        rows.append(["Amaranth's CRC-32", width, "-", *figure_cells(crc32_figures(width))])
    for name, ecp5_outreg in ("decoder", False), (OUTREG, True):
        core = Decoder(large, 128, "frame", ecp5_outreg=ecp5_outreg)
        rows.append([f"1024x1024, `box:4x4`, {name}", 128, f"{core.latency:,}", *figure_cells(stream_figures(core))])
    start = time.perf_counter()
    generate(code, WORK / "widest", width=512, io="frame")
    return (
        "The codes are chosen as in the last section, and every core keeps line rate with `--io frame`.\n\n"
        f"{table(['Core', 'Width', 'Latency', *CORE_HEADINGS], rows)}\n"
        "The input ports are not timed, but `m_axis_tready` enters the same LUTs as the timed `m_axis_tvalid`.\n"
        "At 512 bits the CRC's XORs are written as trees, since Yosys cannot take Amaranth's chains.\n"
        f"Writing the whole folder at width 512 takes {time.perf_counter() - start:.1f} s."
    )
