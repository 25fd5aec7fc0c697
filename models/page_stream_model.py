"""What the cores of a page put out for any input, beat for beat."""

from collections.abc import Iterator, Sequence

from .stream_model import Beat, Passage, StreamModel


class PageStreamModel(StreamModel):
    """The streams are those of a single codeword, but a page's flags are known only on its last beat."""

    def decode(self, stream: Sequence[Beat]) -> Iterator[Passage]:
        for cells, (*body, final) in super().decode(stream):
            yield Passage(cells, [*(beat._replace(user=0) for beat in body), final])
