"""The assertions of the RAM. The probes `store*` are the array's write port, and `*_fetch*` its read ports."""

from collections.abc import Iterator

from ....backend.style import HdlStyle
from ....memories import ProtectedRam
from ....memories.fetcher import FETCH_LATENCY, Fetcher
from ....memories.words import encoded
from ...core_set import CoreSet
from .. import Proof, Property, delayed, holds, preamble
from ..membership import membership_function
from .words import decoding_properties, given_noisy, literal, memory_proof, noisy_codeword, parts_of, without_reset


def ram_proofs(cores: CoreSet) -> list[Proof]:
    ram = cores.cores["ram"]
    style = cores.style
    answer = (
        f"{_accesses(ram)}wire f_valid = read_valid_o && f_read_exists_{ram.latency};\n"
        f"wire [{ram.code.data_bits - 1}:0] f_answer = read_data_o;\n"
        "wire [1:0] f_flags = {uncorrectable_o, corrected_o};\n"
    )
    replaced = {} if ram.fetcher.overlay is None else {"read_overlay": f"{ram.code.data_bits}'d0"}
    properties = [
        _timing(ram, style),
        _encoding(ram, style),
        _forwarding(ram, style),
        *decoding_properties(
            cores, definitions=answer, data_bits=ram.code.data_bits, clocks=ram.latency, replaced=replaced
        ),
        *(_merging(ram, style) if ram.byte_writes else ()),
        *([_scrubbing(ram, style)] if ram.scrubber else ()),
    ]
    return memory_proof(cores, properties)


def _accesses(ram: ProtectedRam) -> str:
    """What the user asked for: f_read*_k and f_write*_k are from k clocks ago."""
    code = ram.code
    cells = code.errors.cells
    wait = ram.write_latency
    write_address = ram.address_port("write")
    strobe = "write_strobe_i" if ram.byte_writes else "1'b1"
    return (
        delayed("f_read", "read_i && !write_i" if ram.has_one_port else "read_i", 1, ram.latency, reset=True)
        + delayed("f_read_exists", f"{ram.address_port('read')} < {ram.depth}", 1, ram.latency)
        + delayed("f_write", f"write_i && {write_address} < {ram.depth}", 1, wait)
        + delayed("f_write_is_whole", f"&{strobe}", 1, wait)
        + delayed("f_write_address", write_address, ram.address_bits, wait)
        + delayed("f_write_data", "write_data_i", code.data_bits, wait)
        + delayed("f_write_error", _injected(ram), cells, wait)
        + parts_of("f_stored", code, f"store_word ^ f_write_error_{wait}", "store_address")
    )


def _injected(ram: ProtectedRam) -> str:
    if not ram.inject:
        return "0"
    return f"inject_i & {{{ram.code.errors.cells}{{write_i}}}}" if ram.scrubber else "inject_i"


def _timing(ram: ProtectedRam, style: HdlStyle) -> Property:
    wait = ram.write_latency
    is_fetched = f"read_fetch && read_fetch_address == {ram.address_port('read')}"
    body = (
        preamble(style, ram.latency)
        + _accesses(ram)
        + holds("read_starts_at_once", f"!(f_read_0 && f_read_exists_0) || {is_fetched}")
        + holds("answer_is_on_time", f"read_valid_o == f_read_{ram.latency}")
        + holds("flags_need_an_answer", "read_valid_o || !corrected_o && !uncorrectable_o")
        + holds("missing_word_is_flagged", f"!read_valid_o || f_read_exists_{ram.latency} || uncorrectable_o")
        + holds("write_is_stored", f"!f_write_{wait} || store && store_address == f_write_address_{wait}")
    )
    if not ram.scrubber:
        body += holds("nothing_else_is_stored", f"!store || f_write_{wait}")
    if ram.byte_writes:
        name = ram.merge_fetcher.name
        is_fetched = f"{name}_fetch && {name}_fetch_address == f_write_address_0"
        body += holds("merge_starts_at_once", f"!f_write_0 || f_write_is_whole_0 || {is_fetched}")
    claim = f"no read or write is ever delayed, and each read is answered {ram.latency} clocks later"
    return Property("timing", claim, body, ram.latency)


def _encoding(ram: ProtectedRam, style: HdlStyle) -> Property:
    wait = ram.write_latency
    is_right = f"f_stored_syndrome == 0 && f_stored_data == f_write_data_{wait}"
    body = preamble(style, wait) + _accesses(ram)
    body += holds("is_the_codeword", f"!(f_write_{wait} && f_write_is_whole_{wait}) || {is_right}")
    if ram.scrubber:
        body += holds("repair_is_a_codeword", f"!store || f_write_{wait} || f_stored_syndrome == 0")
    return Property("encoding", "a write of a whole word stores the model's codeword", body, wait)


def _forwarding(ram: ProtectedRam, style: HdlStyle) -> Property:
    body = (
        preamble(style, FETCH_LATENCY)
        + delayed("f_store", "store", 1, 1)
        + delayed("f_store_address", "store_address", ram.address_bits, 1)
        + delayed("f_store_word", "store_word", ram.code.errors.cells, 1)
    )
    for fetcher in dict.fromkeys((ram.fetcher, ram.merge_fetcher)):
        body += _latest_word(ram, fetcher)
    claim = "what is decoded is the array's word, or that of the latest earlier write which has not yet reached it"
    replaced = without_reset(ram, style) if style.no_initial_values else {}
    return Property("forwarding", claim, body, FETCH_LATENCY, replaced=replaced)


def _latest_word(ram: ProtectedRam, fetcher: Fetcher) -> str:
    """It is worked out a clock after the fetch, when the array answers."""
    code = ram.code
    cells = code.errors.cells
    name = fetcher.name
    text = delayed(f"f_{name}_fetch", f"{name}_fetch", 1, FETCH_LATENCY)
    text += delayed(f"f_{name}_at", f"{name}_fetch_address", ram.address_bits, 1)
    # Of the stores in the clock of the fetch and in the next, those whose writes came before it.
    ages = (1, 0)[: ram.write_latency]
    is_forwarded = {age: f"f_store_{age} && f_store_address_{age} == f_{name}_at_1" for age in ages}
    wanted = f"{name}_raw"
    got = f"{name}_word"
    if fetcher.overlay is None:
        for age in ages:
            wanted = f"{is_forwarded[age]} ? f_store_word_{age} : ({wanted})"
    else:
        text += parts_of("f_forwarded", code, "f_store_word_1")
        overlaid = f"{{f_forwarded_data, {literal(encoded(code, 0), cells)}}}"
        wanted = f"{is_forwarded[1]} ? {overlaid} : {{{code.data_bits}'d0, {wanted}}}"
        got = f"{{{name}_overlay, {got}}}"
    if code.address_bits:
        address = f"f_{name}_at_1" if fetcher.overlay is None else f"{is_forwarded[1]} ? 0 : f_{name}_at_1"
        text += delayed(f"f_{name}_home", address, ram.address_bits, 1)
        is_home = f"{name}_word_address == f_{name}_home_1"
        text += holds(f"{name}_has_its_address", f"!f_{name}_fetch_{FETCH_LATENCY} || {is_home}")
    text += delayed(f"f_{name}_wanted", wanted, cells + code.data_bits, 1)
    return text + holds(f"{name}_is_the_latest", f"!f_{name}_fetch_{FETCH_LATENCY} || {got} == f_{name}_wanted_1")


def _merging(ram: ProtectedRam, style: HdlStyle) -> Iterator[Property]:
    code = ram.code
    wait = ram.write_latency
    replaced = given_noisy(ram.merge_fetcher.name, code)
    new_bits = ", ".join(f"f_strobe_{wait}[{bit // 8}]" for bit in reversed(range(code.data_bits)))
    common = preamble(style, wait) + _accesses(ram) + f"wire f_merges = f_write_{wait} && !f_write_is_whole_{wait};\n"
    is_merged = f"f_stored_data == (f_write_data_{wait} & f_new | f_data & ~f_new)"
    merges = (
        noisy_codeword(ram)
        + delayed("f_strobe", "write_strobe_i", len(ram.write_strobe_i), wait)
        + f"wire [{code.data_bits - 1}:0] f_new = {{{new_bits}}};\n"
        + membership_function("is_error", code.errors)
        + "wire f_is_sound = f_noise == 0 || is_error(f_noise);\n"
        + holds("bytes_are_merged", f"!f_merges || !f_is_sound || {is_merged} && f_stored_syndrome == 0")
    )
    if code.detect:
        merges += membership_function("is_detected", code.detect)
        merges += holds("bad_word_is_seen", "!f_merges || f_is_sound || !is_detected(f_noise) || merge_uncorrectable")
    claim = "a byte write stores the codeword of the new bytes and the corrected old ones"
    yield Property("merging", claim, common + merges, wait, replaced=replaced)

    # Every word is some codeword with some of its check cells flipped.
    keeps = (
        noisy_codeword(ram, sum(1 << cell for cell in code.check_indices.tolist()))
        + parts_of("f_old", code, "f_noisy", "f_address")
        + holds("syndrome_is_kept", "!f_merges || !merge_uncorrectable || f_stored_syndrome == f_old_syndrome")
    )
    claim = "a byte write leaves an uncorrectable word with the same syndrome, and so uncorrectable"
    yield Property("bad_words", claim, common + keeps, wait, replaced=replaced)


def _scrubbing(ram: ProtectedRam, style: HdlStyle) -> Property:
    """f_visit* follow the scrubber's last read from outside. The lemmas tie its own registers to them."""
    data_bits = ram.code.data_bits
    wait = ram.write_latency
    latency = ram.latency
    body = (
        preamble(style)
        + _accesses(ram)
        + delayed("f_idle", "!read_i && !write_i", 1, 0)
        + delayed("f_scrubs", "f_idle_0 && read_fetch", 1, latency, reset=True)
        + f"""reg [{ram.address_bits - 1}:0] f_visit_address = 0;
reg [{data_bits - 1}:0] f_visit_data = 0;
reg f_visit_is_fresh = 0, f_visit_is_sound = 0;
always @(posedge clk) begin
    if (write_i && f_write_address_0 == f_visit_address) f_visit_is_fresh <= 0;
    if (f_scrubs_0) {{f_visit_address, f_visit_is_fresh, f_visit_is_sound}} <= {{read_fetch_address, 2'b10}};
    else if (f_scrubs_{latency}) {{f_visit_data, f_visit_is_sound}} <= {{read_data_o, !scrub_uncorrectable_o}};
end
wire f_is_waiting = {" || ".join(f"f_scrubs_{age}" for age in range(1, latency + 1))};
"""
        + delayed("f_may_repair", "f_idle_0 && f_visit_is_fresh && f_visit_is_sound", 1, wait)
        + delayed("f_repair_address", "f_visit_address", ram.address_bits, wait)
        + delayed("f_repair_data", "f_visit_data", data_bits, wait)
        + holds("lemma_address", f"scrub_address_o < {ram.depth}")
        + holds("lemma_waiting", "f_is_waiting == (scrub_is_visiting && !scrub_has_answer)")
        + holds(
            "lemma_visit",
            "!scrub_is_visiting || scrub_address_o == f_visit_address && scrub_is_overwritten != f_visit_is_fresh",
        )
        + holds(
            "lemma_answer", "!scrub_has_answer || scrub_data == f_visit_data && (f_visit_is_sound || !scrub_was_due)"
        )
        + holds(
            "never_undoes_a_write",
            f"!store || f_write_{wait} || f_may_repair_{wait} && store_address == f_repair_address_{wait} "
            f"&& f_stored_data == f_repair_data_{wait}",
        )
    )
    claim = (
        "the scrubber writes only in an idle clock, only the data that it read from that word, "
        "and never if the word was uncorrectable or has been written since"
    )
    return Property("scrubbing", claim, body, latency + wait + 3, inductive=True)
