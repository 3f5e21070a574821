"""What every adapter returns: a file's geometry, and a way to decode each field on demand."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from twinband.errors import InputError
from twinband.radar.units import Array
from twinband.read import limits, timing
from twinband.read.notes import counted
from twinband.read.station import checked_frequency, checked_site, within
from twinband.read.values import text

_HIGHEST_GAS_DB_PER_KM = 0.2
FINEST_GATE_M = 2.0
_ASTRAY_DEG = 2.0


@dataclass(frozen=True)
class Label:
    """What a file says of a field. ``unusable`` is a reason never to choose it unasked.

    ``corrected`` is set where the header declares a correction for rain attenuation. ``hint``
    names a statement that some field of the file was corrected.
    """

    standard_name: str = ""
    long_name: str = ""
    unusable: str = ""
    units: str = ""
    corrected: bool = False
    hint: str = ""


@dataclass
class Scan:
    """One sweep under the file's own field names. ``time`` is in POSIX seconds.

    ``load(name)`` gives a new float32 (ray, gate) array with NaN for the format's no-data codes.
    ``stated_time`` follows from the header, and replaces ray times that contradict it.
    ``gas_db_per_km`` is the two-way correction for gases that the reflectivity already holds.
    """

    time: Array
    azimuth: Array
    elevation: Array
    range_m: Array
    fixed_angle: float
    rhi: bool
    labels: dict[str, Label]
    load: Callable[[str], Array]
    stated_time: Array | None = None
    in_transition: Array | None = None
    gas_db_per_km: float | None = None
    malfunction: bool = False
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    # What befell some rays, with {} for their number.
    ray_counts: Counter[str] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        self.time, self.azimuth, self.elevation, self.range_m = (
            np.asarray(values, dtype=float)
            for values in (self.time, self.azimuth, self.elevation, self.range_m)
        )
        limits.check_shape(self.time.size, self.range_m.size)
        if not self.time.shape == self.azimuth.shape == self.elevation.shape == (self.time.size,):
            raise InputError("has times and angles that differ in number.")
        self._check_ranges()
        self._check_times()
        self._place_rays()
        self._check_fixed_angle()
        if self.gas_db_per_km is not None:
            # Some formats give the loss a minus sign.
            gas = round(abs(float(self.gas_db_per_km)), 6)
            self.gas_db_per_km = within(gas, 0, _HIGHEST_GAS_DB_PER_KM)
            if gas > _HIGHEST_GAS_DB_PER_KM:
                self.notes.append(f"a gas correction of {gas:g} dB/km is not credible: ignored")
        if self.malfunction:
            self.doubts.append("the radar reported a malfunction")

    def values(self, name: str) -> Array:
        values = self.load(name)
        if values.shape != (self._placed.size, self.range_m.size):
            raise InputError(f"has a field, {name}, that does not fit its sweep's rays and gates.")
        return values if self._placed.all() else values[self._placed]

    def _check_ranges(self) -> None:
        steps = np.diff(self.range_m)
        if self.range_m.ndim != 1 or not (np.isfinite(self.range_m).all() and (steps > 0).all()):
            raise InputError("has gate ranges that do not increase.")
        if steps.size and steps.max() <= FINEST_GATE_M and self.range_m[-1] < 1000:
            self.range_m = 1000 * self.range_m
            self.notes.append("the ranges can only be kilometres, and are read as such")

    def _check_times(self) -> None:
        stated = self.stated_time
        is_stated = stated is not None and timing.sound_rays(stated).any()
        if stated is not None and is_stated and not timing.agree(self.time, stated):
            self.time = stated
            self.notes.append("the rays' times contradict the header, whose time is used")
        sound = timing.sound_rays(self.time)
        if not sound.any():
            self.doubts.append("the rays' times are not credible")
        elif not sound.all():
            rays = np.arange(sound.size)
            self.time = np.interp(rays, rays[sound], self.time[sound])
            self.ray_counts["gave {} with a false time that of the rays beside"] += (~sound).sum()

    def _place_rays(self) -> None:
        # Halfway from 359.9° to 0.3° lies past 360°.
        placed = (np.abs(self.azimuth) <= 720) & (self.elevation >= -360) & (self.elevation <= 450)
        placed &= (self.time >= 0) & (self.time < timing.LATEST)
        self.ray_counts["left out {} without an angle or a time"] += (~placed).sum()
        if self.in_transition is not None and not self.in_transition.all():
            moving = placed & self.in_transition
            self.ray_counts["left out {} in antenna transition"] += moving.sum()
            placed &= ~moving
        self._placed = placed
        self.time = self.time[placed]
        self.azimuth = self.azimuth[placed] % 360
        self.elevation = _signed(self.elevation[placed])

    def _check_fixed_angle(self) -> None:
        angles = np.sort(self.azimuth if self.rhi else self.elevation)
        usual = angles[angles.size // 2] if angles.size else np.nan
        fixed = self.fixed_angle if abs(self.fixed_angle) <= 360 else usual
        self.fixed_angle = float(fixed % 360 if self.rhi else _signed(fixed))
        if not self.rhi and abs(self.fixed_angle - usual) > _ASTRAY_DEG:
            self.notes.append(
                f"a sweep labelled {self.fixed_angle:.1f}° has its rays at {usual:.1f}°"
            )


@dataclass
class Volume:
    """``site``, ``frequency_hz`` and ``wavelength_m`` are given as stated, and checked here."""

    format: str
    scans: list[Scan]
    instrument: str | None = None
    site: Any = None
    frequency_hz: float | None = None
    wavelength_m: float | None = None
    beam_width_deg: float | None = None
    notes: list[str] = field(default_factory=list)
    # How the data were made. Figures say so when this calls them simulated.
    source: str = ""
    in_memory: bool = False

    def __post_init__(self) -> None:
        limits.check_limit(len(self.scans), limits.MAX_SWEEPS, "sweeps")
        self.notes += _ray_notes(self.scans)
        kept = [scan for scan in self.scans if scan.time.size and scan.range_m.size]
        if not any(scan.labels for scan in kept):
            raise InputError(": ".join(["holds no sweep with data", *self.notes[-1:]]) + ".")
        if lost := len(self.scans) - len(kept):
            self.notes.append(f"left out {counted(lost, 'sweep')} without rays or gates")
        self.scans = kept
        self.instrument = None if self.instrument in ("", "None") else text(self.instrument) or None
        self.site = checked_site(self.site, self.notes)
        self.frequency_hz = checked_frequency(self.frequency_hz, self.wavelength_m, self.notes)
        self.beam_width_deg = within(self.beam_width_deg, 0.05, 20)


def _ray_notes(scans: Sequence[Scan]) -> list[str]:
    total = sum((scan.ray_counts for scan in scans), Counter[str]())
    return [note.format(counted(count, "ray")) for note, count in total.items() if count]


def _signed(elevation: Any) -> Array:
    return elevation - 360 * (elevation > 270) + 360 * (elevation < -270)
