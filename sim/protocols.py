"""How a core is driven. That depends on its ports alone, so a new kind of core with known ports needs nothing here."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ..hdl.controller import ProtectedMemory
from ..hdl.core import Core
from ..hdl.ldpc.decoder import LdpcDecoder
from ..hdl.ldpc.encoder import LdpcEncoder
from ..hdl.memories import ProtectedFifo, ProtectedRam
from ..hdl.page.core import PageCore
from ..hdl.product.core import ProductCore
from ..hdl.stream.core import StreamCore
from ..hdl.word.cores import WordCore
from . import controller, memories, stream, word
from .controller.scenarios import as_written, controller_script
from .exhaustive.soft_wiring import SoftWiring
from .exhaustive.wiring import StreamWiring, Wiring, WordWiring
from .memories.scenarios import fifo_script, ram_script
from .stream.ldpc_scenarios import ldpc_decoder_script, ldpc_encoder_script
from .stream.page_scenarios import page_script
from .stream.product_scenarios import product_script
from .stream.scenarios import stream_script
from .word.scenarios import word_script


class Protocol(NamedTuple):
    # The package whose module `bench` runs inside the simulator. Importing that here would need cocotb.
    package: str
    # From a core and a seed to what that bench drives and expects.
    script: Callable[[Any, int], Any]
    # From a core to its part in `--exhaustive`, if it has one.
    wiring: Callable[[Any], Wiring] | None = None
    # From a script, a folder and its name to the script for the release that wrote the folder.
    as_written: Callable[[Any, Path, str], Any] = lambda script, folder, name: script


_PROTOCOLS = {
    StreamCore: Protocol(stream.__name__, stream_script, StreamWiring),
    PageCore: Protocol(stream.__name__, page_script, StreamWiring),
    ProductCore: Protocol(stream.__name__, product_script, StreamWiring),
    LdpcEncoder: Protocol(stream.__name__, ldpc_encoder_script, StreamWiring),
    LdpcDecoder: Protocol(stream.__name__, ldpc_decoder_script, SoftWiring),
    WordCore: Protocol(word.__name__, word_script, WordWiring),
    ProtectedMemory: Protocol(controller.__name__, controller_script, as_written=as_written),
    ProtectedRam: Protocol(memories.__name__, ram_script),
    ProtectedFifo: Protocol(memories.__name__, fifo_script),
}


def protocol_of(core: Core) -> Protocol:
    return next(_PROTOCOLS[base] for base in type(core).__mro__ if base in _PROTOCOLS)
