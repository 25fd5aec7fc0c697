"""The stream on which a page's decoder reports each tile."""

from collections.abc import Iterator
from typing import Any

from amaranth.hdl import Cat, Const
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import Out

from ..core import Port


class _WithoutConstants(wiring.Signature):
    """Amaranth's back ends make a port of all that `flatten` gives, and fail on the `ready` that is always 1."""

    def flatten(self, interface: object) -> Iterator[tuple[Any, Any, Any]]:
        return (entry for entry in super().flatten(interface) if not isinstance(entry[2], Const))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, wiring.Signature) and bool(self.members == other.members)


def with_tile_reports(members: dict[str, wiring.Member], tiles: int) -> wiring.Signature:
    """The signature that has the stream `tiles` besides."""
    report = {"number": max(1, (tiles - 1).bit_length()), "corrected": 1, "uncorrectable": 1, "last": 1}
    return _WithoutConstants(members | {"tiles": Out(stream.Signature(data.StructLayout(report), always_ready=True))})


def tile_report_ports(tiles: stream.Interface) -> list[Port]:
    report = tiles.payload
    status = Cat(report.corrected, report.uncorrectable)
    return [
        Port("m_axis_tile_tdata", False, report.number, "a tile's number, in raster order of the grid"),
        Port("m_axis_tile_tvalid", False, tiles.valid, "a tile's report; there is no `tready`"),
        Port("m_axis_tile_tlast", False, report.last, "the page's final report"),
        Port("m_axis_tile_tuser", False, status, "bit 0 corrected, bit 1 uncorrectable"),
    ]
