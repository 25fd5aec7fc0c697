"""What a stream bench drives and expects. It is worked out beforehand, so the simulator needs no model."""

from dataclasses import dataclass, field

# (data, last, keep, user), as in the model's `Beat`
Transfer = tuple[int, bool, int | None, int]


@dataclass
class Phase:
    name: str
    sent: list[Transfer]
    wanted: list[Transfer]
    # The syndrome register after each beat, for a core that has one.
    registers: list[int] = field(default_factory=list)
    # For each frame, the status of each tile, for a core that reports them.
    tile_statuses: list[list[int]] = field(default_factory=list)
    # The chance that the source and the sink pause in a clock.
    pauses: tuple[float, float] = (0.0, 0.0)
    # Reset the core this many clocks into the phase, whatever it is doing.
    reset_at: int | None = None
    # Hold the stated latency and rate.
    timed: bool = False
    # What errors beyond the promise may add to that latency, and to the time of all frames together.
    extra_latency: int = 0
    extra_clocks: int = 0


@dataclass
class Script:
    latency: int
    beats_per_frame: int
    clocks_per_frame: float
    # The stream that carries whole frames, and so must not pause at line rate: "s_axis" or "m_axis".
    frame_side: str
    phases: list[Phase] = field(default_factory=list)
    seed: int = 0
    # False for a netlist, which keeps no internal signal of its source.
    sees_inside: bool = True
    # Whether reset acts between clock edges.
    is_reset_async: bool = False
    # Some cores state only the most that their latency can be.
    latency_is_bound: bool = False
    max_stall_clocks: int = 0
    # For each tile, the output beats of its frame that may come before its report.
    tile_deadlines: list[int] = field(default_factory=list)
