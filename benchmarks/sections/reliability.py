"""Which code suits which layout of an SRAM, and how well and how quickly its failures are counted."""

import time

from measuring import table
from struck_memory import StruckMemory, subsets

from clusterecc.models import Code, cheapest_code, design, failure_rates
from clusterecc.models.reliability.rates import FailureRates

TITLE = "Failure rates"

MIX = {"any:1": 85, "patterns:11,1/1": 12, "box:3x3": 3}
LISTED_MIX = [(85, [((0, 0),)]), (12, [((0, 0), (0, 1)), ((0, 0), (1, 0))]), (3, subsets(3, 3))]
WISHES = [
    ("72", "any:1", "any:2"),
    ("72", "any:1", "any:2+box:3"),
    ("75", "box:2", "any:2"),
    ("76", "box:3", "any:2"),
    ("79", "any:2", "any:3"),
    ("4x20", "box:2x2", "any:2"),
]
INTERLEAVES = (1, 2, 4)
WORDS = 1 << 20
UPSET_RATE = 1e-7
SIMULATED_WORDS = 16
SIMULATED_RATE = 0.01
SIMULATED_DAYS = 20_000


def in_memory(code: Code, interleave: int, words: int = WORDS, upset_rate: float = UPSET_RATE) -> FailureRates:
    layout = {"words": words, "words_per_row": interleave, "bit_interleaved": True}
    return failure_rates(code, **layout, upset_rate=upset_rate, scrub="1day", clusters=MIX)


def simulated_row(code: Code) -> list[str]:
    memory = StruckMemory(code, SIMULATED_WORDS, 2, True, LISTED_MIX)
    seen = memory.simulate(SIMULATED_RATE, 1, SIMULATED_DAYS)
    expected = in_memory(code, 2, SIMULATED_WORDS, SIMULATED_RATE).accumulated
    pairs = zip(expected, seen)
    return [text for rate, reads in pairs for text in (f"{rate.per_day * SIMULATED_DAYS:,.0f}", f"{reads:,}")]


def report() -> str:
    codes = [design(array, errors, detect=detect) for array, errors, detect in WISHES]
    rows = []
    slowest = 0.0
    for code, (array, errors, detect) in zip(codes, WISHES):
        rows.append([array, f"`{errors}`", f"`{detect}`"])
        for interleave in INTERLEAVES:
            start = time.process_time()
            rates = in_memory(code, interleave)
            slowest = max(slowest, time.process_time() - start)
            rows[-1].append(" / ".join(f"{100 * rate.per_day / rates.events_per_day:.3g}" for rate in rates.single))
        rows[-1].append(" / ".join(f"{rate.per_day:.1e}" for rate in rates.accumulated))
    simulated = [[f"`{code.errors.spec}`", *simulated_row(code)] for code in (codes[0], codes[3], codes[5])]
    start = time.process_time()
    ladder = cheapest_code(64, words=WORDS, upset_rate=UPSET_RATE, scrub="1day", clusters=MIX, max_flagged=1e-3)
    ladder_seconds = time.process_time() - start
    layouts = ["No interleave", "2 words", "4 words"]
    headings = ["Corrects", "Flagged, predicted", "Flagged, simulated", "Silent, predicted", "Silent, simulated"]
    return f"""
Each code holds at least 64 data bits. Of the strikes, 85% are single cells, 12% are two neighbours (`patterns:11,1/1`)
and 3% are any pattern within `box:3x3`. The three middle columns give the percentage of strikes that fail alone, as
flagged / silent, when so many words share a row bit by bit. The last column gives the accumulated failures a day with
4 words in a row, in {WORDS:,} words at {UPSET_RATE:g} strikes for each cell and day, with a daily scrub.

{table(["Array", "Corrects", "Detects", *layouts, "Accumulated"], rows)}
The slowest entry took {slowest:.1f} s of processor time. The ladder of {len(ladder.codes)} codes for 64 data bits, with
no interleave, took {ladder_seconds:.0f} s.

As a check, a memory of {SIMULATED_WORDS} words, 2 in a row, is simulated cell by cell for {SIMULATED_DAYS:,} days at
{SIMULATED_RATE:g} strikes for each cell and day. It takes those strikes of the same mix that are harmless alone, and
the software decoder reads every word once a day. These are the bad reads:

{table(headings, simulated)}
"""
