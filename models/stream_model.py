"""What the streaming cores put out for any input, beat for beat."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .beats import Beats, dense_beats, to_bits
from .code import BlockCode
from .codec import Bits

FRAMING = 4


class Beat(NamedTuple):
    """One transfer. `keep` is None where the stream has no `tkeep`."""

    data: int
    last: bool
    keep: int | None = None
    user: int = 0


class Passage(NamedTuple):
    """One frame's way through a core: the cells that its syndrome unit sees, and the beats that come out."""

    cells: Bits
    beats: list[Beat]


class StreamModel:
    def __init__(self, code: BlockCode, width: int, io: str) -> None:
        self.code, self.width, self.io = code, width, io
        self.beats = Beats(code.array, width)
        self._payload_bits = 8 * code.payload_bytes
        self._has_keep = io == "payload" and width % 8 == 0

    def frame_beats(self, frame: Bits, user: int = 0) -> list[Beat]:
        words = self.beats.cut(frame)
        return [Beat(word, k == len(words) - 1, None, user) for k, word in enumerate(words)]

    def data_beats(self, frame: Bits, user: int = 0) -> list[Beat]:
        """A frame as the encoder takes it and the decoder gives it."""
        if self.io == "frame":
            return self.frame_beats(frame, user)
        words = dense_beats(np.delete(frame.ravel(), self.code.check_indices)[: self._payload_bits], self.width)
        return [Beat(word, k == len(words) - 1, self._keep(k), user) for k, word in enumerate(words)]

    def _keep(self, index: int) -> int | None:
        return (1 << min(self.width, self._payload_bits - index * self.width) // 8) - 1 if self._has_keep else None

    def decode(self, stream: Sequence[Beat]) -> Iterator[Passage]:
        for beats, misframed in _frames(stream, len(self.beats)):
            received = self.beats.join([beat.data for beat in beats])
            decoded = self.code.decode(received)
            yield Passage(received, self.data_beats(decoded.frames, int(decoded.status) | FRAMING * misframed))

    def encode(self, stream: Sequence[Beat]) -> Iterator[Passage]:
        code = self.code
        length = len(self.beats) if self.io == "frame" else -(-self._payload_bits // self.width)
        for beats, misframed in _frames(stream, length):
            if self.io == "frame":
                data = np.delete(self.beats.join([beat.data for beat in beats]).ravel(), code.check_indices)
            else:
                bits = to_bits([beat.data for beat in beats], self.width).ravel()[: self._payload_bits]
                if self._has_keep:
                    kept = to_bits([beat.keep or 0 for beat in beats], self.width // 8).ravel()[: code.payload_bytes]
                    bits, misframed = bits & np.repeat(kept, 8), misframed or not kept.all()
                data = np.pad(bits, (0, code.data_bits - len(bits)))
            frame = code.encode(data)
            *body, final = self.frame_beats(frame)
            frame.ravel()[code.check_indices] = 0
            yield Passage(frame, [*body, final._replace(user=FRAMING * misframed)])


def _frames(stream: Sequence[Beat], length: int) -> Iterator[tuple[list[Beat], bool]]:
    """The stream cut at each `last` or by count, padded with zeros, and whether the two disagreed."""
    beats: list[Beat] = []
    for beat in stream:
        beats.append(beat)
        if beat.last or len(beats) == length:
            yield beats + [Beat(0, False, 0)] * (length - len(beats)), not beat.last or len(beats) < length
            beats = []
