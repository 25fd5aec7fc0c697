"""A controller's plain bench. Each channel of the bus walks one list of accesses, and skips those of the others."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ..controller import ProtectedMemory
from ..controller.buses import axi4, wishbone
from ..controller.buses.axi_lite import SLAVE_ERROR
from .bench import Bench, Vectors
from .bus_accesses import WRAP_BEATS, AccessPlan, PlannedAccess, byte_mask
from .core_set import CoreSet

# By then the address of the write that the reset cuts off has been taken.
_RESET_PAUSE = 4

_Column = Callable[[PlannedAccess], int]


class _Channel(NamedTuple):
    """A line is the channel's own if the column of its name is set. `ports` has the column of each of its ports."""

    name: str
    ports: Mapping[str, str]
    # For a channel that asks, the column of the clocks that it waits. One that answers has none.
    pause: str = ""


_COLUMNS: dict[str, _Column] = {
    "data": lambda access: access.data,
    "strobes": lambda access: access.strobes,
    "data_mask": lambda access: 0 if access.is_write else byte_mask(access.strobes),
    "irq": lambda access: bool(access.irq),
    "irq_mask": lambda access: access.irq is not None,
    "after": lambda access: access.after,
    "pause": lambda access: access.pause,
    "reset": lambda access: access.is_cut_off,
    "reset_pause": lambda access: _RESET_PAUSE * access.is_cut_off,
}


def _is_last(access: PlannedAccess) -> bool:
    return access.beat == access.beats - 1


def _axi(core: ProtectedMemory) -> tuple[list[_Channel], dict[str, _Column]]:
    has_bursts = bool(core.settings.id_width)

    def is_first(access: PlannedAccess) -> bool:
        return not (has_bursts and access.beat)

    def has_data(access: PlannedAccess) -> bool:
        return access.is_write and not access.is_cut_off

    def channel(name: str, lite: dict[str, str], full: tuple[str, ...], pause: str = "") -> _Channel:
        columns = lite | {member: member for member in full if has_bursts}
        ports = {f"{core.port.prefix}_{name}{member}": column for member, column in columns.items()}
        return _Channel(name, ports | ({"irq": "irq"} if name == "r" else {}), pause)

    burst = ("id", "len", "size", "burst")
    channels = [
        channel("aw", {"addr": "address"}, burst, "pause"),
        channel("w", {"data": "data", "strb": "strobes"}, ("last",), "data_pause"),
        channel("b", {"resp": "response"}, ("id",)),
        channel("ar", {"addr": "address"}, burst, "pause"),
        channel("r", {"data": "data", "resp": "response"}, ("id", "last")),
    ]
    columns: dict[str, _Column] = {
        "address": lambda access: access.address,
        "response": lambda access: SLAVE_ERROR * access.fails,
        "data_pause": lambda access: access.data_pause,
        "aw": lambda access: access.is_write and is_first(access),
        "w": has_data,
        "b": lambda access: has_data(access) and (_is_last(access) or not has_bursts),
        "ar": lambda access: not access.is_write and is_first(access),
        "r": lambda access: not access.is_write,
    }
    if has_bursts:
        columns |= {
            # Accesses that overlap have one ID, so their order is fixed.
            "id": lambda access: access.after % (1 << core.settings.id_width),
            "len": lambda access: access.beats - 1,
            "size": lambda access: access.size.bit_length() - 1,
            "burst": lambda access: access.kind,
            "last": _is_last,
        }
    return channels, columns


def _cycle_type(access: PlannedAccess) -> int:
    if _is_last(access):
        return wishbone.END_OF_BURST if access.beat else wishbone.CLASSIC
    return wishbone.CONSTANT_BURST if access.kind == axi4.FIXED else wishbone.INCREMENTING_BURST


def _wishbone(core: ProtectedMemory) -> tuple[list[_Channel], dict[str, _Column]]:
    asked = {"wb_we": "write", "wb_adr": "word", "wb_dat_w": "data", "wb_sel": "strobes"}
    columns: dict[str, _Column] = {
        "word": lambda access: access.address // core.layout.word_bytes,
        "write": lambda access: access.is_write,
        "fails": lambda access: access.fails,
        "ask": lambda access: not access.is_cut_off,
        "answer": lambda access: not access.is_cut_off,
    }
    if core.settings.bursts:
        asked |= {"wb_cti": "cti", "wb_bte": "bte"}
        columns["cti"] = _cycle_type
        columns["bte"] = lambda access: wishbone.WRAPS[WRAP_BEATS if access.kind == axi4.WRAPPING else 0]
    answered = {"wb_dat_r": "data", "wb_err": "fails", "irq": "irq"}
    return [_Channel("ask", asked, "pause"), _Channel("answer", answered)], columns


def bus_bench(cores: CoreSet) -> Bench:
    core = cores.cores["controller"]
    layout = core.layout
    accesses = AccessPlan(core).accesses
    channels, columns = (_axi if core.port.has_channels else _wishbone)(core)
    columns = _COLUMNS | columns
    rows = [[int(column(access)) for column in columns.values()] for access in accesses]
    # A column is as wide as its port, or else as its largest value.
    widths = {name: max(1, max(values).bit_length()) for name, values in zip(columns, zip(*rows))}
    ports = {port.name: len(port.value) for port in core.verilog_ports}
    widths |= {column: ports[port] for channel in channels for port, column in channel.ports.items()}
    widths["data_mask"] = layout.word_bits
    vectors = Vectors(cores)
    vectors.add("controller", "in", widths, rows)
    # Each of the two resets fills every row before an access is answered.
    filling = 4 * layout.tiles * (layout.rows + layout.words + 2)
    timeout = filling + 4 * len(accesses) * (core.miss_latency + layout.rows)
    channels.append(_Channel("reset", {}, "reset_pause"))
    return vectors.bench("bus_tb", timeout, core=core, layout=layout, ports=ports, channels=channels)
