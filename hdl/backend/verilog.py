"""Writes an Amaranth design as one flat Verilog-2005 module.

Amaranth's own back end goes through Yosys, whose output has numbered wires, mismatched widths that Verilator
warns of, and `always @*` blocks that leave X under SystemVerilog rules. This writer reads the same netlist and
uses only `assign` and clocked blocks, with exact widths and names from the design's hierarchy.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from amaranth.hdl import ClockDomain, Const, Fragment, Module, _ir, _nir

from .attributes import CUT, UNINITIALISED
from .names import KEYWORDS

# With this macro defined, those modules are flattened like any other.
NO_CUTS = "CLUSTERECC_NO_CUTS"

_CUT_MODULE = f"""
// A plain wire. It holds Yosys to logic that was planned for LUTs of 4 inputs.
`ifndef {NO_CUTS}
(* keep_hierarchy *)
`endif
module {{name}}_cut (input wire i, output wire o);
    assign o = i;
endmodule
"""

Nets = Sequence[Any]

_BITWISE = ("~", "&", "|", "^", "m")
_FROM_LOW_BITS = ("+", "-", "*", "<<")
_REDUCTIONS = {"b": "|", "r|": "|", "r&": "&", "r^": "^"}
_LINE = 110
# With no platform at all, a design would also build what only Amaranth's simulator needs.
_PLATFORM = object()
# The modules have no delays, so they suit any time scale of the files around them.
_LINT_OFF = "// verilator lint_off TIMESCALEMOD\n"
_LINT_ON = "// verilator lint_on TIMESCALEMOD\n"


def to_verilog(
    design: Any,
    name: str,
    ports: Mapping[str, Any],
    *,
    glue: Any = None,
    probes: Mapping[str, Any] | None = None,
    header: str = "",
    clocked: bool = True,
    footer: str = "",
    models: Mapping[str, Callable[[str], str]] | None = None,
) -> str:
    """`ports` maps names to values: those that the design drives are outputs. `clk` and `rst` are added.

    `glue` is a module that connects the ports to the design. `probes` are internal signals that keep the given
    names, for benches and proofs. `models` writes, under a given name, a module that stands in for a vendor's
    primitive outside synthesis. `footer` goes at the end of the module.
    """
    top = glue or Module()
    top.submodules.core = design
    signals = dict(ports)
    if clocked:
        top.domains.sync = domain = ClockDomain()
        signals = {"clk": domain.clk, "rst": domain.rst, **signals}
    netlist = _ir.build_netlist(Fragment.get(top, _PLATFORM), {port: (s, None) for port, s in signals.items()})
    named = {probe: netlist.signals[signal] for probe, signal in (probes or {}).items()}
    used = {cell.type for cell in netlist.cells if isinstance(cell, _nir.Instance)}
    stand_ins = {kind: f"{name}_{kind.lower()}" for kind in models or () if kind in used}
    writer = _Writer(netlist, list(signals), named, stand_ins | {CUT: f"{name}_cut"})
    body = writer.module(name, footer)
    if writer.cuts & writer.needed:
        body += _CUT_MODULE.format(name=name)
    for kind, stand_in in stand_ins.items():
        body += f"\n`ifndef SYNTHESIS\n{(models or {})[kind](stand_in)}`endif\n"
    return "".join(f"// {line}".rstrip() + "\n" for line in header.splitlines()) + _LINT_OFF + body + _LINT_ON


def _plain_name(name: str) -> str:
    """Without the suffixes by which Amaranth tells equal names apart."""
    return re.sub(r"[\W_]+", "_", re.sub(r"\$\d+", "", name), flags=re.ASCII).strip("_")


def _range(width: int) -> str:
    return f"[{width - 1}:0] " if width > 1 else ""


def _select(name: str, width: int, low: int, high: int) -> str:
    return name if high - low == width else f"{name}[{low}]" if high - low == 1 else f"{name}[{high - 1}:{low}]"


def _literal(value: int, width: int) -> str:
    return f"1'b{value}" if width == 1 else f"{width}'d{value}" if width <= 16 else f"{width}'h{value:x}"


def _bare(expression: str) -> str:
    """The expression without parentheses around the whole of it."""
    depth = 0
    for index, character in enumerate(expression):
        depth += (character == "(") - (character == ")")
        if depth == 0:
            return expression[1:-1] if 0 < index == len(expression) - 1 else expression
    return expression


def _wrapped(statement: str) -> Iterator[str]:
    indent = " " * (len(statement) - len(statement.lstrip()) + 4)
    while len(statement) > _LINE and (cut := statement.rfind(" ", len(indent) + 1, _LINE)) > 0:
        yield statement[:cut]
        statement = indent + statement[cut + 1 :]
    yield statement


class _Writer:
    def __init__(
        self, netlist: Any, ports: list[str], probes: Mapping[str, Nets], stand_ins: Mapping[str, str]
    ) -> None:
        self.stand_ins = stand_ins
        self.netlist = netlist
        self.cells = netlist.cells
        self.ports = ports
        self.taken = {*KEYWORDS, *ports, *probes}
        self.nets: dict[str, Nets] = {}
        self.home: dict[str, int] = {}
        self.owner: dict[int, tuple[str, int]] = {}
        self.whole: dict[tuple[int, ...], str] = {}
        self.pending: list[Callable[[], None]] = []
        self.needed: set[str] = set()
        self.declarations: dict[int, list[str]] = defaultdict(list)
        self.statements: dict[int, list[str]] = defaultdict(list)
        self.cuts: set[str] = set()
        self.memories: dict[int, str] = {}
        self.context = ("", 0)
        self.uses = self._count_uses()

        for port, (start, width) in netlist.top.ports_i.items():
            self._claim(port, [_nir.Net.from_cell(0, start + bit) for bit in range(width)], 0)
            self.needed.add(port)
        for probe, nets in probes.items():
            self._claim(probe, nets, self.cells[nets[0].cell].module_idx if nets[0].is_cell else 0)
            self._need(probe)
        for index, module in enumerate(netlist.modules):
            # A register goes by its own name, not by that of a wire that repeats it.
            for signal, local in sorted(module.signal_names.items(), key=lambda entry: not self._is_register(entry[0])):
                nets = netlist.signals[signal]
                if local and any(self._is_unnamed_in(net, index) for net in nets):
                    name = self._fresh(self._path(index, local))
                    self._claim(name, nets, index)
                    if CUT in signal.attrs:
                        self.cuts.add(name)

    def _is_register(self, signal: Any) -> bool:
        nets = self.netlist.signals[signal]
        return bool(nets) and self._is_stored(nets[0]) and self.cells[nets[0].cell].src_loc == signal.src_loc

    def _count_uses(self) -> Counter[int]:
        uses: Counter[int] = Counter()
        for cell in self.cells:
            uses.update(net for net in cell.input_nets() if net.is_cell)
        return uses

    def _is_unnamed_in(self, net: Any, module: int) -> bool:
        return net.is_cell and net not in self.owner and self.cells[net.cell].module_idx == module

    def _path(self, module: int, local: str) -> str:
        return "_".join([*self.netlist.modules[module].name[2:], local])

    def _fresh(self, wanted: str) -> str:
        base = _plain_name(wanted)
        name = base
        number = 1
        while name in self.taken:
            number += 1
            name = f"{base}_{number}"
        self.taken.add(name)
        return name

    def _is_stored(self, net: Any) -> bool:
        return net.is_cell and isinstance(self.cells[net.cell], _nir.FlipFlop | _nir.SyncReadPort)

    def _claim(self, name: str, nets: Nets, module: int) -> None:
        """Let `name` stand for the nets. It becomes a `reg` if it is exactly one register."""
        is_register = all(map(self._is_stored, nets)) and list(nets) == self._outputs(nets[0].cell)
        self.nets[name] = nets
        self.home[name] = module
        self.whole.setdefault(tuple(nets), name)
        for bit, net in enumerate(nets):
            if self._is_unnamed_in(net, module) and (is_register or not self._is_stored(net)):
                self.owner[net] = name, bit

    def _outputs(self, cell: int) -> list[Any]:
        return sorted(self.cells[cell].output_nets(cell))

    def _need(self, name: str) -> None:
        if name not in self.needed:
            self.needed.add(name)
            self.pending.append(lambda: self._define(name))

    def module(self, name: str, footer: str) -> str:
        top = self.netlist.top
        for index, cell in enumerate(self.cells):
            if isinstance(cell, _nir.Instance):
                self._instantiate(index, cell)
        outputs = []
        for port, nets in top.ports_o.items():
            self.context = port, 0
            outputs.append(f"    assign {port} = {_bare(self.value(nets))};")
        while self.pending:
            self.pending.pop(0)()
        ports = [
            f"    input  wire {_range(top.ports_i[port][1])}{port}"
            if port in top.ports_i
            else f"    output wire {_range(len(top.ports_o[port]))}{port}"
            for port in self.ports
        ]
        lines = [f"module {name} (", ",\n".join(ports), ");"]
        for section in (self.declarations, self.statements):
            for index in sorted(section):
                lines += ["", f"    // {_plain_name(self._path(index, '')) or 'top level'}"]
                lines += [part for line in section[index] for part in _wrapped(f"    {line}")]
        lines += ["", *(part for line in outputs for part in _wrapped(line)), f"{footer}endmodule", ""]
        return "\n".join(lines)

    # Values

    def _plain(self, net: Any) -> Any:
        """The net behind the pass-through cells that an `If` leaves."""
        while net.is_cell:
            cell = self.cells[net.cell]
            if isinstance(cell, _nir.Matches) and cell.patterns == ("1",):
                net = cell.value[0]
            elif isinstance(cell, _nir.PriorityMatch) and net.bit == 0 and cell.en == 1:
                net = cell.inputs[0]
            else:
                break
        return net

    def value(self, nets: Nets) -> str:
        """An expression of exactly the nets' width that can stand as an operand."""
        nets = [self._plain(net) for net in nets]
        if len(nets) > 1 and (named := self._slice_of_name(nets)):
            return named
        parts: list[list[Any]] = []
        for run in self._runs(nets):
            text = self._run(run)
            if parts and parts[-1][0] == text:
                parts[-1][1] += 1
            else:
                parts.append([text, 1])
        texts = [text if times == 1 else f"{{{times}{{{text}}}}}" for text, times in reversed(parts)]
        return texts[0] if len(texts) == 1 else "{" + ", ".join(texts) + "}"

    def _slice_of_name(self, nets: Nets) -> str | None:
        """A wire may gather bits from several sources, and reads better than the list of them."""
        places = [(self.whole[tuple(nets)], 0)] if tuple(nets) in self.whole else []
        places += [(self.owner[net][0], self.owner[net][1] - k) for k, net in enumerate(nets) if net in self.owner]
        for name, low in dict.fromkeys(places):
            if name != self.context[0] and low >= 0 and list(self.nets[name][low : low + len(nets)]) == list(nets):
                self._need(name)
                return _select(name, len(self.nets[name]), low, low + len(nets))
        return None

    def _runs(self, nets: Nets) -> Iterator[Nets]:
        """Stretches of constants, of one name's bits, or of one cell's bits."""

        def follows(previous: Any, net: Any) -> bool:
            if previous.is_const or net.is_const:
                return bool(previous.is_const and net.is_const)
            if previous in self.owner or net in self.owner:
                name, bit = self.owner.get(previous, ("", 0))
                return self.owner.get(net) == (name, bit + 1)
            return bool(net == previous + 1)

        cuts = [0, *(k + 1 for k, pair in enumerate(pairwise(nets)) if not follows(*pair)), len(nets)]
        return (nets[a:b] for a, b in pairwise(cuts) if a < b)

    def _run(self, run: Nets) -> str:
        first = run[0]
        if first.is_const:
            return _literal(sum(int(net) << bit for bit, net in enumerate(run)), len(run))
        if first not in self.owner:
            is_condition = isinstance(self.cells[first.cell], _nir.Matches | _nir.PriorityMatch)
            if self._can_inline(first, len(run)) and (is_condition or self.uses[first] <= 1):
                return self._expression(first.cell, first.bit, first.bit + len(run))
            self._name_cell(first.cell)
        name, bit = self.owner[first]
        self._need(name)
        return _select(name, len(self.nets[name]), bit, bit + len(run))

    def _name_cell(self, index: int) -> str:
        name = self._fresh(f"{self.context[0]}_term")
        nets = self._outputs(index)
        self._claim(name, nets, self.cells[index].module_idx)
        return name

    def _can_inline(self, first: Any, width: int) -> bool:
        cell = self.cells[first.cell]
        if isinstance(cell, _nir.Operator):
            from_low = first.bit == 0 and (cell.operator in _FROM_LOW_BITS or width == cell.width)
            return bool(from_low or cell.operator in _BITWISE)
        if isinstance(cell, _nir.Part | _nir.AsyncReadPort):
            return bool(width == cell.width)
        return isinstance(cell, _nir.Matches | _nir.PriorityMatch | _nir.AssignmentList)

    def _expression(self, index: int, low: int, high: int) -> str:
        cell = self.cells[index]
        if isinstance(cell, _nir.Operator):
            return self._operator(cell, low, high)
        if isinstance(cell, _nir.AssignmentList):
            return self._choices(cell, low, high)
        if isinstance(cell, _nir.Matches):
            tests = [self._matches(cell.value, pattern) for pattern in cell.patterns] or ["1'b0"]
            return tests[0] if len(tests) == 1 else "(" + " | ".join(tests) + ")"
        if isinstance(cell, _nir.PriorityMatch):
            bits = [self._first_match(cell, bit) for bit in reversed(range(low, high))]
            return bits[0] if len(bits) == 1 else "{" + ", ".join(bits) + "}"
        if isinstance(cell, _nir.AsyncReadPort):
            return self._memory_word(cell)
        if isinstance(cell, _nir.Part):
            return self._part(cell)
        raise NotImplementedError(f"no Verilog for {type(cell).__name__}")

    def _operator(self, cell: Any, low: int, high: int) -> str:
        symbol = cell.operator
        inputs = cell.inputs
        if symbol in _REDUCTIONS:
            nets = inputs[0]
            if symbol != "r&" and symbol != "r^":
                nets = [net for net in nets if net != 0]
            if len(nets) <= 1:
                return self.value(nets) if nets else _literal(int(symbol == "r&"), 1)
            if len(nets) <= 4:
                return "(" + f" {_REDUCTIONS[symbol]} ".join(self.value([net]) for net in nets) + ")"
            return f"({_REDUCTIONS[symbol]}{self.value(nets)})"
        if symbol == "m":
            condition = inputs[0]
            chosen = inputs[1][low:high]
            other = inputs[2][low:high]
            return f"({self.value(condition)} ? {self.value(chosen)} : {self.value(other)})"
        if symbol in _BITWISE or symbol in _FROM_LOW_BITS:
            inputs = [
                inputs[0][low:high],
                *(nets if symbol == "<<" else nets[low:high] for nets in inputs[1:]),
            ]
        if symbol[-2:] in ("<<", ">>") and not inputs[1]:
            return self.value(inputs[0])
        if not inputs[0]:
            return "1'b1" if symbol[-2:] in ("==", "<=", ">=") else "1'b0"
        if symbol in ("u<", "u<=", "u>", "u>=") and (outcome := _foregone(symbol[1:], *inputs)) is not None:
            return _literal(int(outcome), 1)
        operands = [self.value(nets) for nets in inputs]
        if len(operands) == 1:
            return f"({symbol}{operands[0]})"
        if symbol == "s>>":
            return f"$unsigned($signed({operands[0]}) >>> {operands[1]})"
        if symbol[0] == "s" and symbol[1] in "<>":
            return f"($signed({operands[0]}) {symbol[1:]} $signed({operands[1]}))"
        if symbol[1:] in ("//", "%"):
            raise NotImplementedError("no Verilog for division")
        return f"({operands[0]} {symbol.removeprefix('u')} {operands[1]})"

    def _matches(self, nets: Nets, pattern: str) -> str:
        cared = [(net, digit) for net, digit in zip(nets, reversed(pattern)) if digit != "-"]
        if not cared:
            return "1'b1"
        if len(cared) == 1:
            bit = self.value([cared[0][0]])
            return bit if cared[0][1] == "1" else f"(~{bit})"
        wanted = sum(int(digit) << k for k, (_, digit) in enumerate(cared))
        return f"({self.value([net for net, _ in cared])} == {_literal(wanted, len(cared))})"

    def _first_match(self, cell: Any, bit: int) -> str:
        own = cell.inputs[bit]
        earlier = [net for net in cell.inputs[:bit] if not self._exclusive(net, own)]
        terms = [self.value([cell.en]), *(f"~{self.value([net])}" for net in earlier), self.value([own])]
        terms = [term for term in terms if term != "1'b1"] or ["1'b1"]
        return terms[0] if len(terms) == 1 and not earlier else "(" + " & ".join(terms) + ")"

    def _exclusive(self, first: Any, second: Any) -> bool:
        """Whether two cases of a switch can never both match."""
        a, b = (self.cells[net.cell] if net.is_cell else None for net in (first, second))
        if not (isinstance(a, _nir.Matches) and isinstance(b, _nir.Matches) and a.value == b.value):
            return False
        return all(any({x, y} == {"0", "1"} for x, y in zip(p, q)) for p in a.patterns for q in b.patterns)

    def _choices(self, cell: Any, low: int, high: int) -> str:
        edges = {edge for a in cell.assignments for edge in (a.start, a.start + len(a.value))}
        parts = []
        for start, end in pairwise(sorted({low, high, *(edge for edge in edges if low < edge < high)})):
            covering = [a for a in cell.assignments if a.start <= start < a.start + len(a.value)]
            options = []
            fallback = cell.default[start:end]
            for assignment in reversed(covering):
                nets = assignment.value[start - assignment.start : end - assignment.start]
                if assignment.cond == 1:
                    fallback = nets
                    break
                options.append(f"{self.value([assignment.cond])} ? {self.value(nets)} : ")
            parts.append(f"({''.join(options)}{self.value(fallback)})" if options else self.value(fallback))
        return parts[0] if len(parts) == 1 else "{" + ", ".join(reversed(parts)) + "}"

    def _part(self, cell: Any) -> str:
        fill = cell.value[-1] if cell.value_signed else _nir.Net.from_const(0)
        size = ((1 << len(cell.offset)) - 1) * cell.stride + cell.width
        name = self._fresh(f"{self.context[0]}_source")
        self.declarations[self.context[1]].append(f"wire [{size - 1}:0] {name};")
        source = self.value([*cell.value, *[fill] * size][:size])
        self.statements[self.context[1]].append(f"assign {name} = {_bare(source)};")
        bits = max(1, (size - 1).bit_length())
        offset = self.value([*cell.offset, *[_nir.Net.from_const(0)] * bits][:bits])
        scaled = offset if cell.stride == 1 else f"{offset} * {_literal(cell.stride % (1 << bits), bits)}"
        return f"{name}[{scaled} +: {cell.width}]"

    # Definitions

    def _define(self, name: str) -> None:
        nets = self.nets[name]
        module = self.home[name]
        self.context = name, module
        if self._is_stored(nets[0]) and self.owner.get(nets[0]) == (name, 0):
            cell = self.cells[nets[0].cell]
            (self._flip_flop if isinstance(cell, _nir.FlipFlop) else self._read_port)(name, cell)
            return
        self.declarations[module].append(f"wire {_range(len(nets))}{name};")

        def is_own(net: Any) -> bool:
            return self.owner.get(net, ("",))[0] == name

        def same_source(a: Any, b: Any) -> bool:
            return bool(b == a + 1 if is_own(a) and is_own(b) else not is_own(a) and not is_own(b))

        cuts = [0, *(k + 1 for k, pair in enumerate(pairwise(nets)) if not same_source(*pair)), len(nets)]
        for low, high in pairwise(cuts):
            first = nets[low]
            if not is_own(first):
                text = self.value(nets[low:high])
            elif self._can_inline(first, high - low):
                text = self._expression(first.cell, first.bit, first.bit + high - low)
            else:
                text = self._slice_of_cell(first, high - low)
            target = _select(name, len(nets), low, high)
            if name in self.cuts:
                instance = self._fresh(f"{name}_cut")
                self.statements[module].append(f"{self.stand_ins[CUT]} {instance} (.o({target}), .i({_bare(text)}));")
            else:
                self.statements[module].append(f"assign {target} = {_bare(text)};")

    def _slice_of_cell(self, first: Any, width: int) -> str:
        """Verilog cannot slice an expression, so the whole result gets a wire."""
        name = self._fresh(f"{self.context[0]}_whole")
        total = len(self._outputs(first.cell))
        self.declarations[self.context[1]].append(f"wire {_range(total)}{name};")
        self.statements[self.context[1]].append(f"assign {name} = {_bare(self._expression(first.cell, 0, total))};")
        return _select(name, total, first.bit, first.bit + width)

    def _clocked(self, cell: Any, lines: list[str]) -> None:
        opening = f"always @({cell.clk_edge}edge {self.value([cell.clk])})"
        if len(lines) == 1:
            block = [f"{opening} {lines[0]}"]
        else:
            block = [f"{opening} begin", *(f"    {line}" for line in lines), "end"]
        self.statements[cell.module_idx] += block

    def _flip_flop(self, name: str, cell: Any) -> None:
        if cell.arst != 0:
            raise NotImplementedError("no Verilog for an asynchronous reset")
        width = len(cell.data)
        start = _literal(cell.init, width)
        self.declarations[cell.module_idx].append(f"{_attributes(cell.attributes)}reg {_range(width)}{name} = {start};")
        source = self.cells[cell.data[0].cell] if cell.data[0].is_cell else None
        is_list = isinstance(source, _nir.AssignmentList) and cell.data[0] not in self.owner
        if source is None or not is_list or list(cell.data) != self._outputs(cell.data[0].cell):
            self._clocked(cell, [f"{name} <= {_bare(self.value(cell.data))};"])
            return
        steps = [(_nir.Net.from_const(1), 0, source.default)] * (list(source.default) != list(self.nets[name]))
        steps += [(a.cond, a.start, a.value) for a in source.assignments if a.value]
        # The last assignment wins. If all are whole, the reverse order reads as the usual if/else chain.
        is_chain = all(len(nets) == width for _, _, nets in steps)
        lines: list[str] = []
        for condition, low, nets in reversed(steps) if is_chain else steps:
            update = f"{_select(name, width, low, low + len(nets))} <= {_bare(self.value(nets))};"
            test = "" if condition == 1 else f"if ({_bare(self.value([condition]))}) "
            lines.append("else " * (is_chain and bool(lines)) + test + update)
            if is_chain and not test:
                break
        self._clocked(cell, lines)

    def _read_port(self, name: str, cell: Any) -> None:
        self.declarations[cell.module_idx].append(f"reg {_range(cell.width)}{name};")
        lines = [f"if ({_bare(self.value([cell.en]))}) {name} <= {self._memory_word(cell)};"]
        for port in (self.cells[index] for index in cell.transparent_for):
            same = f"{self.value([cell.en])} & ({self._address(cell)} == {self._address(port)})"
            for low, high, enable in self._lanes(port):
                target = _select(name, cell.width, low, high)
                lines.append(f"if ({same} & {enable}) {target} <= {self.value(port.data[low:high])};")
        self._clocked(cell, lines)

    def _lanes(self, port: Any) -> Iterator[tuple[int, int, str]]:
        cuts = [0, *(k + 1 for k, (a, b) in enumerate(pairwise(port.en)) if a != b), len(port.en)]
        return ((low, high, self.value([port.en[low]])) for low, high in pairwise(cuts))

    def _address(self, port: Any) -> str:
        return _bare(self.value(port.addr)) if port.addr else "0"

    def _memory_word(self, port: Any) -> str:
        if port.memory not in self.memories:
            self._declare_memory(port.memory)
        return f"{self.memories[port.memory]}[{self._address(port)}]"

    def _declare_memory(self, index: int) -> None:
        memory = self.cells[index]
        name = self.memories[index] = self._fresh(self._path(memory.module_idx, memory.name))
        attributes = {key: value for key, value in memory.attributes.items() if key != UNINITIALISED}
        declaration = f"{_attributes(attributes)}reg [{memory.width - 1}:0] {name} [0:{memory.depth - 1}];"
        self.declarations[memory.module_idx].append(declaration)
        statements = self.statements[memory.module_idx]
        if any(memory.init):
            words = (f"    {name}[{k}] = {_literal(word, memory.width)};" for k, word in enumerate(memory.init))
            statements += ["initial begin", *words, "end"]
        elif UNINITIALISED not in memory.attributes:
            k = self._fresh(f"{name}_index")
            self.declarations[memory.module_idx].append(f"integer {k};")
            zero = _literal(0, memory.width)
            statements.append(f"initial for ({k} = 0; {k} < {memory.depth}; {k} = {k} + 1) {name}[{k}] = {zero};")
        for port in self.cells:
            if isinstance(port, _nir.SyncWritePort) and port.memory == index:
                word = f"{name}[{self._address(port)}]"
                writes = [
                    f"if ({_bare(enable)}) {_select(word, memory.width, a, b)} <= {_bare(self.value(port.data[a:b]))};"
                    for a, b, enable in self._lanes(port)
                ]
                self._clocked(port, writes)

    def _instantiate(self, index: int, cell: Any) -> None:
        name = self._fresh(self._path(cell.module_idx, cell.name))
        self.context = name, cell.module_idx
        wire = f"{name}_out"
        total = len(self._outputs(index))
        self.nets[wire] = self._outputs(index)
        self.owner |= {net: (wire, bit) for bit, net in enumerate(self.nets[wire])}
        self.needed.add(wire)
        self.declarations[cell.module_idx].append(f"wire {_range(total)}{wire};")
        connections = []
        for port, (start, width) in cell.ports_o.items():
            connections.append(f".{port}({_select(wire, total, start, start + width)})")

        def connect() -> None:
            self.context = name, cell.module_idx
            inputs = [f".{port}({_bare(self.value(nets))})" for port, nets in cell.ports_i.items()]
            parameters = ", ".join(f".{key}({_parameter(value)})" for key, value in cell.parameters.items())
            kind = [cell.type]
            if cell.type in self.stand_ins:
                kind = ["`ifdef SYNTHESIS", cell.type, "`else", self.stand_ins[cell.type], "`endif"]
            settings = f"#({parameters}) " if parameters else ""
            self.statements[cell.module_idx] += [*kind, f"    {settings}{name} ({', '.join(inputs + connections)});"]

        self.pending.append(connect)


def _foregone(symbol: str, left: Nets, right: Nets) -> bool | None:
    """The result of an unsigned comparison that cannot vary, which lint would warn of."""
    (left_low, left_high), (right_low, right_high) = (
        [sum((int(net) if net.is_const else unknown) << bit for bit, net in enumerate(nets)) for unknown in (0, 1)]
        for nets in (left, right)
    )
    compare = {"<": int.__lt__, "<=": int.__le__, ">": int.__gt__, ">=": int.__ge__}[symbol]
    outcomes = {compare(left_low, right_high), compare(left_high, right_low)}
    return outcomes.pop() if len(outcomes) == 1 else None


def _parameter(value: Any) -> str:
    if isinstance(value, Const):
        return _literal(value.value, len(value))
    return f'"{value}"' if isinstance(value, str) else str(int(value))


def _attributes(attributes: Mapping[str, Any]) -> str:
    listed = ", ".join(f"{key} = {_parameter(value)}" for key, value in attributes.items())
    return f"(* {listed} *) " if listed else ""
