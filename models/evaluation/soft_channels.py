"""Channels that say how sure they are of each cell. Their clusters and maps invert cells before these are read."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, field, replace
from math import erfc, inf, log10, prod, sqrt
from statistics import NormalDist
from typing import Any

import numpy as np

from ..exceptions import InputError
from ..optics.camera import Camera, under_dust
from ..optics.detector import Detection, detect_page, require_page_shape
from ..types import Bits
from .channels import Channel

_MOST_DECIBELS = 30


def error_rate_at(snr: float) -> float:
    """The raw bit error rate if half the distance of the levels is `snr` decibels above the noise's deviation."""
    if abs(snr) > _MOST_DECIBELS:
        raise InputError(f"--snr must be from {-_MOST_DECIBELS} to {_MOST_DECIBELS} decibels, not {snr:g}")
    return erfc(10 ** (snr / 20) / sqrt(2)) / 2


@dataclass(frozen=True)
class SoftChannel(Channel, ABC):
    """With `is_hard`, even a code with soft input gets only the decisions."""

    is_hard: bool = False

    @property
    def is_random(self) -> bool:
        return True

    @property
    def draws(self) -> float:
        # Each cell is drawn, but far more cheaply than a cell of a cluster.
        return super().draws + prod(self.array) / 8

    def read(self, first: int, frames: Bits, rng: np.random.Generator) -> Detection:
        """What is seen of the frames from number `first` on. They are shaped (frames, *array)."""
        stored = frames.copy()
        clusters = Channel(self.array, self.clusters, self.shares, self.density, self.fill, maps=self.maps)
        stored.reshape(-1)[clusters.sample(first, len(frames), rng)] ^= 1
        return self._detect(stored, rng)

    @abstractmethod
    def _detect(self, stored: Bits, rng: np.random.Generator) -> Detection: ...


@dataclass(frozen=True)
class GaussianChannel(SoftChannel):
    """Noise that puts the share `ber` of the cells on the wrong side. Each of `dust` is an unknown disc's diameter."""

    dust: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.ber >= 0.5:
            raise InputError(f"Gaussian noise gives a --ber below 0.5, not {self.ber:g}", "Lower it")
        if self.dust and len(self.array) != 2:
            raise InputError("--dust lies on an array of two axes", "Use --clusters")

    @property
    def amplitude(self) -> float:
        """Half the distance of the levels, in deviations of the noise."""
        return -NormalDist().inv_cdf(self.ber) if self.ber else inf

    @property
    def settings(self) -> dict[str, Any]:
        snr = round(20 * log10(self.amplitude), 6) if self.ber else None
        return super().settings | {"snr": snr, "dust": list(self.dust), "hard": self.is_hard}

    def varied(self, name: str, value: float) -> Channel:
        return super().varied("ber", error_rate_at(value)) if name == "snr" else super().varied(name, value)

    def _detect(self, stored: Bits, rng: np.random.Generator) -> Detection:
        amplitude = min(self.amplitude, 10 ** (_MOST_DECIBELS / 20))
        levels = amplitude * (1 - 2 * stored.astype(np.float32))
        ratios = 2 * amplitude * (levels + rng.standard_normal(stored.shape, np.float32))
        for page in ratios if self.dust else ():
            page[under_dust(self.array, self.dust, rng)] = 0
        return Detection(ratios, (ratios < 0).astype(np.uint8))


@dataclass(frozen=True)
class CameraChannel(SoftChannel):
    """The camera's images, as the detector reads them."""

    camera: Camera = field(default_factory=Camera)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_page_shape(self.array)

    @property
    def draws(self) -> float:
        return super().draws + prod(self.array)

    @property
    def settings(self) -> dict[str, Any]:
        lists = {"shift": list(self.camera.shift), "dust": list(self.camera.dust)}
        return super().settings | asdict(self.camera) | lists | {"hard": self.is_hard}

    def varied(self, name: str, value: float) -> Channel:
        if hasattr(self.camera, name):
            return replace(self, camera=replace(self.camera, **{name: value}))  # type: ignore[arg-type]
        return super().varied(name, value)

    def _detect(self, stored: Bits, rng: np.random.Generator) -> Detection:
        ratios, bits = zip(*map(detect_page, self.camera.photograph(stored, rng)))
        return Detection(np.stack(ratios), np.stack(bits))
