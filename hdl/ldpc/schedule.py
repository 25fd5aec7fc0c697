"""Which belief the decoder's lanes visit in each clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from ...models.algebra.integers import ceil_div
from ...models.families.ldpc.graph import Graph

# A slice must last long enough for its minima to be stored and fetched.
_FEWEST_SLOTS = 4


class Edge(NamedTuple):
    """A circulant. `distance` is its shift less that of the row's previous visit, which is `bands_back` earlier."""

    row: int
    shift: int
    distance: int
    bands_back: int
    slots_back: int
    # Whether no earlier band of the iteration holds the row.
    is_first: bool


@dataclass(frozen=True)
class BandSchedule:
    """A band is done in `slices`: in slice j, lane l has check `j + slices * l`. A slice takes a clock for each slot.

    So a row is `slices` words, word w has the cells `w + slices * l`, and any shift asks for one word, rotated.
    """

    graph: Graph
    lanes: int

    @property
    def slices(self) -> int:
        return self.graph.width // self.lanes

    @cached_property
    def slots(self) -> int:
        """As many as the largest band has rows. The other bands leave their last slots idle."""
        return max(_FEWEST_SLOTS, *map(len, self.graph.bands))

    @property
    def words(self) -> int:
        """In a frame."""
        return self.graph.height * self.slices

    @property
    def turn_bits(self) -> int:
        """The mask of the bits in a rotation's amount."""
        return (1 << (self.lanes - 1).bit_length()) - 1

    @cached_property
    def bands(self) -> list[list[Edge]]:
        graph = self.graph
        visits: dict[int, list[tuple[int, int, int]]] = {}
        for number, band in enumerate(graph.bands):
            for slot, (row, shift) in enumerate(band):
                visits.setdefault(row, []).append((number, slot, shift))
        edges = {}
        for row, own in visits.items():
            for (earlier, slot_before, shift_before), (number, slot, shift) in pairwise([own[-1], *own]):
                distance = (shift - shift_before) % graph.width
                bands_back = (number - earlier) % len(graph.bands)
                edges[number, row] = Edge(row, shift, distance, bands_back, slot - slot_before, number < earlier)
        return [[edges[number, row] for row, _ in band] for number, band in enumerate(graph.bands)]

    def pause(self, round_trip: int) -> int:
        """The idle clocks after each band, so that no word is read within `round_trip` clocks of its last reading."""
        return max(0, *self._pauses(round_trip))

    def _pauses(self, round_trip: int) -> Iterator[int]:
        for band in self.bands:
            for edge in band:
                # Slice 0 is the worst: it takes the word that this slice of the earlier band had.
                earlier_slice = edge.distance % self.slices
                lead = edge.slots_back - earlier_slice * self.slots
                yield ceil_div(round_trip - lead, edge.bands_back) - self.slices * self.slots
