"""Universal Format: one record of 16-bit words per ray.

Parsed here, because xradar 0.12 ignores the kilometres of the first gate's range and the rays'
own times, merges fields (ZD with DR), and reads only files with 4-byte record markers.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby

import numpy as np

from twinband.errors import InputError
from twinband.read import limits, timing
from twinband.read.source import Source, truncated
from twinband.read.values import Array, text, unpack
from twinband.read.volume import Label, Scan, Volume

# Places in the mandatory header, counted from zero. Angles are in 64ths of a degree.
_DATA_HEADER, _PART, _SWEEP, _AZIMUTH, _ELEVATION, _MODE, _FIXED = 4, 8, 9, 32, 33, 34, 35
_RADAR_NAME, _LATITUDE, _LONGITUDE, _TIME = (
    slice(10, 14),
    slice(18, 21),
    slice(21, 24),
    slice(25, 31),
)
_ALTITUDE, _ZONE, _NO_DATA, _MANDATORY_WORDS = 24, slice(31, 32), 44, 45
# Places in a field's header.
_START, _SCALE, _FIRST_KM, _FIRST_M, _STEP_M, _GATES, _BEAM, _WAVELENGTH = 0, 1, 2, 3, 4, 5, 7, 11
_RHI_MODE = 3
_FEWEST_RAYS = 10


@dataclass
class _Ray:
    """``fields`` holds each field's header and the record that holds its data."""

    header: Array
    fields: dict[str, tuple[list[int], Array]]


def open_volume(source: Source) -> Volume:
    rays = _rays(source.content)
    sweeps = _split(rays, _SWEEP)
    # Some writers number every sweep alike. Others put each ray's own angle as the fixed one.
    if len(by_angle := _split(rays, _SWEEP, _FIXED)) * _FEWEST_RAYS <= len(rays):
        sweeps = by_angle
    limits.check_limit(len(sweeps), limits.MAX_SWEEPS, "sweeps")
    header = rays[0].header
    field, _ = next(iter(rays[0].fields.values()))
    zone = text(header[_ZONE].tobytes())
    return Volume(
        "UF",
        [_scan(sweep) for sweep in sweeps],
        instrument=text(header[_RADAR_NAME].tobytes()),
        site=(_degrees(header[_LATITUDE]), _degrees(header[_LONGITUDE]), header[_ALTITUDE]),
        wavelength_m=field[_WAVELENGTH] / 6400,
        beam_width_deg=field[_BEAM] / 64,
        notes=[] if zone in ("UT", "GM", "Z", "") else [f"times in zone {zone} are read as UTC"],
    )


def _records(content: bytes) -> Iterator[Array]:
    # Fortran puts a record's length before and after it, in 0, 2 or 4 bytes.
    marker = content.index(b"UF")
    order = ">" if content[marker + 4] == 0 else "<"
    position = 0
    while content[position : position + marker + 4].strip(b"\0"):
        start = position + marker
        size = int.from_bytes(content[start + 2 : start + 4], "big" if order == ">" else "little")
        position = start + 2 * size + marker
        if start + 4 > len(content) or position > len(content):
            raise truncated("it ends inside a ray")
        if content[start : start + 2] != b"UF" or size < _MANDATORY_WORDS:
            raise InputError(f"is damaged: there is no ray at byte {start:,}.")
        yield np.frombuffer(content, f"{order}i2", size, start)
    if 0 < len(content) - position < marker + 4:
        raise truncated("it ends inside a ray")


def _rays(content: bytes) -> list[_Ray]:
    rays: list[_Ray] = []
    for record in _records(content):
        if record[_PART] <= 1 or not rays:  # a long ray continues in further records
            rays.append(_Ray(record, {}))
        # Positions count words from one, and are unsigned.
        listing = record[int(record[_DATA_HEADER]) + 1 :]
        for index in range(listing[0]):
            name = text(listing[2 * index + 1 : 2 * index + 2].tobytes())
            start = int(listing[2 * index + 2]) % 65536 - 1
            rays[-1].fields[name] = record[start : start + _WAVELENGTH + 1].tolist(), record
    return rays


def _split(rays: list[_Ray], *places: int) -> list[list[_Ray]]:
    groups = groupby(rays, key=lambda ray: [int(ray.header[place]) for place in places])
    return [list(group) for _, group in groups]


def _scan(rays: list[_Ray]) -> Scan:
    names = dict.fromkeys(name for ray in rays for name in ray.fields)
    fields = {name: next(r.fields[name][0] for r in rays if name in r.fields) for name in names}
    grid = _grid(fields.get("DZ") or next(iter(fields.values())))
    n_gates = max(field[_GATES] for ray in rays for field, _ in ray.fields.values())
    limits.check_shape(len(rays), n_gates)
    headers = np.array([ray.header[:_MANDATORY_WORDS] for ray in rays])
    aside = [name for name, field in fields.items() if _grid(field) != grid]
    # DR is the only ZDR of many radars, but beside ZD it is the corrected one.
    corrected = ["DR"] * ("ZD" in fields)
    return Scan(
        np.array([_seconds(*time) for time in headers[:, _TIME].tolist()]),
        headers[:, _AZIMUTH] / 64,
        headers[:, _ELEVATION] / 64,
        grid[0] + grid[1] * (np.arange(n_gates) + 0.5),  # From the first gate's near edge.
        headers[0, _FIXED] / 64,
        headers[0, _MODE] == _RHI_MODE,
        {name: Label(corrected=name in corrected) for name in fields if name not in aside},
        partial(_load, rays, n_gates),
        notes=[f"left out {name}, whose gates differ from the reflectivity's" for name in aside],
    )


def _load(rays: list[_Ray], n_gates: int, name: str) -> Array:
    values = np.full((len(rays), n_gates), np.nan, np.float32)
    for row, ray in zip(values, rays, strict=True):
        if name in ray.fields:
            field, record = ray.fields[name]
            raw = record[field[_START] % 65536 - 1 :][: field[_GATES]]
            row[: field[_GATES]] = unpack(raw, 1 / field[_SCALE], 0, [record[_NO_DATA]])
    return values


def _grid(field: list[int]) -> tuple[int, int]:
    return 1000 * field[_FIRST_KM] + field[_FIRST_M], field[_STEP_M]


def _degrees(words: Array) -> float:
    return float(words[0] + words[1] / 60 + words[2] / (64 * 3600))


def _seconds(year: int, month: int, day: int, hour: int, minute: int, second: int) -> float:
    if year < 1900:
        year += 2000 if year < 70 else 1900
    return timing.posix(f"{year}-{month:02}-{day:02}") + 3600 * hour + 60 * minute + second
