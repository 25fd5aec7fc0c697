"""Checks the assertions of a gate netlist with Z3, after cancelling its parities.

SAT solvers take exponential time to see that two XOR trees of the same inputs agree. So every net is first
written as an XOR of *atoms* (free bits, and ANDs of two such forms), in which equal parities are equal forms.
"""

from collections.abc import Iterator
from graphlib import TopologicalSorter
from typing import Any

import z3

# A form is a mask of atoms. Bit 0 is the constant 1.
Form = int

_FLIP_FLOP = "$_DFF_P_"


def _atoms_of(form: Form) -> Iterator[int]:
    """The lowest first, and without the constant. A form may be long and have few."""
    digits = f"{form:b}"[::-1]
    atom = 0
    while (atom := digits.find("1", atom + 1)) > 0:
        yield atom


class ParitySolver:
    def __init__(self, module: dict[str, Any]) -> None:
        """`module` is from Yosys' JSON, and holds only simple gates, plain flip-flops and assertions."""
        cells = module["cells"]
        pins = {name: {port: bits[0] for port, bits in cell["connections"].items()} for name, cell in cells.items()}
        self._assertions = {name: pins[name] for name, cell in cells.items() if cell["type"] == "$assert"}
        self._flip_flops = [pins[name] for name, cell in cells.items() if cell["type"] == _FLIP_FLOP]
        gates = {pins[name]["Y"]: (cell["type"], pins[name]) for name, cell in cells.items() if "Y" in pins[name]}
        if len(gates) + len(self._flip_flops) + len(self._assertions) < len(cells):
            raise ValueError("the design holds cells other than gates and flip-flops")
        inputs = {net: [bit for port, bit in ports.items() if port != "Y"] for net, (_, ports) in gates.items()}
        self._gates = [gates[net] for net in TopologicalSorter(inputs).static_order() if net in gates]
        self._last_gates = self._feeding_assertions()
        self._first_values = {
            bit: int(digit)
            for net in module["netnames"].values()
            for bit, digit in zip(net["bits"], reversed(net["attributes"].get("init", "")))
            if digit in "01"
        }
        self._atoms: list[tuple[Form, Form] | None] = [None]
        self._products: dict[tuple[Form, Form], Form] = {}

    def failing(self, settles_in: int) -> str | None:
        """An assertion that can fail in the first clocks from power-up, or `settles_in` clocks after any state."""
        if not self._assertions:
            raise ValueError("the design holds no assertions")
        clocks = self._run(self._first_values, settles_in) + self._run({}, settles_in + 1)[-1:]
        for name, fails in (entry for violations in clocks for entry in violations.items()):
            if fails and self._can_be_true(fails):
                return name
        return None

    def _feeding_assertions(self) -> list[tuple[str, dict[str, Any]]]:
        """In the last clock of a run, the next state is of no use."""
        needed = {net for ports in self._assertions.values() for net in ports.values()}
        for _, ports in reversed(self._gates):
            if ports["Y"] in needed:
                needed.update(ports.values())
        return [gate for gate in self._gates if gate[1]["Y"] in needed]

    def _new_atom(self, factors: tuple[Form, Form] | None = None) -> Form:
        self._atoms.append(factors)
        return 1 << (len(self._atoms) - 1)

    def _and(self, a: Form, b: Form) -> Form:
        a, b = sorted((a, b))
        if a <= 1 or a | 1 == b | 1:
            return b if a in (1, b) else 0
        if (a, b) not in self._products:
            self._products[a, b] = self._new_atom((a, b))
        return self._products[a, b]

    def _run(self, state: dict[Any, Form], clocks: int) -> list[dict[str, Form]]:
        """For each clock, the condition under which each assertion fails. What nothing drives is free."""
        violations = []
        for clock in range(1, clocks + 1):
            nets = {"0": 0, "1": 1, **state}

            def value(net: Any, nets: dict[Any, Form] = nets) -> Form:
                if net not in nets or (isinstance(net, str) and net not in "01"):
                    nets[net] = self._new_atom()
                return nets[net]

            for kind, ports in self._gates if clock < clocks else self._last_gates:
                nets[ports["Y"]] = self._gate(kind, *(value(ports[port]) for port in "ABS" if port in ports))
            violations.append(
                {name: self._and(value(p["EN"]), value(p["A"]) ^ 1) for name, p in self._assertions.items()}
            )
            state = {ports["Q"]: value(ports["D"]) for ports in self._flip_flops}
        return violations

    def _gate(self, kind: str, a: Form, b: Form = 0, select: Form = 0) -> Form:
        match kind:
            case "$_NOT_" | "$_XNOR_":
                return a ^ b ^ 1
            case "$_XOR_":
                return a ^ b
            case "$_AND_":
                return self._and(a, b)
            case "$_OR_":
                return self._and(a ^ 1, b ^ 1) ^ 1
            case "$_MUX_":
                return a ^ self._and(select, a ^ b)
        raise ValueError(f"the design holds a gate of the unknown kind {kind}")

    def _can_be_true(self, goal: Form) -> bool:
        """Hands Z3 the clauses of the goal's cone. Forms that begin alike share their XOR chain."""
        variables: dict[Form, int] = {0: 1}
        clauses = [[-1]]
        needed = goal
        atom = goal.bit_length()
        # An atom's factors have only earlier atoms.
        while (atom := (needed & ((1 << atom) - 1)).bit_length() - 1) > 0:
            if factors := self._atoms[atom]:
                needed |= factors[0] | factors[1]

        def literal(form: Form) -> int:
            chain = 0
            for atom in _atoms_of(form):
                if chain | (1 << atom) not in variables:
                    a = variables[chain]
                    b = variables[1 << atom]
                    y = variables[chain | (1 << atom)] = len(variables) + 1
                    clauses.extend([[-a, -b, -y], [a, b, -y], [a, -b, y], [-a, b, y]])
                chain |= 1 << atom
            return -variables[chain] if form & 1 else variables[chain]

        for atom in _atoms_of(needed):
            y = variables[1 << atom] = len(variables) + 1
            if factors := self._atoms[atom]:
                a, b = map(literal, factors)
                clauses.extend([[a, -y], [b, -y], [-a, -b, y]])
        clauses.append([literal(goal)])
        solver = z3.SolverFor("QF_FD", ctx=z3.Context())
        lines = (" ".join(map(str, clause)) + " 0\n" for clause in clauses)
        solver.from_string(f"p cnf {len(variables)} {len(clauses)}\n{''.join(lines)}")
        return bool(solver.check() != z3.unsat)
