"""The error of each frame in an exhaustive run."""

import numpy as np

from ...models.code.block_code import BlockCode
from ...models.errors.lists import NO_CELL, CellRows
from ...models.errors.numbering import NumberedErrors, scattered
from ...models.errors.sampling import random_errors


class SampledErrors:
    """For an iterative code, whose clusters are as a rule far too many even to count."""

    def __init__(self, code: BlockCode, most: int) -> None:
        self._code = code
        self.frames = most
        self.coverage = (
            f"NOT exhaustive: {most:,} frames with a random error in each tile. A {code.family} code is sampled"
        )

    def rows(self, start: int, number: int, rng: np.random.Generator) -> CellRows:
        code = self._code
        errors = random_errors(code.tile.errors, number * code.tile_count, rng).reshape(number, code.tile_count, -1)
        placed = code.place(np.arange(code.tile_count)[:, None], np.maximum(errors, 0))
        return np.where(errors == NO_CELL, NO_CELL, placed).reshape(number, -1)


class FrameErrors:
    """Every error in `frames` frames, or if `most` frames are too few, a random sample.

    Each frame of a page has an error in every tile, and each tile meets all of its errors.
    """

    def __init__(self, code: BlockCode, most: int) -> None:
        self.code = code
        self._numbered = [NumberedErrors(group.errors) for group in code.tile_groups]
        self.total = max(tile_code.total for tile_code in self._numbered)
        self.frames = min(self.total, most)
        self._can_be_listed = all(tile_code.can_be_listed for tile_code in self._numbered)

    @property
    def coverage(self) -> str:
        where = f"in each of {self.code.tile_count:,} tiles" if self.code.is_page else "of the model"
        if not self._can_be_listed:
            reason = "Its patterns are too many to list"
        elif self.frames < self.total:
            reason = f"For all of them, give --max-errors {self.total}"
        else:
            return f"all {self.total:,} errors {where}"
        return f"NOT exhaustive: a random sample of {self.frames:,} from the {self.total:,} errors {where}. {reason}"

    def rows(self, start: int, number: int, rng: np.random.Generator) -> CellRows:
        """The errors of `number` frames from frame `start`."""
        code = self.code
        if not code.is_page:
            return self._take(self._numbered[0], start, number, rng)
        parts = []
        for errors, (_, cells, tiles) in zip(self._numbered, code.tile_groups):
            # Each tile starts one error further on, so that neighbours have different ones.
            taken = self._take(errors, start, number + len(tiles) - 1, rng)
            dealt = taken[np.arange(number)[:, None] + np.arange(len(tiles))]
            placed = code.place(tiles[:, None], cells[dealt])
            parts.append(np.where(dealt == NO_CELL, NO_CELL, placed).reshape(number, -1))
        return np.hstack(parts)

    def _take(self, errors: NumberedErrors, start: int, number: int, rng: np.random.Generator) -> CellRows:
        if errors.total <= self.frames and errors.can_be_listed:
            return errors[scattered(start, number, errors.total)]
        return random_errors(errors.model, number, rng)
