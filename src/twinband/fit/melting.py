"""Look for a melting layer among cells that the freezing level says are rain."""

import numpy as np

from twinband.match.cells import Cells

_LAYER_M = 200.0
_MIN_CELLS = 40
# Melting snow lowers ρhv by more than this; in rain it drifts less over kilometres of height.
_DIP = 0.02
# Noise and heavy rain lower ρhv too, so only these cells are asked.
_MIN_SNR_DB = 20.0
_DBZ_RANGE = (20.0, 40.0)


def melting_height_m(cells: Cells) -> float | None:
    """The beam-top height from which the target's ρhv dips, in two layers running. Or None."""
    moderate = (cells["ref_z"] > _DBZ_RANGE[0]) & (cells["ref_z"] < _DBZ_RANGE[1])
    asked = moderate & (cells["snr"] > _MIN_SNR_DB) & np.isfinite(cells["rhohv"] + cells["top"])
    layer, rhohv = cells["top"][asked] // _LAYER_M, cells["rhohv"][asked]
    layers, counts = np.unique(layer, return_counts=True)
    layers = layers[counts >= _MIN_CELLS]
    profile = np.array([np.median(rhohv[layer == number]) for number in layers])
    for place in range(1, layers.size - 1):
        if profile[place : place + 2].max() < np.median(profile[:place]) - _DIP:
            return float(layers[place] * _LAYER_M)
    return None
