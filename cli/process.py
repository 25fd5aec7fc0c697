"""How a command behaves as a process: when its reader goes away, and when it is told to end."""

import io
import os
import shutil
import signal
import sys
import tempfile
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any, TextIO

TERMINATED = 128 + signal.SIGTERM


class _Tolerant(io.TextIOBase):
    """Text that is dropped once nobody reads it, so that the command still ends with its own status."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except BrokenPipeError:
            drop_output()
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except BrokenPipeError:
            drop_output()

    def isatty(self) -> bool:
        return self._stream.isatty()

    @property
    def buffer(self) -> Any:
        return self._stream.buffer


def drop_output() -> None:
    """Otherwise Python would complain of the closed pipe again when it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


@contextmanager
def tolerating_a_closed_pipe() -> Iterator[None]:
    with _Tolerant(sys.stdout) as tolerant, redirect_stdout(tolerant):
        yield


def _descendants(process: int) -> list[int]:
    """As far as Linux tells. Not every kernel lists a process's children, but each gives its parent."""
    children = defaultdict(list)
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, ValueError):
            _, parent, *_ = (folder / "stat").read_bytes().rpartition(b")")[2].split()
            children[int(parent)].append(int(folder.name))
    family = [process]
    for member in family:
        family += children.pop(member, [])
    return family[1:]


@contextmanager
def cleaning_up_on_sigterm() -> Iterator[None]:
    """All temporary folders lie in one. With that gone, any work that is still queued fails at once."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    owner = os.getpid()
    earlier_folder = tempfile.tempdir
    try:
        root = tempfile.tempdir = tempfile.mkdtemp(prefix="clusterecc-")
    except OSError:
        # Most commands need no such folder, and the others will say that there is none.
        root = ""

    def end(*_: object) -> None:
        if os.getpid() != owner:
            os._exit(TERMINATED)
        for process in _descendants(owner):
            with suppress(OSError):
                os.kill(process, signal.SIGTERM)
        shutil.rmtree(root, ignore_errors=True)
        raise SystemExit(TERMINATED)

    earlier_handler = signal.signal(signal.SIGTERM, end)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier_handler)
        tempfile.tempdir = earlier_folder
        shutil.rmtree(root, ignore_errors=True)
