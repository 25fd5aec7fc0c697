"""Which tiles the tasks under way hold, so that none is loaded while its cells in the RAM may be out of date."""

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..lib.counters import excess_over, rotating_turn
from ..lib.logic import Block, constant_select, disguised, gated, kept, kept_flag, register, wire
from .tasks import EngineShape


class Scoreboard(Block):
    """Gives each task the next slot, and a clock later its plan. A slot is busy until its task is `retired`.

    A task whose tile is in a busy slot takes it from the latest such. So does one whose tile is that of the task
    just before, however long ago, unless `forget` came between.

    Ports:
        tasks (in): a stream of tasks.
        is_planned, plan (out): for one clock. It cannot be stalled.
        loads (out): the planned task's tile must be loaded.
        retired (in): the oldest task has stored all that it had to.
        is_idle (out): no slot is busy.
        held, tiles (out): the slots that a task could take its tile from or that are busy, and each slot's tile.
    """

    def __init__(self, shape: EngineShape, is_plain: bool = False) -> None:
        self._is_plain = is_plain
        self._shape = shape
        super().__init__(
            {
                "tasks": In(stream.Signature(shape.task)),
                "is_planned": Out(1),
                "plan": Out(shape.plan),
                "loads": Out(1),
                "retired": In(1),
                "forget": In(1),
                "is_idle": Out(1),
                "held": Out(shape.slots),
                "tiles": Out(shape.slots * shape.tile_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        shape = self._shape
        slots = shape.slots
        offered = self.tasks.payload
        takes = kept_flag(m, self.tasks.valid & self.tasks.ready, "takes")
        excess = excess_over(m, slots, slots, takes, self.retired, "busy_slots")
        m.d.comb += [self.tasks.ready.eq(excess[-1]), self.is_idle.eq(excess == -slots)]

        offered_tile = Cat(kept(m, list(offered.tile), "offered_tile"))
        tiles = [Signal(shape.tile_bits, name=f"slot{slot}_tile", reset_less=True) for slot in range(slots)]
        next_slot = rotating_turn(m, slots, takes, "next_slot")
        for tile, is_next in zip(tiles, next_slot):
            # A free slot may take any tile, which keeps the handshake off these enables.
            with m.If(is_next & self.tasks.ready):
                m.d.sync += tile.eq(offered_tile)
        are_equal = (tile == offered_tile if self._is_plain else _are_equal(m, tile, offered_tile) for tile in tiles)
        matches = register(m, Cat(are_equal), "matches")
        task = Signal(shape.task, reset_less=True)
        m.d.sync += [task.eq(offered), task.tile.eq(offered_tile), self.is_planned.eq(takes)]

        is_busy = Signal(slots)
        # No later task has had the same tile.
        is_latest = Signal(slots)
        is_remembered = Signal()
        own = rotating_turn(m, slots, self.is_planned, "own_slot")
        previous = own.rotate_right(1)
        wants_cells = task.is_scrub | task.is_injection
        is_same_tile = (matches & previous).any()
        follows = kept_flag(m, is_same_tile & is_remembered & ~wants_cells, "follows")
        holders = matches & is_latest & (is_busy | previous)
        sources = list(wire(m, holders, "sources")) if self._is_plain else kept(m, list(holders), "sources")
        is_under_way = kept_flag(m, (Cat(sources) & is_busy).any(), "is_under_way")
        is_hit = wire(m, (is_under_way | follows) & ~task.is_blind, "is_hit")
        oldest = rotating_turn(m, slots, self.retired, "oldest_slot")
        m.d.sync += is_busy.eq((is_busy & ~gated(oldest, self.retired)) | gated(own, self.is_planned))
        previous_word = Signal.like(task.word, reset_less=True)
        with m.If(self.is_planned):
            m.d.sync += [is_latest.eq((is_latest & ~matches) | own), previous_word.eq(task.word)]
            m.d.sync += is_remembered.eq(~wants_cells)
        with m.If(self.forget):
            m.d.sync += is_remembered.eq(0)

        plan = self.plan
        # It has the longest way to go, so it gets a LUT of its own.
        is_at_hand = disguised(m, Cat(is_under_way, follows), "is_at_hand").any()
        m.d.comb += [
            self.loads.eq(kept_flag(m, self.is_planned & ~is_at_hand & ~task.is_blind, "must_load")),
            plan.task.eq(task),
            plan.is_hit.eq(is_hit),
            plan.loads.eq(~is_hit & ~task.is_blind),
            plan.source.eq(constant_select(sources, range(slots), len(plan.source))),
            plan.takes_over.eq(follows & task.stores & ~task.is_blind & (task.word > previous_word)),
            self.held.eq(is_busy | gated(previous, is_remembered)),
            self.tiles.eq(Cat(tiles)),
        ]
        return m


def _are_equal(m: Module, tile: Signal, offered: Value) -> Value:
    """Two bits to a LUT. Left alone, synthesis spends several times as many."""
    pairs = [tile[low : low + 2] == offered[low : low + 2] for low in range(0, len(tile), 2)]
    return Cat(kept(m, pairs, f"{tile.name}_agrees")).all()
