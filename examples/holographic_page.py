"""Stores a picture in a page, adds noise and dust, and has the generated Verilog repair it in a simulator.

    python examples/holographic_page.py [page.png]

It needs the `sim` and `plot` extras.
"""

import sys
import tempfile

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from clusterecc.hdl import generate
from clusterecc.models import Status, design
from clusterecc.sim import run_frames

ARRAY = (256, 512)
TILE = (256, 256)
WIDTH = 32
NOISE = 1e-2
# The row and the column of each blob's centre, and its diameter.
DUST = [(52, 70, 22), (180, 150, 16), (96, 215, 12), (60, 420, 24), (170, 330, 18)]


def picture() -> np.ndarray:
    """The Mandelbrot set, ringed by its first escape times."""
    rows, columns = np.indices(ARRAY)
    c = (columns - 0.64 * ARRAY[1] + 1j * (rows - 0.45 * ARRAY[0])) / 112
    z = np.zeros(ARRAY, complex)
    steps = np.zeros(ARRAY, int)
    for _ in range(40):
        inside = abs(z) < 2
        z[inside] = z[inside] ** 2 + c[inside]
        steps = steps + inside
    return np.isin(steps, (2, 4, 40)).astype(np.uint8)


def damage(rng: np.random.Generator) -> np.ndarray:
    """A cell under dust reads as a random bit."""
    rows, columns = np.indices(ARRAY)
    is_dusty = np.any([np.hypot(rows - row, columns - column) < size / 2 for row, column, size in DUST], axis=0)
    return (rng.random(ARRAY) < np.where(is_dusty, 0.5, NOISE)).astype(np.uint8)


def draw(path: str, is_check: np.ndarray, stored: np.ndarray, frames: dict[str, np.ndarray]) -> None:
    figure = Figure(figsize=(11, 3.3), dpi=200, layout="constrained")
    shades = ListedColormap(["#f7f5ef", "#22303f", "#d6e6f2", "#a9c4da", "#ff2d16"])
    for axes, (title, frame) in zip(figure.subplots(1, 2), frames.items()):
        axes.imshow(np.where(frame != stored, 4, frame + 2 * is_check), shades, vmin=0, vmax=4, interpolation="nearest")
        axes.set(title=title, xticks=[], yticks=[])
    figure.supxlabel(f"Red: wrong cells.  Blue: check cells, {is_check.mean():.0%} of the page.", fontsize=10)
    figure.savefig(path)


def main(path: str = "page.png") -> None:
    page = design(ARRAY, "disc:24", "product", tile=TILE)
    wrong = damage(np.random.default_rng(1))
    with tempfile.TemporaryDirectory() as folder:
        generate(page, folder, width=WIDTH, io="frame")
        stored = run_frames(folder, "encoder", picture()).frames
        repaired, _, tile_status = run_frames(folder, "decoder", stored ^ wrong)

    left = np.count_nonzero(repaired != stored)
    frames = {
        f"As read: {NOISE:.0%} noise and {len(DUST)} dust blobs, {wrong.sum():,} wrong cells": stored ^ wrong,
        f"From the Verilog decoder: {left:,} wrong cells": repaired,
    }
    is_check = np.zeros(ARRAY, bool)
    is_check[tuple(zip(*page.check_cells))] = True
    draw(path, is_check, stored, frames)
    corrected = np.count_nonzero(tile_status == Status.CORRECTED)
    print(f"{wrong.sum()} wrong cells in; {corrected} of {tile_status.size} tiles corrected; {left} wrong cells out")
    print(f"wrote {path}")


if __name__ == "__main__":
    main(*sys.argv[1:2])
