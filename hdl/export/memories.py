"""Writing a RAM's or a FIFO's folder."""

from typing import Any

from ...models.code.block_code import BlockCode
from ...models.files import PathLike
from ...models.text import parse_integer
from ..backend.style import HdlStyle
from .exporter import export, set_flags
from .kinds import FIFO, RAM


def generate_ram(
    code: BlockCode,
    folder: PathLike,
    *,
    depth: int,
    name: str = "ecc",
    ports: str = "1r1w",
    two_clocks: bool = False,
    byte_writes: bool = False,
    scrub: bool = False,
    inject: bool = False,
    pipeline: int = 0,
    **style_options: Any,
) -> dict[str, str]:
    """Write a protected RAM, as `clusterecc ram` does. Returns a line about its module."""
    options = {"ports": ports, **_sizes(depth, pipeline)}
    options |= set_flags(two_clocks=two_clocks, byte_writes=byte_writes, scrub=scrub, inject=inject)
    return export(RAM, code, folder, name, options, HdlStyle(**style_options))


def generate_fifo(
    code: BlockCode,
    folder: PathLike,
    *,
    depth: int,
    name: str = "ecc",
    width: int | None = None,
    two_clocks: bool = False,
    inject: bool = False,
    pipeline: int = 1,
    **style_options: Any,
) -> dict[str, str]:
    """Write a protected FIFO, as `clusterecc fifo` does. Returns a line about its module."""
    options = _sizes(depth, pipeline) | set_flags(two_clocks=two_clocks, inject=inject)
    if width is not None:
        options["width"] = parse_integer(width, "--width", low=1)
    return export(FIFO, code, folder, name, options, HdlStyle(**style_options))


def _sizes(depth: int, pipeline: int) -> dict[str, Any]:
    return {"depth": parse_integer(depth, "--depth", low=2), "pipeline": parse_integer(pipeline, "--pipeline", low=0)}
