"""T-matrix scattering by rain, hail and melting snow.

A :class:`ScatteringTable` holds what one particle of each size contributes;
:func:`rain_variables` and :meth:`ScatteringTable.integrate` sum it over size distributions.
"""

from twinband.scattering.ice import hail_table, snow_table
from twinband.scattering.permittivity import water_permittivity
from twinband.scattering.rain import drop_table, normalized_gamma, rain_variables
from twinband.scattering.shapes import DROP_SHAPES, axis_ratio
from twinband.scattering.table import RadarVariables, ScatteringTable
from twinband.scattering.theory import expected_coefficients

__all__ = [
    "DROP_SHAPES",
    "RadarVariables",
    "ScatteringTable",
    "axis_ratio",
    "drop_table",
    "expected_coefficients",
    "hail_table",
    "normalized_gamma",
    "rain_variables",
    "snow_table",
    "water_permittivity",
]
