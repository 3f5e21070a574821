"""What is wrong with a radar, and what that does to the sweeps it records."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from twinband.radar.geometry import angle_difference
from twinband.radar.sweep import Array, gate_length_m, with_fields

_SEAMS = 6


@dataclass(frozen=True)
class Faults:
    """One radar's faults. The defaults describe a sound radar, and losses are two-way.

    >>> Faults(blockage_db=5, blockage_azimuth_deg=270).clock_s
    0.0
    """

    # A ridge, whose shadow has soft edges.
    blockage_db: float = 0.0
    blockage_azimuth_deg: float = 0.0
    blockage_width_deg: float = 25.0
    blockage_range_m: float = 2000.0

    # A radome that loses this much more on its windward side, and as much less in the lee.
    windward_db: float = 0.0
    windward_zdr_db: float = 0.0
    wind_azimuth_deg: float = 0.0

    # Six seams in the radome: the amplitudes of their ripple, and where one of them lies.
    seam_zdr_db: float = 0.0
    seam_phase_deg: float = 0.0
    seam_azimuth_deg: float = 0.0

    # A short pulse that fills the first gates, and how much more it reads than the long one.
    short_pulse_m: float = 0.0
    short_pulse_db: float = 0.0
    short_pulse_zdr_db: float = 0.0

    gas_db_per_km: float = 0.0
    z_bias_db: float = 0.0
    zdr_bias_db: float = 0.0

    # Recorded minus true.
    clock_s: float = 0.0
    range_m: float = 0.0
    azimuth_deg: float = 0.0

    # The processor drops the gates below either.
    min_dbz: float | None = None
    min_rhohv: float | None = None

    def recorded(self, sweep: xr.Dataset) -> xr.Dataset:
        """The sweep of a sound radar, as this one would have stored it."""
        if self == Faults():
            return sweep
        azimuth, range_m = sweep["azimuth"].values[:, None], sweep["range"].values
        errors = self._errors(azimuth, range_m)
        fields = {
            name: (sweep[name].values + error).astype(np.float32)
            for name, error in errors.items()
            if name in sweep
        }
        dropped = np.zeros(sweep["DBZH"].shape, bool)
        for name, lowest in (("DBZH", self.min_dbz), ("RHOHV", self.min_rhohv)):
            if lowest is not None and name in fields:
                dropped |= ~(fields[name] >= lowest)
        fields = {name: np.where(dropped, np.nan, values) for name, values in fields.items()}
        recorded = with_fields(sweep, **fields).assign_coords(
            time=sweep["time"] + np.timedelta64(round(1000 * self.clock_s), "ms"),
            azimuth=(sweep["azimuth"] + self.azimuth_deg) % 360,
        )
        # A late trigger moves the echoes along the gates, which keep their recorded ranges.
        gates = round(self.range_m / gate_length_m(sweep))
        return recorded.shift(range=gates) if gates else recorded

    def _errors(self, azimuth: Array, range_m: Array) -> dict[str, Array | float]:
        aside = angle_difference(azimuth, self.blockage_azimuth_deg) / (self.blockage_width_deg / 2)
        shadow = 0.5 ** np.minimum(aside**6, 50) * (range_m > self.blockage_range_m)
        windward = np.cos(np.radians(azimuth - self.wind_azimuth_deg))
        seams = np.cos(_SEAMS * np.radians(azimuth - self.seam_azimuth_deg))
        short = range_m < self.short_pulse_m
        loss = self.blockage_db * shadow + self.windward_db * windward
        loss = loss + self.gas_db_per_km * range_m / 1000
        zdr = self.windward_zdr_db * windward + self.seam_zdr_db * seams
        return {
            "DBZH": self.z_bias_db + self.short_pulse_db * short - loss,
            "ZDR": self.zdr_bias_db + self.short_pulse_zdr_db * short + zdr,
            "PHIDP": self.seam_phase_deg * seams,
            "RHOHV": 0.0,
        }
