"""A seeded sweep of wishes: each must end in a code or a refusal, within a cap on time and memory."""

import os
import random
import subprocess
import sys
import threading
import time
from dataclasses import dataclass

from measuring import WORK, table

TITLE = "A sweep of wishes"

SEED = 1
WISHES = 60
SECONDS = 75
GIB = 2

ARRAYS = {
    1: ["39", "144", "1000", "8192", "1000000"],
    2: ["4x72", "9x11", "31x33", "64x64", "3x5000", "200x300", "1024x1024", "2000x2000"],
    3: ["4x4x8", "16x16x16", "8x64x64", "100x100x100"],
    5: ["3x3x3x3x3", "8x8x8x8x8"],
}
ERRORS = {
    1: ["box:2", "box:11", "box:40", "block:8", "any:2", "any:3", "patterns:1,11,101"],
    2: [
        *("box:2x2", "box:1x16", "box:3x5", "box:6x6", "lee:1", "lee:3", "cross:2", "semicross:4", "line:9"),
        *("connected:4", "connected:6", "disc:5", "mask:101/010/101", "block:2x4", "box:2x2+line:4"),
    ],
    3: ["box:2x2x2", "box:3x3x3", "box:1x2x6", "lee:1", "lee:2", "cross:3", "line:4", "connected:4"],
    5: ["line:2", "line:3", "lee:1", "semicross:2", "box:1x1x2x2x2", "connected:3"],
}
FLAGS = [
    *([""] * 3),
    *("--wrap", "--count 2", "--max-weight 2", "--max-weight 4", "--detect any:2", "--detect any:3"),
    *("--guard-bits 8", "--optimize bits", "--invert", "--check-bits 48", "--wrap --detect any:2"),
]


@dataclass(frozen=True)
class Outcome:
    wish: str
    status: int
    seconds: float
    gib: float

    @property
    def is_within_caps(self) -> bool:
        return self.status in (0, 2) and self.gib <= GIB


def wishes(seed: int, count: int) -> list[str]:
    rng = random.Random(seed)
    axes = rng.choices([1, 2, 2, 2, 3, 5], k=count)
    return [
        f"--array {rng.choice(ARRAYS[k])} --errors {rng.choice(ERRORS[k])} {rng.choice(FLAGS)}".strip() for k in axes
    ]


def attempt(wish: str) -> Outcome:
    WORK.mkdir(parents=True, exist_ok=True)
    command = [sys.executable, "-m", "clusterecc.cli", "design", *wish.split(), "-o", "-"]
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    cap = threading.Timer(SECONDS, process.kill)
    cap.start()
    _, status, usage = os.wait4(process.pid, 0)
    cap.cancel()
    return Outcome(wish, os.waitstatus_to_exitcode(status), time.perf_counter() - start, usage.ru_maxrss / 2**20)


def report() -> str:
    outcomes = [attempt(wish) for wish in wishes(SEED, WISHES)]
    rows = []
    for name, status in ("a code", 0), ("a refusal", 2):
        group = [outcome for outcome in outcomes if outcome.status == status and outcome.is_within_caps]
        slowest = max(group, key=lambda outcome: outcome.seconds)
        largest = max(outcome.gib for outcome in group)
        rows.append([name, len(group), f"{largest:.1f}", f"{slowest.seconds:.0f}", f"`{slowest.wish}`"])
    past = [f"`{outcome.wish}`" for outcome in outcomes if not outcome.is_within_caps]
    return (
        f"A *wish* is a set of arguments to `clusterecc design`. Here {WISHES} wishes are drawn, with a fixed seed, "
        "from a grid of arrays, error models and flags. "
        f"Wishes that took more than {SECONDS} s or {GIB} GiB: {', '.join(past) or 'none'}.\n\n"
        + table(["Outcome", "Wishes", "Most GiB", "Most seconds", "The slowest"], rows)
    )
