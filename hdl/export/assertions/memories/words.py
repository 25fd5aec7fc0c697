"""What the two memories must both do to a word: encode it on its way in, and decode it on its way out."""

from collections.abc import Iterator, Mapping, Sequence

from .....models.algebra.gf2 import BitMatrix
from .....models.code.code import Code
from ....backend.style import HdlStyle
from ....memories.core import MemoryCore
from ....memories.words import encoded
from ....word.cores import data_cells
from ....word.finder import parity_checks
from ...core_set import CoreSet
from .. import SWITCH, Proof, Property, delayed, holds, matrix_product, preamble
from ..membership import membership_function


def memory_proof(cores: CoreSet, properties: Sequence[Property]) -> list[Proof]:
    [(module, core)] = cores.modules.items()
    heading = f"// Formal assertions. Define {SWITCH} and one of the PROVE_ macros below, or run `clusterecc prove`.\n"
    if core.two_clocks:
        reset = cores.style.reset_port
        heading += f"// The proofs step both clocks together.\nwire clk = read_clk;\nwire {reset} = read_{reset};\n"
    return [Proof(module, module, [module], heading, properties)]


def literal(value: int, bits: int) -> str:
    return f"{bits}'h{value:x}"


def _blank(name: str, code: Code, address: str) -> str:
    """The wire `name`, which is the codeword of zero at `address`."""
    cells = code.errors.cells
    text = f"wire [{cells - 1}:0] {name} = {literal(encoded(code, 0), cells)}"
    if not code.address_bits:
        return f"{text};\n"
    return matrix_product(f"{name}_moved", code.address_cells, address) + f"{text} ^ {name}_moved;\n"


def parts_of(name: str, code: Code, word: str, address: str = "0") -> str:
    """The wires `name`_syndrome and `name`_data of a word at `address`."""
    cells = code.errors.cells
    return (
        f"wire [{cells - 1}:0] {name} = {word};\n"
        + _blank(f"{name}_blank", code, address)
        + matrix_product(f"{name}_syndrome", parity_checks(code), f"({name} ^ {name}_blank)")
        + matrix_product(f"{name}_data", BitMatrix.selecting(data_cells(code), cells), name)
    )


def noisy_codeword(core: MemoryCore, noisy_cells: int = -1) -> str:
    """`f_noisy` is the model's codeword of any `f_data` at any `f_address`, with any `f_noise` in some cells."""
    code = core.code
    cells = code.errors.cells
    blank = encoded(code, 0)
    generator = BitMatrix(tuple(encoded(code, 1 << bit) ^ blank for bit in range(code.data_bits)), cells)
    return (
        f"// Nothing drives these three, so they are free.\nwire [{code.data_bits - 1}:0] f_data;\n"
        f"wire [{core.address_bits - 1}:0] f_address;\nwire [{cells - 1}:0] f_free;\n"
        f"wire [{cells - 1}:0] f_noise = f_free & {literal(noisy_cells % (1 << cells), cells)};\n"
        + matrix_product("f_linear", generator, "f_data")
        + _blank("f_blank", code, "f_address")
        + f"wire [{cells - 1}:0] f_noisy = f_linear ^ f_blank ^ f_noise;\n"
    )


def given_noisy(port: str, code: Code) -> dict[str, str]:
    """The replacements that make a read port of the array give `f_noisy`."""
    return {f"{port}_word": "f_noisy"} | ({f"{port}_word_address": "f_address"} if code.address_bits else {})


def without_reset(core: MemoryCore, style: HdlStyle) -> dict[str, str]:
    """For a claim that says nothing of the clocks after a read side's reset, which hides parities from the solver."""
    return {core.clock_domains[core.domain("read")] + style.reset_port: f"1'b{int(style.is_active_low)}"}


def decoding_properties(
    cores: CoreSet, *, definitions: str, data_bits: int, clocks: int, replaced: Mapping[str, str]
) -> Iterator[Property]:
    """`definitions` has the wires f_valid, f_answer of `data_bits`, and f_flags, and settles within `clocks`."""
    [core] = cores.cores.values()
    code = core.code
    stages = core.decoder.pipeline
    noise = f"f_past_noise_{stages}"
    common = (
        preamble(cores.style, clocks)
        + definitions
        + noisy_codeword(core)
        + delayed("f_past_data", "f_data", data_bits, stages)
        + delayed("f_past_noise", "f_noise", code.errors.cells, stages)
        + membership_function("is_error", code.errors)
    )
    # A reset leaves no answer.
    replaced = {**given_noisy("read", code), **without_reset(core, cores.style), **replaced}
    is_right = f"f_answer == f_past_data_{stages}"
    corrects = holds("clean_word_passes", f"!f_valid || {noise} != 0 || {is_right} && f_flags == 0")
    corrects += holds("error_is_removed", f"!f_valid || !is_error({noise}) || {is_right} && f_flags == 1")
    claim = (
        "any codeword that is read gives its data, and any error of the model in it is removed and flagged corrected"
    )
    yield Property("correction", claim, common + corrects, clocks, replaced=replaced)
    if code.detect:
        detects = membership_function("is_detected", code.detect)
        detects += holds("error_is_flagged", f"!f_valid || !is_detected({noise}) || is_error({noise}) || f_flags == 2")
        claim = f"any other error of {code.detect.spec} in it is flagged uncorrectable"
        yield Property("detection", claim, common + detects, clocks, replaced=replaced)
    if code.address_bits:
        slips = (
            f"// The wrong address bits, which are free.\nwire [{core.address_bits - 1}:0] f_slip;\n"
            f"wire [{core.address_bits - 1}:0] f_further = f_slip & f_slip - 1;\n"
            "wire f_is_light = f_slip != 0 && (f_further & f_further - 1) == 0;\n"
            + matrix_product("f_slipped", code.address_cells, "f_slip")
            + holds("wrong_word_is_flagged", f"!f_valid || !f_is_light || {noise} != f_slipped || f_flags == 2")
        )
        claim = "a sound word from an address with one or two wrong bits is flagged uncorrectable"
        yield Property("address", claim, common + slips, clocks, replaced=replaced)
