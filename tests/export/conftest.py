import pandas as pd
import pytest


@pytest.fixture
def table():
    """Four daily events: two ok, one uncertain without γ, and one without values."""
    days = [f"2021-07-1{day}" for day in range(4)]
    return pd.DataFrame(
        {
            "event": ["007", "NA", "noisy", "light"],
            "radar": "X1",
            "start": [f"{day}T20:00:00Z" for day in days],
            "end": [f"{day}T22:00:00Z" for day in days],
            "status": ["ok", "ok", "uncertain", "too_little_attenuation"],
            "reason": ["", "", "α is loose, by ±40 %.", "The phase stays under 30°."],
            "alpha": [0.25, 0.31, 0.5, None],
            "alpha_low": [0.24, 0.29, 0.3, None],
            "alpha_high": [0.27, 0.33, 0.7, None],
            "gamma": [0.04, 0.05, None, None],
            "z_offset_db": [-1.125, 0.5, 5.0, None],
            "n_sweeps": [4, 4, 2, 0],
            "band": "X",
            "a_hb": [1e-5, 4e-5, None, None],
            "b_hb": [0.8, 0.7, None, None],
            "format_version": 1,
        }
    )
