"""Several wrong blocks at once, where the errors are too many to list."""

from itertools import combinations

import brute
import numpy as np
import pytest

from clusterecc.models import InputError, Status, design
from clusterecc.models.errors import windows
from clusterecc.models.errors.lists import padded
from clusterecc.models.errors.membership import contains
from clusterecc.models.errors.model import ErrorModel


@pytest.mark.parametrize(
    ("array", "spec", "count"), [("2x7", "block:2x2", 2), ("11", "block:3", 3), ("10", "block:3+any:1", 2)]
)
def test_counts_and_windows_agree_with_a_list(monkeypatch, array, spec, count):
    model = ErrorModel.parse(array, spec, count=count)
    listed = brute.errors_of(model)
    assert windows.error_count(model) == len(listed)
    cells = list(np.ndindex(model.array))
    every = [frozenset(error) for weight in range(1, len(cells) + 1) for error in combinations(cells, weight)]
    rows = [[cells.index(cell) for cell in error] for error in every]
    assert contains(model, padded(rows)).tolist() == [error in listed for error in every]
    monkeypatch.setattr(windows, "_LISTED_SUMS", 0)
    split = windows.split_errors.__wrapped__(model)
    assert not len(split.listed)
    held = {error for error, row in zip(every, rows) if any(set(row) <= set(window) for window in split.windows)}
    assert held == listed


@pytest.mark.parametrize(("array", "spec", "count", "bits"), [("4x18", "block:4x2", 2, 32), ("70", "block:7", 3, 42)])
def test_reed_solomon_meets_the_bound(array, spec, count, bits):
    code = design(array, spec, count=count)
    assert code.check_bits == code.lower_bound == bits
    rng = np.random.default_rng(0)
    blocks = np.array(windows.term_windows(code.errors.blocks[0]))
    frames = code.encode(rng.integers(0, 2, (300, code.data_bits)))
    damaged = frames.reshape(300, -1).copy()
    for frame in damaged:
        wrong = rng.choice(blocks, count, replace=False).ravel()
        frame[wrong] ^= rng.integers(0, 2, len(wrong), np.uint8)
    decoded = code.decode(damaged.reshape(frames.shape))
    assert (decoded.frames == frames).all() and (decoded.status != Status.UNCORRECTABLE).all()


def test_too_many_choices_are_refused():
    with pytest.raises(InputError, match="lower --count"):
        design(1280, "block:8", count=2)
