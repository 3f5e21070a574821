"""ODIM_H5 polar volumes and scans, through h5py, so that indexing reads headers only."""

import re
from datetime import UTC, datetime
from typing import Any

import numpy as np

from twinband.errors import InputError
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

_GROUPS = ("what", "where", "how")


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
    return Volume(
        "ODIM",
        [_scan(dataset, attrs) for dataset, attrs in zip(datasets, levels, strict=True)],
        instrument=next((source[k] for k in ("NOD", "PLC", "RAD", "WMO") if k in source), None),
        site=make_site(root.get("lat"), root.get("lon"), root.get("height")),
        frequency_hz=first.get("frequency") or frequency_of(first.get("wavelength", 0) / 100),
        beam_width_deg=first.get("beamwH") or first.get("beamwidth"),
    )


def _scan(dataset: Any, attrs: dict[str, Any]) -> Scan:
    moments = {}
    for group in numbered(dataset, "data"):
        own = attrs | attributes(group, "what")
        moments[own["quantity"]] = group["data"], own
        limits.check_shape(*group["data"].shape)
    n_rays, n_gates = next(iter(moments.values()))[0].shape if moments else (0, 0)

    def load(name: str) -> Array:
        data, own = moments[name]
        codes = (own.get("nodata"), own.get("undetect"))
        return unpack(data[...], own.get("gain", 1), own.get("offset", 0), codes)

    rhi = attrs.get("product") == "RHI" or attrs["object"] == "ELEV"
    fixed = attrs.get("az_angle", attrs.get("azangle", np.nan)) if rhi else attrs["elangle"]
    # rstart is in kilometres until version 2.4, and in metres from then on.
    in_metres = attrs.get("Conventions", "") >= "ODIM_H5/V2_4"
    start_m = attrs.get("rstart", 0) * (1 if in_metres else 1000)
    return Scan(
        _times(attrs, n_rays),
        _azimuths(attrs, n_rays, fixed if rhi else None),
        _elevations(attrs, n_rays),
        start_m + attrs["rscale"] * (np.arange(n_gates) + 0.5),
        fixed,
        rhi,
        dict.fromkeys(moments, Label()),
        load,
    )


def _per_ray(attrs: dict[str, Any], n_rays: int, *names: str) -> list[Array]:
    arrays = [np.atleast_1d(attrs.get(name, [])) for name in names]
    return arrays if all(a.size == n_rays and a.dtype.kind in "fiu" for a in arrays) else []


def _azimuths(attrs: dict[str, Any], n_rays: int, fixed: float | None) -> Array:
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


def _elevations(attrs: dict[str, Any], n_rays: int) -> Array:
    if edges := _per_ray(attrs, n_rays, "startelA", "stopelA"):
        return mid_angle(*edges)
    recorded = _per_ray(attrs, n_rays, "elangles") or _per_ray(attrs, n_rays, "angles")
    return recorded[0] if recorded else np.full(n_rays, attrs["elangle"])


def _times(attrs: dict[str, Any], n_rays: int) -> Array:
    for names in (("startazT", "stopazT"), ("startT", "stopT"), ("startelT", "stopelT")):
        if (edges := _per_ray(attrs, n_rays, *names)) and (edges[0] > 0).all():
            return (edges[0] + edges[1]) / 2
    start, end = _moment(attrs, "start"), _moment(attrs, "end")
    # Rows run clockwise from north; a1gate is the row that was scanned first.
    order = (np.arange(n_rays) - int(attrs.get("a1gate", 0))) % max(n_rays, 1)
    return start + max(end - start, 0) * (order + 0.5) / max(n_rays, 1)


def _moment(attrs: dict[str, Any], which: str) -> float:
    stamp = "".join(attrs.get(f"{which}{part}") or attrs[part] for part in ("date", "time"))
    return datetime.strptime(stamp, "%Y%m%d%H%M%S").replace(tzinfo=UTC).timestamp()
