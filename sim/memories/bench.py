"""The cocotb bench of the RAM and of the FIFO. It runs inside the simulator."""

from typing import Any

import cocotb

from ..runner.harness import run_script
from .fifo_bench import check_fifo
from .ram_bench import check_ram
from .script import RamScript


@cocotb.test()
async def matches_the_model(dut: Any) -> None:
    await run_script(
        lambda script: check_ram(dut, script) if isinstance(script, RamScript) else check_fifo(dut, script)
    )
