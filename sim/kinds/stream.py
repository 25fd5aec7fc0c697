"""The streaming encoder and decoder."""

from pathlib import Path

from ...hdl.export import load_stream_cores
from ...hdl.folder import Manifest
from ..cosim import Job
from ..scenarios import stream_script


def jobs(folder: Path, manifest: Manifest, seed: int) -> list[Job]:
    return [
        Job(
            "clusterecc.sim.stream_bench",
            stream_script(core, role == "encoder", seed),
            f"{manifest.name}_{role}",
        )
        for role, core in load_stream_cores(folder, manifest).items()
    ]
