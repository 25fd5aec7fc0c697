"""Prints a `FlatModule` as Verilog-2005."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any

from amaranth.hdl import Const

from .expressions import (
    BitRange,
    Concatenation,
    Constant,
    Expression,
    IndexedPart,
    Inversion,
    MemoryWord,
    Operation,
    Reduction,
    Replication,
    Selection,
)
from .flat_module import (
    Assignment,
    Branch,
    Clocked,
    FlatModule,
    Instantiation,
    Statement,
    Update,
    Variable,
    blocks,
    comment_lines,
    indented,
    kept_copies,
    mentions,
    with_note,
    wrapped,
)
from .lowering import PROBES, lower

# With this macro defined, the modules that cut logic into LUTs are flattened like any other.
NO_CUTS = "CLUSTERECC_NO_CUTS"
# Quartus refuses a loop of more than 5,000 turns.
_LONGEST_LOOP = 4096
# In the plain form a wider constant is in hex, with all its digits, so that masks and columns line up.
_DECIMAL_BITS = 4

_CUT_MODULE = f"""
// A plain wire. It holds Yosys to logic that was planned for LUTs of 4 inputs.
`ifndef {NO_CUTS}
(* keep_hierarchy *)
`endif
module {{name}}_cut (input wire i, output wire o);
    assign o = i;
endmodule
"""
APART_MODULE = """
// A plain wire. Yosys cannot see through it, and so does not merge the copies of a RAM.
(* keep_hierarchy *)
module {name}_apart (input wire i, output wire o);
    assign o = i;
endmodule
"""
_WAIVERS = {
    "TIMESCALEMOD": "there are no delays, so any time scale of the files around this one will do",
    "PROCASSINIT": "registers have first values, which let an FPGA run with no reset",
    "DECLFILENAME": "the file is self-contained, so it holds the modules that its top uses",
}


def to_verilog(design: Any, name: str, ports: Mapping[str, Any], *, header: str = "", **options: Any) -> str:
    """The `options` are those of `lower`."""
    return verilog_text(lower(design, name, ports, **options), header)


def verilog_text(
    module: FlatModule, header: str = "", footer: str = "", models: Mapping[str, Callable[[str], str]] | None = None
) -> str:
    """`footer` goes at the end of the module.

    `models` writes, under a given name, a module that stands in for a vendor's primitive outside synthesis.
    """
    used = {item.module for item in module.items if isinstance(item, Instantiation)}
    stand_ins = {kind: f"{module.name}_{kind.lower()}" for kind in models or () if kind in used}
    others = ""
    if any(isinstance(item, Assignment) and item.is_cut for item in module.items):
        others += _CUT_MODULE.format(name=module.name)
    if any(isinstance(item, Assignment) and item.is_copy for item in module.items):
        others += APART_MODULE.format(name=module.name)
    for kind, stand_in in stand_ins.items():
        others += f"\n`ifndef SYNTHESIS\n{(models or {})[kind](stand_in)}`endif\n"
    for submodule in module.submodules:
        others += _replaceable(submodule)
    has_initial_values = not module.style.no_initial_values and any(v.initial for v in module.variables.values())
    waived = [rule for rule, applies in zip(_WAIVERS, (True, has_initial_values, others)) if applies]
    return "".join(
        [
            _commented(header),
            *(f"/* verilator lint_off {rule} */ // {_WAIVERS[rule]}\n" for rule in waived),
            *(f"{line}\n" for line in wrapped(_VerilogPrinter(module, stand_ins).lines())),
            f"{footer}endmodule\n{others}",
            *(f"/* verilator lint_on {rule} */\n" for rule in waived),
        ]
    )


def _commented(text: str) -> str:
    return "".join(f"// {line}".rstrip() + "\n" for line in text.splitlines())


def _replaceable(module: FlatModule) -> str:
    macro = f"OWN_{module.name}"
    comment = _commented(f"{module.comment}\nDefine {macro} to supply this module yourself.")
    body = "".join(f"{line}\n" for line in wrapped(_VerilogPrinter(module, {}).lines()))
    return f"\n{comment}`ifndef {macro}\n{body}endmodule\n`endif\n"


def probe_wires(module: FlatModule) -> dict[str, str]:
    """The declaration of each probe that nothing in the module reads."""
    printer = _VerilogPrinter(module, {})
    wires = (item for item in module.sections.get(PROBES, ()) if isinstance(item, Assignment))
    return {wire.name: "\n".join(printer.block(wire)) for wire in wires}


def expression_text(module: FlatModule, expression: Expression) -> str:
    """In brackets, where an operator needs them."""
    return _VerilogPrinter(module, {}).operand(expression)


def passed_through(module: str, label: str, wire: str, width: int, value: str) -> str:
    """An instance of a one-bit `module` for each bit of `value`."""
    return f"{module} {label} {_range(width)}(.o({wire}), .i({value}));"


def _range(width: int) -> str:
    return f"[{width - 1}:0] " if width > 1 else ""


def _select(name: str, whole: int, low: int, width: int) -> str:
    return name if width == whole else f"{name}[{low}]" if width == 1 else f"{name}[{low + width - 1}:{low}]"


def _literal(value: int, width: int) -> str:
    return f"1'b{value}" if width == 1 else f"{width}'d{value}" if width <= 16 else f"{width}'h{value:x}"


def _parameter(value: Any) -> str:
    if isinstance(value, Const):
        return _literal(value.value, len(value))
    return f'"{value}"' if isinstance(value, str) else str(int(value))


def _attributes(attributes: Mapping[str, Any]) -> str:
    listed = ", ".join(f"{key} = {_parameter(value)}" for key, value in attributes.items())
    return f"(* {listed} *) " if listed else ""


def _under(opening: str, lines: list[str], is_single: bool) -> list[str]:
    """A statement of one line may follow its opening directly."""
    return [f"{opening} {lines[0]}"] if is_single else [f"{opening} begin", *indented(lines), "end"]


class _VerilogPrinter:
    """A variable is declared just before it is first mentioned."""

    def __init__(self, module: FlatModule, stand_ins: Mapping[str, str]) -> None:
        self._module = module
        self._style = module.style
        self._variables = module.variables
        self._stand_ins = stand_ins
        self._declared = {port.name for port in module.ports}
        self._kept = kept_copies(module)

    def lines(self) -> Iterator[str]:
        """With no two blank lines in a row."""
        return (line for previous, line in pairwise(["", *self._lines()]) if previous or line)

    def _lines(self) -> Iterator[str]:
        module = self._module
        ports = [f"{port.kind:<6} wire {_range(port.width)}{port.name}," for port in module.ports]
        yield from [f"module {module.name} (", *indented([*ports[:-1], ports[-1][:-1]]), ");"]
        for heading, items in module.sections.items():
            yield from ["", f"    // {heading}"]
            for block in blocks(items):
                members = block if isinstance(block, list) else [block]
                names = [leaf.name for item in members for leaf in mentions(item)]
                if not isinstance(block, Assignment) or block.is_cut or block.is_copy:
                    names += [item.name for item in members]
                for name in names:
                    yield from indented(self._declaration(self._variables[name]))
                yield from indented(self.block(block))
        if unused := list(self._unused_bits()):
            yield from ["", "    // bits that nothing needs, gathered for lint"]
            yield "    (* maybe_unused *) wire unused_bits;"
            yield f"    assign unused_bits = &{{1'b0, {', '.join(unused)}}};"

    def _unused_bits(self) -> Iterator[str]:
        module = self._module
        used = dict.fromkeys(self._variables, 0)
        for item in module.items:
            for leaf in mentions(item):
                used[leaf.name] |= ((1 << leaf.width) - 1) << leaf.low if isinstance(leaf, BitRange) else -1
            if isinstance(item, Clocked):
                used[item.domain.clock] = 1
                if item.reset:
                    used[item.domain.reset(self._style)] = 1
        for name, variable in self._variables.items():
            if variable.kind in ("input", "wire", "register"):
                for is_used, run in groupby(range(variable.width), lambda bit: (used[name] >> bit) & 1):  # noqa: B023
                    bits = list(run)
                    if not is_used:
                        yield _select(name, variable.width, bits[0], len(bits))

    def _declaration(self, variable: Variable) -> list[str]:
        if variable.name in self._declared:
            return []
        self._declared.add(variable.name)
        attributes = {**variable.attributes, **self._kept.get(variable.name, {})}
        head = f"{_attributes(attributes)}{'wire' if variable.kind == 'wire' else 'reg'}"
        if variable.kind in ("wire", "register"):
            start = "".join(f" = {_literal(value, variable.width)}" for value in variable.initial)
            return [f"{head} {_range(variable.width)}{variable.name}{start};"]
        name = variable.name
        words = [_literal(word, variable.width) for word in variable.initial]
        if self._is_function(variable):
            bits = max(1, (variable.depth - 1).bit_length())
            cases = [f"{_literal(k, bits)}: {name} = {word};" for k, word in enumerate(words) if variable.initial[k]]
            case = [
                "case (address)",
                *indented([*cases, f"default: {name} = {_literal(0, variable.width)};"]),
                "endcase",
            ]
            return [
                f"function [{variable.width - 1}:0] {name}(input [{bits - 1}:0] address);",
                *indented(case),
                "endfunction",
            ]
        lines = [f"{head} [{variable.width - 1}:0] {name} [0:{variable.depth - 1}];"]
        if len(set(variable.initial)) > 1:
            lines += ["initial begin", *(f"    {name}[{k}] = {word};" for k, word in enumerate(words)), "end"]
        elif words:
            k = f"{name}__index"
            bounds = pairwise([*range(0, variable.depth, _LONGEST_LOOP), variable.depth])
            fill = f"{name}[{k}] = {words[0]};"
            loops = [f"for ({k} = {low}; {k} < {high}; {k} = {k} + 1) {fill}" for low, high in bounds]
            lines.append(f"integer {k};")
            lines += [f"initial {loops[0]}"] if len(loops) == 1 else ["initial begin", *indented(loops), "end"]
        return lines

    def _is_function(self, variable: Variable) -> bool:
        return variable.kind == "rom" and self._style.no_initial_values

    def block(self, block: Assignment | Instantiation | list[Clocked]) -> list[str]:
        if isinstance(block, list):
            return self._always(block)
        if isinstance(block, Instantiation):
            return self._instance(block)
        # A commented wire starts a paragraph, and a list of bits ends one.
        comment = comment_lines("//", block.comment)
        return [*[""] * bool(comment), *comment, *self._assignment(block), *[""] * bool(block.notes)]

    def _assignment(self, block: Assignment) -> list[str]:
        width = block.value.width
        if block.notes and not block.is_cut:
            lines = self._declaration(self._variables[block.name])
            for bit, (driver, note) in enumerate(block.noted_bits):
                lines += with_note(f"assign {_select(block.name, width, bit, 1)} = {self._text(driver)};", "//", note)
            return lines
        value = self._text(block.value)
        if block.is_cut or block.is_copy:
            kind = "apart" if block.is_copy else "cut"
            label = f"{block.name}__{kind}"
            return [passed_through(f"{self._module.name}_{kind}", label, block.name, width, value)]
        if block.name in self._declared:
            return [f"assign {block.name} = {value};"]
        self._declared.add(block.name)
        return [f"{'localparam' if block.is_constant else 'wire'} {_range(width)}{block.name} = {value};"]

    def _always(self, registers: Sequence[Clocked]) -> list[str]:
        style = self._style
        statements = [statement for register in registers for statement in register.statements]
        domain = registers[0].domain
        events = f"posedge {domain.clock}"
        if resets := [Update(register.name, 0, register.reset) for register in registers if register.reset]:
            level = BitRange(1, domain.reset(style))
            statements = [Branch(Inversion(1, level) if style.is_active_low else level, [*resets], statements)]
            events += f" or {'neg' if style.is_active_low else 'pos'}edge {level.name}" * domain.is_async(style)
        lines = self._statements(statements)
        # Yosys merges equal flip-flops unless their block has this attribute.
        keep = "(* keep *) " * registers[0].is_copy
        return _under(f"{keep}always @({events})", lines, len(lines) == 1) if lines else []

    def _statements(self, statements: Sequence[Statement]) -> list[str]:
        lines = []
        for statement in statements:
            if isinstance(statement, Branch):
                lines += self._branch(statement)
                continue
            target = statement.name + (f"[{self._text(statement.address)}]" if statement.address else "")
            target = _select(target, self._variables[statement.name].width, statement.low, statement.value.width)
            lines.append(f"{target} <= {self._text(statement.value)};")
        return lines

    def _branch(self, branch: Branch) -> list[str]:
        def under(opening: str, statements: Sequence[Statement]) -> list[str]:
            is_single = len(statements) == 1 and isinstance(statements[0], Update)
            return _under(opening, self._statements(statements), is_single)

        lines = under(f"if ({self._text(branch.condition)})", branch.then)
        match branch.otherwise:
            case []:
                return lines
            case [Branch() as chained]:
                first, *others = self._branch(chained)
                rest = [f"else {first}", *others]
            case _:
                rest = under("else", branch.otherwise)
        return [*lines[:-1], f"end {rest[0]}", *rest[1:]] if lines[-1] == "end" else lines + rest

    def _instance(self, instance: Instantiation) -> list[str]:
        pins = ", ".join(
            f".{port}({self._text(value)})" for port, value in {**instance.inputs, **instance.outputs}.items()
        )
        parameters = ", ".join(f".{key}({_parameter(value)})" for key, value in instance.parameters.items())
        kind = [instance.module]
        if not parameters and instance.module not in self._stand_ins:
            return [f"{instance.module} {instance.label} ({pins});"]
        if instance.module in self._stand_ins:
            kind = ["`ifdef SYNTHESIS", instance.module, "`else", self._stand_ins[instance.module], "`endif"]
        return [*kind, f"    {f'#({parameters}) ' if parameters else ''}{instance.label} ({pins});"]

    def operand(self, expression: Expression) -> str:
        text = self._text(expression)
        return f"({text})" if isinstance(expression, Operation | Selection | Reduction) else text

    def _text(self, expression: Expression) -> str:
        match expression:
            case BitRange(width, name, low):
                return _select(name, self._variables[name].width, low, width)
            case Constant(width, value) if self._style.is_plain and width > _DECIMAL_BITS:
                return f"{width}'h{value:0{(width + 3) // 4}x}"
            case Constant(width, value):
                return _literal(value, width)
            case IndexedPart(width, name, low):
                return f"{name}[{self._text(low)} +: {width}]"
            case MemoryWord(_, name, address):
                place = self._text(address)
                return f"{name}({place})" if self._is_function(self._variables[name]) else f"{name}[{place}]"
            case Concatenation(_, operands):
                return "{" + ", ".join(map(self.operand, reversed(operands))) + "}"
            case Replication(width, operand):
                return f"{{{width}{{{self._text(operand)}}}}}"
            case Inversion(_, operand):
                return f"~{self.operand(operand)}"
            case Reduction(_, symbol, operand):
                return symbol + (
                    f"({self._text(operand)})" if isinstance(operand, Inversion) else self.operand(operand)
                )
            case Selection(_, condition, chosen, otherwise):
                rest = self._text(otherwise) if isinstance(otherwise, Selection) else self.operand(otherwise)
                return f"{self.operand(condition)} ? {self.operand(chosen)} : {rest}"
            case Operation(_, ">>", (value, amount), True):
                return f"$unsigned($signed({self._text(value)}) >>> {self.operand(amount)})"
            case Operation(_, symbol, operands, is_signed):
                texts = (f"$signed({self._text(one)})" if is_signed else self.operand(one) for one in operands)
                return f" {symbol} ".join(texts)
