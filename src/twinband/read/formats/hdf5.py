"""The HDF5 container, which may hold ODIM, GAMIC or NetCDF-4."""

import h5py

from twinband.read.formats import gamic, netcdf, odim
from twinband.read.source import Source, truncated
from twinband.read.volume import Volume
from twinband.storage.locks import HDF5_LOCK


def open_volume(source: Source) -> Volume:
    source.stack.enter_context(HDF5_LOCK)
    try:
        file = source.stack.enter_context(h5py.File(source.stream(), "r"))
    except OSError as error:
        if "truncated file" in str(error):
            raise truncated("it is shorter than its HDF5 header says") from error
        raise
    if "what" in file:
        if "scan0" in file:
            return gamic.read(file)
        if any(name.startswith("dataset") for name in file):
            return odim.read(file)
    # The netCDF library fails on some whole HDF5 files as it does on damaged ones.
    if "_NCProperties" not in file.attrs and not {"range", "Gate", "sweep"} & set(file):
        raise netcdf.not_sweeps()
    return netcdf.open_volume(source)
