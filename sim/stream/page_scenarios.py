"""The phases that a page's cores go through in co-simulation."""

from collections.abc import Callable, Sequence

import numpy as np

from ...hdl.page.core import PageCore
from ...models.page.page import Page
from ...models.page.tile import TileCode
from ..cases import Cases, Error
from .script import Script
from .stimuli import Stimuli, unended

# Small pages get more of them, up to about this many clocks for each kind of random case.
_CLOCKS = 1500
_MAX_RANDOM_PAGES = 24
# The errors that are drawn for each kind of tile, and then dealt out.
_DRAWN = 48


class PageCases:
    """Errors for whole pages, put together from the cases of a single codeword."""

    def __init__(self, page: Page, rng: np.random.Generator) -> None:
        self.page = page
        self.rng = rng
        self._cases = Cases(page.tile, rng)

    def _in_each_tile(self, pages: int, draw: Callable[[TileCode], Sequence[Error]]) -> list[Error]:
        errors: list[Error] = [[] for _ in range(pages)]
        for tile_code, tiles in self.page.groups():
            drawn = draw(tile_code)
            for error in errors:
                for tile, choice in zip(tiles, self.rng.integers(len(drawn), size=len(tiles))):
                    error += self.page.tiling.place(tile, np.array(drawn[choice], np.int64)).tolist()
        return errors

    def anywhere(self, pages: int) -> list[Error]:
        """An error of the model in every tile."""
        return self._in_each_tile(
            pages, lambda tile_code: [row[row >= 0] for row in tile_code.random_errors(_DRAWN, self.rng)]
        )

    def borders(self, pages: int) -> list[Error]:
        """Errors at the corners, edges and check cells of the tiles."""

        def draw(tile_code: TileCode) -> list[Error]:
            ends = [
                np.unravel_index(cell, self.page.tile.array) for cell in (tile_code.cells[-1], *tile_code.check_indices)
            ]
            errors = self._cases.corners() + self._cases.edges() + [self._cases.over(end, 1.0) for end in ends]
            return [np.intersect1d(error, tile_code.cells).tolist() for error in errors]

        return self._in_each_tile(pages, draw)

    def mixed(self, pages: int) -> list[Error]:
        """Tiles that are clean, beyond the model, or look as if cells that the page lacks were wrong."""

        def draw(tile_code: TileCode) -> list[Error]:
            code = self.page.tile
            cases = self._cases
            beyond = [cases.over(np.minimum(tile_code.size, np.subtract(code.array, 1)).tolist()) for _ in range(8)]
            errors: list[Error] = [[]] * 8
            for error in beyond + cases.anywhere(_DRAWN // 2) + cases.beyond_the_model(_DRAWN // 2):
                bits = tile_code.check_columns.inverse(
                    code.checks.syndrome(zip(*np.unravel_index(error, code.array))) if error else 0
                )
                errors.append([cell for k, cell in enumerate(tile_code.check_indices.tolist()) if (bits >> k) & 1])
            return errors

        return self._in_each_tile(pages, draw)


def page_script(core: PageCore, seed: int) -> Script:
    stimuli = Stimuli(core, seed)
    phase = stimuli.phase
    cases = PageCases(core.code, stimuli.rng)
    extra = int(min(_MAX_RANDOM_PAGES, _CLOCKS / core.clocks_per_frame))

    phases = [phase("an error in every tile", cases.anywhere(2 + extra) + cases.borders(1 + extra // 2), timed=True)]
    if not core.is_encoder:
        # One lone error at a time shows that the summary forgets the page before.
        lone = [[core.code.errors.cells - 1], [], [0]]
        phases.append(phase("errors beyond the model", cases.mixed(1 + extra) + lone, timed=True))
    # A slow sink must fill the buffer, the queue and every bank.
    backlog = 1 + min(40, 2 * core.buffer_beats // len(core.beats))
    for pauses, number in ((0.3, 0.3), 1 + extra // 4), ((0.0, 0.7), backlog), ((0.7, 0.0), 1):
        phases.append(phase("random stalls", cases.mixed(number), pauses=pauses))
    # Only long gaps let the output run dry within a row.
    if trickled := min(3, _CLOCKS // (10 * len(core.beats))):
        phases.append(phase("a trickling source", cases.mixed(trickled), pauses=(0.9, 0.0)))

    early, missing, good = map(stimuli.frame, cases.anywhere(3))
    misframed = [stimuli.cut_short(early), unended(missing), good]
    phases.append(stimuli.phase_of("wrong tlast", misframed, pauses=(0.1, 0.1)))
    if backlog * core.clocks_per_frame <= _CLOCKS:
        phases.append(stimuli.early_tlasts(backlog + 1))

    for clock in sorted({core.latency // 2 + 1, core.latency - 3, core.latency + core.buffer_beats // 2}):
        phases.append(phase("reset in mid-page", cases.anywhere(1), reset_at=max(1, clock)))
    phases.append(phase("after the reset", cases.anywhere(1), timed=True))
    return stimuli.script(phases)
