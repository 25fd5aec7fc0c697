"""Turning words of one row into words of one line, by delay-feedback stages as in a pipelined FFT."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ..lib.counters import raster_counter
from ..lib.logic import Block, delay, register
from ..lib.ram import READ_LATENCY, UPDATE_LATENCY, RamStyle, Write


class Transposer(Block):
    """Takes blocks of `size` rows, each of `row_words` words of `size` bits. `size` is a power of two.

    In: `word`, whenever `valid` is set.
    Out: `line`, whenever `line_valid` is set. It is one bit of one word from each row, the block's first row lowest.
    A block's words come in order for bit 0, then for bit 1, and so on. The last comes `latency` clocks after the
    block's last word, whether or not another block follows.
    """

    def __init__(self, size: int, row_words: int, rams: RamStyle) -> None:
        self._rams = rams
        self._stages = (size - 1).bit_length()
        self._row_words = row_words
        self.latency = (size - 1) * row_words + self._stages * (READ_LATENCY + 1)
        super().__init__({"valid": In(1), "word": In(size), "line_valid": Out(1), "line": Out(size)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        valid = self.valid
        word = self.word
        for stage in range(self._stages):
            m.submodules[f"stage{stage}"] = inner = Module()
            valid, word = _exchange(inner, valid, word, 1 << stage, self._row_words << stage, self._rams)
        m.d.comb += [self.line_valid.eq(valid), self.line.eq(word)]
        return m


def _exchange(m: Module, valid: Value, word: Value, distance: int, length: int, rams: RamStyle) -> tuple[Value, Value]:
    """Of two groups of `length` words, the first's high bits change places with the second's low bits.

    A bit is high if its number has the bit `distance`. The first group waits in a RAM, and as the second comes, the
    first result leaves and the second takes its place. That one drains before the next pair's first group is in.
    """
    place = raster_counter(m, "word", valid, [2, length])
    is_second = place.digits[0]
    is_draining = Signal()
    merges = valid & is_second
    read = raster_counter(m, "read", is_draining | merges, [length])
    with m.If(is_draining | merges):
        m.d.sync += is_draining.eq(is_draining ^ read.last)

    # A short group would be read before a RAM has taken it.
    wait = READ_LATENCY if length >= UPDATE_LATENCY else 0
    leaves = delay(m, is_draining | merges, wait + 1, "leaves", reset=True)
    merging = delay(m, merges, wait, "merging")
    new = delay(m, word, wait, "new")
    kept = Signal(len(word))
    write = Write(delay(m, valid, wait, "writes", reset=True), delay(m, place.address_of(1), wait, "write_at"), kept)
    if wait:
        old = rams.ram(m, "group", write, read.address, depth=length)
    else:
        old = _registers(m, write, read.address, length)
    bits = range(len(word))
    m.d.comb += kept.eq(Cat(new[k] if k & distance else Mux(merging, old[k + distance], new[k]) for k in bits))
    result = Cat(Mux(merging, new[k - distance], old[k]) if k & distance else old[k] for k in bits)
    return leaves, register(m, result, "result")


def _registers(m: Module, write: Write, read_at: Value, length: int) -> Value:
    """One or two words."""
    words = [Signal(len(write.data), name=f"group{k}", reset_less=True) for k in range(length)]
    for k, word in enumerate(words):
        with m.If(write.enable & (write.address == k)):
            m.d.sync += word.eq(write.data)
    return Mux(read_at, words[-1], words[0]) if length > 1 else words[0]
