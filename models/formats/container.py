"""Encoded files. They are whole frames and nothing else, and are streamed in constant memory.

Raw files carry the data as their payloads. In other files the payloads carry, in this order: a header with the
code's fingerprint and the data's length, the data, the data's CRC-32, and zeros to fill the last frame.
Under a code that protects an address, a file is a memory's image: each frame's address is its number.
"""

import logging
import os
import shutil
import struct
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from typing import BinaryIO

import numpy as np

from ..code.block_code import BlockCode
from ..code.frames import Status
from ..exceptions import InputError
from ..files import PathLike, atomic_output, open_input, refuse_overwriting
from ..text import counted

log = logging.getLogger(__name__)

_MAGIC = b"CECC"
_VERSION = 1
# The magic, the version, the fingerprint and the length; then the CRC-32 of those.
_FIELDS = struct.Struct("<4sB8sQ")
_CRC = struct.Struct("<I")
_HEADER_BYTES = _FIELDS.size + _CRC.size
# What `wrapped` adds to the data.
WRAPPING_BYTES = _HEADER_BYTES + _CRC.size

_BATCH_BYTES = 1 << 20
_MAX_BATCH_FRAMES = 1 << 14
_PROGRESS_BYTES = 1 << 28
_LISTED_FRAMES = 8


@dataclass
class Outcome:
    """What decoding a file found. `faults` are the reasons not to trust the output."""

    counts: dict[Status, int] = field(default_factory=lambda: dict.fromkeys(Status, 0))
    first_uncorrectable: list[int] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    # The bytes after the last whole frame, and the data that they gave.
    cut_bytes: int = 0
    cut_data_bytes: int = 0

    def add(self, status: np.ndarray) -> None:
        bad = np.flatnonzero(status == Status.UNCORRECTABLE)[:_LISTED_FRAMES] + sum(self.counts.values())
        self.first_uncorrectable = [*self.first_uncorrectable, *bad.tolist()][:_LISTED_FRAMES]
        for kind in Status:
            self.counts[kind] += int(np.count_nonzero(status == kind))


def encode_file(code: BlockCode, source: PathLike, target: PathLike, *, raw: bool = False) -> int:
    """Returns the number of frames."""
    code.codec.require_payload()
    written = 0
    with _opened(source, target) as (reader, writer):
        pieces = _read(reader) if raw else wrapped(code, reader)
        for payloads in _batches(pieces, code.payload_bytes):
            written += writer.write(code.encode_bytes(payloads, _address(code, written // code.frame_bytes)))
    return written // code.frame_bytes


def inject_file(code: BlockCode, source: PathLike, target: PathLike, *, seed: int = 0) -> int:
    """Add one random error of the model to every frame, or to every tile of a page. Returns the number of frames."""
    rng = np.random.default_rng(seed)
    count = 0
    with _opened(source, target) as (reader, writer):
        for batch in _batches(_read(reader), code.frame_bytes):
            if len(batch) % code.frame_bytes:
                raise InputError(
                    f"{source} is not whole frames of {code.frame_bytes:,} bytes",
                    "It is truncated, or was not encoded with this code",
                )
            frames = code.codec.frames_from_bytes(batch)
            code.codec.inject(frames, rng)
            writer.write(code.codec.frames_to_bytes(frames))
            count += len(frames)
    return count


def decode_file(code: BlockCode, source: PathLike, target: PathLike, *, raw: bool = False) -> Outcome:
    """Write all that can be recovered. Only a file that is not this code's is refused."""
    code.codec.require_payload()
    outcome = Outcome()
    with _opened(source, target) as (reader, writer):
        batches = _batches(_read(reader), code.frame_bytes)
        first = next(batches, b"")
        payloads = _payloads(code, chain([first], batches), outcome)
        writer.writelines(payloads if raw else unwrapped(code, source, first, payloads, outcome))
    if outcome.cut_bytes:
        outcome.faults.insert(
            0,
            f"the file is truncated: its last frame has {outcome.cut_bytes:,} of {code.frame_bytes:,} bytes, "
            "and its data is passed on unchecked",
        )
    if outcome.first_uncorrectable:
        more = ", ..." if outcome.counts[Status.UNCORRECTABLE] > _LISTED_FRAMES else ""
        listed = ", ".join(map(str, outcome.first_uncorrectable))
        noun = "frame number" + "s" * (len(outcome.first_uncorrectable) > 1)
        outcome.faults.insert(0, f"uncorrectable, and passed on unchanged: {noun} {listed}{more} (counted from 0)")
    return outcome


def _address(code: BlockCode, frame: int) -> int:
    return frame % (1 << code.address_bits)


@contextmanager
def _opened(source: PathLike, target: PathLike) -> Iterator[tuple[BinaryIO, BinaryIO]]:
    refuse_overwriting(target, source)
    with open_input(source) as reader, atomic_output(target) as writer:
        yield reader, writer


def _read(reader: BinaryIO) -> Iterator[bytes]:
    total = 0
    while piece := reader.read(_BATCH_BYTES):
        yield piece
        total += len(piece)
        if total % _PROGRESS_BYTES < len(piece):
            log.info("%d MiB done", total >> 20)


def _batches(pieces: Iterable[bytes], unit: int) -> Iterator[bytes]:
    """The same bytes in runs of whole units. Only the last run may end with part of one."""
    size = unit * min(_MAX_BATCH_FRAMES, max(1, _BATCH_BYTES // unit))
    pending = b""
    for piece in pieces:
        pending += piece
        whole = len(pending) - len(pending) % size
        yield from (pending[start : start + size] for start in range(0, whole, size))
        pending = pending[whole:]
    if pending:
        yield pending


def file_header(code: BlockCode, length: int) -> bytes:
    fields = _FIELDS.pack(_MAGIC, _VERSION, bytes.fromhex(code.fingerprint), length)
    return fields + _CRC.pack(zlib.crc32(fields))


def wrapped(code: BlockCode, reader: BinaryIO) -> Iterator[bytes]:
    """The header, the data and its checksum."""
    if not reader.seekable():
        # The header needs the length, and a pipe tells it only at its end.
        with tempfile.TemporaryFile() as spool:
            shutil.copyfileobj(reader, spool)
            spool.seek(0)
            yield from wrapped(code, spool)
        return
    start = reader.tell()
    length = reader.seek(0, os.SEEK_END) - start
    reader.seek(start)
    yield file_header(code, length)
    crc = 0
    for piece in _read(reader):
        crc = zlib.crc32(piece, crc)
        length = length - len(piece)
        if length < 0:
            break
        yield piece
    if length:
        raise InputError("the input changed its size while it was read", "Copy it first, or use --raw")
    yield _CRC.pack(crc)


def _payloads(code: BlockCode, batches: Iterable[bytes], outcome: Outcome) -> Iterator[bytes]:
    for batch in batches:
        whole = len(batch) - len(batch) % code.frame_bytes
        payloads, status = code.decode_bytes(batch[:whole], _address(code, sum(outcome.counts.values())))
        outcome.add(status)
        yield payloads
        if cut := batch[whole:]:
            data_bits = 8 * len(cut) - int(np.count_nonzero(code.check_indices < 8 * len(cut)))
            frame = code.codec.frames_from_bytes(cut.ljust(code.frame_bytes, b"\0"))
            data = code.codec.payloads(frame)[: data_bits // 8]
            outcome.cut_bytes = len(cut)
            outcome.cut_data_bytes = len(data)
            yield data


def _header(octets: bytes) -> tuple[int, str, int] | None:
    """The version, fingerprint and length of an intact header."""
    fields = octets[: _FIELDS.size]
    crc = octets[_FIELDS.size : _HEADER_BYTES]
    if not fields.startswith(_MAGIC) or crc != _CRC.pack(zlib.crc32(fields)):
        return None
    _, version, fingerprint, length = _FIELDS.unpack(fields)
    return version, fingerprint.hex(), length


def _read_length(code: BlockCode, source: PathLike, stored: bytes, decoded: bytes, outcome: Outcome) -> int | None:
    """The data's length, or None if the file is this code's but its header is beyond repair."""
    # Another code's header usually stands in the clear, and this code's decoder might spoil it.
    if header := _header(decoded) or _header(stored):
        version, fingerprint, length = header
        if version != _VERSION:
            raise InputError(f"{source} has format version {version}", "Upgrade clusterecc")
        if fingerprint != code.fingerprint:
            raise InputError(
                f"{source} was encoded with another code: {fingerprint}, not {code.fingerprint}",
                "Give the code file that has that fingerprint",
            )
        return length
    expected = _MAGIC + bytes([_VERSION]) + bytes.fromhex(code.fingerprint)
    wrong_bits = sum((a ^ b).bit_count() for a, b in zip(decoded, expected))
    looks_ours = len(decoded) >= len(expected) and wrong_bits <= 2 * len(expected)
    frames = sum(outcome.counts.values())
    bad = outcome.counts[Status.UNCORRECTABLE]
    # Foreign data passes for corrected as often as a heavy error does, and hardly ever for clean.
    decodes = outcome.counts[Status.CLEAN] > 0 or (code.miscorrection < 0.01 and bad < frames / 2)
    if not (looks_ours or (decodes and bad)):
        raise InputError(
            f"{source} has no header of this code: it is raw, made with another code, cut short or not encoded",
            "For bare frames, or to salvage them, add --raw",
        )
    outcome.faults.append("the header is damaged, so the length is unknown and the output ends with padding")
    return None


def unwrapped(
    code: BlockCode, source: PathLike, stored: bytes, payloads: Iterator[bytes], outcome: Outcome
) -> Iterator[bytes]:
    start = b""
    while len(start) < _HEADER_BYTES and (piece := next(payloads, None)) is not None:
        start += piece
    left = _read_length(code, source, stored, start, outcome)
    pieces = chain([start[_HEADER_BYTES:]], payloads)
    if left is None:
        yield from pieces
        return
    crc = 0
    after = b""
    extra = 0
    for piece in pieces:
        data = piece[:left]
        rest = piece[left:]
        yield data
        crc = zlib.crc32(data, crc)
        left = left - len(data)
        after = (after + rest[: _CRC.size])[: _CRC.size]
        extra = extra + len(rest)
    if left or len(after) < _CRC.size:
        outcome.faults.append(f"the file is truncated: {left:,} bytes of data and the checksum are missing")
    elif after != _CRC.pack(crc):
        outcome.faults.append("the data fails its checksum, so some of it is wrong")
    if (spare := extra - outcome.cut_data_bytes - _CRC.size) >= 0 and not left:
        following = spare // code.payload_bytes * code.frame_bytes + outcome.cut_bytes
        # The data ended in a whole frame, so nothing of it is cut off.
        outcome.cut_bytes = 0
        if following:
            outcome.faults.append(f"bytes follow the end of the data, and were left out: {counted(following, 'byte')}")
