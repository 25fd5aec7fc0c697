"""RAMs and ROMs with a register right after their slow output."""

from collections.abc import Iterable
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.memory import Memory

from ..backend.attributes import UNINITIALISED
from .ecp5_ram import BLOCK_WIDTHS, MAX_DEPTH, registered_ram
from .ecp5_ram import Write as Write
from .logic import held, register

READ_LATENCY = 2
# From asking for a word until its new value is written.
UPDATE_LATENCY = READ_LATENCY + 1

# Up to this depth, a RAM is cheaper in LUTs than in a block.
_SHALLOW = 32

# No design uses a word that it reads in the clock that writes it, so synthesis need not add a bypass.
BLANK_RAM = {UNINITIALISED: 1, "no_rw_check": 1}


def inferred_ram(m: Module, name: str, depth: int, write: Write, read_at: Value, enable: Any) -> Value:
    """One array. The word at `read_at` comes a clock of `enable` later."""
    m.submodules[name] = ram = Memory(shape=len(write.data), depth=depth, init=[], attrs=BLANK_RAM)
    writer = ram.write_port()
    reader = ram.read_port()
    m.d.comb += [writer.addr.eq(write.address), writer.data.eq(write.data), writer.en.eq(write.enable)]
    m.d.comb += [reader.addr.eq(read_at), reader.en.eq(enable)]
    return reader.data


def _lanes(m: Module, name: str, depth: int, write: Write, read_at: Value, enable: Any) -> Value:
    """Each lane fills one block. Left alone, synthesis stacks blocks in depth behind a slow multiplexer."""
    width = len(write.data)
    lane = BLOCK_WIDTHS.get((depth - 1).bit_length(), width)
    outputs = []
    for low in range(0, width, lane):
        lane_name = name if lane >= width else f"{name}{low // lane}"
        lane_write = write._replace(data=write.data[low : low + lane])
        outputs.append(inferred_ram(m, lane_name, depth, lane_write, read_at, enable))
    return Cat(outputs)


def ram(
    m: Module,
    name: str,
    write: Write,
    read_at: Value,
    advance: Any = 1,
    *,
    read: Any = None,
    depth: int = 0,
    ecp5_outreg: bool = False,
) -> Value:
    """The word at `read_at`, `READ_LATENCY` clocks of `advance` later. The RAM starts with unknown contents.

    Its two registers have one enable, which is the form that Vivado and Quartus fold into a block RAM. With `read`,
    the second changes only for the words that `read` asks for, so that no unknown one comes out.
    With `ecp5_outreg` a deep RAM is made of the ECP5's blocks, which an `EnableInserter` does not reach.
    """
    depth = depth or 1 << len(write.address)
    if ecp5_outreg and _SHALLOW < depth <= MAX_DEPTH:
        return registered_ram(m, name, write, read_at, advance)
    unregistered = _lanes(m, name, depth, write, read_at, advance)
    if read is None:
        return held(m, unregistered, advance, f"{name}_word")
    was_read = Signal(name=f"{name}_was_read")
    with m.If(advance):
        m.d.sync += was_read.eq(read)
    return held(m, unregistered, was_read & advance, f"{name}_word")


def rom(
    m: Module,
    name: str,
    contents: Iterable[int],
    width: int,
    address: Value,
    advance: Any = 1,
    *,
    ecp5_outreg: bool = False,
) -> Value:
    """The entry at `address`, `READ_LATENCY` clocks of `advance` later."""
    entries = list(map(int, contents))
    depth = 1 << len(address)
    if ecp5_outreg and depth > _SHALLOW:
        never = Write(Const(0, 1), Const(0, len(address)), Const(0, width))
        return registered_ram(m, name, never, address, advance, entries)
    m.submodules[name] = memory = Memory(shape=width, depth=depth, init=entries)
    reader = memory.read_port()
    m.d.comb += [reader.addr.eq(address), reader.en.eq(advance)]
    return held(m, reader.data, advance, f"{name}_entry")


def history(
    m: Module, name: str, value: Value, step: Value, steps: int, *, ecp5_outreg: bool = False
) -> tuple[Value, Value]:
    """What `value` was at the last `step`, and so many steps ago."""
    latest = held(m, value, step, f"{name}_latest")
    depth = steps - READ_LATENCY
    if depth < 2:
        oldest = latest
        for age in range(1, steps):
            oldest = held(m, oldest, step, f"{name}_age{age}")
        return latest, oldest
    write_at = Signal(range(depth), name=f"{name}_write_at")
    read_at = Signal(range(depth), init=1, name=f"{name}_read_at")
    with m.If(step):
        m.d.sync += [write_at.eq(read_at), read_at.eq(Mux(read_at == depth - 1, 0, read_at + 1))]
    write = Write(step, write_at, latest)
    return latest, ram(m, f"{name}_ram", write, read_at, step, depth=depth, ecp5_outreg=ecp5_outreg)


def updating(m: Module, name: str, valid: Value, address: Value, stored: Value) -> tuple[Value, Signal, Write]:
    """Read, modify and write a word of a `ram` in every clock, even if the same one comes again.

    `stored` is the RAM's answer for `address`. Returns the word's true value at that time, a signal to drive with its
    new value, and the RAM's write.
    """
    valids = [valid]
    addresses = [address]
    for age in range(1, UPDATE_LATENCY + 1):
        valids.append(register(m, valids[-1], f"{name}_valid{age}", reset=True))
        addresses.append(register(m, addresses[-1], f"{name}_address{age}"))
    new = Signal(len(stored), name=f"{name}_new")
    written = register(m, new, f"{name}_written")
    repeats = Cat(earlier & (at == address) for earlier, at in zip(valids[1:], addresses[1:]))
    repeats = register(m, repeats, f"{name}_repeats")
    # The updates two and three clocks ahead are known a clock earlier than the one just ahead.
    recent = register(m, Mux(repeats[1], written, register(m, written, f"{name}_before")), f"{name}_recent")
    is_recent = register(m, repeats[1:].any(), f"{name}_is_recent")
    is_latest = register(m, repeats[0], f"{name}_is_latest")
    return Mux(is_latest, written, Mux(is_recent, recent, stored)), new, Write(valids[-1], addresses[-1], written)
