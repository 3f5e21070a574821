"""What every adapter returns: a file's geometry, and a way to decode each field on demand."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from twinband.errors import InputError
from twinband.read import limits
from twinband.read.info import Site
from twinband.units import Array

SPEED_OF_LIGHT = 299_792_458.0
_LATEST_TIME = 7.2e9  # the year 2198


@dataclass(frozen=True)
class Label:
    """What a file says of a field. ``unusable`` is a reason never to choose it unasked."""

    standard_name: str = ""
    long_name: str = ""
    unusable: str = ""


@dataclass
class Scan:
    """One sweep under the file's own field names. ``time`` is in POSIX seconds.

    ``load(name)`` gives a new float32 (ray, gate) array with NaN for the format's no-data codes.
    """

    time: Array
    azimuth: Array
    elevation: Array
    range_m: Array
    fixed_angle: float
    rhi: bool
    labels: dict[str, Label]
    load: Callable[[str], Array]

    def __post_init__(self) -> None:
        time, azimuth, elevation, self.range_m = (
            np.asarray(values, dtype=float)
            for values in (self.time, self.azimuth, self.elevation, self.range_m)
        )
        limits.check_shape(time.size, self.range_m.size)
        if not time.shape == azimuth.shape == elevation.shape == (time.size,):
            raise InputError("is damaged: its times and angles differ in number.")
        if not (np.isfinite(self.range_m).all() and (np.diff(self.range_m) > 0).all()):
            raise InputError("is damaged: its gate ranges do not increase.")

        # A ray without a position or a time cannot be placed.
        self._placed = (np.abs(azimuth) <= 720) & (np.abs(elevation) <= 360)
        self._placed &= (time >= 0) & (time < _LATEST_TIME)
        self.time = time[self._placed]
        self.azimuth = azimuth[self._placed] % 360
        self.elevation = _signed(elevation[self._placed])
        if not abs(self.fixed_angle) <= 360 and self.time.size:
            angles = self.azimuth if self.rhi else self.elevation
            self.fixed_angle = np.sort(angles)[angles.size // 2]
        self.fixed_angle = float(self.fixed_angle % 360 if self.rhi else _signed(self.fixed_angle))

    def values(self, name: str) -> Array:
        values = self.load(name)
        if values.shape != (self._placed.size, self.range_m.size):
            raise InputError(f"is damaged: {name} does not fit its sweep's rays and gates.")
        return values if self._placed.all() else values[self._placed]


@dataclass
class Volume:
    format: str
    scans: list[Scan]
    instrument: str | None = None
    site: Site | None = None
    frequency_hz: float | None = None
    beam_width_deg: float | None = None
    notes: list[str] = field(default_factory=list)
    # How the data were made. Figures say so when this calls them simulated.
    source: str = ""

    def __post_init__(self) -> None:
        limits.check_limit(len(self.scans), limits.MAX_SWEEPS, "sweeps")
        self.scans = [scan for scan in self.scans if scan.time.size and scan.range_m.size]
        if not any(scan.labels for scan in self.scans):
            raise InputError("holds no sweep with data.")
        self.instrument = None if self.instrument in ("", "None") else self.instrument
        self.frequency_hz = _within(self.frequency_hz, 1e8, 1e12)
        self.beam_width_deg = _within(self.beam_width_deg, 0.05, 20)


def make_site(latitude: Any, longitude: Any, altitude_m: Any) -> Site | None:
    """None for fill values, and for the 0°, 0° that converters write when they have no site."""
    north = _within(latitude, -90, 90)
    east = _within(longitude, -180, 360)
    up = _within(altitude_m, -500, 30_000)
    if north is None or east is None or up is None or north == east == 0:
        return None
    return north, east - 360 if east > 180 else east, up


def frequency_of(wavelength_m: Any) -> float | None:
    return SPEED_OF_LIGHT / float(wavelength_m) if wavelength_m else None


def unpack(raw: Array, scale: Any = 1, offset: Any = 0, missing: Iterable[Any] = ()) -> Array:
    """Return raw·scale + offset as float32, with NaN where ``raw`` holds a missing code."""
    values = raw.astype(np.float32)
    if scale != 1 or offset != 0:
        values *= np.float32(scale)
        values += np.float32(offset)
    for code in missing:
        if code is not None:
            np.putmask(values, raw == code, np.nan)
    return values


def mid_angle(start: Array, stop: Array) -> Array:
    """The middle of the shorter arc, whichever way the antenna turns."""
    return start + ((stop - start + 180) % 360 - 180) / 2


def moves_in_elevation(azimuth: Array, elevation: Array) -> bool:
    """Tell an RHI by its angles, for files that do not say."""
    spans = [np.ptp(np.unwrap(a, period=360)) if a.size else 0 for a in (azimuth, elevation)]
    return bool(spans[1] > spans[0])


def text(value: Any) -> str:
    """Plain text from any of the ways in which files store a string."""
    if isinstance(value, np.ndarray):
        value = value.tobytes() if value.dtype.kind == "S" else "".join(map(text, value.flat))
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    words = "" if value is None else str(value).split("\0")[0]
    return "".join(letter if letter.isprintable() else " " for letter in words).strip()


def _signed(elevation: Any) -> Array:
    return np.where(elevation > 270, elevation - 360, elevation)


def _within(value: Any, low: float, high: float) -> float | None:
    return float(value) if value is not None and low <= value <= high else None
