"""Volumes decoded by recast-radar, which reads NEXRAD Level II, Level III and DORADE.

Its native tree of dictionaries is used rather than its DataTree, which takes longer to build than
the file takes to decode. The version is pinned for that reason.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any, TypedDict

import numpy as np

from twinband.read.values import Array, text, unpack, with_gates
from twinband.read.volume import Label, Scan, Volume


@dataclass(frozen=True)
class Header:
    """What was found besides the sweeps. All but ``title`` is Level II's.

    ``cuts`` gives the sweeps' numbers in the scan pattern, and may decode the volume again.
    """

    planned_angles: Array
    n_planned: int
    ground_m: float
    feedhorn_m: float
    cuts: Callable[[], list[int]] = list
    title: str = ""


class _Variable(TypedDict):
    """The last four keys are a field's. Its gates are every ``stride``-th from ``start`` on."""

    name: str
    kind: str
    data: Any
    attrs: list[tuple[str, Any]]
    rows: Array | None
    start: int
    stride: int
    range_folded: int | None


class _Group(TypedDict):
    name: str
    variables: list[_Variable]
    attrs: list[tuple[str, Any]]
    children: list["_Group"]


def decode(content: bytes, format_name: str) -> tuple[Volume, Header]:
    try:
        import recast_radar
    except ModuleNotFoundError:
        from twinband.read.formats import without_recast

        return without_recast.decode(content, format_name)

    native = recast_radar.read(content)
    root: _Group = native._tree(first_dim="time", passthrough="all")["tree"]
    groups = root["children"]
    sweeps = [group for group in groups if group["name"].startswith("sweep_")]

    def parameter(name: str) -> float | None:
        stated = (_values(group, name) for group in (*groups[::-1], root))
        return next((values[0] for values in stated if values.size), None)

    def cuts() -> list[int]:
        listed = (native.format_metadata or {}).get("nexrad", {}).get("per_sweep_elevation_data")
        return [sweep["elevation_number"] for sweep in listed or []]

    volume = Volume(
        format_name,
        [_scan(group) for group in sweeps],
        instrument=text(native.instrument_name),
        site=(native.latitude, native.longitude, native.altitude),
        frequency_hz=parameter("frequency"),
        beam_width_deg=parameter("radar_beam_width_h"),
    )
    attrs, first = dict(root["attrs"]), dict(sweeps[0]["attrs"])
    return volume, Header(
        _values(root, "nexrad_vcp_elevation_angle"),
        attrs.get("number_elevation_cuts", 0),
        first.get("nexrad_site_height_m", 0),
        first.get("nexrad_feedhorn_height_m", 0),
        cuts,
        str(attrs.get("title", "")),
    )


def _values(group: _Group, name: str) -> Array:
    """Empty if the group has no such variable."""
    return np.ravel(next((v["data"] for v in group["variables"] if v["name"] == name), []))


def _scan(group: _Group) -> Scan:
    variables = {variable["name"]: variable for variable in group["variables"]}
    fields = {name: v for name, v in variables.items() if v["kind"] == "field"}
    origin = dict(variables["time"]["attrs"])["units"].removeprefix("seconds since ")
    range_m = np.asarray(variables["range"]["data"], dtype=float)

    # Legacy Level II has 1 km reflectivity gates, which recast-radar repeats on the 250 m
    # gates of the velocity. Go back to the gates on which reflectivity was measured.
    gates = np.arange(range_m.size)
    if "DBZH" in fields and (stride := fields["DBZH"]["stride"]) > 1:
        gates = gates[fields["DBZH"]["start"] :: stride]
        range_m = range_m[gates] + (stride - 1) / 2 * (range_m[1] - range_m[0])
    gas = dict(group["attrs"]).get("nexrad_atmospheric_attenuation_db_per_km")
    if (legacy := _values(group, "nexrad_atmospheric_attenuation")).size:
        gas = np.median(legacy) / 1000
    moving, numbers = _values(group, "antenna_transition"), _values(group, "nexrad_azimuth_number")
    lost = int(numbers.max(initial=0)) - numbers.size
    return Scan(
        datetime.fromisoformat(origin).timestamp() + np.asarray(variables["time"]["data"], float),
        variables["azimuth"]["data"],
        variables["elevation"]["data"],
        range_m,
        float(_values(group, "sweep_fixed_angle")[0]),
        "rhi" in str(variables["sweep_mode"]["data"]),
        {name: _label(field) for name, field in fields.items()},
        partial(_load, fields, gates),
        in_transition=moving == 1 if moving.size else None,
        gas_db_per_km=gas,
        ray_counts=Counter({"the file lacks {} within its sweeps": max(lost, 0)}),
    )


def _label(field: _Variable) -> Label:
    attrs = dict(field["attrs"])
    return Label(long_name=text(attrs.get("long_name")), units=text(attrs.get("units")))


def _load(fields: dict[str, _Variable], gates: Array, name: str) -> Array:
    field = fields[name]
    attrs = dict(field["attrs"])
    raw = field["data"] if field["rows"] is None else field["data"][field["rows"]]
    codes = {attrs.get("_FillValue"), attrs.get("_Undetect"), field["range_folded"]}
    native = unpack(raw, attrs.get("scale_factor", 1), attrs.get("add_offset", 0), codes)

    index = (gates - field["start"]) // field["stride"]
    n_gates = native.shape[1]
    if np.array_equal(index[:n_gates], np.arange(n_gates)):
        return with_gates(native, gates.size)
    values = native.take(index, axis=1, mode="clip")
    values[:, (index < 0) | (index >= n_gates)] = np.nan
    return values
