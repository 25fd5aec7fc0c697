"""The assertions of the FIFO. The probes `store*` are the array's write port, and `read_fetch*` its read port."""

from ....backend.style import HdlStyle
from ....memories import ProtectedFifo
from ....memories.fifo import SYNCHRONISER_STAGES
from ...core_set import CoreSet
from .. import Proof, Property, delayed, holds, preamble
from ..stream import handshake_proofs
from .words import decoding_properties, memory_proof, parts_of


def fifo_proofs(cores: CoreSet) -> list[Proof]:
    fifo = cores.cores["fifo"]
    answer = (
        f"wire f_valid = m_axis_tvalid;\nwire [{fifo.width}:0] f_answer = {{m_axis_tlast, m_axis_tdata}};\n"
        "wire [2:0] f_flags = m_axis_tuser;\n"
    )
    # The handshake's proof shows that a stall changes nothing.
    decoding = decoding_properties(
        cores, definitions=answer, data_bits=fifo.width + 1, clocks=fifo.decoder.pipeline, replaced={"advance": "1'b1"}
    )
    [handshake] = handshake_proofs(cores)
    properties = [*handshake.properties, _order(fifo, cores.style), _encoding(fifo, cores.style), *decoding]
    return memory_proof(cores, properties)


def _encoding(fifo: ProtectedFifo, style: HdlStyle) -> Property:
    body = (
        preamble(style)
        + parts_of("f_stored", fifo.code, "store_word ^ inject_i" if fifo.inject else "store_word")
        + holds("is_the_codeword", "f_stored_syndrome == 0 && f_stored_data == {s_axis_tlast, s_axis_tdata}")
    )
    return Property("encoding", "a beat and its tlast are stored as the model's codeword", body, 0)


def _counter(fifo: ProtectedFifo, name: str, step: str) -> str:
    """f_`name`_0 counts steps modulo twice the depth. A lemma ties the FIFO's own pointer to it."""
    bits = fifo.address_bits + 1
    count = f"f_{name}_count"
    pointer = f"{count} < {fifo.depth} ? {count} : {count} + {(1 << fifo.address_bits) - fifo.depth}"
    is_tied = f"{count} < {2 * fifo.depth} && {name}_count == ({pointer})"
    if fifo.two_clocks:
        is_tied += f" && {name}_gray == ({count} ^ {count} >> 1)"
    following = f"{count} == {2 * fifo.depth - 1} ? 0 : {count} + 1"
    return (
        f"reg [{bits - 1}:0] {count} = 0;\n"
        f"always @(posedge clk) {count} <= f_rst ? 0 : !{step} ? {count} : {following};\n"
        f"wire [{bits - 1}:0] f_{name}_address = {count} < {fifo.depth} ? {count} : {count} - {fifo.depth};\n"
        + delayed(f"f_{name}", count, bits, SYNCHRONISER_STAGES * fifo.two_clocks, reset=True)
        + holds(f"lemma_{name}", f"f_was_misused || {is_tied}")
    )


def _order(fifo: ProtectedFifo, style: HdlStyle) -> Property:
    lag = SYNCHRONISER_STAGES * fifo.two_clocks
    stages = 2 + fifo.decoder.pipeline
    cells = fifo.code.errors.cells
    one_reset_alone = f"write_{style.reset_port} != read_{style.reset_port}" if fifo.two_clocks else "0"

    def ahead(first: str, second: str) -> str:
        return f"({first} >= {second} ? {first} - {second} : {first} + {2 * fifo.depth} - {second})"

    def unless_misused(label: str, condition: str) -> str:
        return holds(label, f"f_was_misused || ({condition})")

    body = (
        preamble(style)
        + f"""reg f_was_misused = 0;
always @(posedge clk) if ({one_reset_alone}) f_was_misused <= 1;
// A bit for each register after the array, which says whether it holds a beat.
reg [{stages - 1}:0] f_holds = 0;
always @(posedge clk) f_holds <= f_rst ? 0 : advance ? {{f_holds, read_fetch}} : f_holds;
"""
        + _counter(fifo, "written", "store")
        + _counter(fifo, "fetched", "read_fetch")
        + f"wire [{fifo.address_bits + 1}:0] f_level = {ahead('f_written_0', 'f_fetched_0')};\n"
        + delayed("f_raw", "read_raw", cells, 1)
        + delayed("f_took_raw", "advance && f_holds[0]", 1, 1, reset=True)
        + unless_misused("lemma_reader_lags", f"{ahead(f'f_written_{lag}', 'f_fetched_0')} <= f_level")
        + unless_misused("lemma_writer_lags", f"{ahead('f_written_0', f'f_fetched_{lag}')} <= {fifo.depth}")
        + unless_misused("lemma_level", f"f_level <= {fifo.depth}")
        + holds("lemma_stages", "read_stages == f_holds")
        + holds("each_beat_is_stored", "store == (s_axis_tvalid && s_axis_tready)")
        + unless_misused("stored_in_turn", f"!store || store_address == f_written_address && f_level < {fifo.depth}")
        + unless_misused("fetched_in_turn", "!read_fetch || read_fetch_address == f_fetched_address && f_level != 0")
        + holds("fetched_with_room", "!read_fetch || advance")
        + holds("stalls_only_when_refused", "advance == (m_axis_tready || !m_axis_tvalid)")
        + holds("fetched_word_is_decoded", "!f_took_raw_1 || read_word == f_raw_1")
        + holds("each_beat_comes_out", f"m_axis_tvalid == f_holds[{stages - 1}]")
    )
    claim = "each beat is stored, fetched and offered once and in turn, and none is overwritten"
    claim += ", with the two clocks in step and both resets given together" * fifo.two_clocks
    return Property("order", claim, body, lag + 3, inductive=True)
