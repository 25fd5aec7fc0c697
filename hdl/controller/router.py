"""Who gives the engine its next task, and who answers a request."""

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..lib.logic import Block, at_least, gated, kept_flag, register, wire
from .buses import request_stream
from .layout import AddressMap
from .registers import OFFSETS, WORD_BITS, WORD_BYTES


class Router(Block):
    """Accesses to the memory flow on to the engine. Any other waits until the engine `is_idle`, and goes alone.

    Ports:
        requests (in), answers (out): the bus.
        fill (in): the tasks that go first, until `is_filled` (in).
        scrub, scrub_tile (in): a scrub goes before a request, and holds until `scrub_taken` (out).
        tasks (out), engine_answers (in): the engine.
        at_registers (out): for one clock, the registers carry out the request and give `register_data` (in) or a
            `register_error` (in).
        forget (out): a register has been written.
    """

    def __init__(self, layout: AddressMap) -> None:
        self._layout = layout
        shape = layout.shape
        super().__init__(
            {
                "requests": In(request_stream(layout)),
                "answers": Out(shape.answers),
                "fill": In(stream.Signature(shape.task)),
                "is_filled": In(1),
                "scrub": In(1),
                "scrub_tile": In(shape.tile_bits),
                "scrub_taken": Out(1),
                "tasks": Out(stream.Signature(shape.task)),
                "engine_answers": In(shape.answers),
                "is_idle": In(1),
                "at_registers": Out(1),
                "register_data": In(WORD_BITS),
                "register_error": In(1),
                "forget": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout = self._layout
        requests = self.requests
        request = requests.payload
        offset = request.address[:-1]
        is_register = request.address[-1]
        is_memory = kept_flag(m, ~is_register & ~at_least(offset, layout.bytes // WORD_BYTES), "is_memory")
        is_whole = request.strobes.all()
        is_clear, is_inject = (
            register(m, offset == OFFSETS[name] // WORD_BYTES, f"is_{name.lower()}") for name in ("CLEAR", "INJECT")
        )
        names_tile = register(
            m, is_register & request.is_write & is_whole & ~at_least(request.data, layout.bytes), "names_tile"
        )
        is_command = wire(m, names_tile & (is_clear | is_inject), "is_command")
        is_legal = register(m, is_register & (is_whole | ~request.is_write), "is_legal")

        is_flowing = Signal(init=1)
        is_commanding = Signal()
        is_draining = Signal()
        is_answering = Signal()
        is_open = wire(m, is_flowing & self.is_filled, "is_open")
        scrubs = wire(m, is_open & self.scrub, "scrubs")
        with m.If(is_flowing & requests.valid & ~is_memory & ~scrubs):
            m.d.sync += [is_flowing.eq(0), is_draining.eq(1)]
        has_commanded = Signal()
        # The log takes a little longer than the engine.
        is_settled = self.is_idle & register(m, self.is_idle, "was_idle", reset=True)
        with m.If(is_draining & Mux(self.is_filled, is_settled, ~is_command)):
            must_command = is_command & ~has_commanded
            m.d.sync += [is_draining.eq(0), is_commanding.eq(must_command), is_answering.eq(~must_command)]
        with m.If(is_commanding):
            m.d.sync += [is_commanding.eq(0), is_draining.eq(1), has_commanded.eq(1)]
        is_answered = wire(m, is_answering & self.answers.ready, "is_answered")
        with m.If(is_answered):
            m.d.sync += [is_answering.eq(0), has_commanded.eq(0)]
        # The request is taken a clock later, so that the bus's two sides stay apart.
        was_answered = register(m, is_answered, "was_answered", reset=True)
        with m.If(was_answered):
            m.d.sync += is_flowing.eq(1)

        passes = kept_flag(m, is_open & ~self.scrub & is_memory, "passes")
        m.d.comb += [
            requests.ready.eq((passes & self.tasks.ready) | was_answered),
            self.tasks.valid.eq(self.fill.valid | scrubs | is_commanding | (passes & requests.valid)),
            self.fill.ready.eq(self.tasks.ready),
            self.scrub_taken.eq(scrubs & self.tasks.ready),
            self.at_registers.eq(is_answered & is_legal & ~has_commanded),
            self.forget.eq(is_answering & request.is_write),
        ]
        self._choose_task(m, is_commanding, is_clear)

        answer = self.answers.payload
        m.d.comb += [
            self.answers.valid.eq(is_answering | self.engine_answers.valid),
            answer.eq(self.engine_answers.payload),
        ]
        m.d.comb += self.engine_answers.ready.eq(self.answers.ready)
        with m.If(is_answering):
            m.d.comb += [answer.is_write.eq(request.is_write), answer.data.eq(self.register_data)]
            m.d.comb += answer.error.eq(~has_commanded & (~is_legal | self.register_error))
        return m

    def _choose_task(self, m: Module, is_commanding: Value, is_clear: Value) -> None:
        layout = self._layout
        request = self.requests.payload
        task = self.tasks.payload
        fill = self.fill.payload
        bits = layout.word_index_bits
        # Without strobes the data does not matter, so only a preload needs to replace it.
        m.d.comb += [task.word.eq(request.address[:bits]), task.data.eq(request.data)]
        with m.If(~self.is_filled):
            m.d.comb += [task[name].eq(fill[name]) for name in ("tile", "word", "strobes", "stores", "is_blind")]
            with m.If(fill.strobes.any()):
                m.d.comb += task.data.eq(fill.data)
        with m.Elif(is_commanding):
            m.d.comb += [task.tile.eq(request.data[2 + bits :]), task.stores.eq(1)]
            m.d.comb += [task.is_blind.eq(is_clear), task.is_injection.eq(~is_clear)]
        with m.Elif(self.scrub):
            m.d.comb += [task.tile.eq(self.scrub_tile), task.is_scrub.eq(1)]
        with m.Else():
            replaces_tile = request.strobes.all() if layout.words == 1 else Const(0)
            m.d.comb += [
                task.tile.eq(request.address[bits:]),
                task.strobes.eq(gated(request.strobes, request.is_write)),
                task.stores.eq(request.is_write),
                task.is_blind.eq(request.is_write & replaces_tile),
                task.is_answered.eq(1),
                task.is_speculative.eq(request.is_speculative),
            ]
