"""The assertions of the word cores: a module that feeds the encoder's word, with an error, to the decoder."""

import numpy as np

from ....models.algebra.gf2 import BitMatrix
from ....models.code.code import Code
from ..core_set import CoreSet
from . import ALWAYS, Proof, Property, delayed, holds, matrix_product
from .membership import membership_function
from .word_handshake import valid_property


class _Address:
    """The text that gives both cores one free address. It is empty if the code protects none.

    Only in the proof of the address may the decoder get another: then the bits of `slip` are wrong.
    """

    def __init__(self, code: Code, pipeline: int) -> None:
        self._code = code
        self._end = end = 2 * pipeline
        self.inputs = self.wires = self.written = self.read = ""
        if bits := code.address_bits:
            vector = f"wire [{bits - 1}:0]"
            self.inputs = f" input {vector} address, slip,"
            self.wires = (
                f"`ifdef PROVE_ADDRESS\n{vector} f_slip = slip;\n`else\n{vector} f_slip = 0;\n`endif\n"
                + delayed("f_address", "address", bits, end)
                + delayed("f_slip", "f_slip", bits, end)
                + f"{vector} f_slip_but_lowest = f_slip_{end} & (f_slip_{end} - 1);\n"
            )
            self.written = ".address_i(address), "
            self.read = f".address_i(f_address_{pipeline} ^ f_slip_{pipeline}), "
        self.has_one_or_two_wrong_bits = f"f_slip_{end} != 0 && (f_slip_but_lowest & (f_slip_but_lowest - 1)) == 0"

    def without_address(self, name: str, word: str) -> str:
        """The wire `name`, with what the word would be at address 0."""
        declared = f"wire [{self._code.errors.cells - 1}:0] {name} = {word}"
        if not self._code.address_bits:
            return f"{declared};\n"
        flips = matrix_product("f_address_cells", self._code.address_cells, f"f_address_{self._end}")
        return f"{flips}{declared} ^ f_address_cells;\n"


def word_proofs(cores: CoreSet) -> list[Proof]:
    code = cores.code.tile
    name = cores.name
    pipeline = cores.cores["decoder"].pipeline
    cells = code.errors.cells
    data_bits = code.data_bits
    check_bits = code.check_bits
    checks = code.check_indices.tolist()
    packed = np.packbits(code.matrix().reshape(check_bits, -1), axis=1, bitorder="little")
    matrix = BitMatrix.from_rows((int.from_bytes(row.tobytes(), "little") for row in packed), cells)
    zero_word = np.packbits(code.encode(np.zeros(data_bits, np.uint8)).ravel(), bitorder="little")
    offset = matrix(int.from_bytes(zero_word.tobytes(), "little"))
    data_cells = BitMatrix.selecting((cell for cell in range(cells) if cell not in checks), cells)

    style = cores.style
    no_reset = f".{style.reset_port}(1'b{int(style.is_active_low)})"
    # With no initial values, the flags are unknown until the first word has come through or a reset has cleared them.
    valid_follows = (
        f"!f_warm_{2 * pipeline} || decoded_valid"
        if style.no_initial_values
        else f"decoded_valid == f_warm_{2 * pipeline}"
    )

    def clocking(valid_in: str, valid_out: str) -> str:
        ports = f".clk(clk), {no_reset}, .enable_i(1'b1), .valid_i({valid_in}), .valid_o({valid_out}),\n    "
        return ports if pipeline else ""

    end = 2 * pipeline
    address = _Address(code, pipeline)
    heading = f"""// Formal assertions on free inputs. Define one of the PROVE_ macros below, or run `clusterecc prove`.
module {name}_assertions (input wire clk, reset, enable, valid,{address.inputs}
    input wire [{data_bits - 1}:0] data, input wire [{cells - 1}:0] noise);
wire [{cells - 1}:0] error, encoded, decoded;
wire [{data_bits - 1}:0] decoded_data;
wire [{check_bits - 1}:0] syndrome;
wire corrected, uncorrectable, encoded_valid, decoded_valid;
{ALWAYS}\
{delayed("f_data", "data", data_bits, end)}{delayed("f_error", "error", cells, end)}\
{delayed("f_word", "encoded", cells, pipeline)}{delayed("f_warm", "1", 1, end)}{address.wires}
{name}_encoder encoder ({clocking("1'b1", "encoded_valid")}{address.written}.data_i(data), .codeword_o(encoded));
{name}_decoder decoder ({clocking("encoded_valid", "decoded_valid")}.codeword_i(encoded ^ f_error_{pipeline}),
    {address.read}.codeword_o(decoded), .data_o(decoded_data), .syndrome_o(syndrome),
    .corrected_o(corrected), .uncorrectable_o(uncorrectable));
wire [{cells - 1}:0] flipped = decoded ^ f_word_{pipeline} ^ f_error_{end};

{membership_function("is_error", code.errors)}"""

    def when_warm(label: str, condition: str) -> str:
        return holds(label, f"!f_warm_{end} || ({condition})")

    encodes = (
        "assign error = 0;\n"
        + address.without_address("f_plain_word", f"f_word_{pipeline}")
        + matrix_product("f_syndrome", matrix, "f_plain_word")
        + matrix_product("f_data_cells", data_cells, f"f_word_{pipeline}")
        + when_warm("is_a_codeword", f"f_syndrome == {check_bits}'h{offset:x}")
        + when_warm("is_systematic", f"f_data_cells == f_data_{end}")
        + (holds("valid_follows", valid_follows) if pipeline else "")
    )
    corrects = "assign error = noise;\n" + when_warm(
        "error_is_removed",
        f"!is_error(f_error_{end}) || flipped == f_error_{end} && corrected && !uncorrectable",
    )
    flags = (
        "// Every word is some codeword with some of its check cells flipped.\n"
        f"assign error = noise & {cells}'h{sum(1 << cell for cell in checks):x};\n"
        + matrix_product("f_syndrome", matrix, f"f_error_{end}")
        + matrix_product("f_flipped_syndrome", matrix, "flipped")
        + matrix_product("f_data_cells", data_cells, "decoded")
        + when_warm("syndrome_is_right", "syndrome == f_syndrome")
        + when_warm("data_is_the_data_cells", "decoded_data == f_data_cells")
        + when_warm(
            "one_flag_if_faulty", f"f_error_{end} == 0 ? !corrected && !uncorrectable : corrected != uncorrectable"
        )
        + when_warm(
            "corrected_means_an_error_left", "!corrected || is_error(flipped) && f_flipped_syndrome == f_syndrome"
        )
        + when_warm("otherwise_nothing_changes", "corrected || flipped == 0")
    )
    properties = [
        Property("encoding", "any data becomes the model's codeword", encodes, end),
        Property(
            "correction", "any error of the model in any codeword is removed and flagged corrected", corrects, end
        ),
        Property("flags", "any other word passes unchanged, and is flagged exactly if it is no codeword", flags, end),
    ]
    if pipeline:
        properties.append(valid_property(cores))
    if code.detect:
        heading += membership_function("is_detected", code.detect)
        detects = "assign error = noise;\n" + when_warm(
            "error_is_flagged",
            f"!is_detected(f_error_{end}) || is_error(f_error_{end}) || uncorrectable && !corrected",
        )
        claim = f"any other error of {code.detect.spec} in any codeword is flagged uncorrectable"
        properties.append(Property("detection", claim, detects, end))
    if code.address_bits:
        flagged = when_warm(
            "wrong_address_is_flagged", f"!({address.has_one_or_two_wrong_bits}) || uncorrectable && !corrected"
        )
        claim = "any codeword that is read with one or two wrong address bits is flagged uncorrectable"
        properties.append(Property("address", claim, "assign error = 0;\n" + flagged, end))
    return [Proof(name, f"{name}_assertions", list(cores.modules), heading, properties)]
