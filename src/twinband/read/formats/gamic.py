"""GAMIC HDF5, through h5py.

Files exported by Rainbow wrap every attribute in an array and have no time per ray.
"""

from datetime import UTC, datetime
from typing import Any

import numpy as np

from twinband.read import limits
from twinband.read.formats.hdf5_values import attributes, numbered
from twinband.read.volume import (
    Array,
    Label,
    Scan,
    Volume,
    frequency_of,
    make_site,
    mid_angle,
    unpack,
)


def read(file: Any) -> Volume:
    root = attributes(file, "where", "how")
    groups = numbered(file, "scan")
    limits.check_limit(len(groups), limits.MAX_SWEEPS, "sweeps")
    first = root | attributes(groups[0], "how")
    return Volume(
        "GAMIC",
        [_scan(group) for group in groups],
        instrument=root.get("site_name") or root.get("host_name"),
        site=make_site(root.get("lat"), root.get("lon"), root.get("height")),
        frequency_hz=frequency_of(first.get("radar_wave_length")),
        beam_width_deg=root.get("azimuth_beam"),
    )


def _scan(group: Any) -> Scan:
    how = attributes(group, "what", "how")
    moments = {attributes(data)["moment"]: data for data in numbered(group, "moment_")}
    n_gates = int(how["bin_count"])
    for shape in ((group["ray_header"].size, n_gates), *(data.shape for data in moments.values())):
        limits.check_shape(*shape)
    rays = group["ray_header"][...]
    azimuth = mid_angle(rays["azimuth_start"], rays["azimuth_stop"])
    elevation = mid_angle(rays["elevation_start"], rays["elevation_stop"])
    rhi = how.get("scan_type") == "RHI"

    if "timestamp" in rays.dtype.names:
        time = rays["timestamp"] / 1e6
    else:
        start = datetime.fromisoformat(how["timestamp"])
        speed = abs(how.get("scan_speed", 0)) or np.inf
        turned = np.arange(rays.size) * how.get("angle_step", 0)
        time = start.replace(tzinfo=start.tzinfo or UTC).timestamp() + turned / speed

    step_m = how["range_step"] * how.get("range_samples", 1)
    return Scan(
        time,
        azimuth,
        elevation,
        how.get("range_start", 0) + step_m * (np.arange(n_gates) + 0.5),
        how.get("azimuth" if rhi else "elevation", np.nan),
        rhi,
        dict.fromkeys(moments, Label()),
        lambda name: _values(moments[name]),
    )


def _values(data: Any) -> Array:
    raw = data[...]
    if raw.dtype.kind == "f":
        return unpack(raw)
    # Code 0 is no data; the codes from 1 up span the dynamic range.
    attrs = attributes(data)
    low, high = float(attrs["dyn_range_min"]), float(attrs["dyn_range_max"])
    scale = (high - low) / (np.iinfo(raw.dtype).max - 1)
    return unpack(raw, scale, low - scale, [0])
