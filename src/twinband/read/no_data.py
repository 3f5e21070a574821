"""The no-data codes that xradar hands over as if they were values."""

import numpy as np

from twinband.read.moments import extremes
from twinband.read.values import Array, Attributes

# The value of code 0, and the step to code 1 where that is no data either. These go by value,
# because most xarray operations drop the encoding.
_LEVEL2 = {-33: 1 / 2, -8: 1 / 16, -418 / 32: 1 / 32, -2 / 2.8361: 1 / 2.8361, 60.5 / 300: 1 / 300}
_IRIS = {-32: 0, -180 / 254: 0, -360 / 65534: 0}
_ROUNDING = 1e-4
# Among a field's attributes, these show that its values are still raw codes.
PACKING = ("scale_factor", "add_offset")


def without_codes(name: str, values: Array, stated: Attributes, notes: list[str]) -> Array:
    """Blank the codes of a decoded field. ``stated`` holds its attributes and its encoding.

    A field without any is returned itself.

    >>> without_codes("DBZH", np.array([-33, -32.5, 20]), {}, [])
    array([nan, nan, 20.])
    """
    scale, offset = stated.get("scale_factor", 1), stated.get("add_offset", 0)
    lowest, codes = extremes(values)[0], []
    if "dtype" not in stated:
        # ODIM's usual `undetect` is the lowest code, whatever it was scaled by.
        codes = [lowest] if stated.get("_Undetect") == 0 else []
    elif "_Undetect" in stated:
        codes = [stated["_Undetect"] * scale + offset]
    elif np.dtype(stated["dtype"]).kind == "u" and stated.get("_FillValue") is None:
        codes = [offset]
    for floor, step in (_LEVEL2 | _IRIS).items():
        if abs(lowest - floor) < _ROUNDING:
            codes += [floor, floor + step]
    missing = np.zeros(values.shape, bool)
    for code in codes:
        missing |= np.isclose(values, code, rtol=1e-6, atol=_ROUNDING / 10)
    if not missing.any():
        return values
    if "scale_factor" not in stated:
        notes.append(f"the lowest value of {name}, {lowest:.3g}, is assumed to be a no-data code")
    return np.where(missing, np.float32(np.nan), values)
