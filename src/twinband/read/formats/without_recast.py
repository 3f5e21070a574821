"""What stands in for recast-radar where it is not installed: xradar, for Level II alone.

xradar's message parser is used rather than its DataTree, which shows the no-data codes as values.
"""

import bz2
import io
import struct
from functools import partial

import numpy as np
from xradar.io.backends.nexrad_level2 import NEXRADLevel2File, nexrad_mapping

from twinband.errors import InputError
from twinband.read import limits
from twinband.read.formats.recast import Header
from twinband.read.source import inflate
from twinband.read.values import Array, Attributes, text, unpack, with_gates
from twinband.read.volume import Label, Scan, Volume

_FORMAT = "NEXRAD Level II"
_HEADER_BYTES = 24
_NO_DATA = (0, 1)  # below threshold, and range folded
_LEGACY_DEGREES = 180 / 32768
# The transmitter's MHz and the beam's width, from the start of the adaptation data's first frame.
_ADAPTATION = struct.Struct(">1120xI36xf")


def decode(content: bytes, format_name: str) -> tuple[Volume, Header]:
    """The framing is not checked."""
    if format_name != _FORMAT:
        raise InputError(
            f"is {format_name}, which needs recast-radar. On Linux for Arm, install Rust and then "
            "`pip install recast-radar==0.1.3`, or convert the file to CfRadial."
        )
    messages = _messages(content)
    file = NEXRADLevel2File(messages)
    rays_by_sweep = file.msg_31_header
    limits.check_limit(len(rays_by_sweep), limits.MAX_SWEEPS, "sweeps")
    if len(rays_by_sweep) != len(file.msg_31_data_header) or -1 in file.data:
        raise InputError("lacks the start or the end of a sweep, which only recast-radar can read.")
    plan = [cut["elevation_angle"] for cut in (file.msg_5 or {}).get("elevation_data", [])]
    scans = [_scan(file, number, plan) for number in range(len(rays_by_sweep))]
    place = file.data[0]["sweep_constant_data"]["VOL"] if scans else {}
    ground, tower = place.get("height", 0), place.get("feedhorn_height", 0)
    megahertz = width = 0
    if adaptation := file.meta_header["msg_18"]:
        megahertz, width = _ADAPTATION.unpack_from(messages, adaptation[0]["filepos"])
    volume = Volume(
        _FORMAT,
        scans,
        instrument=text(file.volume_header["icao"]),
        site=(place["lat"], place["lon"], float(ground + tower)) if place.get("lat") else None,
        frequency_hz=1e6 * megahertz or None,
        beam_width_deg=width,
    )
    return volume, Header(np.array(plan), len(plan), ground, tower)


def _messages(content: bytes) -> bytes:
    """Decompressed here, since xradar counts on exactly 120 messages in every record."""
    messages = bytearray(content[:_HEADER_BYTES])
    position = _HEADER_BYTES
    while content[position + 4 : position + 7] == b"BZh":
        start = position + 4
        position = start + int.from_bytes(content[position:start], "big")
        messages += inflate(bz2.BZ2File(io.BytesIO(content[start:position])))
        limits.check_unpacked_size(len(messages))
    messages += content[position:]
    # These bytes mean nothing, but xradar takes any but zeros for the size of a record.
    messages[_HEADER_BYTES : _HEADER_BYTES + 4] = bytes(4)
    return bytes(messages)


def _scan(file: NEXRADLevel2File, number: int, plan: list[float]) -> Scan:
    file.get_sweep(number)
    sweep, rays = file.data[number], file.msg_31_header[number]
    date, milliseconds, azimuth, elevation = (
        np.array([ray[key] for ray in rays], float)
        for key in ("collect_date", "collect_ms", "azimuth_angle", "elevation_angle")
    )
    degrees = _LEGACY_DEGREES if sweep["msg_type"] == 1 else 1
    # Legacy velocity has finer gates than the reflectivity, and is left out beside it.
    blocks = sweep["sweep_data"]
    first_m, step_m = grid = _grid(blocks.get("REF") or next(iter(blocks.values())))
    # xradar spells the spectrum width with and without a space.
    names = {
        nexrad_mapping.get(name.ljust(3), name): name
        for name, block in blocks.items()
        if _grid(block) == grid
    }
    n_gates = max(blocks[name]["ngates"] for name in names.values())
    cut = rays[0]["elevation_number"]
    gas = sweep["sweep_constant_data"].get("ELV", {}).get("atmos", rays[0].get("atmos_attenuation"))
    return Scan(
        86400 * (date - 1) + milliseconds / 1000,
        degrees * azimuth,
        degrees * elevation,
        first_m + step_m * np.arange(n_gates),
        plan[cut - 1] if 0 < cut <= len(plan) else np.nan,
        False,
        dict.fromkeys(names, Label()),
        partial(_load, file, number, names, n_gates),
        gas_db_per_km=None if gas is None else gas / 1000,
    )


def _grid(block: Attributes) -> tuple[int, int]:
    # The first gate may lie behind the radar, and xradar reads its range as unsigned.
    return (block["first_gate"] + 32768) % 65536 - 32768, block["gate_spacing"]


def _load(
    file: NEXRADLevel2File, number: int, names: dict[str, str], n_gates: int, name: str
) -> Array:
    file.get_data(number, names[name])
    block = file.data[number]["sweep_data"][names[name]]
    raw = np.stack(block.pop("data"))
    values = unpack(raw, 1 / block["scale"], -block["offset"] / block["scale"], _NO_DATA)
    return with_gates(values, n_gates)
