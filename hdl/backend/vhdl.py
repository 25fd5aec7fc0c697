"""Prints a `FlatModule` as VHDL that both the 1993 and the 2008 standard accept.

Ports are `std_logic` and `std_logic_vector`, and vectors inside `unsigned`.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from .expressions import (
    BITWISE,
    COMPARISONS,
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
    Item,
    Statement,
    Update,
    Variable,
    blocks,
    comment_lines,
    indented,
    kept_copies,
    with_note,
    wrapped,
)
from .vhdl_functions import Functions

_WORDS = {"&": "and", "|": "or", "^": "xor", "<<": "shift_left", ">>": "shift_right"}


def vhdl_text(module: FlatModule, header: str = "") -> str:
    lines = _commented(header)
    for submodule in module.submodules:
        replacing = "To supply your own, analyse another architecture of this entity after this file."
        lines += ["", *_commented(f"{submodule.comment}\n{replacing}"), *wrapped(_VhdlPrinter(submodule).lines())]
    lines += [""] * bool(module.submodules)
    return "".join(f"{line}\n" for line in (*lines, *wrapped(_VhdlPrinter(module).lines())))


def _commented(text: str) -> list[str]:
    return [f"-- {line}".rstrip() for line in text.splitlines()]


def _type(width: int, vector: str = "unsigned") -> str:
    return f"{vector}({width - 1} downto 0)" if width > 1 else "std_logic"


def _literal(value: int, width: int) -> str:
    if width == 1:
        return f"'{value}'"
    digits, odd_bits = divmod(width, 4)
    if not odd_bits:
        return f'x"{value:0{digits}x}"'
    if width <= 16:
        return f'"{value:0{width}b}"'
    high, low = divmod(value, 16**digits)
    return f'''unsigned'("{high:0{odd_bits}b}" & x"{low:0{digits}x}")'''


def _select(name: str, whole: int, low: int, width: int) -> str:
    return name if width == whole else f"{name}({low})" if width == 1 else f"{name}({low + width - 1} downto {low})"


def _attributes(by_signal: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    """Their values are strings, or true."""
    values = {key: value for attributes in by_signal.values() for key, value in attributes.items()}
    for key, value in values.items():
        kind, literal = ("string", f'"{value}"') if isinstance(value, str) else ("boolean", "true")
        signals = ", ".join(signal for signal, attributes in by_signal.items() if key in attributes)
        yield f"attribute {key} : {kind};"
        yield f"attribute {key} of {signals} : signal is {literal};"


class _VhdlPrinter:
    def __init__(self, module: FlatModule) -> None:
        self._module = module
        self._style = module.style
        self._variables = module.variables
        self._functions = Functions()

    def lines(self) -> Iterator[str]:
        module = self._module
        body = []
        declarations = []
        for heading, items in module.sections.items():
            body += ["", f"-- {heading}", *(line for block in blocks(items) for line in self._block(block))]
            declarations += [line for item in items for line in self._declaration_for(item)]
        roms = (variable for variable in self._variables.values() if variable.kind == "rom")
        declarations += [line for rom in roms for line in self._declaration(rom)]
        declarations += _attributes(kept_copies(module))
        ports = [f"{port.name} : {port.kind[:-3]} {_type(port.width, 'std_logic_vector')};" for port in module.ports]
        yield from ["library ieee;", "use ieee.std_logic_1164.all;", "use ieee.numeric_std.all;", ""]
        yield from [f"entity {module.name} is", "    port ("]
        yield from indented(indented([*ports[:-1], ports[-1][:-1]]))
        yield from ["    );", "end entity;", "", f"architecture rtl of {module.name} is"]
        yield from indented(self._functions.lines())
        yield from [*indented(declarations), "begin", *indented(body[1:]), "end architecture;"]

    def _declaration_for(self, item: Item) -> list[str]:
        if isinstance(item, Assignment) and item.is_constant:
            constant = f"constant {item.name} : {_type(item.value.width)} := {self._text(item.value)};"
            return [*comment_lines("--", item.comment), constant]
        return self._declaration(self._variables[item.name])

    def _declaration(self, variable: Variable) -> list[str]:
        name = variable.name
        words = [_literal(word, variable.width) for word in variable.initial]
        if variable.kind == "output":
            return []
        if variable.kind in ("wire", "register"):
            return [f"signal {name} : {_type(variable.width)}{''.join(f' := {word}' for word in words)};"]
        contents = f" := (others => {words[0]})" if words else ""
        if len(set(words)) > 1:
            contents = f" := ({', '.join(words)})"
        return [
            f"type {name}_words is array (0 to {variable.depth - 1}) of {_type(variable.width)};",
            f"{'constant' if variable.kind == 'rom' else 'signal'} {name} : {name}_words{contents};",
        ]

    def _block(self, block: Assignment | Instantiation | list[Clocked]) -> list[str]:
        if isinstance(block, list):
            return self._process(block)
        if isinstance(block, Instantiation):
            return self._instance(block)
        return [] if block.is_constant else [*comment_lines("--", block.comment), *self._assignment(block)]

    def _assignment(self, block: Assignment) -> list[str]:
        if block.notes:
            lines = []
            for bit, (driver, note) in enumerate(block.noted_bits):
                target = _select(block.name, block.value.width, bit, 1)
                lines += with_note(f"{target} <= {self._text(driver)};", "--", note)
            return lines
        if self._variables[block.name].kind == "output" and block.value.width > 1:
            return [f"{block.name} <= std_logic_vector({self._vector(block.value)});"]
        value = block.value
        cases = ""
        while isinstance(value, Selection):
            cases += f"{self._text(value.chosen)} when {self._condition(value.condition)} else "
            value = value.otherwise
        return [f"{block.name} <= {cases}{self._text(value)};"]

    def _instance(self, instance: Instantiation) -> list[str]:
        """Of a submodule, whose inputs are whole signals."""
        if instance.module not in (submodule.name for submodule in self._module.submodules):
            raise NotImplementedError("the VHDL writer does not know a vendor's primitives")
        pins = []
        for pin, value in instance.inputs.items():
            actual = self._text(value)
            pins.append(f"{pin} => std_logic_vector({actual})" if value.width > 1 else f"{pin} => {actual}")
        for pin, bits in instance.outputs.items():
            pins.append(f"{f'unsigned({pin})' if bits.width > 1 else pin} => {self._text(bits)}")
        return [f"{instance.label} : entity work.{instance.module} port map ({', '.join(pins)});"]

    def _process(self, registers: Sequence[Clocked]) -> list[str]:
        style = self._style
        statements = [statement for register in registers for statement in register.statements]
        resets: list[Statement] = [Update(one.name, 0, one.reset) for one in registers if one.reset]
        domain = registers[0].domain
        clock = domain.clock
        level = BitRange(1, domain.reset(style))
        is_reset = Inversion(1, level) if style.is_active_low else level
        opening = [f"process ({clock}) begin", f"    if rising_edge({clock}) then"]
        if resets and domain.is_async(style):
            opening = [f"process ({clock}, {level.name}) begin", f"    if {self._condition(is_reset)} then"]
            opening += [*indented(indented(self._statements(resets))), f"    elsif rising_edge({clock}) then"]
        elif resets:
            statements = [Branch(is_reset, resets, statements)]
        return [*opening, *indented(indented(self._statements(statements))), "    end if;", "end process;"]

    def _statements(self, statements: Sequence[Statement]) -> list[str]:
        lines = []
        for statement in statements:
            if isinstance(statement, Branch):
                lines += [*self._branch("if", statement), "end if;"]
                continue
            target = self._word(statement.name, statement.address) if statement.address else statement.name
            target = _select(target, self._variables[statement.name].width, statement.low, statement.value.width)
            lines.append(f"{target} <= {self._text(statement.value)};")
        return lines

    def _branch(self, keyword: str, branch: Branch) -> list[str]:
        lines = [f"{keyword} {self._condition(branch.condition)} then", *indented(self._statements(branch.then))]
        match branch.otherwise:
            case []:
                return lines
            case [Branch() as chained]:
                return lines + self._branch("elsif", chained)
        return [*lines, "else", *indented(self._statements(branch.otherwise))]

    def _condition(self, bit: Expression) -> str:
        return f"{self._operand(bit.operand)} = '0'" if isinstance(bit, Inversion) else f"{self._operand(bit)} = '1'"

    def _word(self, name: str, address: Expression) -> str:
        return f"{name}({self._functions.index(self._vector(address), self._variables[name].depth)})"

    def _vector(self, expression: Expression) -> str:
        """As an `unsigned` that needs no context to tell its type, even if it is one bit."""
        text = self._text(expression)
        if expression.width == 1:
            return f"unsigned'(0 => {text})"
        return f"unsigned'({text})" if isinstance(expression, Concatenation | Constant) else text

    def _operand(self, expression: Expression) -> str:
        if isinstance(expression, Concatenation):
            return self._vector(expression)
        text = self._text(expression)
        return f"({text})" if isinstance(expression, Operation | Inversion) else text

    def _text(self, expression: Expression) -> str:
        match expression:
            case BitRange(width, name, low):
                variable = self._variables[name]
                text = _select(name, variable.width, low, width)
                return f"unsigned({text})" if variable.kind == "input" and width > 1 else text
            case Constant(width, value):
                return _literal(value, width)
            case IndexedPart(width, name, low):
                shifted = f"shift_right({name}, to_integer({self._vector(low)}))"
                return f"resize({shifted}, {width})" if width > 1 else f"{shifted}(0)"
            case MemoryWord(_, name, address):
                return self._word(name, address)
            case Concatenation(_, operands):
                return " & ".join(map(self._operand, reversed(operands)))
            case Replication(width, operand):
                return f"unsigned'({width - 1} downto 0 => {self._text(operand)})"
            case Inversion(_, operand):
                return f"not {self._operand(operand)}"
            case Reduction(_, symbol, operand):
                return self._functions.reduction(_WORDS[symbol], self._vector(operand))
            case Selection(width, condition, chosen, otherwise):
                kind = "unsigned" if width > 1 else "std_logic"
                return self._functions.choice(kind, *map(self._text, (condition, chosen, otherwise)))
        return self._operation(expression)

    def _operation(self, operation: Operation) -> str:
        symbol = operation.symbol
        word = _WORDS.get(symbol, symbol)
        if symbol in BITWISE:
            return f" {word} ".join(map(self._operand, operation.operands))
        left, right = operation.operands
        first = f"signed({self._vector(left)})" if operation.is_signed else self._typed(left)
        if symbol in ("<<", ">>"):
            shifted = f"{word}({first}, to_integer({self._vector(right)}))"
            return (
                f"{shifted}(0)" if operation.width == 1 else f"unsigned({shifted})" if operation.is_signed else shifted
            )
        second = f"signed({self._vector(right)})" if operation.is_signed else self._operand(right)
        if right.width == 1 and not operation.is_signed:
            second = self._vector(right)
        if symbol in COMPARISONS:
            return self._functions.comparison(symbol, "signed" if operation.is_signed else "unsigned", first, second)
        return f"resize({first} * {second}, {operation.width})" if symbol == "*" else f"{first} {word} {second}"

    def _typed(self, expression: Expression) -> str:
        is_plain = expression.width > 1 and not isinstance(expression, Constant)
        return self._operand(expression) if is_plain else self._vector(expression)
