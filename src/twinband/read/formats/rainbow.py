"""Rainbow 5: an XML header, then one moment in compressed blobs. xradar parses the header."""

import io
import math
import re
import zlib
from datetime import UTC, datetime
from typing import Any

import numpy as np
from xradar.io.backends.rainbow import get_rb_header, map_rb_data

from twinband.errors import InputError
from twinband.read import limits
from twinband.read.source import Source, truncated
from twinband.read.values import Array, Attributes, mid_angle, number, unpack_span
from twinband.read.volume import Label, Scan, Volume

_BLOB = re.compile(rb"<BLOB ([^>]*)>\r?\n")
_END_OF_HEADER = b"<!-- END XML -->"
# The settings' names depend on the signal processor, so they are found by what they contain,
# as rspathatt is.
_GAS = re.compile(r"pathatt|gas|atm\w*att")
_RAIN_CORRECTION = re.compile(r"(?!.*(gas|atm)).*att(en\w*|n)?_?cor")

Blobs = dict[str, tuple[bool, memoryview]]


def open_volume(source: Source) -> Volume:
    content = source.content
    if _END_OF_HEADER not in content:
        raise truncated("it ends inside its header")
    header = get_rb_header(io.BytesIO(content))["volume"]
    if header["@type"] not in ("vol", "azi", "ele"):
        raise InputError(f"is a Rainbow {header['@type']} product, not sweeps.")
    slices = _listed(header["scan"]["slice"])
    limits.check_limit(len(slices), limits.MAX_SWEEPS, "sweeps")
    blobs = _find_blobs(content)

    # Later slices list only what differs from the first.
    defaults = (header["scan"].get("pargroup") or {}) | slices[0]
    sensor = header.get("sensorinfo") or header.get("radarinfo") or {}
    sensor = {key.lstrip("@"): value for key, value in sensor.items()}
    return Volume(
        "Rainbow",
        [_scan(defaults | own, blobs, rhi=header["@type"] == "ele") for own in slices],
        instrument=sensor.get("name") or sensor.get("id"),
        site=tuple(number(sensor.get(key)) for key in ("lat", "lon", "alt")),
        wavelength_m=number(sensor.get("wavelen")),
        beam_width_deg=number(sensor.get("beamwidth")),
    )


def _scan(settings: Attributes, blobs: Blobs, rhi: bool) -> Scan:
    data = settings["slicedata"]
    moments = {moment["@type"]: moment for moment in _listed(data["rawdata"])}
    if any(moment["@blobid"] not in blobs for moment in moments.values()):
        raise truncated("a sweep's data are missing")
    n_gates = int(next(iter(moments.values()))["@bins"])
    limits.check_shape(1, n_gates)

    edges = {
        info["@refid"]: _unpack_blob(info, blobs) * (360 / 2 ** int(info["@depth"]))
        for info in _listed(data["rayinfo"])
        if info["@refid"] in ("startangle", "stopangle")
    }
    step = float(settings["anglestep"])
    turn = -step if int(settings.get("antdirection", 0)) else step
    moving = mid_angle(edges["startangle"], edges.get("stopangle", edges["startangle"] + turn))
    fixed = np.full(moving.size, float(settings["posangle"]))

    def load(name: str) -> Array:
        moment = moments[name]
        low, high = float(moment["@min"]), float(moment["@max"])
        return unpack_span(_unpack_blob(moment, blobs), low, high, 2 ** int(moment["@depth"]) - 1)

    start = datetime.fromisoformat(f"{data['@date']}T{data['@time']}").replace(tzinfo=UTC)
    seconds_per_ray = step / (float(settings.get("antspeed", 0)) or np.inf)
    stated = [number(value) for key, value in settings.items() if _GAS.search(key)]
    corrected = any(
        _RAIN_CORRECTION.match(k) and v in ("On", "on", "1") for k, v in settings.items()
    )
    first_km = float(settings.get("start_range" if "start_range" in settings else "startrange", 0))
    return Scan(
        start.timestamp() + seconds_per_ray * (np.arange(moving.size) + 0.5),
        fixed if rhi else moving,
        moving if rhi else fixed,
        1000 * (first_km + float(settings["rangestep"]) * (np.arange(n_gates) + 0.5)),
        float(settings["posangle"]),
        rhi,
        {name: Label(corrected=corrected and name in ("dBZ", "ZDR")) for name in moments},
        load,
        gas_db_per_km=next((gas for gas in stated if gas is not None and abs(gas) < 1), None),
        notes=["the header turns a correction of attenuation on"] * corrected,
    )


def _find_blobs(content: bytes) -> Blobs:
    blobs, position = {}, content.index(_END_OF_HEADER)
    while tag := _BLOB.search(content, position):
        attrs = dict(re.findall(r'(\w+)="([^"]*)"', tag[1].decode()))
        position = tag.end() + abs(int(attrs["size"]))
        if position > len(content):
            raise truncated("it ends inside a blob")
        packed = attrs.get("compression") == "qt"
        blobs[attrs["blobid"]] = packed, memoryview(content)[tag.end() : position]
    return blobs


def _unpack_blob(description: dict[str, str], blobs: Blobs) -> Array:
    """Inflate no more than the header declares, which xradar's own function does not ensure."""
    if description["@blobid"] not in blobs:
        raise truncated("a sweep's data are missing")
    shape = [int(description[key]) for key in ("@rays", "@bins") if key in description]
    limits.check_shape(shape[0], math.prod(shape[1:]))
    packed, blob = blobs[description["@blobid"]]
    most = max(4 * math.prod(shape), 1)
    raw = zlib.decompressobj().decompress(blob[4:], most) if packed else bytes(blob)
    return map_rb_data(raw, int(description["@depth"]), shape).reshape(shape)


def _listed(element: Any) -> list[Any]:
    return element if isinstance(element, list) else [element]
