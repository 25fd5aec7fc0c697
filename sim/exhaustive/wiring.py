"""What each kind of core is sent for a batch of frames, and what it must answer.

A decoder's answer is what was encoded, so the software decoder has no say in it.
"""

import re
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from ...hdl.stream.core import StreamCore
from ...hdl.stream.locator import Locator
from ...hdl.word.cores import WordCore, random_addresses
from ...models.algebra.integers import ceil_div
from ...models.code.frames import Status
from ...models.errors.lists import NO_CELL, CellRows
from ...models.types import Bits
from .pump import Ports, Values


def _octets(bits: Bits) -> Bits:
    return np.packbits(bits, axis=-1, bitorder="little")


def _repeated(values: ArrayLike, frames: int) -> Bits:
    """One byte for each beat, the same in every frame."""
    return np.tile(np.array(values, np.uint8), frames)[:, None]


def _with_errors(frames: Bits, errors: CellRows) -> Bits:
    received = frames.copy()
    rows, columns = np.nonzero(errors != NO_CELL)
    received[rows, errors[rows, columns]] ^= 1
    return received


class Wiring(ABC):
    """`data` and `frames` have a row of bits for each frame. The methods return what is sent and what is wanted."""

    ports: Ports
    clocks_per_frame: float = 1
    is_payload = False
    # The longest that the core may neither take nor give anything.
    patience: int

    @abstractmethod
    def encoding(self, data: Bits, frames: Bits) -> tuple[Values, Values]: ...

    @abstractmethod
    def decoding(self, data: Bits, frames: Bits, errors: CellRows) -> tuple[Values, Values]: ...


class WordWiring(Wiring):
    def __init__(self, core: WordCore) -> None:
        self.code = core.code
        self.patience = core.pipeline + 1
        inputs = {port.name: len(port.value) for port in core.word_ports if port.is_input}
        outputs = {port.name: len(port.value) for port in core.word_ports if not port.is_input}
        self.ports = Ports("PIPELINE" if core.pipeline else "COMBINATIONAL", inputs, outputs)

    def encoding(self, data: Bits, frames: Bits) -> tuple[Values, Values]:
        address, frames = self._placed(data, frames)
        return address | {"data_i": _octets(data)}, {"codeword_o": _octets(frames)}

    def decoding(self, data: Bits, frames: Bits, errors: CellRows) -> tuple[Values, Values]:
        # The row that NO_CELL picks is zero.
        columns = np.pad(_octets(self.code.matrix().reshape(self.code.check_bits, -1).T), ((0, 1), (0, 0)))
        address, frames = self._placed(data, frames)
        return address | {"codeword_i": _octets(_with_errors(frames, errors))}, {
            "data_o": _octets(data),
            "codeword_o": _octets(frames),
            "syndrome_o": np.bitwise_xor.reduce(columns[errors], axis=1),
            "corrected_o": _repeated([1], len(data)),
            "uncorrectable_o": _repeated([0], len(data)),
        }

    def _placed(self, data: Bits, frames: Bits) -> tuple[dict[str, Bits], Bits]:
        """If the code protects an address, a random one for each frame, and the frames as they are stored there."""
        code = self.code
        if not code.address_bits:
            return {}, frames
        addresses = random_addresses(code, len(data), np.random.default_rng(data[-1]))
        octets = addresses.astype("<u8").view(np.uint8).reshape(len(data), -1)[:, : ceil_div(code.address_bits, 8)]
        return {"address_i": octets}, code.encode(data, addresses).reshape(frames.shape)


class StreamWiring(Wiring):
    """The streaming encoder, decoder and locator, and the cores of a page."""

    def __init__(self, core: StreamCore) -> None:
        self.core = core
        self.code = core.code
        self.width = core.width
        self.clocks_per_frame = core.clocks_per_frame
        self.patience = 2 * (core.latency + int(core.clocks_per_frame)) + 200
        self.is_payload = core.io == "payload"
        widths = {port.name: len(port.value) for port in core.verilog_ports}
        carried = {port: bits for port, bits in widths.items() if re.fullmatch(r"._axis_t(data|last|keep|user)", port)}
        inputs = {port: bits for port, bits in carried.items() if port.startswith("s")}
        self.ports = Ports("STREAM", inputs, {port: bits for port, bits in carried.items() if port not in inputs})

    def encoding(self, data: Bits, frames: Bits) -> tuple[Values, Values]:
        # The encoder must work out the check cells, whatever arrives in them.
        blanked = frames.copy()
        blanked[:, self.code.check_indices] = 0
        wanted = self._frame_side("m_axis", frames)
        user = np.zeros_like(wanted["m_axis_tlast"])
        return self._data_side("s_axis", data, blanked), wanted | {"m_axis_tuser": user}

    def decoding(self, data: Bits, frames: Bits, errors: CellRows) -> tuple[Values, Values]:
        if isinstance(self.core, Locator):
            wanted = {"m_axis_tdata": self._reports(errors), "m_axis_tlast": _repeated([1], len(data))}
        else:
            wanted = self._data_side("m_axis", data, frames)
        # A page's flags are known only on its last beat.
        last = wanted["m_axis_tlast"]
        user = (last if self.core.flags_at_end else np.ones_like(last)) * np.uint8(Status.CORRECTED)
        return self._frame_side("s_axis", _with_errors(frames, errors)), wanted | {"m_axis_tuser": user}

    def _beats(self, prefix: str, runs: Bits, size: int) -> dict[str, Bits]:
        """`runs` is shaped (frames, runs, bits). Each run starts a beat, and fills `size` bits of each."""
        if padding := -runs.shape[2] % size:
            runs = np.pad(runs, ((0, 0), (0, 0), (0, padding)))
        words = _octets(runs.ravel()).reshape(-1, size // 8) if size % 8 == 0 else _octets(runs.reshape(-1, size))
        width = {**self.ports.inputs, **self.ports.outputs}[f"{prefix}_tdata"]
        words = np.pad(words, ((0, 0), (0, ceil_div(width, 8) - words.shape[1])))
        last = np.arange(len(words) // len(runs))[::-1] == 0
        return {f"{prefix}_tdata": words, f"{prefix}_tlast": _repeated(last, len(runs))}

    def _frame_side(self, prefix: str, frames: Bits) -> dict[str, Bits]:
        beats = self.core.beats
        runs = frames.reshape(len(frames), len(beats) // beats.counts[beats.split], -1)
        return self._beats(prefix, runs, beats.full_cells)

    def _data_side(self, prefix: str, data: Bits, frames: Bits) -> dict[str, Bits]:
        if self.core.io == "frame":
            return self._frame_side(prefix, frames)
        bits = 8 * self.code.payload_bytes
        values = self._beats(prefix, data[:, None, :bits], self.width)
        if self.width % 8 == 0:
            kept = np.arange(0, bits + -bits % self.width, 8) < bits
            values[f"{prefix}_tkeep"] = np.tile(
                _octets(kept.reshape(-1, self.width // 8).view(np.uint8)), (len(data), 1)
            )
        return values

    def _reports(self, errors: CellRows) -> Bits:
        """The corner of each error's bounding box, and its pattern there."""
        model = self.code.errors
        assert isinstance(self.core, Locator)
        report = self.core.report
        # A row's padding may repeat its first cell.
        cells = np.unravel_index(np.where(errors == NO_CELL, errors[:, :1], errors), model.array)
        bits = np.zeros((len(errors), report.size), np.uint8)
        rows = np.arange(len(errors))
        offsets = []
        for axis, (values, side) in enumerate(zip(cells, model.array)):
            # On a torus the corner is the coordinate from which the others lie least far ahead.
            ahead = (values[:, None, :] - values[:, :, None]) % side
            corner = values[rows, ahead.max(axis=2).argmin(axis=1)] if model.wrap else values.min(axis=1)
            offsets.append((values - corner[:, None]) % side)
            field = report[f"position{axis}"]
            bits[:, field.offset : field.offset + field.width] = (corner[:, None] >> np.arange(field.width)) & 1
        bits[rows[:, None], report["pattern"].offset + np.ravel_multi_index(offsets, model.extent)] = 1
        return _octets(bits)
