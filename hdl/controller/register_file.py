"""The registers as hardware, built from the map."""

from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..lib.logic import Block, all_of, any_of, at_least, one_hot_select, register, wire
from .layout import AddressMap
from .registers import FIELDS, REGISTERS, WORD_BITS, WORD_BYTES, Permission, Register


def register_port(layout: AddressMap) -> wiring.Signature:
    """`request` must be steady from two clocks before `valid`, which lasts one clock and carries it out.

    If it `is_command`, the engine must carry out `command` first. `error` says that the request is refused.
    """
    results = {"is_command": In(1), "command": In(layout.shape.task), "error": In(1), "read_data": In(layout.word_bits)}
    return wiring.Signature({"request": Out(layout.request), "valid": Out(1), **results})


class _Word(NamedTuple):
    """32 bits of the map, in one `lane` of a bus word. `is_chosen` says that the request is for that bus word."""

    entry: Register
    number: int
    lane: int
    is_chosen: Value


class RegisterFile(Block):
    """`self[name]` is a field. Its owner drives a read-only one, and pulses `event(name)` to set or count the others.

    A wide bus carries several registers side by side. A read gives them all, and a write those that it strobes.

    Ports:
        port (in): see `register_port`.
        restore (in): the settings return to their values after reset.
    """

    def __init__(self, layout: AddressMap) -> None:
        self._layout = layout
        self._lanes = layout.word_bytes // WORD_BYTES
        self._fields = {
            name: Signal(field.bits or layout.cells, init=field.reset, name=name.lower())
            for name, field in FIELDS.items()
            if field.access != Permission.COMMAND
        }
        self._events: dict[str, Signal] = {}
        super().__init__({"port": In(register_port(layout)), "restore": In(1)})

    def __getitem__(self, name: str) -> Signal:
        return self._fields[name]

    def event(self, name: str) -> Signal:
        """A pulse that adds one to a field unless it is all ones already. For a flag, that sets it."""
        return self._events.setdefault(name, Signal(name=f"{name.lower()}_event"))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        port = self.port
        request = port.request
        words = self._decode(m)
        is_legal, touched = self._touched_lanes(m)
        writes = wire(m, port.valid & is_legal & request.is_write, "writes")

        for name, event in self._events.items():
            if FIELDS[name].is_counter:
                following = wire(m, self[name] + 1, f"{name.lower()}_following")
                with m.If(event & ~following[-1]):
                    m.d.sync += self[name].eq(following)
        readings = [self._serve(m, word, writes & word.is_chosen & touched[word.lane]) for word in words]
        m.d.sync += port.read_data.eq(one_hot_select((word.is_chosen, bits) for word, bits in zip(words, readings)))
        with m.If(self.restore):
            m.d.sync += [self[name].eq(field.reset) for name, field in FIELDS.items() if field.is_setting]

        names_tile = self._command(m, words, is_legal)
        refusals = []
        for lane, is_touched in enumerate(touched):
            exists = any_of(word.is_chosen for word in words if word.lane == lane)
            is_writable = any_of(word.is_chosen for word in words if word.lane == lane and word.entry.is_writable)
            refusals.append(is_touched & ~Mux(request.is_write, is_writable, exists))
        m.d.sync += port.error.eq(~names_tile & (~is_legal | any_of(refusals)))
        return m

    def _decode(self, m: Module) -> list[_Word]:
        layout = self._layout
        address = self.port.request.address[layout.byte_bits : -1]
        chosen: dict[int, Value] = {}
        words = []
        for entry in REGISTERS:
            for number in range(layout.pattern_words if entry.is_pattern else 1):
                bus_word, lane = divmod(entry.offset // WORD_BYTES + number, self._lanes)
                if bus_word not in chosen:
                    chosen[bus_word] = register(m, address == bus_word, f"at_{entry.name.lower()}{number or ''}")
                words.append(_Word(entry, number, lane, chosen[bus_word]))
        return words

    def _touched_lanes(self, m: Module) -> tuple[Value, list[Value]]:
        """Whether the request is for whole registers, and the lanes that it writes, or the one that it reads first."""
        request = self.port.request
        strobes = [request.strobes.word_select(lane, WORD_BYTES) for lane in range(self._lanes)]
        is_whole = request.strobes.any() & all_of(own.all() | ~own.any() for own in strobes)
        is_legal = register(m, request.address[-1] & (is_whole | ~request.is_write), "is_legal")
        if self._lanes == 1:
            return is_legal, [Const(1, 1)]
        first = request.address[WORD_BYTES.bit_length() - 1 : self._layout.byte_bits]
        touched = Cat(Mux(request.is_write, own[0], first == lane) for lane, own in enumerate(strobes))
        return is_legal, list(register(m, touched, "touched_lanes"))

    def _serve(self, m: Module, word: _Word, is_written: Value) -> Value:
        """Carries out a write of one word of the map. Returns what a read gives, in its lane."""
        given = self.port.request.data.word_select(word.lane, WORD_BITS)
        parts: list[Value] = [Const(0, word.lane * WORD_BITS)]
        for field in word.entry.fields:
            if field.access == Permission.COMMAND:
                continue
            name = word.entry.full_name(field)
            part = self[name][word.number * WORD_BITS : (word.number + 1) * WORD_BITS]
            parts += [Const(0, field.low - sum(map(len, parts[1:]))), part]
            if field.access == Permission.CLEARABLE:
                # An event in the very clock of the write must not be lost.
                m.d.sync += part.eq((part & ~(is_written & given[field.low])) | self.event(name))
            elif field.access != Permission.READ:
                with m.If(is_written):
                    m.d.sync += part.eq(given[field.low :] if field.access == Permission.READ_WRITE else 0)
        return Cat(parts, Const(0, self._layout.word_bits - sum(map(len, parts))))

    def _command(self, m: Module, words: list[_Word], is_legal: Value) -> Value:
        """Drives the command. Returns whether the request gives the address of a tile to a register that wants one."""
        layout = self._layout
        port = self.port
        request = port.request

        def given_tile(name: str) -> tuple[Value, Value]:
            [word] = [word for word in words if word.entry.name == name]
            address = request.data.word_select(word.lane, WORD_BITS)
            is_alone = request.strobes == ((1 << WORD_BYTES) - 1) << (WORD_BYTES * word.lane)
            is_sound = request.address[-1] & request.is_write & is_alone & ~at_least(address, layout.bytes)
            return word.is_chosen & register(m, is_sound, f"may_{name.lower()}"), layout.tile_at(address)

        injects, injected_tile = given_tile("INJECT")
        clears, cleared_tile = given_tile("CLEAR")
        chooses, chosen_tile = given_tile("RAW_ADDRESS")
        raw_tile = Signal(layout.shape.tile_bits)
        with m.If(port.valid & chooses):
            m.d.sync += raw_tile.eq(chosen_tile)
        is_raw = any_of(word.is_chosen for word in words if word.entry.name == "RAW_CELLS")
        command = port.command
        tile = Mux(request.is_write, Mux(clears, cleared_tile, injected_tile), raw_tile)
        m.d.comb += [
            port.is_command.eq(injects | clears | (is_raw & is_legal & ~request.is_write)),
            command.tile.eq(register(m, tile, "commanded_tile")),
            command.stores.eq(injects | clears),
            command.is_injection.eq(injects),
            command.is_blind.eq(clears),
            # A raw read is a read that is abandoned: it leaves the cells in the loader, and changes and logs nothing.
            command.is_speculative.eq(~command.stores),
        ]
        return injects | clears | chooses
