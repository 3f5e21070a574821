"""ODIM_H5 polar volumes and scans, through h5py, so that indexing reads headers only."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from twinband.errors import InputError
from twinband.read import limits, timing
from twinband.read.corrected import declares_correction
from twinband.read.formats.hdf5_values import attributes, numbered
from twinband.read.values import Array, Attributes, mid_angle, number, text, unpack
from twinband.read.volume import Label, Scan, Volume

_GROUPS = ("what", "where", "how")
# A correction declared for a whole dataset is not in its total power, TH.
_CORRECTABLE = ("DBZH", "DBZ", "ZDR")
_FARTHEST_START_KM = 20


def read(file: Any) -> Volume:
    root = attributes(file, *_GROUPS)
    if root.get("object") not in ("PVOL", "SCAN", "ELEV", "AZIM"):
        raise InputError(f"is an ODIM {root.get('object')} product, not polar sweeps.")
    datasets = numbered(file, "dataset")
    limits.check_limit(len(datasets), limits.MAX_SWEEPS, "sweeps")
    # An attribute holds for all below it, unless a lower level sets its own.
    levels = [root | attributes(dataset, *_GROUPS) for dataset in datasets]
    first = levels[0]
    source = dict(re.findall(r"(\w+):([^,;]*)", root.get("source", "")))
    fields = [_fields(dataset, attrs) for dataset, attrs in zip(datasets, levels, strict=True)]
    return Volume(
        "ODIM",
        [_scan(own, attrs) for own, attrs in zip(fields, levels, strict=True)],
        instrument=next((source[k] for k in ("NOD", "PLC", "RAD", "WMO") if k in source), None),
        site=tuple(number(root.get(key)) for key in ("lat", "lon", "height")),
        frequency_hz=number(first.get("frequency")),
        wavelength_m=(number(first.get("wavelength")) or 0) / 100,
        beam_width_deg=first.get("beamwH") or first.get("beamwidth"),
        source="simulated" * _is_set(first.get("simulated")),
    )


@dataclass(frozen=True)
class _Field:
    """``attrs`` include those inherited, and ``how`` is the field's own."""

    data: Any
    attrs: Attributes
    how: Attributes


def _fields(dataset: Any, attrs: Attributes) -> dict[str, _Field]:
    fields: dict[str, _Field] = {}
    for place, group in enumerate(numbered(dataset, "data"), start=1):
        how = attributes(group["how"]) if "how" in group else {}
        own = attrs | attributes(group, "what") | how
        name = text(own["quantity"])
        fields[f"{name}_{place}" if name in fields else name] = _Field(group["data"], own, how)
        limits.check_shape(*group["data"].shape)
    return fields


def _correction(name: str, field: _Field) -> str | None:
    """What says that a field was corrected for rain attenuation, if anything."""
    if _is_set(field.how.get("PAC")):
        return "how/PAC"
    if re.search(r"(?<![a-z])att(en|\b)", text(field.how.get("task")).lower()):
        return "how/task"
    if name in _CORRECTABLE and _is_set(field.attrs.get("PAC")):
        return "how/PAC"
    return None


def _is_set(value: Any) -> bool:
    """Flags come as booleans, as numbers and as the text "True"."""
    return text(value).lower() in ("true", "yes") or abs(number(value) or 0) > 0


def _scan(fields: dict[str, _Field], attrs: Attributes) -> Scan:
    n_rays, n_gates = next(iter(fields.values())).data.shape if fields else (0, 0)

    def load(name: str) -> Array:
        own = fields[name].attrs
        codes = (own.get("nodata"), own.get("undetect"))
        return unpack(fields[name].data[...], own.get("gain", 1), own.get("offset", 0), codes)

    labels, notes = {}, []
    for name, field in fields.items():
        if why := _correction(name, field):
            notes.append(f"{why} marks {name} as corrected for attenuation")
        labels[name] = Label(
            long_name=text(field.how.get("comment")),
            units=text(field.attrs.get("units")),
            corrected=bool(why),
            hint="how/comment" * declares_correction(text(attrs.get("comment"))),
        )
    levels = [*(field.attrs for field in fields.values()), attrs]
    malfunction = any(_is_set(level.get("malfunc")) for level in levels)
    if malfunction and (message := text(attrs.get("radar_msg"))):
        notes.append(f"the radar's message is {message.replace(';', ',')[:200]!r}")

    # Lengths are in kilometres until version 2.4, and in metres from then on.
    in_metres = attrs.get("Conventions", "") >= "ODIM_H5/V2_4"
    start = attrs.get("rstart", 0)
    if start > _FARTHEST_START_KM and not in_metres:
        notes.append(f"rstart, {start:g}, is too far for kilometres, and is read as metres")
    start_m = start if in_metres or start > _FARTHEST_START_KM else 1000 * start
    gas = next((number(level["gasattn"]) for level in levels if "gasattn" in level), None)
    if gas and in_metres and abs(gas) < 1e-3:  # some writers of 2.4 keep to dB/km
        gas *= 1000

    rhi = attrs.get("product") == "RHI" or attrs["object"] == "ELEV"
    azimuth = next((attrs[key] for key in ("az_angle", "azangle") if key in attrs), np.nan)
    fixed = azimuth if rhi else attrs["elangle"]
    stated = _stated_times(attrs, n_rays)
    return Scan(
        _recorded_times(attrs, n_rays, stated),
        _azimuths(attrs, n_rays, fixed if rhi else None),
        _elevations(attrs, n_rays),
        start_m + attrs["rscale"] * (np.arange(n_gates) + 0.5),
        fixed,
        rhi,
        labels,
        load,
        stated_time=stated,
        gas_db_per_km=gas,
        malfunction=malfunction,
        notes=notes,
    )


def _per_ray(attrs: Attributes, n_rays: int, *names: str) -> list[Array]:
    arrays = [np.atleast_1d(attrs.get(name, [])) for name in names]
    return arrays if all(a.size == n_rays and a.dtype.kind in "fiu" for a in arrays) else []


def _azimuths(attrs: Attributes, n_rays: int, fixed: float | None) -> Array:
    if edges := _per_ray(attrs, n_rays, "startazA", "stopazA"):
        return mid_angle(*edges)
    if fixed is not None:
        return np.full(n_rays, fixed)
    centres = (np.arange(n_rays) + 0.5) / max(n_rays, 1)
    if starts := _per_ray(attrs, n_rays, "startazA"):
        return starts[0] + np.median(np.diff(starts[0]) % 360) / 2
    if span := (attrs.get("stopaz", 0) - attrs.get("startaz", 0)) % 360:
        return attrs["startaz"] + span * centres
    return attrs.get("astart", 0) + 360 * centres


def _elevations(attrs: Attributes, n_rays: int) -> Array:
    if edges := _per_ray(attrs, n_rays, "startelA", "stopelA"):
        return mid_angle(*edges)
    recorded = _per_ray(attrs, n_rays, "elangles") or _per_ray(attrs, n_rays, "angles")
    return recorded[0] if recorded else np.full(n_rays, attrs["elangle"])


def _recorded_times(attrs: Attributes, n_rays: int, stated: Array) -> Array:
    for names in (("startazT", "stopazT"), ("startT", "stopT"), ("startelT", "stopelT")):
        if (edges := _per_ray(attrs, n_rays, *names)) and (edges[0] > 0).all():
            return edges[0] / 2 + edges[1] / 2
    return stated


def _stated_times(attrs: Attributes, n_rays: int) -> Array:
    start, end, nominal = (
        timing.posix("T".join(text(attrs.get(which + p) or attrs.get(p)) for p in ("date", "time")))
        for which in ("start", "end", "")
    )
    if not timing.sound_rays(np.array([start])).any():
        start = nominal
    seconds = end - start if 0 < end - start < timing.SLACK_S else 0
    # Rows run clockwise from north; a1gate is the row that was scanned first.
    order = (np.arange(n_rays) - int(attrs.get("a1gate", 0))) % max(n_rays, 1)
    return start + seconds * (order + 0.5) / max(n_rays, 1)
