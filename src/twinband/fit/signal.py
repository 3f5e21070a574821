"""Two attenuated radars meet only where both keep their signal, and that selects ΔZ.

Near the target's limit a cell survives only if the target happens to read high, so ΔZ is low where
the target has lost most. Near the reference's it is the other way round. Both flatten the slope.
"""

import numpy as np
from scipy import special

from twinband.match.cells import Cells
from twinband.match.facts import Facts
from twinband.radar.units import Array, decibels
from twinband.settings.fit import Thresholds

# A radar's limit is taken to lie where this share of its cells is weaker still.
_BELOW_THE_LIMIT = 0.002
# A radar whose weakest cells are stronger than this shows no limit, or has no known noise.
_HIGHEST_LIMIT_DB = 20.0


def reference_snr(cells: Cells) -> Array:
    """NaN for a reference that keeps its signal."""
    facts = cells.facts
    if facts.reference_noise_dbz is None:
        return np.full(len(cells), np.nan, np.float32)
    put_back = cells.put_back[0] - facts.reference_z_bias_db
    noise = facts.reference_noise_dbz + 2 * decibels(cells["ref_distance"].clip(1) / 1000)
    return cells["ref_z"] - put_back - noise


def survivors_bias(cells: Cells, residual: Array, used: Array) -> Array | float:
    """The mean residual of ΔZ among cells that survive: that of a truncated normal distribution.

    Given the mean of the two radars, each limit bounds their difference on one side.
    """
    own, other = cells["snr"], reference_snr(cells)
    if not np.isfinite(own + other).any():
        return 0.0
    scatter = 1.48 * np.median(np.abs(residual[used])) + 1e-3
    own_margin, other_margin = (
        snr - min(np.nanquantile(snr, _BELOW_THE_LIMIT), _HIGHEST_LIMIT_DB) for snr in (own, other)
    )
    high = (residual + 2 * own_margin.clip(0)) / scatter
    low = (residual - 2 * other_margin.clip(0)) / scatter
    density = (np.exp(-(low**2) / 2) - np.exp(-(high**2) / 2)) / np.sqrt(2 * np.pi)
    mean = density / np.maximum(special.ndtr(high) - special.ndtr(low), 1e-6)
    return scatter * np.nan_to_num(mean.clip(low, high))


def eased(limits: Thresholds, facts: Facts) -> Thresholds:
    """For radars that meet only where their signals fade, mostly in heavy rain.

    In one band large drops look alike to both.
    """
    limits = limits.model_copy(update={"min_snr_db": limits.min_snr_db and limits.min_snr_db / 2})
    if facts.target.band == facts.reference.band:
        return limits.model_copy(update={"max_z_dbz": None, "max_zdr_db": None})
    return limits
