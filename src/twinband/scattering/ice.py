"""Scattering by hail and by snow, dry or melting, as homogeneous mixtures."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from twinband.errors import InputError
from twinband.scattering.permittivity import (
    ICE_DENSITY,
    ICE_PERMITTIVITY,
    maxwell_garnett,
    water_permittivity,
)
from twinband.scattering.shapes import axis_ratio
from twinband.scattering.table import ScatteringTable, bin_centres, scattering_table

_HAIL_AXIS_RATIO = 0.7
_SNOW_AXIS_RATIO = 0.6
_SNOW_DENSITY = 0.1
# Smooth spheroids keep ρhv near 1, which ragged wet flakes do not. This is the loss imposed on
# half-melted ones.
_RAGGEDNESS = 0.07


@lru_cache(maxsize=64)
def hail_table(
    frequency_hz: float,
    water_fraction: float = 0.2,
    canting_deg: float = 90.0,
    largest_mm: float = 40.0,
) -> ScatteringTable:
    """Scattering by tumbling hailstones of spongy ice: ice in a matrix of water at 0 °C.

    ``water_fraction`` is by volume, and 0 is dry hail. At the default canting the stones have
    almost no preferred direction, so they attenuate but add next to no differential phase.

    >>> wet, dry = hail_table(9.41e9), hail_table(9.41e9, water_fraction=0.0)
    >>> bool(wet.particle.ah[5] > 5 * dry.particle.ah[5])
    True
    """
    _check_fraction("water_fraction", water_fraction)
    if not 5 <= largest_mm <= 60:
        raise InputError(f"largest_mm is {largest_mm:g}; give a hail size from 5 to 60 mm.")
    water = water_permittivity(frequency_hz, 0.0)
    permittivity = maxwell_garnett(water, ICE_PERMITTIVITY, 1 - water_fraction)
    diameter = bin_centres(largest_mm, 1.0)
    return scattering_table(frequency_hz, diameter, _HAIL_AXIS_RATIO, permittivity, canting_deg)


@lru_cache(maxsize=64)
def snow_table(frequency_hz: float, melted_fraction: float = 0.0) -> ScatteringTable:
    """Scattering by snowflakes of which a fraction of the mass has melted.

    The table's diameters are those of the drops that the flakes become, up to 6 mm. As it melts
    a flake shrinks, wobbles less and takes the drop's shape.

    >>> dry, wet = snow_table(2.8e9), snow_table(2.8e9, melted_fraction=0.4)
    >>> bool(wet.particle.zh[5] > 5 * dry.particle.zh[5])
    True
    """
    _check_fraction("melted_fraction", melted_fraction)
    melted_mm = bin_centres(6.0, 0.25)
    snow = maxwell_garnett(1.0, ICE_PERMITTIVITY, _SNOW_DENSITY / ICE_DENSITY)
    water = water_permittivity(frequency_hz, 0.0)
    swelling = melted_fraction + (1 - melted_fraction) / _SNOW_DENSITY
    wet_part = melted_fraction / swelling
    # Meltwater starts as separate droplets and ends as a connected film.
    droplets = maxwell_garnett(snow, water, wet_part)
    film = maxwell_garnett(water, snow, 1 - wet_part)
    permittivity = droplets + melted_fraction * (film - droplets)
    drop_ratio = axis_ratio(melted_mm, "beard-chuang")
    ratio = _SNOW_AXIS_RATIO + melted_fraction * (drop_ratio - _SNOW_AXIS_RATIO)
    canting_deg = 40.0 - 30.0 * melted_fraction
    flakes = scattering_table(
        frequency_hz, melted_mm * np.cbrt(swelling), ratio, permittivity, canting_deg
    )
    decorrelation = _RAGGEDNESS * 4 * melted_fraction * (1 - melted_fraction)
    ragged = replace(flakes.particle, zhv=flakes.particle.zhv * (1 - decorrelation))
    return ScatteringTable(melted_mm, ragged)


def _check_fraction(name: str, value: float) -> None:
    if not 0 <= value <= 1:
        raise InputError(f"{name} is {value:g}; give a fraction from 0 to 1.")
