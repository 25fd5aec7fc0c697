"""Who gives the engine its next task, and who answers a request."""

from amaranth.hdl import Const, Module, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..lib.logic import Block, at_least, gated, kept_flag, register, wire
from .layout import AddressMap
from .register_file import register_port


class Router(Block):
    """Accesses to the memory flow on to the engine. Any other waits until the engine `is_idle`, and goes alone.

    With `resets_alone`, its reset may leave the engine running, so it starts by dropping the engine's answers.

    Ports:
        requests (in), answers (out): the bus.
        fill (in): the tasks that go first, until `is_filled` (in).
        scrubs (in): a stream of tiles, each of which goes before a request.
        tasks (out), engine_answers (in), abandon (out): the engine.
        registers (out): the register file.
    """

    def __init__(self, layout: AddressMap, resets_alone: bool) -> None:
        self._layout = layout
        self._resets_alone = resets_alone
        # The handshakes wait on these states, so each also has a flag that needs no decoding.
        self._is_in = {state: Signal(name=f"is_in_{state.lower()}") for state in ("COMMAND", "ANSWER", "TAKE")}
        self._is_in["FLOW"] = Signal(init=not resets_alone, name="is_in_flow")
        shape = layout.shape
        super().__init__(
            {
                "requests": In(stream.Signature(layout.request)),
                "answers": Out(shape.answers),
                "fill": In(stream.Signature(shape.task)),
                "is_filled": In(1),
                "scrubs": In(stream.Signature(shape.tile_bits)),
                "tasks": Out(stream.Signature(shape.task)),
                "engine_answers": In(shape.answers),
                "is_idle": In(1),
                "abandon": Out(1, init=resets_alone),
                "registers": Out(register_port(layout)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        requests = self.requests
        is_memory = kept_flag(m, ~at_least(requests.payload.address, self._layout.bytes), "is_memory")
        is_open = wire(m, self._is_in["FLOW"] & self.is_filled, "is_open")
        is_scrubbing = wire(m, is_open & self.scrubs.valid, "is_scrubbing")
        passes = kept_flag(m, is_open & ~self.scrubs.valid & is_memory, "passes")
        m.d.comb += [
            self.registers.request.eq(requests.payload),
            self.registers.valid.eq(self._is_in["ANSWER"] & self.answers.ready),
            requests.ready.eq((passes & self.tasks.ready) | self._is_in["TAKE"]),
            self.fill.ready.eq(self.tasks.ready),
            self.scrubs.ready.eq(is_open & self.tasks.ready),
            self.tasks.valid.eq(self.fill.valid | is_scrubbing | self._is_in["COMMAND"] | (passes & requests.valid)),
            self.answers.valid.eq(self.engine_answers.valid),
            self.answers.payload.eq(self.engine_answers.payload),
            self.engine_answers.ready.eq(self.answers.ready),
        ]
        with m.If(self._is_in["ANSWER"]):
            self._answer_for_registers(m)
        self._control(m, goes_alone=requests.valid & ~is_memory & ~is_scrubbing)
        self._choose_task(m)
        return m

    def _control(self, m: Module, goes_alone: Value) -> None:
        is_command = self.registers.is_command
        # The log takes a little longer than the engine.
        is_settled = self.is_idle & register(m, self.is_idle, "was_idle", reset=True)

        def enter(state: str) -> None:
            m.next = state
            m.d.sync += [flag.eq(name == state) for name, flag in self._is_in.items()]

        m.d.sync += self.abandon.eq(0)
        with m.FSM(name="route", init="RECOVER" if self._resets_alone else "FLOW"):
            with m.State("FLOW"), m.If(goes_alone):
                enter("DRAIN")
            with m.State("DRAIN"):
                # So that the next task sees the RAM, under any new settings.
                m.d.sync += self.abandon.eq(self.requests.payload.is_write | is_command)
                with m.If(is_command & self.is_filled & is_settled):
                    enter("COMMAND")
                with m.If(~is_command & (is_settled | ~self.is_filled)):
                    enter("ANSWER")
            with m.State("COMMAND"):
                enter("FINISH")
            with m.State("FINISH"):
                m.d.sync += self.abandon.eq(1)
                with m.If(is_settled):
                    enter("ANSWER")
            with m.State("ANSWER"), m.If(self.answers.ready):
                enter("TAKE")
            # The request is taken a clock after its answer, so that the bus's two sides stay apart.
            with m.State("TAKE"):
                enter("FLOW")
            if self._resets_alone:
                with m.State("RECOVER"):
                    m.d.comb += [self.answers.valid.eq(0), self.engine_answers.ready.eq(1)]
                    m.d.sync += self.abandon.eq(1)
                    with m.If(self.is_idle | ~self.is_filled):
                        enter("FLOW")

    def _answer_for_registers(self, m: Module) -> None:
        request = self.requests.payload
        answer = self.answers.payload
        m.d.comb += [self.answers.valid.eq(1), answer.is_write.eq(request.is_write), answer.tag.eq(request.tag)]
        m.d.comb += [answer.data.eq(self.registers.read_data), answer.error.eq(self.registers.error)]

    def _choose_task(self, m: Module) -> None:
        layout = self._layout
        request = self.requests.payload
        task = self.tasks.payload
        fill = self.fill.payload
        command = self.registers.command
        # Without strobes the data does not matter, so only a preload needs to replace it.
        m.d.comb += [task.word.eq(request.address[layout.byte_bits :]), task.data.eq(request.data)]
        m.d.comb += task.tag.eq(request.tag)
        with m.If(~self.is_filled):
            m.d.comb += [task[name].eq(fill[name]) for name in ("tile", "word", "strobes", "stores", "is_blind")]
            with m.If(fill.strobes.any()):
                m.d.comb += task.data.eq(fill.data)
        with m.Elif(self._is_in["COMMAND"]):
            own = ("tile", "stores", "is_blind", "is_injection", "is_speculative")
            m.d.comb += [task[name].eq(command[name]) for name in own]
        with m.Elif(self.scrubs.valid):
            m.d.comb += [task.tile.eq(self.scrubs.payload), task.is_scrub.eq(1)]
        with m.Else():
            replaces_tile = request.strobes.all() if layout.words == 1 else Const(0)
            m.d.comb += [
                task.tile.eq(layout.tile_at(request.address)),
                task.strobes.eq(gated(request.strobes, request.is_write)),
                task.stores.eq(request.is_write),
                task.is_blind.eq(request.is_write & replaces_tile),
                task.is_answered.eq(1),
                task.is_speculative.eq(request.is_speculative),
            ]
