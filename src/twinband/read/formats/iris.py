"""IRIS (Sigmet) RAW products. xradar parses the headers.

The rays are unpacked here, because xradar 0.12 returns no-data codes as values and shifts the
first moment it decodes by one ray.
"""

from collections.abc import Callable
from datetime import UTC
from typing import Any

import numpy as np
from xradar.io.backends.iris import IrisRawFile

from twinband.errors import InputError
from twinband.read import limits
from twinband.read.source import Source, truncated
from twinband.read.volume import (
    Array,
    Label,
    Scan,
    Volume,
    frequency_of,
    make_site,
    mid_angle,
    text,
)

_RECORD_WORDS = 3072
_RECORD_HEADER_WORDS = 6
_RAY_HEADER_WORDS = 6  # start azimuth and elevation, end azimuth and elevation, gates, seconds
_RHI_MODES = (2, 7)

_DECODERS: dict[str, Callable[[Array], Array]] = {
    **dict.fromkeys(("DB_DBT", "DB_DBZ", "DB_DBZC", "DB_DBTV8", "DB_DBZV8"), lambda n: n / 2 - 32),
    **dict.fromkeys(("DB_DBTE8", "DB_DBZE8", "DB_SNR8"), lambda n: n / 2 - 32),
    **dict.fromkeys(("DB_ZDR", "DB_ZDRC"), lambda n: (n - 128) / 16),
    **dict.fromkeys(
        ("DB_DBT2", "DB_DBZ2", "DB_DBZC2", "DB_DBTV16", "DB_DBZV16", "DB_DBTE16", "DB_DBZE16"),
        lambda n: (n - 32768) / 100,
    ),
    **dict.fromkeys(("DB_ZDR2", "DB_ZDRC2", "DB_SNR16"), lambda n: (n - 32768) / 100),
    "DB_PHIDP": lambda n: 180 * (n - 1) / 254,
    "DB_PHIDP2": lambda n: 360 * (n - 1) / 65534,
    "DB_RHOHV": lambda n: np.sqrt((n - 1) / 253),
    "DB_RHOHV2": lambda n: (n - 1) / 65533,
}


def open_volume(source: Source) -> Volume:
    content = source.content
    declared = int.from_bytes(content[4:8], "little")
    if len(content) < declared:
        raise truncated(f"{len(content):,} of {declared:,} bytes")
    file = IrisRawFile(content, loaddata=False)
    limits.check_limit(len(file.data), limits.MAX_SWEEPS, "sweeps")
    ingest = file.ingest_header["ingest_configuration"]
    task = file.ingest_header["task_configuration"]

    gates = task["task_range_info"]
    step_m, first_m = gates["step_output_bins"] / 100, gates["range_first_bin"] / 100
    range_m = (first_m or step_m / 2) + step_m * np.arange(gates["number_output_bins"])

    records = np.frombuffer(content, "<u2", declared // 2).reshape(-1, _RECORD_WORDS)
    starts = [sweep["record_number"] for sweep in file.data.values()]
    scans = [
        _scan(records[start:stop], sweep, range_m, file.scan_mode in _RHI_MODES)
        for sweep, start, stop in zip(file.data.values(), starts, [*starts[1:], None], strict=True)
    ]
    latitude = (ingest["latitude_radar"] + 180) % 360 - 180
    return Volume(
        "IRIS",
        scans,
        instrument=text(ingest["site_name"]),
        site=make_site(latitude, ingest["longitude_radar"], ingest["altitude_radar"] / 100),
        frequency_hz=frequency_of(task["task_misc_info"]["wavelength"] / 1e4),
        beam_width_deg=task["task_misc_info"]["horizontal_beam_width"],
    )


def _scan(records: Array, sweep: dict[str, Any], range_m: Array, rhi: bool) -> Scan:
    headers = sweep["ingest_data_hdrs"]
    names = list(headers)
    first = headers[names[0]]
    n_rays = first["number_rays_file_expected"]
    limits.check_shape(n_rays, range_m.size)
    skip = sweep["first_ray_byte_offset"] // 2 - _RECORD_HEADER_WORDS
    words = records[:, _RECORD_HEADER_WORDS:].ravel()[skip:]
    # Rays are interleaved: every field of the first, then every field of the second.
    runs = find_runs(words, n_rays * len(names))
    field_runs = {name: runs[index :: len(names)] for index, name in enumerate(names)}
    names = [name for name in names if name != "DB_XHDR"]

    rays = expand_runs(words, field_runs[names[0]], _RAY_HEADER_WORDS)
    present = np.array([bool(ray) for ray in field_runs[names[0]]])
    angles = rays[present, :4] * (360 / 65536)

    def load(name: str) -> Array:
        if name not in _DECODERS:
            raise InputError(f"holds {name}, but it is not a kind of data that twinband decodes.")
        rays = expand_runs(words, field_runs[name], _RAY_HEADER_WORDS + range_m.size)[present]
        raw = np.ascontiguousarray(rays[:, _RAY_HEADER_WORDS:])
        if headers[name]["bits_per_bin"] == 8:
            raw = raw.view(np.uint8)[:, : range_m.size]
        # Zero is below threshold, and the highest code is an area that was not scanned.
        valid = (raw > 0) & (raw < np.iinfo(raw.dtype).max)
        valid &= np.arange(range_m.size) < rays[:, 4:5]
        return _DECODERS[name](np.where(valid, raw.astype(np.float32), np.float32(np.nan)))

    start = first["sweep_start_time"]
    return Scan(
        start.replace(tzinfo=start.tzinfo or UTC).timestamp() + rays[present, 5].astype(float),
        mid_angle(angles[:, 0], angles[:, 2]),
        mid_angle(angles[:, 1], angles[:, 3]),
        range_m,
        first["fixed_angle"],
        rhi,
        dict.fromkeys(names, Label()),
        load,
    )


def find_runs(words: Array, n_rays: int) -> list[list[tuple[int, int, int]]]:
    """Per ray, each run of data as (place in the ray, place in ``words``, length).

    A code with its top bit set precedes that many words of data; 1 ends the ray; any other code
    stands for that many zeros.
    """
    codes = words.astype(np.uint16).data
    rays: list[list[tuple[int, int, int]]] = []
    runs: list[tuple[int, int, int]] = []
    position = place = 0
    while len(rays) < n_rays:
        if position >= len(codes):
            raise truncated("a sweep ends inside a ray")
        code = codes[position]
        position += 1
        if code == 1:
            rays.append(runs)
            runs, place = [], 0
            continue
        length = code & 0x7FFF
        if code & 0x8000:
            runs.append((place, position, length))
            position += length
        place += length
    return rays


def expand_runs(words: Array, rays: list[list[tuple[int, int, int]]], width: int) -> Array:
    expanded = np.zeros((len(rays), width), "<u2")
    for row, runs in zip(expanded, rays, strict=True):
        for place, position, length in runs:
            if place >= width:
                break
            count = min(length, width - place)
            row[place : place + count] = words[position : position + count]
    return expanded
