"""The traffic under which each kind of core is struck. It is chosen by the core's ports."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...hdl.word.cores import random_addresses
from ...models.algebra.integers import ceil_div
from ...models.code.block_code import BlockCode
from ...models.errors.lists import NO_CELL
from ...models.errors.sampling import random_errors
from ...models.exceptions import InputError
from ...models.types import Bits
from .bus_workload import bus_workload
from .channels import InputChannel, Offer, OutputChannel, Workload, random_number

# About how many transfers a run has.
_TRANSFERS = 300
_FEWEST_FRAMES = 3
_PATIENCE = 256
_ADDRESSES = 24


def workload(core: Any, seed: int, *, has_errors: bool, reads_log: bool) -> Workload:
    """With `has_errors`, the code is at work too. With `reads_log`, a controller's log is part of its answers."""
    widths = {port.name: len(port.value) for port in core.verilog_ports}
    rng = np.random.default_rng(seed)
    if hasattr(core, "bus"):
        return bus_workload(core, widths, rng, has_errors=has_errors, reads_log=reads_log)
    if "s_axis_tdata" in widths:
        return _stream(core, widths, rng)
    if "read_valid_o" in widths:
        return _ram(core, widths, rng)
    if "valid_o" in widths:
        return _words(core, widths, rng)
    raise InputError("--upsets knows no traffic for this core's ports", "Use `sim` without it")


def _random_data(code: BlockCode, count: int, rng: np.random.Generator) -> Bits:
    return rng.integers(0, 2, (count, code.data_bits), np.uint8)


def _with_errors(code: BlockCode, codewords: Bits, rng: np.random.Generator) -> Bits:
    """Two in three get an error that the code corrects."""
    frames = codewords.reshape(len(codewords), -1)
    for index, cells in enumerate(random_errors(code.errors, len(frames), rng)):
        frames[index, cells[cells != NO_CELL]] ^= index % 3 != 2
    return frames


def _stream(core: Any, widths: Mapping[str, int], rng: np.random.Generator) -> Workload:
    members = [member for member in ("data", "keep", "last") if f"s_axis_t{member}" in widths]
    if hasattr(core, "input_beats"):
        code = core.code
        count = max(_FEWEST_FRAMES, ceil_div(_TRANSFERS, int(core.clocks_per_frame)))
        frames = code.encode(_random_data(code, count, rng))
        frames = frames if core.is_encoder else _with_errors(code, frames, rng)
        beats = (beat for frame in frames for beat in core.input_beats(frame))
        offers = [Offer({f"s_axis_t{member}": int(getattr(beat, member)) for member in members}) for beat in beats]
        patience = _PATIENCE + 4 * (core.latency + int(core.clocks_per_frame) + core.max_stall_clocks)
        is_last = "m_axis_tlast"
    else:
        ports = [f"s_axis_t{member}" for member in members]
        offers = [Offer({port: random_number(widths[port], rng) for port in ports}) for _ in range(_TRANSFERS)]
        patience = _PATIENCE
        is_last = "1"
    payload = [port for port in ("m_axis_tdata", "m_axis_tkeep", "m_axis_tlast") if port in widths]
    answers = OutputChannel("m_axis_tvalid", "m_axis_tready", payload, "m_axis_tuser > 1", is_last, ["m_axis_tuser"])
    return Workload([InputChannel(["s_axis_tvalid"], "s_axis_tready", offers)], [answers], patience)


def _words(core: Any, widths: Mapping[str, int], rng: np.random.Generator) -> Workload:
    is_decoder = "codeword_i" in widths
    code = core.code
    addresses = random_addresses(code, _TRANSFERS, rng)
    data = _random_data(code, _TRANSFERS, rng)
    words = _with_errors(code, code.encode(data, addresses), rng) if is_decoder else data
    values = core.golden(words, addresses)
    inputs = [port for port in values if port.endswith("_i")]
    offers = [Offer(dict(zip(inputs, map(int, row)))) for row in zip(*(values[port] for port in inputs))]
    payload = [port for port in ("data_o", "codeword_o") if port in widths]
    answers = OutputChannel("valid_o", "enable_i", payload, "uncorrectable_o" if is_decoder else "0")
    return Workload([InputChannel(["valid_i"], "enable_i", offers)], [answers], _PATIENCE)


def _ram(core: Any, widths: Mapping[str, int], rng: np.random.Generator) -> Workload:
    """A few words are written, and then written and read at random."""
    addresses = rng.permutation(core.depth)[:_ADDRESSES].tolist()
    has_one_port = "address_i" in widths

    def write(address: int, is_whole: bool) -> dict[str, int]:
        values = {"write_i": 1, "write_data_i": random_number(widths["write_data_i"], rng)}
        if lanes := widths.get("write_strobe_i"):
            values["write_strobe_i"] = (1 << lanes) - 1 if is_whole else random_number(lanes, rng)
        return values | {"address_i" if has_one_port else "write_address_i": address}

    def read(address: int) -> dict[str, int]:
        return {"read_i": 1, "address_i" if has_one_port else "read_address_i": address}

    offers = [Offer(write(address, is_whole=True)) for address in addresses]
    for turn, address in enumerate(rng.choice(addresses, _TRANSFERS).tolist()):
        values = read(address) if rng.random() < 0.6 else write(address, is_whole=False)
        offers.append(Offer(values, pause=0 if turn else 8))
    answers = OutputChannel("read_valid_o", None, ["read_data_o"], "uncorrectable_o")
    return Workload([InputChannel([], "1", offers)], [answers], _PATIENCE + 2 * core.depth)
