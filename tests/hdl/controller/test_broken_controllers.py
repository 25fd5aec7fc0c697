"""Faults in a controller's Verilog, which `sim` must find, and the plain bench too if the ports can show them."""

import shutil
from functools import cache
from typing import NamedTuple

import pytest
from controllers import damage, plain_bench, secded, verdict
from hardware import needs_icarus

from clusterecc.hdl import generate_controller

pytestmark = pytest.mark.slow

DESIGNS = {
    "lite": lambda: (secded(), {}),
    "wishbone": lambda: (secded(), {"bus": "wishbone", "bursts": True}),
    "pipelined": lambda: (secded(address_bits=3), {"bus": "wishbone-pipelined"}),
    "axi4": lambda: (secded(), {"bus": "axi4"}),
    "warm": lambda: (secded(rows=2), {"keep_on_reset": True}),
}


class Fault(NamedTuple):
    design: str
    old: str
    new: str
    # A part of what `sim` says.
    complaint: str
    fails_plain_bench: bool = True


def cut(signal, value):
    """A signal that passes through a module of its own gets another value."""
    return rf"(\.o\({signal}\),\s+\.i\()[^;]*;", rf"\g<1>{value}));"


FAULTS = {
    "wrapping bursts count on": Fault("wishbone", r"\(wb_bte == 2'd0\)", "1'b1", "kinds of burst"),
    "constant bursts count on": Fault("wishbone", r"\(wb_cti == 3'd2\)", "(^wb_cti[1:0])", "kinds of burst"),
    "a write address is held over reset": Fault(
        "lite", r"if \(rst\) port_has_address", "if (1'b0) port_has_address", "unfinished accesses"
    ),
    "reads starve writes": Fault("lite", r"\(port_prefers_write \| ", "(", "a write had to wait"),
    # INJECT makes the engine forget the tile at hand, so only a strike on the RAM shows these two.
    "a scrub does not load the tile at hand": Fault(
        "lite", r"(is_remembered\s+&\s+~\()engine_scoreboard_task_is_scrub\s+\|", r"\1", "tile at hand", False
    ),
    "a scrub does not store the tile at hand": Fault(
        "lite", r"(must_store = [^;]*?is_corrected)[^;]*", r"\1", "tile at hand", False
    ),
    "writes starve reads": Fault("lite", r"\(port_prefers_write \| ", "(1'b1 | ", "a read had to wait"),
    "bad tiles are accepted": Fault("lite", *cut("engine_commit_is_bad", "1'b0"), "expected a bus error"),
    "corrections are not stored": Fault(
        "lite", r"(must_store = [^;]*?)engine_commit_is_corrected", r"\g<1>1'b0", "in the RAM is"
    ),
    "a register's answer does not wait": Fault(
        "lite",
        r"(\(router_route_state == 3'd\d\)) & \w+_answers_ready",
        r"\1",
        "registers behind stalls",
        False,
    ),
    "any write reaches CONTROL": Fault(
        "lite", r"&\s+registers_at_control(\)\s+registers_control_irq_corrected)", r"\1", "clock", False
    ),
    "irq stays low": Fault("lite", r"assign irq = \w+", "assign irq = 1'b0", "irq is"),
    "strobes are ignored": Fault("lite", r"<= s_axil_wstrb", "<= 4'hf", "corrections"),
    "AXI4's wrapping bursts count on": Fault("axi4", r"s_axi_arburst == 2'd1", "s_axi_arburst != 2'd0", "WRAP"),
    "AXI4's fixed bursts count on": Fault("axi4", r"s_axi_arburst == 2'd1", "s_axi_arburst != 2'd2", "FIXED"),
    "narrow bursts take whole steps": Fault(
        "axi4", r"(port_ar_within_beat <= )[^;]*(?<!'d0);", r"\g<1>2'd3;", "kinds of burst"
    ),
    "an ID loses a bit": Fault("axi4", r"(assign s_axi_rid = \w+)", r"\1 & 4'd7", "ID"),
    "every beat is the last": Fault("axi4", r"assign s_axi_rlast = \w+", "assign s_axi_rlast = 1'b1", "rlast"),
    "the address is not covered": Fault(
        "pipelined", r"(engine_loader_gathered_tile <= )[^;]*;", r"\g<1>3'd0;", "is a bus error"
    ),
    "wb_stall stays low": Fault("pipelined", r"assign wb_stall = [^;]*", "assign wb_stall = 1'b0", "clock"),
    "a warm reset tears a store": Fault(
        "warm", r"if \(cold_rst\) (engine_storer_is_storing)", r"if (cold_rst | rst) \1", "warm resets", False
    ),
    "a warm reset clears the log": Fault(
        "warm",
        r"(?<=\(cold_rst)(?=\)( begin)?( \w+ <= \S+;)* registers_corrected_count <=)",
        " | rst",
        "CORRECTED_COUNT",
    ),
}
SEEN_BY_THE_PLAIN_BENCH = [name for name, fault in FAULTS.items() if fault.fails_plain_bench]


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    @cache
    def folder(design):
        code, options = DESIGNS[design]()
        path = tmp_path_factory.mktemp(design)
        generate_controller(code, path, tiles=8, **options)
        return path

    return folder


@pytest.fixture
def broken(sound, tmp_path, name):
    fault = FAULTS[name]
    shutil.copytree(sound(fault.design), tmp_path, dirs_exist_ok=True)
    damage(tmp_path, fault.old, fault.new)
    return tmp_path


@pytest.mark.once(0, 1, 2, 3, 4, 5, 13, 20)
@pytest.mark.parametrize("name", FAULTS)
def test_sim_fails_if(broken, name):
    result = verdict(broken, 10)
    assert not result.passed and FAULTS[name].complaint in result.message, result.message


@needs_icarus
@pytest.mark.parametrize("name", SEEN_BY_THE_PLAIN_BENCH)
def test_the_plain_bench_fails_if(broken, name):
    assert "FAIL at clock" in plain_bench(broken)


@needs_icarus
@pytest.mark.parametrize("design", DESIGNS)
def test_the_plain_bench_passes_without_the_fault(sound, design):
    assert plain_bench(sound(design)) == "PASS\n"
