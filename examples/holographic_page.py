"""Stores a picture in a page, photographs it with the camera model, and has the simulated Verilog decode it.

    python examples/holographic_page.py [page.png]

It needs the `sim` and `plot` extras.
"""

import sys
import tempfile

import numpy as np
from matplotlib.figure import Figure

from clusterecc.hdl import generate
from clusterecc.models import Camera, Status, decode_pages, design, detect_page, encode_pages
from clusterecc.sim import run_frames

CAMERA = Camera(shift=(0.25, 0.2), scatter=0.2, dust=(44, 26, 18))
# The picture has two bits a pixel, and fills one page.
SIDE = 160


def picture() -> np.ndarray:
    """The Mandelbrot set, ringed by its first escape times."""
    rows, columns = np.indices((SIDE, SIDE)) / SIDE
    c = 2.9 * (columns - 0.74 + 1j * (rows - 0.5))
    z = np.zeros(c.shape, complex)
    steps = np.zeros(c.shape, int)
    for _ in range(60):
        inside = abs(z) < 2
        z[inside] = z[inside] ** 2 + c[inside]
        steps = steps + inside
    return np.select([steps == 60, steps > 9, steps % 2 == 0], [0, 1, 2], 3).astype(np.uint8)


def to_bytes(shades: np.ndarray) -> bytes:
    return np.packbits(np.stack([shades >> 1, shades & 1], axis=-1)).tobytes()


def from_bytes(data: bytes) -> np.ndarray:
    return np.unpackbits(np.frombuffer(data, np.uint8)).reshape(SIDE, SIDE, 2) @ (2, 1)


def wrong_at_the_best_threshold(image: np.ndarray, page: np.ndarray) -> float:
    return min(((image > grey) != page).mean() for grey in range(256))


def draw(path: str, panels: list[tuple[str, str, np.ndarray, str]]) -> None:
    figure = Figure(figsize=(11, 3.35), dpi=200, layout="constrained")
    for axes, (title, caption, values, colours) in zip(figure.subplots(1, len(panels)), panels):
        axes.imshow(values, colours, vmax=np.quantile(values, 0.995), interpolation="nearest")
        axes.set(title=title, xlabel=caption, xticks=[], yticks=[])
    figure.savefig(path)


def main(path: str = "page.png") -> None:
    code = design("256x256", family="ldpc", rate=0.81)
    stored = picture()
    [page] = encode_pages(code, to_bytes(stored))
    image = CAMERA.photograph(page, seed=4)
    detection = detect_page(image)
    with tempfile.TemporaryDirectory() as folder:
        generate(code, folder, io="frame")
        replayed = run_frames(folder, "decoder", detection.ratios)
    # The Verilog's page is checked here, because decode_pages, which takes off the whitening, could repair it too.
    wrong_in = np.count_nonzero(detection.bits != page)
    wrong_out = np.count_nonzero(replayed.frames != page)
    print(f"{wrong_in} wrong cells in; {Status(replayed.status).name.lower()}; {wrong_out} wrong cells out")
    if wrong_out:
        sys.exit("the page is lost")
    recovered = from_bytes(decode_pages(code, replayed.frames).data)

    rate = code.data_bits / page.size
    at_threshold = wrong_at_the_best_threshold(image, page)
    panels = [
        ("A picture", f"{stored.size // 4:,} bytes", stored, "bone"),
        ("Its page", f"256x256 cells, whitened, rate {rate:.2f}", page, "gray"),
        ("The camera model's image", f"{at_threshold:.0%} wrong at the best threshold", image, "gray"),
        ("From the simulated Verilog", f"{np.count_nonzero(recovered != stored)} wrong pixels", recovered, "bone"),
    ]
    draw(path, panels)
    print(f"wrote {path}: {panels[-1][1]}")


if __name__ == "__main__":
    main(*sys.argv[1:2])
