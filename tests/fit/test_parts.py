import numpy as np
import pytest
import statsmodels.api as sm
from scipy.optimize import curve_fit
from storms import pairs_of

from twinband.fit.matrosov import Recipe
from twinband.fit.reference_loss import loss_ratios
from twinband.fit.sensitivity import sensitivity
from twinband.match.averaging import CellAverager
from twinband.radar.bands import BANDS
from twinband.scattering import rain_variables
from twinband.settings import FitSettings, MatchSettings, Thresholds


def test_the_published_recipe_is_least_squares_on_the_papers_cells():
    sweeps = [CellAverager(pair).cells("polar", 1000, 1) for pair in pairs_of()]
    every = {name: np.concatenate([cells[name] for cells in sweeps]) for name in sweeps[0].columns}
    keep = (every["ref_z"] < 40) & ~(every["ref_zdr"] >= 2) & (every["rhohv"] > 0.9)
    keep &= (every["phase"] > 30) & (every["rain"] > 0.5) & (every["ice_path"] < 0.1)
    keep &= every["top"] < 4600 - 700
    x, y = every["phase"][keep].astype(float), every["plain_dz"][keep].astype(float)
    line = sm.OLS(y, sm.add_constant(x)).fit()
    power, _ = curve_fit(lambda x, a, b: a * x**b, x, y, (0.3, 1))

    recipe = Recipe(4600, Thresholds())
    assert sum(recipe.add(cells).size for cells in sweeps) == recipe.tally.kept == keep.sum()
    found, _ = recipe.fits(min_cells=30)
    assert (found.intercept, found.slope) == pytest.approx(line.params, abs=1e-4)
    assert found.scatter == pytest.approx(np.sqrt(line.scale), rel=1e-3)
    assert (found.factor, found.exponent) == pytest.approx(power, rel=1e-3)


@pytest.mark.parametrize(("band", "reference_band"), [("X", "S"), ("C", "S"), ("X", "C")])
@pytest.mark.parametrize("d0_mm", [1.2, 1.6, 2.0])
def test_the_references_loss_follows_scattering_theory(band, reference_band, d0_mm):
    target, reference = (
        rain_variables(8000, d0_mm, 2, frequency_hz=BANDS[name].frequency_hz, temperature_c=15)
        for name in (band, reference_band)
    )
    expected = [
        float(getattr(reference, loss) / reference.kdp * target.kdp / getattr(target, loss))
        for loss in ("ah", "adp")
    ]
    found = loss_ratios(band, reference_band, float(target.adp / target.ah))
    assert found == pytest.approx(expected, rel=0.1)


def test_sensitivity_varies_the_grid_the_cells_and_every_threshold():
    rows = sensitivity(pairs_of(), 4600, MatchSettings(), Thresholds(), FitSettings())
    change = {row.variant: row.alpha_change_percent for row in rows}
    assert {f"{name} off" for name in Thresholds.model_fields} < change.keys()
    assert change["as run"] == 0 and change["reference_loss off"] < -1
    for name in ("Cartesian grid", "cells 50 % smaller", "cells 50 % larger"):
        assert 0 < abs(change[name]) < 3
