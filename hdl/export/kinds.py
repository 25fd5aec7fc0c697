"""The kinds of core. Every command that writes or reads a folder works from this table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ...models.code.block_code import BlockCode
from ...models.code.code import Code
from ...models.exceptions import InputError
from ..backend.style import DEFAULT_STYLE, HdlStyle
from ..controller import ProtectedMemory
from ..core import Core
from ..ldpc.decoder import LdpcDecoder
from ..ldpc.encoder import LdpcEncoder
from ..memories import ProtectedFifo, ProtectedRam
from ..page.decoder import PageDecoder
from ..page.encoder import PageEncoder
from ..product.decoder import ProductDecoder
from ..product.encoder import ProductEncoder
from ..stream.decoder import Decoder
from ..stream.encoder import Encoder
from ..stream.locator import Locator
from ..word import WordDecoder, WordEncoder
from . import datasheet, ldpc_files, memory_files
from .assertions import Proof
from .assertions.memories.fifo import fifo_proofs
from .assertions.memories.ram import ram_proofs
from .assertions.stream import handshake_proofs, stream_proofs
from .assertions.word import word_proofs
from .bench import Bench, stream_bench, word_bench
from .bus_bench import bus_bench
from .c_codec import codec_header, codec_source
from .core_set import CoreSet
from .register_maps import c_header, system_rdl


@dataclass(frozen=True)
class Kind:
    """How one set of cores is built, and what ships with it."""

    # As a manifest has it.
    name: str
    # As a message has it.
    noun: str
    # The options that it takes, with their defaults.
    options: Mapping[str, Any]
    # From a code and those options to the cores, by their roles.
    build: Callable[..., Mapping[str, Core]]
    sections: Sequence[datasheet.Section]
    bench: Callable[[CoreSet], Bench]
    proofs: Callable[[CoreSet], Sequence[Proof]] = lambda _: ()
    # The writer of each further file, by the end of its name. It gives no text where the file does not apply.
    extras: Mapping[str, Callable[[CoreSet], str]] = field(default_factory=dict)
    # Options that a manifest lists only where they are given, so that older releases still open all other folders.
    later_options: Mapping[str, Any] = field(default_factory=dict)
    # What `build` must know of the style, as further arguments.
    from_style: Callable[[HdlStyle], Mapping[str, Any]] = lambda _: {}
    # Whether `build` takes `rtl`.
    has_plain_form: bool = False
    # The command that writes it, and the options by which that command chooses this kind.
    command: str = "generate"
    implied_options: Mapping[str, str] = field(default_factory=dict)

    @property
    def defaults(self) -> dict[str, Any]:
        return {**self.options, **self.later_options}

    def cores(self, name: str, code: BlockCode, options: Mapping[str, Any], style: HdlStyle = DEFAULT_STYLE) -> CoreSet:
        styled = {**self.from_style(style), **({"rtl": style.rtl} if self.has_plain_form else {})}
        return CoreSet(name, code, self.build(code, **{**self.defaults, **options}, **styled), style)


def _stream_cores(code: Code, width: int, io: str, no_buffer: bool, ecp5_outreg: bool) -> dict[str, Core]:
    encoder = Encoder(code, width, io)
    if no_buffer:
        return {"encoder": encoder, "locator": Locator(code, width)}
    return {"encoder": encoder, "decoder": Decoder(code, width, io, ecp5_outreg=ecp5_outreg)}


def _from_hex(text: Any) -> bytes:
    try:
        return bytes.fromhex(text)
    except (TypeError, ValueError):
        raise InputError("the manifest's preload is damaged", "Generate the folder again") from None


_C_CODEC = {"_codec.h": codec_header, "_codec.c": codec_source}

STREAM = Kind(
    name="stream",
    noun="streaming cores",
    options={"width": 32, "io": "payload", "no_buffer": False, "ecp5_outreg": False},
    build=_stream_cores,
    sections=(datasheet.framing, datasheet.bit_order, datasheet.check_cells, datasheet.stream_timing),
    bench=stream_bench,
    proofs=stream_proofs,
)
PAGE = Kind(
    name="page",
    noun="a page's cores",
    options={"width": 32, "io": "payload"},
    later_options={"ecp5_outreg": False},
    build=lambda page, width, io, ecp5_outreg: {
        "encoder": PageEncoder(page, width, io),
        "decoder": PageDecoder(page, width, io, ecp5_outreg=ecp5_outreg),
    },
    sections=(datasheet.framing, datasheet.bit_order, datasheet.check_cells, datasheet.stream_timing),
    bench=stream_bench,
    proofs=handshake_proofs,
)
PRODUCT = Kind(
    name="product",
    noun="a product code's cores",
    options={"width": 32, "io": "payload", "ecp5_outreg": False},
    build=lambda code, width, io, ecp5_outreg: {
        "encoder": ProductEncoder(code, width, io),
        "decoder": ProductDecoder(code, width, io, ecp5_outreg=ecp5_outreg),
    },
    sections=(datasheet.framing, datasheet.bit_order, datasheet.check_cells, datasheet.stream_timing),
    bench=stream_bench,
    proofs=handshake_proofs,
)
LDPC = Kind(
    name="ldpc",
    noun="an LDPC code's cores",
    options={"width": 32, "io": "payload", "lanes": None, "ecp5_outreg": False},
    build=lambda code, width, io, lanes, ecp5_outreg: {
        "encoder": LdpcEncoder(code, width, io),
        "decoder": LdpcDecoder(code, width, io, lanes=lanes, ecp5_outreg=ecp5_outreg),
    },
    sections=(
        datasheet.framing,
        datasheet.bit_order,
        ldpc_files.soft_input,
        datasheet.check_cells,
        ldpc_files.soft_timing,
    ),
    bench=ldpc_files.soft_bench,
    proofs=handshake_proofs,
)
WORD = Kind(
    name="word",
    noun="word cores",
    implied_options={"io": "word"},
    has_plain_form=True,
    options={"pipeline": 0},
    build=lambda code, **options: {"encoder": WordEncoder(code, **options), "decoder": WordDecoder(code, **options)},
    sections=(datasheet.word_layout, datasheet.check_cells),
    bench=word_bench,
    proofs=word_proofs,
    extras=_C_CODEC,
)
CONTROLLER = Kind(
    name="controller",
    noun="a controller",
    command="controller",
    has_plain_form=True,
    options={"tiles": 1, "bus": "axi4-lite", "memory": "block"},
    # A manifest holds the preload in hexadecimal.
    later_options={
        "bursts": False,
        "preload": "",
        "ecp5_outreg": False,
        "data_width": 32,
        "id_width": None,
        "keep_on_reset": False,
    },
    build=lambda code, preload, **options: {"controller": ProtectedMemory(code, preload=_from_hex(preload), **options)},
    sections=(datasheet.wishbone, datasheet.memory_map),
    bench=bus_bench,
    extras={"_registers.h": c_header, "_registers.rdl": system_rdl, **_C_CODEC},
)
RAM = Kind(
    name="ram",
    noun="a RAM",
    command="ram",
    has_plain_form=True,
    options={"depth": 2, "ports": "1r1w", "pipeline": 0},
    later_options=dict.fromkeys(("two_clocks", "byte_writes", "scrub", "inject"), False),
    from_style=lambda style: {"initialised": not (style.no_initial_values or style.ram_modules)},
    build=lambda code, **options: {"ram": ProtectedRam(code, **options)},
    sections=(memory_files.ram_section, memory_files.array_section, datasheet.check_cells),
    bench=memory_files.ram_bench,
    proofs=ram_proofs,
)
FIFO = Kind(
    name="fifo",
    noun="a FIFO",
    command="fifo",
    has_plain_form=True,
    options={"depth": 2, "pipeline": 1},
    later_options={"width": None, "two_clocks": False, "inject": False},
    build=lambda code, **options: {"fifo": ProtectedFifo(code, **options)},
    sections=(memory_files.fifo_section, memory_files.array_section, datasheet.check_cells),
    bench=memory_files.fifo_bench,
    proofs=fifo_proofs,
    extras={
        f"_fifo.{dialect}": partial(memory_files.crossing_constraints, dialect=dialect) for dialect in ("sdc", "xdc")
    },
)

KINDS = {kind.name: kind for kind in (STREAM, PAGE, PRODUCT, LDPC, WORD, CONTROLLER, RAM, FIFO)}


def kind_for(code: BlockCode, io: str) -> Kind:
    """The encoder and decoder that `generate` writes for a code. An iterative family's row has the family's name."""
    if io == "word":
        return WORD
    if code.is_exact:
        return PAGE if code.is_page else STREAM
    if code.family not in KINDS:
        raise InputError(f"the {code.family} family has no hardware", "Use `encode` and `decode`, or another family")
    return KINDS[code.family]
