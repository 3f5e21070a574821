"""Furuno SCN (versions 3 and 103) and SCNX (version 10) sweeps, unpacked by xradar."""

from datetime import UTC

import numpy as np
from xradar.io.backends.furuno import FurunoFile

from twinband.errors import InputError
from twinband.read import limits
from twinband.read.source import Source, truncated
from twinband.read.values import Array, Attributes, moves_in_elevation, unpack
from twinband.read.volume import Label, Scan, Volume

_SCNX = 10
_RAY_HEADER_WORDS = 4
_FIELD_BITS = 0x1FF
# Scale and offset. Zero is no data.
_PACKING = {"PHIDP": (360 / 65535, -360 * 32768 / 65535), "RHOHV": (2 / 65534, -2 / 65534)}
_USUAL_PACKING = (0.01, -327.68)


def open_volume(source: Source) -> Volume:
    content = source.content
    file = FurunoFile(content, loaddata=False)
    header = file.header
    n_rays, n_gates = header["number_sweep_direction_data"], header["number_range_direction_data"]
    limits.check_shape(n_rays, n_gates)
    n_fields = (header["record_item"] & _FIELD_BITS).bit_count()
    size = header["size_of_header"] + 2 * n_rays * (_RAY_HEADER_WORDS + n_fields * n_gates)
    if len(content) < size:
        raise truncated(f"{len(content):,} of {size:,} bytes")

    if not n_rays * n_fields * n_gates:
        raise InputError("holds no sweep with data.")
    fields = dict(file.get_data())
    azimuth, elevation = fields.pop("azimuth") / 100, fields.pop("elevation").astype(np.int16) / 100
    # Older versions tell PPI from RHI by the file's name alone.
    rhi = moves_in_elevation(azimuth, elevation)
    step_m = header["resolution_range_direction"] / (1 if file.version == _SCNX else 100)
    corrected = bool(header.get("zh_attenuation_correction_method"))
    air = header.get("air_attenuation_one_way")  # in thousandths of a dB/km
    scan = Scan(
        _times(header, elevation if rhi else azimuth),
        azimuth,
        elevation,
        step_m * (np.arange(n_gates) + 0.5),
        np.nan,
        rhi,
        {name: Label(corrected=corrected and name in ("DBZH", "ZDR")) for name in fields},
        lambda name: unpack(fields[name], *_PACKING.get(name, _USUAL_PACKING), [0]),
        gas_db_per_km=None if air is None else 2 * air / 1000,
    )
    longitude, latitude, altitude_m = file.site_coords
    return Volume(
        "Furuno",
        [scan],
        site=(latitude, longitude, altitude_m),
        frequency_hz=header.get("tx_frequency", 0) * 1e3,
        beam_width_deg=header.get("half_power_beam_width_h", 0) / 100,
        notes=["the header names a method of attenuation correction"] * corrected,
    )


def _times(header: Attributes, angles: Array) -> Array:
    start, stop = header["scan_start_time"], header.get("scan_stop_time")
    if stop and stop > start:
        seconds = (stop - start).total_seconds()
    else:
        degrees_per_second = 0.6 * header["antenna_rotation_speed"]  # from tenths of an rpm
        seconds = np.ptp(np.unwrap(angles, period=360)) / (degrees_per_second or np.inf)
    fractions = (np.arange(angles.size) + 0.5) / angles.size
    return start.replace(tzinfo=UTC).timestamp() + seconds * fractions
