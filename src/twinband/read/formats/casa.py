"""CASA NetCDF: one sweep per file, with ranges in millimetres and undeclared fill values."""

import numpy as np

from twinband.read import limits
from twinband.read.formats.netcdf_values import Group
from twinband.read.moments import is_blank
from twinband.read.values import Array, text
from twinband.read.volume import Label, Scan, Volume

_RHI_SCAN_TYPE = 3
_HIGHEST_FILL = -999  # −99900 and −9999 both occur
# Some radars instead write about −71 dBZ, or a correlation of 1e-11, where there is no signal.
_HIGHEST_FILL_OF = {"Reflectivity": -60, "CorrectedReflectivity": -60, "CrossPolCorrelation": 1e-6}


def read(file: Group, n_rays: int, n_gates: int) -> Volume:
    variables = file.variables
    limits.check_shape(n_rays, n_gates)

    def load(name: str) -> Array:
        values = variables[name].field()
        values[values <= _HIGHEST_FILL_OF.get(name, _HIGHEST_FILL)] = np.nan
        return values

    labels = {name: v.label for name, v in variables.items() if v.dimensions == ("Radial", "Gate")}
    if "SignalToNoiseRatio" in labels and is_blank(load("SignalToNoiseRatio")):
        labels["SignalToNoiseRatio"] = Label(unusable="it is the same at every gate")

    start_mm, step_mm = file.typical("StartRange") or 0, file.typical("GateWidth") or np.nan
    scan = Scan(
        variables["Time"].numbers,
        variables["Azimuth"].numbers,
        variables["Elevation"].numbers,
        (start_mm + step_mm * (np.arange(n_gates) + 0.5)) / 1000,  # From the near edge.
        np.nan,
        file.typical("ScanType") == _RHI_SCAN_TYPE,
        labels,
        load,
    )
    return Volume(
        "CASA NetCDF",
        [scan],
        instrument=text(file.attrs.get("RadarName")),
        site=(file.typical("Latitude"), file.typical("Longitude"), file.typical("Height")),
        frequency_hz=file.typical("TxFrequency"),
        beam_width_deg=file.typical("AntennaBeamwidth", "AntennaBeamWidth"),
    )
