"""The registers as hardware, built from the map."""

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib.wiring import In, Out

from ...models.algebra.integers import ceil_div
from ..lib.logic import Block, any_of, one_hot_select, register
from .registers import FIELDS, REGISTERS, WORD_BITS, WORD_BYTES, Permission

_WRITABLE = (Permission.READ_WRITE, Permission.CLEARABLE)


class RegisterFile(Block):
    """`self[name]` is a field. Its owner drives a read-only one, and pulses `event(name)` to set or count the others.

    `address` (in words), `write` and `data` must be steady from two clocks before `valid`, which lasts one clock.
    `error` says that there is no such register, or that it cannot be written. Commands are not carried out here.
    """

    def __init__(self, cells: int, address_bits: int) -> None:
        self._fields = {
            name: Signal(field.bits or cells, init=field.reset, name=name.lower())
            for name, field in FIELDS.items()
            if field.access != Permission.COMMAND
        }
        self._events: dict[str, Signal] = {}
        super().__init__(
            {
                "valid": In(1),
                "write": In(1),
                "address": In(address_bits),
                "data": In(WORD_BITS),
                "error": Out(1),
                "read_data": Out(WORD_BITS),
            }
        )

    def __getitem__(self, name: str) -> Signal:
        return self._fields[name]

    def event(self, name: str) -> Signal:
        """A pulse that adds one to a field unless it is all ones already. For a flag, that sets it."""
        return self._events.setdefault(name, Signal(name=f"{name.lower()}_event"))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for name, event in self._events.items():
            if FIELDS[name].access == Permission.READ_WRITE:
                with m.If(event & ~self[name].all()):
                    m.d.sync += self[name].eq(self[name] + 1)

        readings: list[tuple[Value, Value]] = []
        writable = []
        for entry in REGISTERS:
            fields = [(field, self._fields.get(entry.full_name(field), Const(0, 0))) for field in entry.fields]
            for word in range(max(1, ceil_div(len(fields[0][1]), WORD_BITS))):
                is_here = self.address == entry.offset // WORD_BYTES + word
                chosen = register(m, is_here, f"at_{entry.name.lower()}{word or ''}")
                writing = chosen & self.valid & self.write
                parts: list[Value] = []
                for field, value in fields:
                    part = value[word * WORD_BITS : (word + 1) * WORD_BITS]
                    parts += [Const(0, field.low - sum(map(len, parts))), part]
                    if field.access == Permission.READ_WRITE:
                        with m.If(writing):
                            m.d.sync += part.eq(self.data[field.low :])
                    elif field.access == Permission.CLEARABLE:
                        # An event in the very clock of the write must not be lost.
                        event = self.event(entry.full_name(field))
                        m.d.sync += part.eq((part & ~(writing & self.data[field.low])) | event)
                readings.append((chosen, Cat(parts)))
                writable += [chosen] * any(field.access in _WRITABLE for field, _ in fields)
        m.d.sync += self.read_data.eq(one_hot_select(reading for reading in readings if len(reading[1])))
        m.d.comb += self.error.eq(~any_of(writable) & (self.write | ~any_of(chosen for chosen, _ in readings)))
        return m
