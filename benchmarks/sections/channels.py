"""Where a page's protection ends, as random errors and clusters grow denser."""

from pathlib import Path

from measuring import table

from clusterecc.cli.output.curves import plot_curves
from clusterecc.cli.output.printing import code_title
from clusterecc.models import design
from clusterecc.models.evaluation.channels import Channel
from clusterecc.models.evaluation.monte_carlo import evaluate

TITLE = "Channels"

PICTURE = Path(__file__).parents[2] / "docs" / "images" / "random_errors.png"
ARRAY = (1024, 1024)
FRAMES = 1000
RATES = [1e-6, 3e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2]
PAGES = [("64x64", 0), ("64x64", 8), ("16x16", 8)]


def cells(tally) -> list[str]:
    """The remaining bit error rate with its interval, and the shares of the tiles that fail."""
    remaining = tally.remaining_ber
    spread = f" ({remaining.low:.1e} to {remaining.high:.1e})" if remaining.value else ""
    failures = (tally.share(outcome, "tiles").value for outcome in ("flagged", "miscorrected"))
    figures = [f"{value:.1e}" if value else "none seen" for value in (tally.raw_ber, remaining.value, *failures)]
    return [figures[0], figures[1] + spread, *figures[2:]]


def report() -> str:
    random_rows = []
    cluster_rows = []
    for tile, guard_bits in PAGES:
        page = design(ARRAY, "box:2x2", "lattice", tile=tile, guard_bits=guard_bits)
        name = [tile, guard_bits, f"{page.data_bits / page.errors.cells:.3f}"]
        is_first = not random_rows
        rates = RATES if is_first else [1e-5, 1e-4, 1e-3, 1e-2]
        tallies = [evaluate(page, Channel(ARRAY, ber=ber), FRAMES) for ber in rates]
        random_rows += [name + cells(tally) for tally in tallies]
        if is_first:
            plot_curves(PICTURE, f"{code_title(page)}\nrandom errors", "ber", rates, tallies, "tiles")
        for density in 1e-6, 1e-5, 1e-4:
            tally = evaluate(page, Channel(ARRAY, (page.errors,), density=density), FRAMES)
            cluster_rows.append([*name, f"{density:.0e}", *cells(tally)])
    code = ["Tile", "Guard bits", "Rate"]
    results = ["Raw BER", "Remaining BER", "Tiles flagged", "Tiles miscorrected"]
    return (
        f"The tiles are lattice codes for `box:2x2`, on a 1024x1024 page. Each row simulates {FRAMES:,} pages, "
        "and the brackets hold 95% confidence intervals.\n\n"
        f"Random bit errors are measured by `clusterecc evaluate page.json --ber P --frames {FRAMES}`.\n\n"
        f"{table(code + results, random_rows)}\n"
        f"![The first code's curves under random errors](images/{PICTURE.name})\n\n"
        f"Clusters of `box:2x2` are measured by `clusterecc evaluate page.json --density D --frames {FRAMES}`.\n\n"
        f"{table([*code, 'Clusters per cell', *results], cluster_rows)}"
    )
