"""Measure radar attenuation coefficients against a reference radar.

The public interface is the names below, and the ``__all__`` of the packages ``read``, ``clean``,
``classify``, ``match``, ``fit``, ``correct``, ``split``, ``export``, ``settings``, ``scattering``
and ``simulate``.
"""

from typing import TYPE_CHECKING

from twinband.errors import InputError
from twinband.lazy import lazy_names
from twinband.storage.caches import ensure_cache_folder

if TYPE_CHECKING:
    from twinband.measurement import measure
    from twinband.storage.cfradial import write_cfradial
    from twinband.storage.results import load_results

__version__ = "0.2.0"
__all__ = ["InputError", "load_results", "measure", "write_cfradial"]
__getattr__ = lazy_names(
    __name__,
    {
        "load_results": "storage.results",
        "measure": "measurement",
        "write_cfradial": "storage.cfradial",
    },
    packages="read clean classify match fit correct split export settings scattering simulate",
)

ensure_cache_folder()
