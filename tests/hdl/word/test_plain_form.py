"""`--rtl plain`: what a reviewer reads is the code's matrix, and it passes the checks of the tuned form."""

import re
import subprocess
from functools import cache

import numpy as np
import pytest
from amaranth.sim import Simulator
from hardware import SIMULATOR, assert_lint_clean, needs_ghdl

from clusterecc.cli.main import main
from clusterecc.hdl import WordDecoder, generate, generate_controller, generate_fifo, generate_ram
from clusterecc.models import InputError, design
from clusterecc.models.errors.lists import NO_CELL, all_errors

WISHES = {
    "secded": (72, "any:1", {"detect": "any:2"}),
    "short": (13, "any:1", {"detect": "any:2"}),
    "tile": (39, "any:1", {"detect": "any:2"}),
    "addressed": (22, "any:1", {"detect": "any:2", "family": "matrix", "address_bits": 3, "invert": True}),
    "boxes": ("6x6", "box:2x2", {"family": "fire"}),
    "bytes": (48, "block:8", {}),
    "bursts": (40, "box:7", {"family": "fire"}),
    "pairs": (15, "any:2", {}),
    "patterns": ("3x5", "patterns:11,1/1", {"count": 2, "wrap": True, "family": "spectral"}),
}
ASIC = {"reset": "async", "reset_active": "low", "no_initial_values": True}


@cache
def code_for(wish):
    array, errors, options = WISHES[wish]
    return design(array, errors, **options)


def words(code, folder, **options):
    return generate(code, folder, io="word", **options)


def number(bits):
    return sum(int(bit) << place for place, bit in enumerate(bits))


@pytest.mark.parametrize(("language", "suffix"), [("verilog", ".v"), ("vhdl", ".vhd")])
def test_secded_shows_its_matrix_in_150_lines(tmp_path, language, suffix):
    code = code_for("secded")
    words(code, tmp_path, rtl="plain", language=language)
    text = (tmp_path / f"ecc_decoder{suffix}").read_text()
    assert len(text.splitlines()) <= 150
    masks = re.findall(r"""MASK_(\d) [^;\n]*= (?:72'h|x")(\w+)""", text)
    assert [(int(row), int(mask, 16)) for row, mask in masks] == list(enumerate(map(number, code.matrix())))
    columns = re.findall(r"""(?:8'h|x")(\w\w)\W+ cell (\d+)\n""", text)
    assert [(int(cell), int(column, 16)) for column, cell in columns] == list(enumerate(map(number, code.matrix().T)))


def test_each_matcher_names_the_cells_of_its_error(tmp_path):
    code = code_for("boxes")
    words(code, tmp_path, rtl="plain")
    text = (tmp_path / "ecc_decoder.v").read_text()
    matrix = code.matrix()
    named = set()
    for syndrome, bits, places in re.findall(r"== \d+'h(\w+);  // cells? ([\d, ]+) at (.*)", text):
        cells = [int(bit) for bit in bits.split(",")]
        coordinates = [tuple(map(int, place)) for place in re.findall(r"\((\d+),(\d+)\)", places)]
        assert [6 * row + column for row, column in coordinates] == cells
        assert number(sum(matrix[:, row, column] for row, column in coordinates) % 2) == int(syndrome, 16)
        named.add(frozenset(cells))
    assert named == {frozenset(row[row != NO_CELL].tolist()) for row in all_errors(code.errors)}


@pytest.mark.parametrize(("wish", "has_windows"), [("bytes", True), ("bursts", True), ("patterns", False)])
def test_a_plain_component_decodes_like_the_model(wish, has_windows):
    code = code_for(wish)
    decoder = WordDecoder(code, rtl="plain")
    assert bool(decoder.finder.windows) == has_windows
    rng = np.random.default_rng(1)
    received = code.encode(rng.integers(0, 2, (40, code.data_bits), np.uint8)).reshape(40, -1)
    errors = all_errors(code.errors)
    # Clean words, then words with one error, then with two.
    for index, word in enumerate(received):
        for error in errors[rng.integers(len(errors), size=(index > 1) + (index > 30))]:
            word[error[error != NO_CELL]] ^= 1
    golden = decoder.golden(received)
    assert any(golden["corrected_o"]) and any(golden["uncorrectable_o"])

    async def bench(ctx):
        for index, word in enumerate(golden["codeword_i"]):
            ctx.set(decoder.codeword_i, word)
            assert {port: ctx.get(getattr(decoder, port)) for port in golden} == {p: golden[p][index] for p in golden}

    simulator = Simulator(decoder)
    simulator.add_testbench(bench)
    simulator.run()


def test_what_has_no_plain_form_is_refused_with_the_reason(tmp_path, capsys):
    folder = tmp_path / "cores"
    assert main(["generate", "--array", "900x900", "--errors", "box:9x9", "--rtl", "plain", "-o", str(folder)]) == 2
    assert "--rtl plain is for word cores, RAMs, FIFOs and controllers" in capsys.readouterr().err
    with pytest.raises(InputError, match="--rtl must be tuned or plain, not 'pretty'"):
        WordDecoder(code_for("short"), rtl="pretty")
    with pytest.raises(InputError, match=r"any:2 on 100 cells needs more than the 4,096.*--rtl tuned"):
        words(design(100, "any:2"), folder, rtl="plain")
    assert not folder.exists()


def case(name, write, wish, checks, *, thorough=True, **options):
    marks = [pytest.mark.thorough] * thorough + [needs_ghdl] * (options.get("language") == "vhdl")
    return pytest.param(write, wish, checks.split(","), options, id=name, marks=marks)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("write", "wish", "checks", "options"),
    [
        case("addressed", words, "addressed", "sim", thorough=False, pipeline=3, **ASIC),
        case("secded", words, "secded", "sim,sim --exhaustive,prove"),
        case("boxes", words, "boxes", "sim", pipeline=6),
        case("bytes", words, "bytes", "sim,prove", pipeline=1),
        case("pairs", words, "pairs", "sim,prove", pipeline=4, reset_active="low"),
        case("vhdl words", words, "addressed", "sim,prove", pipeline=2, language="vhdl"),
        case("hardened words", words, "short", "sim,prove", pipeline=3, harden=True),
        case("ram", generate_ram, "addressed", "sim,prove", depth=8, byte_writes=True, scrub=True),
        case("asic ram", generate_ram, "short", "sim", depth=8, pipeline=2, ram_modules=True, harden=True, **ASIC),
        case("fifo", generate_fifo, "short", "sim,prove", depth=4, two_clocks=True, language="vhdl"),
        case("controller", generate_controller, "tile", "sim", tiles=4, bus="wishbone", ram_modules=True),
    ],
)
def test_the_plain_form_passes_the_checks_of_the_tuned(tmp_path, write, wish, checks, options):
    modules = write(code_for(wish), tmp_path, rtl="plain", **options)
    is_vhdl = options.get("language") == "vhdl"
    for module in modules:
        source = tmp_path / (module + (".vhd" if is_vhdl else ".v"))
        text = source.read_text()
        assert "MASK_0" in text and not re.search(r"_cut\b|_xor\d|_agrees|_meets", text)
        if is_vhdl:
            subprocess.run(["ghdl", "-a", "--std=93", "-Werror", source.name], cwd=tmp_path, check=True)
        else:
            assert_lint_clean(source)
    for check in checks:
        simulator = ["--simulator", SIMULATOR] * (check == "sim" and not is_vhdl)
        assert main([*check.split(), str(tmp_path), "-q", *simulator]) == 0, check


@pytest.mark.parametrize("write", [generate_ram, generate_fifo])
def test_the_two_forms_have_one_datasheet_and_the_same_vectors(tmp_path, write):
    """So they have the same ports and latency, and pass one bench."""
    texts = []
    for rtl in "tuned", "plain":
        write(code_for("short"), tmp_path / rtl, depth=4, pipeline=2, rtl=rtl)
        shared = (path for path in (tmp_path / rtl).iterdir() if path.suffix in (".md", ".hex") or "_tb" in path.name)
        texts.append({path.name: path.read_text().replace(" --rtl plain", "") for path in shared})
    assert len(texts[0]) >= 4 and texts[0] == texts[1]
