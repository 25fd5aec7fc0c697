"""Pages from a camera to the data: the detector and the LDPC code, on the camera model and on the tests' camera."""

import time
from functools import partial
from statistics import median

import numpy as np
from cameras import OTHER_CAMERAS, information, snapshot
from measuring import table

from clusterecc.models import Camera, Status, design, detect_page

TITLE = "Pages from a camera"

MODEL_PAGES = 100
OTHER_PAGES = 20
MODELS = {
    "`--camera`": Camera(),
    "`--scatter 0.23`": Camera(scatter=0.23),
    "`--scatter 0.25`": Camera(scatter=0.25),
    "`--dust 64`": Camera(dust=(64,)),
    "`--shift 0.35,0.25`": Camera(shift=(0.35, 0.25)),
    "`--shift 0.45,0.45`": Camera(shift=(0.45, 0.45)),
    "`--blur 1.1`": Camera(blur=1.1),
    "`--blur 1.2`": Camera(blur=1.2),
    "`--shift 0.2,0.15 --scatter 0.2 --dust 30,24,20,16`": Camera(
        shift=(0.2, 0.15), scatter=0.2, dust=(30, 24, 20, 16)
    ),
}
HEADINGS = ["Camera", "Best threshold", "Detector", "Its estimate", "Unknown", "Bits a cell", "Lost", "Silent"]


def wrong_at_the_best_threshold(image, page) -> float:
    """Raising the threshold past a grey mends its dark cells and spoils its lit ones."""
    changes = np.bincount(image.ravel(), 2.0 * page.ravel() - 1)
    return (np.count_nonzero(page == 0) + changes.cumsum().min()) / page.size


def measured(code, photograph, pages: int, seconds: list[float]) -> list[str]:
    rng = np.random.default_rng(1)
    figures = []
    lost = silent = 0
    for page in code.encode(rng.integers(0, 2, (pages, code.data_bits), np.uint8)):
        image = photograph(page, rng)
        start = time.process_time()
        detection = detect_page(image)
        seconds.append(time.process_time() - start)
        decoded = code.decode_soft(detection.ratios)
        is_flagged = decoded.status == Status.UNCORRECTABLE
        lost += is_flagged
        silent += not is_flagged and (decoded.frames != page).any()
        wrong = (detection.bits != page)[detection.ratios != 0].mean()
        shares = wrong_at_the_best_threshold(image, page), wrong, detection.error_rate, detection.unknown_share
        figures.append([*shares, information(detection.ratios, page)])
    *shares, bits = np.mean(figures, axis=0)
    return [*(f"{share:.1%}" for share in shares), f"{bits:.3f}", str(lost), str(silent)]


def report() -> str:
    code = design("256x256", family="ldpc", rate=0.81)
    seconds: list[float] = []
    models = [[name, *measured(code, camera.photograph, MODEL_PAGES, seconds)] for name, camera in MODELS.items()]
    others = [
        [name, *measured(code, partial(snapshot, **settings), OTHER_PAGES, seconds)]
        for name, settings in OTHER_CAMERAS.items()
    ]
    return f"""
Random pages of `design --array 256x256 --family ldpc --rate 0.81` go through a simulated camera, the detector and the
software decoder. No real page has been tried. The first three figures are shares of wrong cells: at the best single
threshold, after the detector, and as the detector estimates them. The last two of these leave out the unknown cells.
"Bits a cell" is the information that a decoder gets by believing the detector's ratios.

The [camera model](holographic.md#the-camera-model), with {MODEL_PAGES} pages a row:

{table(HEADINGS, models)}
A second camera with a Gaussian blur, whose settings are in `tests/support/cameras.py`, with {OTHER_PAGES} pages a row.
The detector was developed against both cameras.

{table(HEADINGS, others)}
The detector took a median of {1e3 * median(seconds):.0f} ms of CPU time for a page.
"""
