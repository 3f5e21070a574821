"""GAMIC HDF5, through h5py.

Files exported by Rainbow wrap every attribute in an array and have no time per ray. xradar 0.12
fails on those, and on others takes twice as long and drops the wavelength and the beam width.
"""

from typing import Any

import numpy as np

from twinband.read import limits, timing
from twinband.read.formats.hdf5_values import attributes, numbered
from twinband.read.values import Array, mid_angle, number, text, unpack, unpack_span
from twinband.read.volume import Label, Scan, Volume


def read(file: Any) -> Volume:
    root = attributes(file, "where", "how")
    groups = numbered(file, "scan")
    limits.check_limit(len(groups), limits.MAX_SWEEPS, "sweeps")
    first = root | attributes(groups[0], "how")
    return Volume(
        "GAMIC",
        [_scan(group) for group in groups],
        instrument=root.get("site_name") or root.get("host_name"),
        site=(root.get("lat"), root.get("lon"), root.get("height")),
        wavelength_m=first.get("radar_wave_length"),
        beam_width_deg=root.get("azimuth_beam"),
    )


def _scan(group: Any) -> Scan:
    how = attributes(group, "what", "how", "how/extended")
    moments = {attributes(data)["moment"]: data for data in numbered(group, "moment_")}
    n_gates = int(how["bin_count"])
    for shape in ((group["ray_header"].size, n_gates), *(data.shape for data in moments.values())):
        limits.check_shape(*shape)
    rays = group["ray_header"][...]
    azimuth = mid_angle(rays["azimuth_start"], rays["azimuth_stop"])
    elevation = mid_angle(rays["elevation_start"], rays["elevation_stop"])
    rhi = how.get("scan_type") == "RHI"

    speed = abs(how.get("scan_speed", 0)) or np.inf
    turned = np.arange(rays.size) * abs(how.get("angle_step", 0))
    stated = timing.posix(text(how.get("timestamp"))) + turned / speed
    step_m = how["range_step"] * how.get("range_samples", 1)
    return Scan(
        rays["timestamp"] / 1e6 if "timestamp" in rays.dtype.names else stated,
        azimuth,
        elevation,
        how.get("range_start", 0) + step_m * (np.arange(n_gates) + 0.5),
        how.get("azimuth" if rhi else "elevation", np.nan),
        rhi,
        {name: Label(units=text(attributes(data).get("unit"))) for name, data in moments.items()},
        lambda name: _values(moments[name]),
        stated_time=stated,
        gas_db_per_km=number(how.get("dGasAtt")),
    )


def _values(data: Any) -> Array:
    raw = data[...]
    if raw.dtype.kind == "f":
        return unpack(raw)
    low, high = (float(attributes(data)[f"dyn_range_{end}"]) for end in ("min", "max"))
    return unpack_span(raw, low, high, np.iinfo(raw.dtype).max)
