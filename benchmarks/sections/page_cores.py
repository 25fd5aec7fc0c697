"""The cores of tiled pages."""

from measuring import CORE_HEADINGS, figure_cells, synthesized, table

from clusterecc.hdl.export.core_set import core_source
from clusterecc.hdl.export.kinds import PAGE
from clusterecc.models import design

TITLE = "Page cores"

WIDTH = 64
PAGES = [
    # array, tile, interleave, errors, cores
    ("1024x1024", "64x64", "1x1", "box:2x2", ("encoder", "decoder")),
    ("1024x1024", "64x64", "2x2", "box:2x2", ("decoder",)),
    ("1080x1000", "60x60", "1x1", "box:2x2", ("decoder",)),
]


def report() -> str:
    rows = []
    for array, tile, interleave, errors, roles in PAGES:
        page = design(array, errors, "lattice", tile=tile, interleave=interleave)
        cores = PAGE.cores("ecc", page, {"width": WIDTH}).cores
        for role in roles:
            core = cores[role]
            top = f"ecc_{role}"
            figures = synthesized(core_source(core, top), top, core.bits_per_clock)
            timing = [getattr(core, "engines", "-"), f"{core.buffer_bands:.2f}", "yes" if core.line_rate else "no"]
            rows.append([array, tile, interleave, page.cluster, role, *timing, *figure_cells(figures)])
    headings = ["Page", "Tile", "Interleave", "Cluster", "Core", "Locators", "Buffer, bands", "Line rate"]
    return (
        "These cores come from "
        f"`clusterecc generate --array A --tile T --interleave I --errors box:2x2 --family lattice --width {WIDTH}`. "
        "The rates hold with an error in every tile. The buffer is counted in [bands of tiles](pages.md#hardware).\n"
        "In the last row the tiles divide neither the beats nor the page.\n\n"
        + table([*headings, *CORE_HEADINGS], rows)
    )
