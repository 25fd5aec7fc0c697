"""The functions that stand in a VHDL architecture for operators which the 1993 standard lacks."""

_CHOOSE = """\
function choose(condition : std_logic; chosen, otherwise : {kind}) return {kind} is
begin
    if condition = '1' then return chosen; else return otherwise; end if;
end function;"""
_INDEX = """\
-- An idle stage may hold any address, or an unknown one, which must not stop a simulation.
function index(address : unsigned; depth : positive) return natural is
begin
    -- synthesis translate_off
    if is_x(std_logic_vector(address)) or address >= depth then return 0; end if;
    -- synthesis translate_on
    return to_integer(address);
end function;"""
_REDUCE = """\
function {operator}_of(bits : unsigned) return std_logic is
    variable folded : std_logic := '{neutral}';
begin
    for place in bits'range loop folded := folded {operator} bits(place); end loop;
    return folded;
end function;"""
_EQUAL = """\
function is_equal(bits, wanted : unsigned) return std_logic is
begin
    -- synthesis translate_off
    if is_x(std_logic_vector(bits xor wanted)) then return not or_of(bits xor wanted); end if;
    -- synthesis translate_on
    if bits = wanted then return '1'; else return '0'; end if;
end function;"""
_LESS = """\
function is_less(left_side, right_side : {kind}) return std_logic is
begin
    -- synthesis translate_off
    if is_x(std_logic_vector(left_side xor right_side)) then return 'X'; end if;
    -- synthesis translate_on
    if left_side < right_side then return '1'; else return '0'; end if;
end function;"""


class Functions:
    """Each method gives a call, and notes the function that it needs."""

    def __init__(self) -> None:
        # In the order of first use, so that each comes after those that it calls.
        self._declared: dict[str, None] = {}

    def lines(self) -> list[str]:
        return [line for function in self._declared for line in (*function.splitlines(), "")]

    def choice(self, kind: str, condition: str, chosen: str, otherwise: str) -> str:
        self._declared.setdefault(_CHOOSE.format(kind=kind))
        return f"choose({condition}, {chosen}, {otherwise})"

    def index(self, address: str, depth: int) -> str:
        self._declared.setdefault(_INDEX)
        return f"index({address}, {depth})"

    def reduction(self, operator: str, bits: str) -> str:
        self._declare_reduction(operator)
        return f"{operator}_of({bits})"

    def comparison(self, symbol: str, kind: str, left: str, right: str) -> str:
        if symbol in ("==", "!="):
            self._declare_reduction("or")
            self._declared.setdefault(_EQUAL)
            call = f"is_equal({left}, {right})"
        else:
            self._declared.setdefault(_LESS.format(kind=kind))
            call = f"is_less({left}, {right})" if symbol in ("<", ">=") else f"is_less({right}, {left})"
        return f"not {call}" if symbol in ("!=", ">=", "<=") else call

    def _declare_reduction(self, operator: str) -> None:
        self._declared.setdefault(_REDUCE.format(operator=operator, neutral=int(operator == "and")))
