"""95 % intervals: the resampled scatter, and allowances for what resampling cannot see."""

import numpy as np
from scipy.special import stdtrit

from twinband.fit.anchored import AnchoredLine
from twinband.fit.estimate import Coefficient
from twinband.fit.refined import Relation
from twinband.match.cells import Cells
from twinband.units import Array

# Each allowance is a standard deviation. Errors that all cells share survive any resampling:
# the selected cells' paths differ from the event's (a share of the slope),
_SELECTION_ERROR = {"dz": 0.012, "dzdr": 0.02}
# anchors and high-phase cells are mismatched differently (a share of the residual scatter),
_MISMATCH_ERROR = 0.12
# and the reference's own loss is known only roughly (a share of what was put back).
_LOSS_ERROR = 0.2


def coefficient(
    relation: Relation, line: AnchoredLine, cells: Cells, residual: Array, slopes: Array
) -> Coefficient:
    """Combine the resampled ``slopes`` with the allowances."""
    weight = line.layout.path_weight
    on_path = weight > 0
    lever = np.average(cells["phase"], weights=weight)
    lever -= np.average(cells["phase"], weights=line.layout.anchor_weight)
    scatter = float(np.sqrt(np.mean(residual[on_path] ** 2)))
    restored = relation.loss_ratio * (
        np.average(cells["ref_phase"], weights=weight)
        - np.average(cells["ref_phase"], weights=line.layout.anchor_weight)
    )
    shared = np.hypot.reduce(
        [
            _SELECTION_ERROR[relation.column] * line.slope,
            _MISMATCH_ERROR * scatter / lever,
            _LOSS_ERROR * line.slope * restored / lever,
        ]
    )
    # Few blocks both understate the scatter and call for Student's t.
    blocks = max(line.independent_paths, 2.0)
    sampling = slopes.std() * np.sqrt((blocks + 1) / (blocks - 1)) * stdtrit(blocks, 0.975)
    half_width = float(np.hypot(sampling, 1.96 * shared))
    return Coefficient(
        line.slope,
        line.slope - half_width,
        line.slope + half_width,
        float(line.offsets[np.unique(cells["sweep"])].mean()),
        scatter,
        relation.loss_ratio * line.slope,
    )
