"""The streaming encoder and decoder."""

from pathlib import Path

from ...hdl.export import stream_cores
from ...hdl.folder import Manifest, rebuild
from ..cosim import Job
from ..scenarios import stream_script


def jobs(folder: Path, manifest: Manifest, seed: int) -> list[Job]:
    return [
        Job(
            "clusterecc.sim.stream_bench",
            stream_script(core, role == "encoder", seed),
            f"{manifest.name}_{role}",
        )
        for role, core in rebuild(folder, manifest, stream_cores).items()
    ]
