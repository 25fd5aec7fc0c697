"""Each kind of logic that finds an error, held against a plain table on every syndrome, or on all the near ones."""

import brute
import numpy as np
import pytest
from amaranth.hdl import Module, Signal
from amaranth.sim import Simulator

from clusterecc.hdl.word.finder import ErrorFinder, parity_checks
from clusterecc.models import design

pytestmark = pytest.mark.slow


@pytest.mark.once(0, 1, 2, 5, 7, 9, 10)
@pytest.mark.parametrize(
    ("array", "errors", "flags", "parts"),
    [
        ("13", "any:1", {"detect": "any:2"}, ["Comparators"]),
        ("12", "patterns:1,11,111", {}, ["Comparators"]),
        ("15", "any:2", {}, ["BchRoots"]),
        ("27", "any:2", {}, ["BchRoots"]),
        ("16", "any:2", {"detect": "any:3"}, ["BchRoots"]),
        ("14", "any:1", {"count": 2, "check_bits": 10}, None),
        ("17", "any:2", {}, None),
        ("2x10", "block:2x2+any:2", {}, ["Pairs", "Matchers"]),
        ("19", "box:3+any:2", {}, ["Pairs", "Matchers"]),
        ("21", "block:4", {}, ["Matchers"]),
        ("18", "block:3+patterns:101", {}, ["Comparators", "Matchers"]),
        ("15", "any:3", {}, ["Matchers"]),
        ("16", "block:2", {"count": 2}, ["Matchers"]),
    ],
)
def test_every_syndrome(array, errors, flags, parts):
    code = design(array, errors, "matrix", **flags)
    checks = parity_checks(code)
    finder = ErrorFinder(checks, code.errors)
    assert parts in (None, [type(part).__name__ for part in finder.parts])
    masks = [sum(1 << int(np.ravel_multi_index(c, code.array)) for c in e) for e in brute.errors_of(code.errors)]
    table = {checks(mask): mask for mask in masks}

    m = Module()
    syndrome = Signal(code.check_bits)
    found = finder.build(m, syndrome)
    status = Signal(2)
    m.d.comb += status.eq(found.status)
    results = []

    async def bench(context):
        for value in range(1 << code.check_bits):
            context.set(syndrome, value)
            results.append((context.get(found.error), context.get(status)))

    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()
    assert results == [(table.get(s, 0), 1 if s in table else 2 * bool(s)) for s in range(1 << code.check_bits)]
