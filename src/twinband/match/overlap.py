"""The part of a reference's sweeps that its targets can need. The rest is never cleaned."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from twinband.match.alignment import MAX_STORM_SPEED
from twinband.radar.geometry import angle_difference
from twinband.radar.sites import EARTH, Site
from twinband.radar.sweep import Array, is_rhi
from twinband.settings.fit import MatchSettings

# Rays lend each other their system phase and calibration, so a narrow sector is widened to this.
_LEAST_HALF_WIDTH_DEG = 45.0


@dataclass(frozen=True)
class Overlap:
    """``sectors`` holds a bearing and a half-width for each target."""

    range_m: float
    sectors: tuple[tuple[float, float], ...]

    @classmethod
    def of(
        cls, reference: Site, targets: Iterable[tuple[Site, float]], settings: MatchSettings
    ) -> "Overlap":
        """``targets`` holds the site and the range of each."""
        drift_m = MAX_STORM_SPEED * settings.max_time_mismatch_s + settings.max_shift_m
        range_m, sectors = 0.0, []
        for site, reach_m in set(targets):
            bearing, _, distance_m = EARTH.inv(reference[1], reference[0], site[1], site[0])
            radius_m = reach_m + drift_m
            half = 180 if radius_m >= distance_m else np.degrees(np.arcsin(radius_m / distance_m))
            range_m = max(range_m, distance_m + radius_m)
            sectors.append((bearing, max(half, _LEAST_HALF_WIDTH_DEG)))
        return cls(range_m, tuple(sectors))

    def crop(self, sweep: xr.Dataset) -> xr.Dataset:
        """A sweep that hardly enters the overlap is left whole, so that it can still be cleaned."""
        azimuth, cuts = sweep["azimuth"], dict[Hashable, Array | slice]()
        inside = [abs(angle_difference(azimuth.values, mid)) <= half for mid, half in self.sectors]
        rays = np.flatnonzero(np.any(inside, axis=0))
        if not is_rhi(sweep) and 2 < rays.size < azimuth.size:
            cuts[azimuth.dims[0]] = rays
        cuts["range"] = slice(max(np.searchsorted(sweep["range"].values, self.range_m, "right"), 2))
        return sweep.isel(cuts)
