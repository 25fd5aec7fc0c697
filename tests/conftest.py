"""Which cases of a test `make test` runs. The others are `thorough`, and run in `make test-all`."""

from collections import Counter

import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test marked `once` keeps its first case, or with `once(0, 3)` the cases at those places."""
    places = Counter()
    for item in items:
        if marker := item.get_closest_marker("once"):
            if places[item.function] not in (marker.args or (0,)):
                item.add_marker(pytest.mark.thorough)
            places[item.function] += 1
