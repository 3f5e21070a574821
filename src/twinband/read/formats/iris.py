"""IRIS (Sigmet) RAW products. xradar parses the headers.

The rays are unpacked here, because xradar 0.12 returns no-data codes as values and shifts the
first moment it decodes by one ray.
"""

from collections import Counter
from collections.abc import Callable
from datetime import UTC

import numpy as np
from xradar.io.backends.iris import IrisRawFile

from twinband.errors import InputError
from twinband.read import limits
from twinband.read.source import Source, truncated
from twinband.read.values import Array, Attributes, mid_angle, text
from twinband.read.volume import Label, Scan, Volume

_RECORD_WORDS = 3072
_RECORD_HEADER_WORDS = 6
_RAY_HEADER_WORDS = 6  # start azimuth and elevation, end azimuth and elevation, gates, seconds
_RHI_MODES = (2, 7)
_PRODUCT_TYPE, _RAW = slice(24, 26), 15
# In a sweep's first record, the word that holds the milliseconds of its time and their flags.
_TIME_FLAGS, _IN_SUMMER_TIME = 14, 0x0400
# The bit of the second calibration flags that says Z and ZDR were corrected by the phase.
_PHASE_CORRECTED = 0x0002
_CORRECTABLE = ("DB_DBZ", "DB_DBZ2", "DB_DBZE8", "DB_DBZE16", "DB_ZDR", "DB_ZDR2")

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
    if int.from_bytes(content[_PRODUCT_TYPE], "little") != _RAW:
        raise InputError("is an IRIS product for display. Use the RAW product, which holds sweeps.")
    file = IrisRawFile(content, loaddata=False)
    limits.check_limit(len(file.data), limits.MAX_SWEEPS, "sweeps")
    ingest = file.ingest_header["ingest_configuration"]
    task = file.ingest_header["task_configuration"]

    records = np.frombuffer(content, "<u2", declared // 2).reshape(-1, _RECORD_WORDS)
    starts = [sweep["record_number"] for sweep in file.data.values()]
    scans = [
        _scan(records[start:stop], sweep, ingest, task)
        for sweep, start, stop in zip(file.data.values(), starts, [*starts[1:], None], strict=False)
    ]
    latitude = (ingest["latitude_radar"] + 180) % 360 - 180
    # Older versions leave the altitude at zero.
    altitude_m = ingest["altitude_radar"] / 100 or ingest["height_site"] + ingest["height_radar"]
    return Volume(
        "IRIS",
        scans,
        instrument=text(ingest["site_name"]),
        site=(latitude, ingest["longitude_radar"], altitude_m),
        wavelength_m=task["task_misc_info"]["wavelength"] / 1e4,
        beam_width_deg=task["task_misc_info"]["horizontal_beam_width"],
    )


def _scan(records: Array, sweep: Attributes, ingest: Attributes, task: Attributes) -> Scan:
    gates = task["task_range_info"]
    step_m, first_m = gates["step_output_bins"] / 100, gates["range_first_bin"] / 100
    range_m = (first_m or step_m / 2) + step_m * np.arange(gates["number_output_bins"])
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
    present = np.array([bool(ray) for ray in field_runs[names[0]]], dtype=bool)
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

    start, notes = first["sweep_start_time"], []
    if start is None:
        raise InputError("is damaged: a sweep has no date.")
    minutes_west = 0
    if start.tzinfo is None:
        # From the recorded zone's standard time to UTC.
        minutes_west = ingest["gmt_offset_minutes_standard"]
        minutes_west -= 60 * bool(records[0, _TIME_FLAGS] & _IN_SUMMER_TIME)
    if minutes_west:
        notes.append(f"the times are local, UTC{-minutes_west / 60:+g}, and are converted to UTC")
    if corrected := bool(task["task_calib_info"]["flags_2"] & _PHASE_CORRECTED):
        notes.append("the header says that Z and ZDR are already corrected for attenuation")
    gas = task["task_dsp_info"]["gas_attenuation"]
    return Scan(
        start.replace(tzinfo=UTC).timestamp() + 60 * minutes_west + rays[present, 5].astype(float),
        mid_angle(angles[:, 0], angles[:, 2]),
        mid_angle(angles[:, 1], angles[:, 3]),
        range_m,
        first["fixed_angle"],
        task["task_scan_info"]["antenna_scan_mode"] in _RHI_MODES,
        {name: Label(corrected=corrected and name in _CORRECTABLE) for name in names},
        load,
        gas_db_per_km=gas / 1e5 if gas <= 10_000 else 0.1 + (gas - 10_000) / 1e4,
        notes=notes,
        ray_counts=Counter({"the radar did not record {}": np.count_nonzero(~present)}),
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
