"""The claims about a helper RAM.

The arrays are left out of the proof, so their depth costs nothing. One address, which may be any, is watched: three
registers have the copies' words there, and a read of that address is taken to give them.
"""

from collections.abc import Iterator
from functools import partial

from ....backend.expressions import MemoryWord, leaves
from ....backend.flat_module import Assignment, Clocked
from ....backend.verilog import expression_text
from ....hardening import Hardened
from ....hardening.banks import first_update, memory_read_by
from ....hardening.memories import TripledMemory
from .claims import Claims, majority_of
from .step import PlainRead, PlainStep, watched_word


def helper_ram_claims(claims: Claims, memory: TripledMemory, hardened: Hardened, step: PlainStep) -> None:
    ram = _WatchedRam(claims, memory, hardened)
    ram.claim_invariants()
    ram.claim_reads(step)
    ram.claim_contents(step)


class _WatchedRam:
    def __init__(self, claims: Claims, memory: TripledMemory, hardened: Hardened) -> None:
        self._claims = claims
        self._memory = memory
        self._tripled = hardened.registers
        self._module = module = hardened.module
        self._name = name = memory.name
        self._text = partial(expression_text, module)
        self._width = module.variables[memory.copies[0]].width
        self._at = claims.register(f"{name}_watched", f"f_{name}_watched", module.variables[memory.sweep_at].width)
        self._copies = {copy: self._watch(copy) for copy in memory.copies}
        self._earlier = {copy: claims.register(f"{copy}_was", now, self._width) for copy, now in self._copies.items()}
        self._word = claims.wire(
            watched_word(name).removeprefix("f_"), majority_of([*self._copies.values()]), self._width
        )

        # With no initial values, a reset also clears the registers that hardening adds.
        style = module.style
        self._is_reset = f"{'!' * style.is_active_low}{memory.domain.reset(style)}" if style.no_initial_values else "0"
        held = (
            f"(!{one.flag} || {one.address} != {self._at} || {one.word} == {self._word})" for one in memory.invariants
        )
        self._invariants = claims.wire(f"{name}_invariants", " && ".join(held) or "1")
        self._reads_are_true = claims.wire(f"{name}_reads_are_true", " && ".join(self._reads_with_no_clock()) or "1")
        was_sound = claims.earlier(f"{name}_was_sound", f"{self._reads_are_true} && {self._invariants}")
        self._is_sound = claims.wire(f"{name}_is_sound", " && ".join([was_sound, *self._reads_into_registers()]))
        self._was_reset = claims.earlier(f"{name}_was_reset", self._is_reset)

    def _watch(self, copy: str) -> str:
        [writer] = (item for item in self._module.items if isinstance(item, Clocked) and item.name == copy)
        update, enable = first_update(writer)
        is_written = f"{self._text(enable)} && {self._text(update.address or enable)} == {self._at}"
        return self._claims.register(copy, f"{is_written} ? {self._text(update.value)} : f_{copy}", self._width)

    def _reads_with_no_clock(self) -> Iterator[str]:
        for item in self._module.items:
            if (
                isinstance(item, Assignment)
                and isinstance(word := item.value, MemoryWord)
                and word.name in self._copies
            ):
                yield f"({self._text(word.address)} != {self._at} || {item.name} == {self._copies[word.name]})"

    def _reads_into_registers(self) -> Iterator[str]:
        for item in self._module.items:
            if isinstance(item, Clocked) and (copy := memory_read_by(item)) in self._copies:
                word = first_update(item)[0].value
                assert isinstance(word, MemoryWord)
                was_read = self._claims.earlier(f"{item.name}_was_read", f"{self._text(word.address)} == {self._at}")
                yield f"(!{was_read} || {item.name} == {self._earlier[copy]})"

    def claim_invariants(self) -> None:
        if not self._memory.invariants:
            return
        label = f"{self._name}_held_words"
        self._claims.after(f"{label}_stay_true", f"{self._is_sound} || {self._was_reset}", self._invariants)
        if not self._module.style.no_initial_values:
            self._claims.at_power_up(f"{label}_start_true", self._invariants)

    def claim_reads(self, step: PlainStep) -> None:
        """Each read gives the vote, as the plain core's gives its word."""
        claims = self._claims
        for read in step.reads[self._name]:
            label = f"{read.result}_is_the_plain_word"
            if read.following is None:
                is_watched = f"{self._reads_are_true} && {read.address} == {self._at} && {self._has_one_upset(read)}"
                claims.always(label, f"!({is_watched}) || {read.result} == {self._word}")
            else:
                was_watched = claims.earlier(f"{read.result}_was_watched", f"{read.address} == {self._at}")
                premise = f"{self._is_sound} && {was_watched} && !{self._was_reset}"
                claims.after(label, premise, f"{read.result} == {read.following}")
        for registers in self._memory.read_registers:
            claims.always(f"{registers.vote}_is_the_majority", f"{registers.vote} == {majority_of(registers.copies)}")

    def _has_one_upset(self, read: PlainRead) -> str:
        """A copy may have its address from one copy of a register. So at most one differs, there or in its word."""
        registers = {copy.name: register for register in self._tripled for copy in register.copies}
        reads = {item.name: item.value for item in self._module.items if isinstance(item, Assignment)}
        are_sound = []
        for place, (wire, word) in enumerate(zip(read.words, self._copies.values())):
            terms = [f"{word} == {self._word}"]
            for source in (leaf.name for leaf in leaves(reads[wire]) if leaf.name in registers):
                copies = [copy.name for copy in registers[source].copies]
                terms.append(f"{copies[place]} == {majority_of(copies)}")
            are_sound.append(f"({' && '.join(terms)})")
        return majority_of(are_sound)

    def claim_contents(self, step: PlainStep) -> None:
        """The copies all get the plain core's word, or else all stay as they were. The sweep leaves none behind."""
        claims = self._claims
        name = self._name
        write = step.writes.get(name)
        is_written = f"{write.enable} && {write.address} == {self._at}" if write else "0"
        following = f"{is_written} ? {write.data} : {self._word}" if write else self._word
        wanted = claims.register(f"{name}_wanted", following, self._width)
        are_right = " && ".join(f"{now} == {wanted}" for now in self._copies.values())
        have_stayed = " && ".join(f"{now} == {self._earlier[copy]}" for copy, now in self._copies.items())
        was_written = claims.earlier(f"{name}_was_written", is_written)
        claims.after(f"{name}_has_the_plain_words", self._is_sound, f"{are_right} || !{was_written} && {have_stayed}")

        sweep_at = self._memory.sweep_at
        was_due = claims.earlier(f"{name}_was_due", f"{sweep_at} == {self._at}")
        has_passed = f"{self._is_sound} && {was_due} && {sweep_at} != {self._at} && !{self._was_reset}"
        claims.after(f"{name}_is_repaired", has_passed, are_right)
