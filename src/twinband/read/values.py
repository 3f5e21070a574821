"""Numbers, angles and text, out of the forms in which files store them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from twinband.radar.units import Array

# Part of a file's header, under the file's own keys.
Attributes = dict[str, Any]


def unpack(raw: Array, scale: Any = 1, offset: Any = 0, missing: Iterable[Any] = ()) -> Array:
    """Return raw·scale + offset as float32, with NaN where ``raw`` holds a missing code."""
    values = raw.astype(np.float32)
    if scale != 1 or offset != 0:
        values *= np.float32(scale)
        values += np.float32(offset)
    for code in missing:
        if code is not None:
            values[raw == code] = np.nan
    return values


def unpack_span(raw: Array, low: float, high: float, top_code: int) -> Array:
    """Code 0 is no data; the codes from 1 up span ``low`` to ``high``."""
    scale = (high - low) / (top_code - 1)
    return unpack(raw, scale, low - scale, [0])


def with_gates(values: Array, n_gates: int) -> Array:
    """Lengthen the rays with NaN."""
    lacking = n_gates - values.shape[1]
    return np.pad(values, ((0, 0), (0, lacking)), constant_values=np.nan) if lacking else values


def mid_angle(start: Array, stop: Array) -> Array:
    """The middle of the shorter arc, whichever way the antenna turns."""
    return start + ((stop - start + 180) % 360 - 180) / 2


def moves_in_elevation(azimuth: Array, elevation: Array) -> bool:
    """Tell an RHI by its angles, for files that do not say."""
    known = (angles[np.isfinite(angles)] for angles in (azimuth, elevation))
    spans = [np.ptp(np.unwrap(a, period=360)) if a.size else 0 for a in known]
    return bool(spans[1] > spans[0])


def text(value: Any) -> str:
    """Plain text from any of the ways in which files store a string."""
    if isinstance(value, np.ndarray):
        value = value.tobytes() if value.dtype.kind == "S" else "".join(map(text, value.flat))
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    words = "" if value is None else str(value).split("\0")[0]
    if not words.isprintable():
        words = "".join(letter if letter.isprintable() else " " for letter in words)
    return words.strip()


def number(value: Any) -> float | None:
    """A number, even if stored as text. None if it is neither."""
    try:
        return float(text(value))
    except ValueError:
        return None
