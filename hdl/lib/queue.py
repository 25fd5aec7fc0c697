"""A small FIFO whose writer knows that there is room."""

from amaranth.hdl import Module, Signal, Value
from amaranth.lib.memory import Memory

from ..backend.attributes import CARRIES_CODE, UNINITIALISED


def queue(
    m: Module, name: str, depth: int, push: Value, word: Value, ready: Value, *, carries_code: bool = False
) -> tuple[Value, Value]:
    """Whether there is a word, and the oldest, which leaves if `ready` is set. For `carries_code`, see `CARRIES_CODE`.

    Amaranth's FIFOs also count their level, which puts an adder behind `ready`. Here that is only an enable.
    """
    depth = 1 << (depth - 1).bit_length()
    attrs = {UNINITIALISED: 1} | ({CARRIES_CODE: 1} if carries_code else {})
    m.submodules[name] = words = Memory(shape=len(word), depth=depth, init=[], attrs=attrs)
    writer = words.write_port()
    reader = words.read_port(domain="comb")
    # The top bit tells a full queue from an empty one.
    write_at = Signal(depth.bit_length(), name=f"{name}_write_at")
    read_at = Signal(depth.bit_length(), name=f"{name}_read_at")
    has_word = write_at != read_at
    m.d.comb += [writer.addr.eq(write_at), writer.data.eq(word), writer.en.eq(push), reader.addr.eq(read_at)]
    with m.If(push):
        m.d.sync += write_at.eq(write_at + 1)
    with m.If(ready & has_word):
        m.d.sync += read_at.eq(read_at + 1)
    return has_word, reader.data
