"""Three copies of each helper RAM. Every read is a vote, and a sweep writes each word's vote back to all three.

The sweep takes only clocks that the core leaves free, so the core keeps its timing. It writes whether or not it sees a
fault, which also mends the duplicates that synthesis makes of a RAM with two read ports.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..backend.expressions import (
    FALSE,
    TRUE,
    BitRange,
    Constant,
    Expression,
    MemoryWord,
    Operation,
    bitwise,
    inverted,
    selected,
)
from ..backend.flat_module import Assignment, Clocked, Domain, Update, Variable, mentions
from .banks import Bank, Lane, banks_of, first_update, holds_state, memory_read_by
from .editor import COPIES, Editor, equal, majority, under, with_words_read
from .read_ports import HeldWord, LentPort
from .registers import TripledRegister


class ReadRegisters(NamedTuple):
    """The names of one port's register in each copy, and of their vote."""

    copies: list[str]
    vote: str


@dataclass(frozen=True)
class TripledMemory:
    """One array of the plain module."""

    name: str
    copies: list[str]
    domain: Domain
    # The register that says which word is repaired next.
    sweep_at: str
    read_registers: list[ReadRegisters]
    invariants: list[HeldWord]
    # The word at `sweep_at` in each copy, and when a difference between them counts as an upset.
    swept: list[BitRange]
    counts: Expression


class VotedRead(NamedTuple):
    """A read with no clock: the wire that has each copy's word, and the wire that has their vote."""

    words: list[str]
    vote: str


def triple_memories(editor: Editor, is_counted: bool) -> tuple[list[TripledMemory], dict[MemoryWord, VotedRead]]:
    """Also returns what has become of each read with no clock."""
    arrays = [variable for variable in editor.variables.values() if holds_state(variable, editor.module)]
    copies = {array.name: _declare_copies(editor, array) for array in arrays}
    voted_reads = _vote_on_reads_with_no_clock(editor, copies)
    banks = banks_of(editor.module, arrays)
    tripled = [memory for bank in banks for memory in _Sweep(editor, bank, copies).build(is_counted)]
    for name in copies:
        del editor.variables[name]
    return tripled, voted_reads


def _declare_copies(editor: Editor, array: Variable) -> list[str]:
    """The lanes of a copy still differ only in the number that ends their names."""
    stem = array.name.rstrip("0123456789")
    lane = array.name.removeprefix(stem)
    # The sweep never uses a word in the clock that writes it, so a ROM needs no bypass from synthesis.
    attributes = {"no_rw_check": 1} if array.kind == "rom" else array.attributes
    names = [editor.fresh(f"{stem.rstrip('_')}_copy{index}_{lane}".rstrip("_")) for index in range(COPIES)]
    editor.variables |= {name: replace(array, name=name, kind="ram", attributes=attributes) for name in names}
    return names


def _words(editor: Editor, wanted: str, copies: Sequence[str], address: Expression) -> list[BitRange]:
    words = (MemoryWord(editor.variables[copy].width, copy, address) for copy in copies)
    return [editor.wire(f"{wanted}{index}", word) for index, word in enumerate(words)]


def _vote_on_reads_with_no_clock(editor: Editor, copies: Mapping[str, Sequence[str]]) -> dict[MemoryWord, VotedRead]:
    votes: dict[MemoryWord, VotedRead] = {}

    def voted(word: MemoryWord) -> Expression:
        if word.name not in copies:
            return word
        if word not in votes:
            address = editor.named(f"{word.name}_read_at", word.address)
            words = _words(editor, f"{word.name}_word", copies[word.name], address)
            vote = editor.wire(f"{word.name}_vote", majority(words), is_cut=True)
            votes[word] = VotedRead([one.name for one in words], vote.name)
        return BitRange(word.width, votes[word].vote)

    for item in list(editor.module.items):
        if memory_read_by(item) is None and any(leaf.name in copies for leaf in mentions(item)):
            with editor.replacing(item):
                editor.add(with_words_read(item, voted))
    return votes


def address_copy_by_copy(editor: Editor, reads: Iterable[VotedRead], registers: Iterable[TripledRegister]) -> None:
    """Where a register addresses a read with no clock, each of its copies addresses one copy of the RAM.

    The one vote after the RAM then serves both, which takes a LUT and much fan-out off a slow path.
    """
    tripled = {register.name: register for register in registers}
    places = {word: place for read in reads for place, word in enumerate(read.words)}
    # A struct's field is read through a wire that names it.
    fields = {
        item.name: item.value
        for item in editor.module.items
        if isinstance(item, Assignment) and isinstance(item.value, BitRange) and item.name not in tripled
    }
    for item in list(editor.module.items):
        match item:
            case Assignment(name, MemoryWord(_, _, BitRange() as address) as word) if name in places:
                if field := fields.get(address.name):
                    address = BitRange(address.width, field.name, field.low + address.low)
                if address.name in tripled and (own := tripled[address.name].in_copy(places[name], address)):
                    with editor.replacing(item):
                        editor.add(Assignment(name, replace(word, address=own)))


class _Sweep:
    """Takes the place of a bank's ports."""

    def __init__(self, editor: Editor, bank: Bank, copies: Mapping[str, list[str]]) -> None:
        self._editor = editor
        self._bank = bank
        self._copies = copies
        array = bank.lanes[0].array
        self._name = array.name
        self._depth = array.depth
        self._domain = (bank.write or bank.reads[0]).domain
        self._at = editor.declare(f"{array.name}_sweep_at", "register", max(1, (array.depth - 1).bit_length()))

    def build(self, is_counted: bool) -> list[TripledMemory]:
        editor = self._editor
        bank = self._bank
        first = bank.lanes[0]
        with editor.appending(editor.heading_of(first.writer or first.read_registers[0])):
            names = [register.name for register in first.read_registers]
            ports = [LentPort(editor, *port, self._at, bank.is_written) for port in zip(names, bank.reads)]
            is_swept, repairs = self._borrow(ports) if ports else (None, inverted(bank.is_written))
            is_last = self._step(repairs)
            counts = self._after_first_sweep(repairs, is_last) if is_counted else FALSE
            writes = self._write_ports(repairs if ports else TRUE)
            return [self._lane(lane, ports, is_swept, writes, counts) for lane in bank.lanes]

    def _borrow(self, ports: Sequence[LentPort]) -> tuple[BitRange, Expression]:
        """A repair takes two free clocks in a row. Returns whether the first has read the word, and the second."""
        editor = self._editor
        is_busy = bitwise("|", [self._bank.is_written, *(port.is_needed for port in ports)])
        is_free = editor.wire(f"{self._name}_is_free", inverted(is_busy))
        is_swept = editor.declare(f"{self._name}_is_swept", "register", 1)
        editor.flag(is_swept, bitwise("&", [is_free, inverted(is_swept)]), self._domain)
        return is_swept, editor.wire(f"{self._name}_repairs", bitwise("&", [is_free, is_swept]))

    def _step(self, repairs: Expression) -> Expression:
        """Returns whether the sweep is at the last word."""
        at = self._at
        is_last = equal(at, Constant(at.width, self._depth - 1))
        following = Operation(at.width, "+", (at, Constant(at.width, 1))) if at.width > 1 else inverted(at)
        if self._depth < 1 << at.width:
            following = selected(is_last, Constant(at.width, 0), following)
        self._editor.drive(at, [under(repairs, Update(at.name, 0, following))], self._domain)
        return is_last

    def _after_first_sweep(self, repairs: Expression, is_last: Expression) -> Expression:
        """Until then the copies of a RAM may still differ from power-up, which is no upset."""
        if self._bank.write is None:
            return repairs
        editor = self._editor
        has_swept = editor.declare(f"{self._name}_has_swept", "register", 1)
        ends = bitwise("&", [repairs, is_last])
        editor.drive(has_swept, [under(ends, Update(has_swept.name, 0, TRUE))], self._domain)
        return bitwise("&", [repairs, has_swept])

    def _write_ports(self, is_enabled_too: Expression) -> list[tuple[Expression, Expression]]:
        """The enable and the address of each copy.

        They are wires of its own, or the copies would share any registers that synthesis builds around them.
        """
        editor = self._editor
        write = self._bank.write
        enable = bitwise("|", [self._bank.is_written, is_enabled_too])
        address = (
            editor.named(f"{self._name}_at", selected(write.enable, write.address, self._at)) if write else self._at
        )
        return [
            (editor.apart(f"{self._name}_writes{index}", enable), editor.apart(f"{self._name}_at{index}", address))
            for index in range(COPIES)
        ]

    def _lane(
        self,
        lane: Lane,
        ports: Sequence[LentPort],
        is_swept: BitRange | None,
        writes: Sequence[tuple[Expression, Expression]],
        counts: Expression,
    ) -> TripledMemory:
        editor = self._editor
        name = lane.array.name
        copies = self._copies[name]
        reads = [port.take_over(register, copies) for port, register in zip(ports, lane.read_registers)]
        invariants = [read.invariant for read in reads]
        if is_swept is None:
            swept = _words(editor, f"{name}_swept", copies, self._at)
            vote = editor.wire(f"{name}_swept", majority(swept), is_cut=True)
        else:
            swept = reads[0].registers
            vote = reads[0].vote
            invariants.append(HeldWord(is_swept.name, vote.name, self._at.name))
        data: Expression = vote
        if lane.writer:
            update, is_written = first_update(lane.writer)
            data = editor.named(f"{name}_data", selected(is_written, update.value, vote))
            editor.remove(lane.writer)
        for copy, (enable, address) in zip(copies, writes):
            write = Update(copy, 0, editor.apart(f"{copy}_data", data), address)
            editor.add(Clocked(copy, [under(enable, write)], is_memory_port=True, domain=self._domain))
        read_registers = [ReadRegisters([one.name for one in read.registers], read.vote.name) for read in reads]
        return TripledMemory(name, copies, self._domain, self._at.name, read_registers, invariants, swept, counts)
