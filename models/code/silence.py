"""How often errors outside the model go unflagged: they pass for clean, or are "corrected" into wrong data."""

from dataclasses import replace
from math import comb

import numpy as np

from ..algebra.gf2 import sort_keys
from ..algebra.layers import Layer
from ..errors.lists import NO_CELL, CellRows, all_errors, are_equal, can_list, listing_size, subsets
from ..errors.membership import contains
from ..errors.model import ErrorModel
from ..errors.sampling import scattered_cells, uniform_clusters
from ..errors.shapes import extent
from ..errors.windows import error_count, most_errors
from ..exceptions import InputError
from .codec import Codec
from .confusions import Confusions
from .detection import undetected, uses_translates
from .frames import Status, pack
from .silent_shares import NEVER, BoundedShare, Share, Silence
from .translates import translation_steps

# Past these sizes a share is sampled, so that describing a code stays quick.
_MAX_SORTED_COLUMNS = 1 << 23
_MAX_PLACED_PAIRS = 1 << 22
_MAX_CELLS_FOR_PAIRS = 2048
_MAX_SUMMED_CLUSTERS = 1200
_SAMPLES = 20_000
# A count that takes this many times as long as a sample is worth it.
_EXACT_EFFORT = 4
_MIN_SAMPLES = 400
# A locator may visit every cell for each sample.
_CELLS_TO_VISIT = 1 << 28


def pair_model(errors: ErrorModel) -> ErrorModel:
    return ErrorModel(errors.array, "any", (2,), (), wrap=errors.wrap)


def quickly_undetected(checks: Layer, errors: ErrorModel, others: ErrorModel) -> Confusions | None:
    """All the errors of `others` that are not flagged, or None where finding them would take long."""
    if uses_translates(checks, errors, others):
        if (translation_steps(checks, errors, others) or 0) > _MAX_SORTED_COLUMNS:
            return None
    elif errors.cells > _MAX_CELLS_FOR_PAIRS:
        return None
    try:
        found = undetected(checks, errors, others, _MAX_PLACED_PAIRS)
    except InputError:
        # It is past that limit, or those of a proof.
        return None
    return None if found.unlisted else found


def silent_pairs(checks: Layer, errors: ErrorModel) -> Confusions | None:
    if (found := quickly_undetected(checks, errors, pair_model(errors))) is None:
        return None
    return found.chosen(np.count_nonzero(found.others != NO_CELL, axis=1) == 2).once_each()


def pairs_in_model(errors: ErrorModel) -> int:
    if errors.is_shaped and errors.count == 1:
        light = replace(errors, max_weight=2) if errors.takes_subsets and errors.heaviest > 2 else errors
        return sum(int(np.prod(errors.placements(extent(pair)))) for pair in light.patterns if len(pair) == 2)
    if errors.count > 1:
        if errors.scattered:
            return comb(errors.cells, 2)
        return int(np.count_nonzero(np.count_nonzero(all_errors(errors) != NO_CELL, axis=1) == 2))
    return int(np.count_nonzero(contains(errors, subsets(errors.cells, 2))))


def miscorrection(errors: ErrorModel, check_bits: int) -> float:
    """The share of all syndromes that are those of errors, or an upper bound if these cannot be counted."""
    return min(most_errors(errors), 1 << check_bits) / (1 << check_bits)


def sample_count(errors: ErrorModel) -> int:
    visits = errors.cells + 64 * errors.heaviest**2
    if errors.count > 1:
        # It may also try all ways to place the other clusters.
        visits += 16 * listing_size(replace(errors, count=errors.count - 1))
    return min(_SAMPLES, max(_MIN_SAMPLES, _CELLS_TO_VISIT // visits))


class SilenceMeter:
    """Measures one codeword. Samples are seeded, so a code always has the same figures."""

    def __init__(
        self, checks: Layer, errors: ErrorModel, detect: ErrorModel | None, codec: Codec, check_bits: int
    ) -> None:
        self._flagged_cells = detect.scattered if detect else 0
        self._checks = checks
        self._errors = errors
        self._codec = codec
        self._check_bits = check_bits

    def measure(self) -> Silence:
        return Silence.measure(self._errors, self._flagged_cells, self._stray_cells, self._clusters, self._dense())

    def _stray_cells(self, weight: int) -> Share:
        errors = self._errors
        if weight <= self._flagged_cells:
            return NEVER
        if weight == 2 and (counted := self._counted_pairs()):
            return counted
        samples = sample_count(errors)
        if comb(errors.cells, weight) <= _EXACT_EFFORT * samples:
            return Share(self._unflagged(subsets(errors.cells, weight)), exact=True)
        drawn = scattered_cells(errors.cells, weight, samples, np.random.default_rng(0))
        return Share(self._unflagged(drawn), exact=False)

    def _counted_pairs(self) -> Share | None:
        errors = self._errors
        if errors.wrap and errors.cells <= _MAX_SORTED_COLUMNS and self._checks.is_pure:
            # On a torus every cell sees the same, so one of the two can stay at the origin.
            pairs = np.column_stack([np.arange(1, errors.cells), np.zeros(errors.cells - 1, np.int64)])
            if len(pairs) <= sample_count(errors):
                return Share(self._unflagged(pairs), exact=True)
        elif not errors.wrap and (found := silent_pairs(self._checks, errors)) is not None:
            outside = comb(errors.cells, 2) - pairs_in_model(errors)
            return Share(int(found.copies.sum()) / max(1, outside), exact=True)
        return None

    def _clusters(self, number: int) -> Share:
        errors = self._errors
        if number == 2 and errors.cells <= _MAX_CELLS_FOR_PAIRS and can_list(errors, _MAX_SUMMED_CLUSTERS):
            return Share(self._unflagged_sums(all_errors(errors)), exact=True)
        rng = np.random.default_rng(0)
        sums = np.hstack([uniform_clusters(errors, sample_count(errors), rng) for _ in range(number)])
        return Share(self._unflagged(sums), exact=False)

    def _dense(self) -> Share:
        """Of all errors outside the model. Each syndrome has equally many, and one of them may be in it."""
        if not self._errors.is_countable:
            return BoundedShare(miscorrection(self._errors, self._check_bits), exact=False)
        accepted = error_count(self._errors) + 1
        outside = (1 << self._errors.cells) - accepted
        return Share(accepted * ((1 << (self._errors.cells - self._check_bits)) - 1) / outside, exact=True)

    def _unflagged(self, rows: CellRows) -> float:
        """Of the errors that are outside the model, the share that is not flagged."""
        located, status = self._codec.diagnose(self._codec.error_syndromes(rows))
        is_outside = ~are_equal(located, rows)
        return float(np.count_nonzero(is_outside & (status != Status.UNCORRECTABLE)) / max(1, is_outside.sum()))

    def _unflagged_sums(self, clusters: CellRows) -> float:
        """As `_unflagged`, for each distinct sum of two. Errors as packed frames are far quicker to tell apart."""
        cells = self._errors.cells
        frames = np.zeros((len(clusters) + 1, cells + 1), np.uint8)
        frames[np.arange(len(clusters))[:, None], clusters] = 1
        packed = pack(frames[:, :cells])
        syndromes = self._codec.error_syndromes(np.vstack([clusters, np.full_like(clusters[:1], NO_CELL)]))
        first, second = np.triu_indices(len(clusters), 1)
        sums, index = np.unique(sort_keys(packed[first] ^ packed[second]), return_index=True)
        index = index[~np.isin(sums, sort_keys(packed))]
        is_silent = np.isin(sort_keys(syndromes[first[index]] ^ syndromes[second[index]]), sort_keys(syndromes))
        return float(np.count_nonzero(is_silent) / max(1, len(index)))
