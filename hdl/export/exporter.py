"""From a code to a folder of cores, and from a folder back to the cores that it was written from."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...models import limits
from ...models.code.block_code import BlockCode, require_code
from ...models.code.code import Code
from ...models.exceptions import InputError
from ...models.files import PathLike
from ...models.formats.code_file import dumps, load
from ...models.formats.image_file import read_image
from ...models.text import parse_integer
from ..backend.names import require_identifier, require_vhdl_identifier
from ..backend.style import DEFAULT_STYLE, STYLE_OPTIONS, HdlStyle
from .core_set import DATASHEET_FILE, CoreSet, core_source
from .datasheet import datasheet
from .folder import CODE_FILE, MANIFEST_FILE, Manifest, read_manifest, write_folder
from .kinds import CONTROLLER, KINDS, PAGE, STREAM, WORD, Kind, kind_for
from .provenance import command_inputs, folder_command, stamped
from .templating import render

log = logging.getLogger(__name__)


def generate(
    code: BlockCode,
    folder: PathLike,
    *,
    name: str = "ecc",
    io: str = "payload",
    width: int | None = None,
    pipeline: int | None = None,
    no_buffer: bool = False,
    ecp5_outreg: bool = False,
    lanes: int | None = None,
    **style_options: Any,
) -> dict[str, str]:
    """Write an encoder and a decoder, as `clusterecc generate` does. Returns a line about each module.

    `style_options` are the fields of `HdlStyle`, like `reset` and `language`.
    """
    style = HdlStyle(**style_options)
    options = given_options(io, width, pipeline, no_buffer, ecp5_outreg, style, lanes)
    require_code(code)
    return export(kind_for(code, io), code, folder, name, options, style)


def generate_controller(
    code: Code,
    folder: PathLike,
    *,
    tiles: int,
    name: str = "ecc",
    bus: str = "axi4-lite",
    memory: str = "block",
    bursts: bool = False,
    preload: bytes | PathLike | None = None,
    ecp5_outreg: bool = False,
    data_width: int | None = None,
    id_width: int | None = None,
    keep_on_reset: bool = False,
    **style_options: Any,
) -> dict[str, str]:
    """Write a protected memory, as `clusterecc controller` does. Returns a line about its module.

    `preload` is the bytes that reset leaves from address 0 on, or a binary file of them.
    """
    style = HdlStyle(**style_options)
    options = {"tiles": parse_integer(tiles, "--tiles"), "bus": bus, "memory": memory}
    options |= set_flags(bursts=bursts, ecp5_outreg=ecp5_outreg, keep_on_reset=keep_on_reset)
    if data_width is not None:
        options["data_width"] = parse_integer(data_width, "--data-width")
    if id_width is not None:
        options["id_width"] = parse_integer(id_width, "--id-width")
    if content := preload if isinstance(preload, bytes | bytearray | None) else read_image(preload):
        options["preload"] = content.hex()
    return export(CONTROLLER, code, folder, name, options, style)


def given_options(
    io: str,
    width: Any,
    pipeline: Any,
    no_buffer: bool,
    ecp5_outreg: bool,
    style: HdlStyle = DEFAULT_STYLE,
    lanes: Any = None,
) -> dict[str, Any]:
    """The options of `generate` that were given. It needs no code, so that a command can refuse before it searches."""
    if io not in ("payload", "frame", "word"):
        raise InputError(f"--io must be payload, frame or word, not {io!r}")
    if no_buffer and ecp5_outreg:
        raise InputError("--no-buffer leaves no buffer for --ecp5-outreg to build", "Drop one of the two")
    options: dict[str, Any] = {} if io == "word" else {"io": io}
    if width is not None:
        options["width"] = parse_integer(width, "--width", 1, limits.WIDTH)
    if pipeline is not None:
        options["pipeline"] = parse_integer(pipeline, "--pipeline", low=0)
    options |= set_flags(no_buffer=no_buffer, ecp5_outreg=ecp5_outreg)
    _require_options(WORD if io == "word" else STREAM, options, style)
    # Whether it applies depends on the code.
    if lanes is not None:
        options["lanes"] = parse_integer(lanes, "--lanes")
    return options


def set_flags(**flags: object) -> dict[str, bool]:
    """A manifest lists a flag only if it is set."""
    return {flag: True for flag, is_set in flags.items() if is_set}


def _require_style_for_outreg(style: HdlStyle) -> None:
    if style.ram_modules:
        raise InputError("--ecp5-outreg and --ram-modules are two ways to build the RAMs", "Drop one")
    if style.is_vhdl or style.no_initial_values:
        flag = "--language vhdl" if style.is_vhdl else "--no-initial-values"
        raise InputError(
            f"--ecp5-outreg comes with a Verilog model that has initial values, so not with {flag}", "Drop one"
        )


def _require_options(kind: Kind, options: Mapping[str, Any], style: HdlStyle) -> None:
    if options.get("ecp5_outreg"):
        _require_style_for_outreg(style)
    if style.is_plain and not kind.has_plain_form:
        raise InputError(
            f"--rtl plain is for word cores, RAMs, FIFOs and controllers. {kind.noun[0].upper()}{kind.noun[1:]} "
            "work through a frame over many clocks, and hold no matrix that could be written as masks",
            f"Drop it, or for one exactly decoded codeword of up to {limits.MATRIX_CELLS:,} cells give --io word",
        )
    for option in sorted(options.keys() - kind.defaults.keys()):
        owners = " and ".join(other.noun for other in KINDS.values() if option in other.defaults)
        raise InputError(f"--{option.replace('_', '-')} is for {owners}, not for {kind.noun}", _remedy(kind, option))


def _remedy(kind: Kind, option: str) -> str:
    """Another --io helps only where it leads to a kind that takes the option."""
    if kind is STREAM and option in WORD.defaults:
        return f"Drop it, or for one codeword of up to {limits.MATRIX_CELLS:,} cells give --io word and no --width"
    if kind is WORD and option in PAGE.defaults:
        return "Drop it, or for a stream give --io frame and no --pipeline"
    return "Drop it"


def export(
    kind: Kind, code: BlockCode, folder: PathLike, name: str, options: Mapping[str, Any], style: HdlStyle
) -> dict[str, str]:
    """Write a folder of any kind. Returns a line about each module."""
    manifest, files, cores = folder_files(kind, code, name, options, style)
    write_folder(folder, manifest, files)
    return {module: core.summary for module, core in cores.modules.items()}


def folder_files(
    kind: Kind,
    code: BlockCode,
    name: str,
    options: Mapping[str, Any],
    style: HdlStyle = DEFAULT_STYLE,
    command: str = "",
) -> tuple[Manifest, dict[str, str], CoreSet]:
    """Everything that a folder holds, by file name, and the cores behind it.

    The headers name the kind's own command, unless another `command` writes the folder.
    """
    require_identifier(name)
    require_code(code)
    _require_options(kind, options, style)
    if style.is_vhdl:
        require_vhdl_identifier(name)
    cores = kind.cores(name, code, options, style)
    proofs = [] if style.is_vhdl else kind.proofs(cores)
    hooks = {proof.top: proof.hook for proof in proofs}
    files = {CODE_FILE: dumps(code), DATASHEET_FILE: datasheet(cores, kind.noun, kind.sections)}
    for module, core in cores.modules.items():
        log.info("writing %s%s", module, style.suffix)
        files[module + style.suffix] = core_source(core, module, hooks.get(module, ""), style)
    files |= {proof.file: proof.text for proof in proofs}
    files |= {name + ending: text for ending, writer in kind.extras.items() if (text := writer(cores))}
    bench = kind.bench(cores)
    files |= {f"{name}_tb{style.suffix}": bench.source, **bench.vectors}
    listed = {"modules": cores.modules, "vectors": bench.vectors}
    files[f"{name}.core"] = render("fusesoc.core", name=name, code=code, style=style, **listed)
    rates = {module: core.bits_per_clock for module, core in cores.modules.items()}
    manifest = Manifest(kind.name, name, code.fingerprint, rates, {**kind.options, **options, **style.options})
    command = command or folder_command(kind.command, kind.implied_options, manifest)
    files = {file: stamped(file, text, command) for file, text in (files | command_inputs(manifest)).items()}
    return manifest, files, cores


def open_folder(folder: PathLike) -> tuple[Kind, CoreSet]:
    """The kind of a generated folder, and its cores as the model builds them today."""
    manifest = read_manifest(folder)
    manifest_path = Path(folder, MANIFEST_FILE)
    if manifest.kind not in KINDS:
        raise InputError(f"{manifest_path} has the unknown kind {manifest.kind}", "Upgrade clusterecc")
    kind = KINDS[manifest.kind]
    options = {option: value for option, value in manifest.options.items() if option not in STYLE_OPTIONS}
    if unknown := options.keys() - kind.defaults.keys():
        raise InputError(
            f"{manifest_path} is damaged: the option {min(unknown)} is unknown", "Generate the folder again"
        )
    code = load(Path(folder, CODE_FILE))
    if code.fingerprint != manifest.fingerprint:
        raise InputError(
            f"{Path(folder, CODE_FILE)} is not the code that the Verilog was generated from",
            "Run `clusterecc generate` again",
        )
    return kind, kind.cores(manifest.name, code, options, manifest.style)
