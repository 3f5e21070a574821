"""What a file holds, without its data."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

Site = tuple[float, float, float]


@dataclass(frozen=True)
class SweepInfo:
    """``start`` and ``end`` are POSIX seconds. ``fields`` maps moments to names in the file."""

    index: int
    rhi: bool
    fixed_angle: float
    start: float
    end: float
    n_rays: int
    n_gates: int
    fields: dict[str, str]
    available: tuple[str, ...]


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
        return asdict(self) | {
            "site": None if self.site is None else list(self.site),
            "sweeps": [asdict(s) | {"available": list(s.available)} for s in self.sweeps],
            "notes": list(self.notes),
        }

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> "FileInfo":
        sweeps = [{**s, "available": tuple(s["available"])} for s in content["sweeps"]]
        restored: dict[str, Any] = {
            "site": None if content["site"] is None else tuple(content["site"]),
            "sweeps": tuple(SweepInfo(**sweep) for sweep in sweeps),
            "notes": tuple(content["notes"]),
        }
        return cls(**{**content, **restored})
