"""RAMs and ROMs with a register right after their slow output."""

from collections.abc import Iterable
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.memory import Memory

from ...models import limits
from ..backend.attributes import CARRIES_CODE, UNINITIALISED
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


def inferred_ram(
    m: Module, name: str, depth: int, write: Write, read_at: Value, enable: Any, *, carries_code: bool = False
) -> Value:
    """One array. The word at `read_at` comes a clock of `enable` later. For `carries_code`, see `CARRIES_CODE`."""
    attrs = BLANK_RAM | ({CARRIES_CODE: 1} if carries_code else {})
    m.submodules[name] = ram = Memory(shape=len(write.data), depth=depth, init=[], attrs=attrs)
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


class RamStyle:
    """How a core's RAMs and ROMs are built. These are arrays, from which any synthesis tool infers its own blocks.

    A word comes `READ_LATENCY` clocks of `advance` after its address. A RAM starts with unknown contents.
    """

    # Whether a RAM takes whole blocks however few of their words it uses.
    takes_whole_blocks = False

    def require_depth(self, what: str, depth: int, remedy: str) -> None:
        """Refuse a RAM that this style cannot build."""

    def ram(
        self,
        m: Module,
        name: str,
        write: Write,
        read_at: Value,
        advance: Any = 1,
        *,
        read: Any = None,
        depth: int = 0,
    ) -> Value:
        """Its two registers have one enable, which is the form that Vivado and Quartus fold into a block RAM.

        With `read`, the second changes only for the words that `read` asks for, so that no unknown one comes out.
        """
        unregistered = _lanes(m, name, depth or 1 << len(write.address), write, read_at, advance)
        if read is None:
            return held(m, unregistered, advance, f"{name}_word")
        was_read = Signal(name=f"{name}_was_read")
        with m.If(advance):
            m.d.sync += was_read.eq(read)
        return held(m, unregistered, was_read & advance, f"{name}_word")

    def buffer(self, m: Module, name: str, depth: int, write: Write, read_at: Value, advance: Any) -> Value:
        """A `ram` that is made of blocks at any depth, if the style has blocks."""
        return self.ram(m, name, write, read_at, advance, depth=depth)

    def array(self, m: Module, name: str, depth: int, write: Write, read_at: Value, advance: Any) -> Value:
        """A `buffer` that is not cut into lanes, so that a bench can strike its cells. They carry the code."""
        unregistered = inferred_ram(m, name, max(2, depth), write, read_at, advance, carries_code=True)
        row = held(m, unregistered, advance, "row")
        row.attrs[CARRIES_CODE] = 1
        return row

    def rom(self, m: Module, name: str, contents: Iterable[int], width: int, address: Value, advance: Any = 1) -> Value:
        m.submodules[name] = memory = Memory(shape=width, depth=1 << len(address), init=map(int, contents))
        reader = memory.read_port()
        m.d.comb += [reader.addr.eq(address), reader.en.eq(advance)]
        return held(m, reader.data, advance, f"{name}_entry")

    def history(self, m: Module, name: str, value: Value, step: Value, steps: int) -> tuple[Value, Value]:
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
        return latest, self.ram(m, f"{name}_ram", Write(step, write_at, latest), read_at, step, depth=depth)


class Ecp5Rams(RamStyle):
    """The ECP5's blocks with their output registers, which an `EnableInserter` does not reach."""

    takes_whole_blocks = True

    def require_depth(self, what: str, depth: int, remedy: str) -> None:
        limits.require(what, depth, MAX_DEPTH, f"{remedy}, or drop --ecp5-outreg")

    def ram(
        self,
        m: Module,
        name: str,
        write: Write,
        read_at: Value,
        advance: Any = 1,
        *,
        read: Any = None,
        depth: int = 0,
    ) -> Value:
        if _SHALLOW < (depth or 1 << len(write.address)) <= MAX_DEPTH:
            return registered_ram(m, name, write, read_at, advance)
        return super().ram(m, name, write, read_at, advance, read=read, depth=depth)

    def buffer(self, m: Module, name: str, depth: int, write: Write, read_at: Value, advance: Any) -> Value:
        return registered_ram(m, name, write, read_at, advance)

    def array(self, m: Module, name: str, depth: int, write: Write, read_at: Value, advance: Any) -> Value:
        return registered_ram(m, name, write, read_at, advance, carries_code=True)

    def rom(self, m: Module, name: str, contents: Iterable[int], width: int, address: Value, advance: Any = 1) -> Value:
        if 1 << len(address) <= _SHALLOW:
            return super().rom(m, name, contents, width, address, advance)
        never = Write(Const(0, 1), Const(0, len(address)), Const(0, width))
        return registered_ram(m, name, never, address, advance, list(map(int, contents)))


INFERRED = RamStyle()


def ram_style(ecp5_outreg: bool) -> RamStyle:
    """The style that a core's public argument asks for."""
    return Ecp5Rams() if ecp5_outreg else INFERRED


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
