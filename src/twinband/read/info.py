"""What a file holds, without its data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

Site = tuple[float, float, float]


@dataclass(frozen=True)
class SweepInfo:
    """``start`` and ``end`` are POSIX seconds. ``fields`` maps moments to names in the file.

    ``already_corrected`` lists the moments that come corrected for rain attenuation. The gas
    correction is two-way, and None if the file does not state it.
    """

    index: int
    rhi: bool
    fixed_angle: float
    start: float
    end: float
    n_rays: int
    n_gates: int
    fields: dict[str, str]
    available: tuple[str, ...]
    already_corrected: tuple[str, ...] = ()
    gas_correction_db_per_km: float | None = None
    malfunction: bool = False
    last_gate_m: float | None = None


@dataclass(frozen=True)
class FileInfo:
    """``site`` is latitude, longitude and metres above sea level. What a file omits is None."""

    path: str
    format: str
    instrument: str | None
    site: Site | None
    frequency_hz: float | None
    beam_width_deg: float | None
    sweeps: tuple[SweepInfo, ...]
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        from twinband.storage.records import to_plain

        return dict(to_plain(self))

    @classmethod
    def from_dict(cls, content: Mapping[str, object]) -> "FileInfo":
        from twinband.storage.records import from_plain

        return from_plain(cls, content)
