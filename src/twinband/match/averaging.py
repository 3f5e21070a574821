"""Average a matched sweep onto grid cells, in linear units, over the gates both radars see."""

import numpy as np
import xarray as xr

from twinband.bands import BANDS
from twinband.classify import RAIN_CLASSES
from twinband.geometry import gate_heights
from twinband.match.cells import Cells
from twinband.match.grids import GridName, grid_for
from twinband.match.paths import hail_signals, ice_path_fraction, is_class, phase_by_drop_size
from twinband.sweep import Array
from twinband.units import decibels, linear

_HIGHEST_SNR_DB = 100.0


class CellAverager:
    """Prepares a matched sweep's gates once, for any number of grids."""

    def __init__(self, pair: xr.Dataset) -> None:
        self.pair, self.band = pair, BANDS[pair.attrs["band"]]
        seen = np.isfinite(pair["REF_DBZH"].values + pair["DBZH_MATCHED"].values)
        self.seen = np.flatnonzero(seen)
        terms = self._terms()
        self.names = list(terms)
        self.values = np.stack([*terms.values()], axis=1, dtype=np.float32)

    def _field(self, name: str, absent: float = np.nan) -> Array:
        if name not in self.pair:
            return np.full(self.seen.size, absent, np.float32)
        return self.pair[name].values.ravel()[self.seen]

    def _terms(self) -> dict[str, Array]:
        """Per gate, everything whose sum over a cell is needed."""
        field, pair, phase = self._field, self.pair, self._field("DPHIDP", 0.0)
        # Roughly corrected before averaging, so that phase gradients inside a cell cancel.
        versions = {
            "ref": (field("REF_DBZH"), field("REF_ZDR")),
            "plain": (field("DBZH"), field("ZDR")),
            "own": (
                field("DBZH_MATCHED") + self.band.alpha * phase,
                field("ZDR_MATCHED") + self.band.gamma * phase,
            ),
        }
        polarimetric = np.isfinite(versions["ref"][1] + versions["own"][1])
        terms = {"n_gates": np.ones_like(phase), "phase": phase}
        for name, (dbz, zdr) in versions.items():
            zh = terms[f"{name}_zh"] = linear(dbz)
            usable = polarimetric if polarimetric.any() else np.isfinite(zdr)
            terms[f"{name}_zh_with_zv"] = np.where(usable, zh, 0)
            terms[f"{name}_zv"] = np.where(usable, zh * linear(-zdr), 0)
        near_hail, path_hail = hail_signals(pair)
        sized_phase, zdr_phase = phase_by_drop_size(pair, near_hail)
        return terms | {
            "ref_phase": np.nan_to_num(field("REF_DPHIDP", 0.0)),
            "ref_ice": np.nan_to_num(field("REF_ICE", 0.0)),
            "sized_phase": sized_phase.ravel()[self.seen],
            "zdr_phase": zdr_phase.ravel()[self.seen],
            "height_gap": field("REF_GAP", 0.0),
            "kdp": np.nan_to_num(field("KDP", 0.0)),
            "rhohv": np.nan_to_num(field("RHOHV", 1.0)),
            "snr": np.fmin(field("SNR"), _HIGHEST_SNR_DB),
            "rain": is_class(field("HID"), RAIN_CLASSES),
            "top": np.fmax(field("REF_TOP"), self._own_top()),
            "ice_path": ice_path_fraction(pair).ravel()[self.seen],
            "near_hail": near_hail.ravel()[self.seen],
            "path_hail": path_hail.ravel()[self.seen],
        }

    def _own_top(self) -> Array:
        return gate_heights(self.pair, beam_top=True).ravel()[self.seen]

    def cells(self, name: GridName, size_m: float, width_deg: float) -> Cells:
        grid = grid_for(self.pair, name, size_m, width_deg)
        sums = grid.members[:, self.seen] @ self.values
        filled = sums[:, 0] > 0
        count = sums[filled, 0]
        mean = dict(zip(self.names, (sums[filled] / count[:, None]).T, strict=True))
        z, zdr = {}, {}
        for version in ("ref", "plain", "own"):
            z[version] = decibels(mean.pop(f"{version}_zh"))
            zh, zv = mean.pop(f"{version}_zh_with_zv"), mean.pop(f"{version}_zv")
            zdr[version] = decibels(zh) - decibels(zv)
        columns = mean | {
            "ref_z": z["ref"],
            "ref_zdr": zdr["ref"],
            "dz": z["ref"] - z["own"] + self.band.alpha * mean["phase"],
            "dzdr": zdr["ref"] - zdr["own"] + self.band.gamma * mean["phase"],
            "plain_dz": z["ref"] - z["plain"],
            "plain_dzdr": zdr["ref"] - zdr["plain"],
            "n_gates": count,
            "cover": count / grid.n_gates[filled],
            "row": grid.row[filled],
            "azimuth": grid.azimuth_deg[filled],
            "distance": grid.distance_m[filled],
        }
        columns = {key: np.ascontiguousarray(a, np.float32) for key, a in columns.items()}
        return Cells(columns, {**self.pair.attrs, "grid": name, "cell_size_m": size_m})
