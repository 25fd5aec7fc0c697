"""The picture example, run as a user would."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image

EXAMPLE = Path(__file__).parents[2] / "examples" / "holographic_page.py"


def test_the_verilog_repairs_the_clusters_and_flags_the_blot(tmp_path):
    printed = subprocess.run([sys.executable, EXAMPLE], cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert re.search(r"; \d\d tiles corrected, 4 flagged\n0 wrong cells out", printed)
    is_red = (np.asarray(Image.open(tmp_path / "page.png").convert("RGB")) == (0xFF, 0x2D, 0x16)).all(axis=2)
    before, after = (half.sum() for half in np.array_split(is_red, 2, axis=1))
    assert before > 2 * after > 0
