"""Radar bands and their textbook attenuation coefficients."""

from dataclasses import dataclass
from typing import Literal

BandName = Literal["X", "C", "S"]


@dataclass(frozen=True)
class Band:
    """α and γ are in dB/deg; ``b`` is the exponent in A = a·Z^b."""

    frequency_range_hz: tuple[float, float]
    frequency_hz: float
    alpha: float
    gamma: float
    b: float
    alpha_range: tuple[float, float]
    gamma_range: tuple[float, float]
    source: str


_SOURCE = "Py-ART 2.3 band defaults (pyart.correct.attenuation)"

BANDS: dict[str, Band] = {
    "X": Band((8e9, 12e9), 9.41e9, 0.28, 0.04, 0.78, (0.14, 0.35), (0.025, 0.065), _SOURCE),
    "C": Band((4e9, 8e9), 5.6e9, 0.08, 0.03, 0.80, (0.05, 0.11), (0.008, 0.03), _SOURCE),
    "S": Band((2e9, 4e9), 2.8e9, 0.02, 0.004, 0.70, (0.015, 0.04), (0.002, 0.008), _SOURCE),
}


def band_of(frequency_hz: float) -> str | None:
    """Name the band that holds a frequency, if twinband knows it."""
    for name, band in BANDS.items():
        low, high = band.frequency_range_hz
        if low <= frequency_hz < high:
            return name
    return None
