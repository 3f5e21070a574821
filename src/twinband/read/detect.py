"""Recognise a file's format by its content, and hand it to that format's adapter."""

import re
from importlib import import_module

from twinband.errors import InputError
from twinband.read.source import Source
from twinband.read.volume import Volume

# Adapter module and the bytes a file begins with. The weakest signatures come last.
_SIGNATURES = {
    "hdf5": rb"\x89HDF\r\n\x1a\n",
    "netcdf": rb"CDF[\x01\x02\x05]",
    "level2": rb"AR2V|ARCHIVE2",
    "dorade": rb"COMM|SSWB|VOLD",
    "rainbow": rb"\s*(<\?xml[^>]*>\s*)?<volume\b",
    "uf": rb"(.{2}|.{4})?UF.{2}(\x00[\x2e-\xff]|[\x2e-\xff]\x00)",
    "iris": rb"\x1b\x00.{10}\x1a\x00",
    # A WMO bulletin heading, or a bare message header and the divider that follows it.
    "level3": rb".{0,40}SDUS\d\d \w{4} |\x00[\x10-\xff].{16}\xff\xff",
    # The header's size, then the format's version.
    "furuno": rb".[\x00\x01][\x03\x0a\x67]\x00.\x07",
}


def open_volume(source: Source) -> Volume:
    for adapter, signature in _SIGNATURES.items():
        if re.match(signature, source.head, re.DOTALL):
            return import_module(f"twinband.read.formats.{adapter}").open_volume(source)
    raise InputError(
        "is not a radar file in a format that twinband reads (CfRadial, ODIM, NEXRAD Level II "
        "or III, IRIS, GAMIC, UF, Rainbow, Furuno, DORADE, CASA NetCDF)."
    )
