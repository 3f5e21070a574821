"""The netCDF and HDF5 C libraries are not thread-safe: hold this lock while a file is open."""

import threading

HDF5_LOCK = threading.RLock()
