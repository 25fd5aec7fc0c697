"""From an Amaranth design to a `FlatModule` of all that its outputs need."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import Any

from amaranth.hdl import ClockDomain, Fragment, Module, _ir, _nir

from .attributes import CARRIES_CODE, COMMENT, CONSTANT, CUT, NOTE_SEPARATOR, NOTES, UNINITIALISED
from .expressions import (
    FALSE,
    TRUE,
    BitRange,
    Concatenation,
    Constant,
    Expression,
    MemoryWord,
    Operation,
    bitwise,
    inverted,
    selected,
)
from .flat_module import (
    CLOCK,
    Assignment,
    Branch,
    Clocked,
    Domain,
    FlatModule,
    Instantiation,
    Item,
    Statement,
    Update,
    Variable,
    in_flow_order,
)
from .folding import ONE, ZERO, Folder, Net, Nets
from .naming import Namer, StructField
from .style import DEFAULT_STYLE, HdlStyle
from .values import ValueBuilder

# With no platform at all, a design would also build what only Amaranth's simulator needs.
_PLATFORM = object()
PROBES = "for benches and proofs"
ONE_CLOCK: Mapping[str, str] = {"sync": ""}


def lower(
    design: Any,
    name: str,
    ports: Mapping[str, Any],
    *,
    glue: Any = None,
    probes: Mapping[str, Any] | None = None,
    clocked: bool = True,
    domains: Mapping[str, str] = ONE_CLOCK,
    style: HdlStyle = DEFAULT_STYLE,
) -> FlatModule:
    """`ports` maps names to values: those that the design drives are outputs.

    A `clocked` design gets a clock and a reset for each of its `domains`, given with their ports' prefixes.
    `glue` is a module that connects the ports to the design. `probes` are internal signals that keep the given
    names, for benches and proofs.
    """
    top = glue or Module()
    top.submodules.core = design
    signals: dict[str, Any] = {}
    prefixes = domains if clocked else {}
    for domain_name, prefix in prefixes.items():
        # So each register says whether it is reset, and the style says how.
        domain = ClockDomain(domain_name, async_reset=True)
        top.domains += domain
        signals |= {prefix + CLOCK: domain.clk, prefix + style.reset_port: domain.rst}
    signals |= ports
    netlist = _ir.build_netlist(Fragment.get(top, _PLATFORM), {port: (s, None) for port, s in signals.items()})
    watched = {probe: netlist.signals[signal] for probe, signal in (probes or {}).items()}
    lowering = _Lowering(netlist, style, list(prefixes.values()), [name, "rst", *signals, *watched])
    sections = lowering.sections(watched)
    variables = lowering.variables
    return FlatModule(name, style, [variables[port] for port in signals], variables, sections)


def _guarded(condition: Expression, then: list[Statement], otherwise: list[Statement]) -> list[Statement]:
    if condition in (TRUE, FALSE):
        return then if condition == TRUE else otherwise
    if not then:
        return [Branch(inverted(condition), otherwise)] if otherwise else []
    return [Branch(condition, then, otherwise)]


def _take_attributes(variable: Variable, cell: Any) -> None:
    """Those that speak to the writers are not written."""
    own = (UNINITIALISED, CARRIES_CODE)
    variable.attributes = {key: value for key, value in cell.attributes.items() if key not in own}
    variable.carries_code = CARRIES_CODE in cell.attributes


class _Lowering:
    def __init__(self, netlist: Any, style: HdlStyle, prefixes: list[str], reserved: list[str]) -> None:
        self._netlist = netlist
        self._cells = netlist.cells
        self._style = style
        # The prefix of each clock's and each reset's port.
        self._clocks = {prefix + CLOCK: prefix for prefix in prefixes}
        self._resets = {prefix + style.reset_port: prefix for prefix in prefixes}
        self._fold = Folder(
            self._cells, (net for signal, nets in netlist.signals.items() if COMMENT in signal.attrs for net in nets)
        )
        self._namer = Namer(netlist, self._fold, reserved)
        self._values = ValueBuilder(self._cells, self._fold, self._namer, self)
        self.variables: dict[str, Variable] = {}
        self._needed: set[str] = set()
        self._undefined: deque[str] = deque()
        self._field_wires: dict[tuple[str, StructField], str] = {}
        self._gathered: dict[tuple[Net, ...], Variable] = {}
        self._memories: dict[int, str] = {}
        # Each with the index of its cell, which tells its module and its place in the source.
        self._items: list[tuple[int, Item]] = []
        # The variable that is being defined, and its cell.
        self._context = "", 0

    def sections(self, probes: Mapping[str, Nets]) -> dict[str, list[Item]]:
        top = self._netlist.top
        namer = self._namer
        for port, (start, width) in top.ports_i.items():
            namer.claim(port, [_nir.Net.from_cell(0, start + bit) for bit in range(width)])
            self.variables[port] = Variable(port, "input", width)
        self._needed.update(top.ports_i)
        instances = [index for index, cell in enumerate(self._cells) if isinstance(cell, _nir.Instance)]
        for index in instances:
            cell = self._cells[index]
            namer.claim(namer.fresh(namer.path(cell.module_idx, f"{cell.name}_out")), namer.outputs(index))
            self.bits(*namer.places[namer.outputs(index)[0]], 1)
        copies = {}
        for probe, nets in probes.items():
            if namer.can_claim(self._fold.all(nets)):
                namer.claim(probe, self._fold.all(nets))
                self.bits(probe, 0, 1)
            else:
                copies[probe] = nets
        namer.name_signals()
        if self._style.ram_modules:
            self._name_reads()

        ends = {"outputs": self._copies(top.ports_o, "output"), PROBES: self._copies(copies, "wire")}
        while self._undefined:
            self._define(self._undefined.popleft())
        sections: dict[str, list[Item]] = {}
        for cell, item in sorted(self._items, key=lambda entry: (self._cells[entry[0]].module_idx, entry[0])):
            sections.setdefault(namer.path(self._cells[cell].module_idx) or "top level", []).append(item)
        return {heading: in_flow_order(items) for heading, items in (sections | ends).items() if items}

    def _name_reads(self) -> None:
        """A RAM module can take over only a read that is a wire of its own."""
        for index, cell in enumerate(self._cells):
            if isinstance(cell, _nir.AsyncReadPort) and self._namer.can_claim(word := self._namer.outputs(index)):
                memory = self._cells[cell.memory]
                self._namer.claim(self._namer.fresh(self._namer.path(memory.module_idx, f"{memory.name}_word")), word)

    def _copies(self, named: Mapping[str, Nets], kind: str) -> list[Item]:
        items: list[Item] = []
        for name, nets in named.items():
            self._context = name, 0
            self.variables[name] = Variable(name, kind, len(nets))
            items.append(Assignment(name, self._values.value(nets)))
        return items

    def bits(self, name: str, low: int, width: int) -> Expression:
        if name not in self._needed:
            self._needed.add(name)
            self._undefined.append(name)
        for field in self._namer.claims[name].fields:
            if field.holds(low, width):
                return BitRange(width, self._field_wire(name, field), low - field.low)
        bits = BitRange(width, name, low)
        return inverted(bits) if self._style.is_active_low and name in self._resets else bits

    def _field_wire(self, struct: str, field: StructField) -> str:
        """A struct stays one variable, and whatever reads a field of it reads that by name."""
        if (struct, field) not in self._field_wires:
            name = self._field_wires[struct, field] = self._namer.fresh(field.name)
            self.variables[name] = Variable(name, "wire", field.width)
            cell = self._namer.claims[struct].nets[0].cell
            self._items.append((cell, Assignment(name, BitRange(field.width, struct, field.low))))
        return self._field_wires[struct, field]

    def helper(self, purpose: str, value: Expression) -> str:
        owner, cell = self._context
        name = self._namer.fresh(f"{owner}_{purpose}")
        self.variables[name] = Variable(name, "wire", value.width)
        self._items.append((cell, Assignment(name, value)))
        return name

    def gathered(self, nets: Nets, parts: Callable[[], Expression]) -> Expression:
        """The plain form spells out a long signal once. Outputs and probes are such wires already."""
        key = tuple(nets)
        if not self._style.is_plain or key not in self._namer.gathered or self._context[1] == 0:
            return parts()
        if key not in self._gathered:
            wire = Variable(self._namer.fresh(self._namer.gathered[key]), "wire", len(nets))
            self._gathered[key] = self.variables[wire.name] = wire
            cell = max((net.cell for net in nets if net.is_cell), default=self._context[1])
            self._items.append((cell, Assignment(wire.name, parts())))
        return self._gathered[key].whole

    def name_term(self, nets: Nets) -> None:
        self._namer.claim(self._namer.fresh(f"{self._context[0].partition('_term')[0]}_term"), nets)

    def memory(self, cell: int) -> str:
        if cell not in self._memories:
            memory = self._cells[cell]
            name = self._memories[cell] = self._namer.fresh(self._namer.path(memory.module_idx, memory.name))
            writers = [port for port in self._cells if isinstance(port, _nir.SyncWritePort) and port.memory == cell]
            is_blank = UNINITIALISED in memory.attributes or (writers and self._style.no_initial_values)
            if is_blank and any(memory.init):
                raise NotImplementedError("a RAM with contents needs initial values")
            initial = () if is_blank else memory.init
            self.variables[name] = Variable(name, "ram" if writers else "rom", memory.width, memory.depth, initial)
            _take_attributes(self.variables[name], memory)
            if writers:
                writes = [
                    statement for port in writers for statement in self._writes(port, name, self._values.address(port))
                ]
                self._items.append(
                    (cell, Clocked(name, writes, is_memory_port=True, domain=self._shared_domain(writers)))
                )
        return self._memories[cell]

    def _writes(
        self, port: Any, name: str, address: Expression | None, condition: Expression = TRUE
    ) -> Iterator[Statement]:
        """A statement for each lane of a write port."""
        value = self._values.value
        cuts = [0, *(k + 1 for k, (a, b) in enumerate(pairwise(port.en)) if a != b), len(port.en)]
        for low, high in pairwise(cuts):
            enable = bitwise("&", [condition, value([port.en[low]])])
            yield from _guarded(enable, [Update(name, low, value(port.data[low:high]), address)], [])

    def _define(self, name: str) -> None:
        nets, attributes, _ = self._namer.claims[name]
        index = nets[0].cell
        cell = self._cells[index]
        self._context = name, index
        variable = self.variables[name] = Variable(name, "wire", len(nets))
        item: Item
        if isinstance(cell, _nir.FlipFlop):
            item = self._flip_flop(variable, cell, nets)
        elif isinstance(cell, _nir.SyncReadPort) and cell.transparent_for and self._style.ram_modules:
            item = self._bypassed_read(variable, cell)
        elif isinstance(cell, _nir.SyncReadPort):
            item = self._read_port(variable, cell)
        elif isinstance(cell, _nir.Instance):
            variable.carries_code = CARRIES_CODE in cell.attributes
            inputs = {port: self._values.value(nets) for port, nets in cell.ports_i.items()}
            outputs = {port: BitRange(width, name, low) for port, (low, width) in cell.ports_o.items()}
            label = self._namer.fresh(self._namer.path(cell.module_idx, cell.name))
            item = Instantiation(name, cell.type, label, cell.parameters, inputs, outputs)
        else:
            item = self._assignment(name, nets, attributes)
        self._items.append((index, item))

    def _assignment(self, name: str, nets: Nets, attributes: Mapping[str, Any]) -> Assignment:
        definition = self._values.definition
        comment = attributes.get(COMMENT, "")
        if NOTES in attributes:
            bits = tuple(definition([net]) for net in nets)
            value = Concatenation(len(bits), bits) if len(bits) > 1 else bits[0]
            return Assignment(name, value, comment=comment, notes=attributes[NOTES].split(NOTE_SEPARATOR))
        return Assignment(
            name, definition(nets), CUT in attributes, comment=comment, is_constant=CONSTANT in attributes
        )

    def _domain(self, cell: Any) -> Domain:
        def prefix(net: Net, ports: Mapping[str, str]) -> str:
            port, _ = self._namer.places.get(self._fold(net), ("", 0))
            if port not in ports or cell.clk_edge != "pos":
                raise NotImplementedError("the writers know only clocks and resets that are ports, and rising edges")
            return ports[port]

        clock = prefix(cell.clk, self._clocks)
        reset = getattr(cell, "arst", ZERO)
        return Domain(clock, clock if reset == ZERO else prefix(reset, self._resets))

    def _shared_domain(self, write_ports: list[Any]) -> Domain:
        domain, *others = {self._domain(port) for port in write_ports}
        if others:
            raise NotImplementedError("the writers know no RAM that two clocks write")
        return domain

    def _flip_flop(self, variable: Variable, cell: Any, own: Nets) -> Clocked:
        variable.kind = "register"
        _take_attributes(variable, cell)
        variable.initial = () if self._style.no_initial_values else (cell.init,)
        variable.is_control = cell.arst != ZERO
        is_reset = variable.is_control or self._style.no_initial_values
        statements = self._next_value(variable.name, cell.data, own)
        reset = Constant(variable.width, cell.init) if is_reset else None
        return Clocked(variable.name, statements, reset, domain=self._domain(cell))

    def _next_value(self, name: str, data: Nets, own: Nets) -> list[Statement]:
        """The last assignment wins, so each whole one goes before the earlier ones in a chain of if and else."""
        value = self._values.value

        def update(low: int, nets: Nets) -> list[Statement]:
            return [] if self._fold.all(nets) == list(own) else [Update(name, low, value(nets))]

        source = self._cells[data[0].cell] if data[0].is_cell else None
        is_list = isinstance(source, _nir.AssignmentList) and list(data) == self._namer.outputs(data[0].cell)
        if source is None or not is_list or data[0] in self._namer.places:
            return update(0, data)
        steps = [_nir.Assignment(cond=ONE, start=0, value=source.default, src_loc=None), *source.assignments]
        steps = [step for step in steps if step.value and self._fold(step.cond) != ZERO]
        certain = (k for k, step in enumerate(steps) if self._fold(step.cond).is_const and len(step.value) == len(own))
        statements: list[Statement] = []
        for step in steps[max(certain) :]:
            if len(step.value) == len(own):
                statements = _guarded(value([step.cond]), update(0, step.value), statements)
            else:
                statements += _guarded(value([step.cond]), update(step.start, step.value), [])
        return statements

    def _bypassed_read(self, variable: Variable, cell: Any) -> Assignment:
        """A macro may give anything for a word that is being written, so that word goes around it."""
        values = self._values
        [write] = (self._cells[index] for index in cell.transparent_for)
        if len(set(write.en)) > 1:
            raise NotImplementedError("a RAM module writes whole words")

        def sampled(purpose: str, value: Expression) -> Expression:
            name = self._namer.fresh(f"{variable.name}_{purpose}")
            register = self.variables[name] = Variable(name, "register", value.width)
            enabled = _guarded(values.value([cell.en]), [Update(name, 0, value)], [])
            port = Clocked(name, enabled, is_memory_port=isinstance(value, MemoryWord), domain=self._domain(cell))
            self._items.append((self._context[1], port))
            return register.whole

        is_same = Operation(1, "==", (values.address(cell), values.address(write)))
        was_written = sampled("was_written", bitwise("&", [is_same, values.value([write.en[0]])]))
        choices = sampled("written", values.value(write.data)), sampled("stored", values.word(cell))
        return Assignment(variable.name, selected(was_written, *choices))

    def _read_port(self, variable: Variable, cell: Any) -> Clocked:
        values = self._values
        variable.kind = "register"
        variable.carries_code = CARRIES_CODE in self._cells[cell.memory].attributes
        statements: list[Statement] = [Update(variable.name, 0, values.word(cell))]
        for port in (self._cells[index] for index in cell.transparent_for):
            is_same = Operation(1, "==", (values.address(cell), values.address(port))) if cell.addr else TRUE
            statements += self._writes(port, variable.name, None, is_same)
        # A reset would keep a RAM from becoming a block or a macro.
        is_reset = self._style.no_initial_values and self.variables[self.memory(cell.memory)].kind == "rom"
        reset = Constant(variable.width, 0) if is_reset else None
        enabled = _guarded(values.value([cell.en]), statements, [])
        return Clocked(variable.name, enabled, reset, is_memory_port=True, domain=self._domain(cell))
