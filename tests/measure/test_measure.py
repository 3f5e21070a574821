"""One call on files and on other libraries' objects."""

import re
import sys
import warnings
from dataclasses import replace

import numpy as np
import pytest
import xradar
from campaigns import RAIN, ROOT, call, read_csv, run_table
from storms import DISTANT, storm

from twinband import InputError, measure
from twinband.pipeline.work import reference as reference_module
from twinband.radar.sweep import DoubtWarning
from twinband.settings import Exclusion, Thresholds
from twinband.simulate import write_campaign

LEVEL = {"freezing_level_m": RAIN.freezing_level_m}


def bare(sweeps):
    return [sweep.drop_attrs(deep=False) for sweep in sweeps]


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    """Each radar's files, and the workflow's row for them."""
    folder = tmp_path_factory.mktemp("campaign")
    scenario = replace(RAIN, n_sweeps=2, n_rays=90, beam_width_deg=1.4, **DISTANT)
    run_table(write_campaign(folder, {"rain": scenario}), folder / "out")
    files = [sorted((folder / radar).iterdir()) for radar in ("target", "reference")]
    return files, read_csv(folder / "out" / "coefficients.csv").iloc[0]


def wrapped(tree):
    tree.attrs["title"] = "radar data"
    return tree.pyart.to_radar()


@pytest.mark.parametrize(
    "form", ["paths", "pattern", "trees", "nodes", "sweeps", "pyart", "wrapped"]
)
def test_every_form_gives_the_workflows_coefficients(campaign, form):
    import pyart

    tree = xradar.io.open_cfradial1_datatree
    opened = {
        "paths": lambda path: path,
        "pattern": lambda path: f"{path.parent}/*",
        "trees": tree,
        "nodes": lambda path: list(tree(path).children.values()),
        "sweeps": lambda path: [node.to_dataset() for node in tree(path).children.values()],
        "pyart": lambda path: pyart.io.read(str(path)),
        "wrapped": lambda path: wrapped(tree(path)),
    }[form]
    files, row = campaign
    radars = [[opened(path) for path in paths] for paths in files]
    with warnings.catch_warnings(action="error", category=DoubtWarning):
        estimate = measure(*radars, **LEVEL)
    assert estimate.status == row["status"]
    assert estimate.alpha.value == pytest.approx(row["alpha"], rel=0.005)
    assert estimate.gamma.value == pytest.approx(row["gamma"], rel=0.005)


def test_a_real_volume_gives_the_same_alpha_from_each_library(real_data):
    import pyart

    target, path = real_data("cases/klbb/target/*"), str(real_data("cases/klbb/reference/*"))
    alpha = measure(target, path, freezing_level_m=4400).alpha.value
    tree = xradar.io.open_nexradlevel2_datatree(path)
    assert measure(target, tree, freezing_level_m=4400).alpha.value == pytest.approx(alpha, 0.002)
    with pytest.warns(DoubtWarning, match="is assumed"):
        estimate = measure(target, pyart.io.read(path), freezing_level_m=4400)
    assert estimate.alpha.value == pytest.approx(alpha, rel=0.02)


def test_what_is_assumed_is_said_and_can_be_given():
    event = storm()
    target, reference = bare(event.target), [bare(volume) for volume in event.reference]
    copies = [sweep.copy(deep=True) for sweep in target]
    with pytest.warns(DoubtWarning) as said:
        measure(target, reference, band="X", **LEVEL)
    options = {name for one in said for name in re.findall(r"`(\w+)`", str(one.message))}
    assert options == {"beam_width_deg", "reference_band", "reference_beam_width_deg"}
    assert all(sweep.identical(copy) for sweep, copy in zip(target, copies, strict=True))

    site = tuple(float(target[0][name]) for name in ("latitude", "longitude", "altitude"))
    target = [sweep.drop_vars("latitude").rename(PHIDP="angle") for sweep in target]
    given = {
        "band": "X",
        "reference_band": "S",
        "site": site,
        "fields": {"PHIDP": "angle"},
        "beam_width_deg": event.target[0].beam_width_deg,
        "reference_beam_width_deg": event.reference[0][0].beam_width_deg,
    }
    with warnings.catch_warnings(action="error", category=DoubtWarning):
        estimate = measure(target, reference, **given, **LEVEL)
    assert estimate.alpha == measure(event.target, event.reference, **LEVEL).alpha


def test_exclusions_and_thresholds_reach_the_fit():
    event, far = storm(), [Exclusion(range_m=(30e3, 99e3))]
    options = [{}, {"exclude": far}, {"exclude_reference": far}]
    options.append({"thresholds": Thresholds(max_z_dbz=30)})
    whole, *cut = (measure(event.target, event.reference, **one, **LEVEL) for one in options)
    assert all(estimate.n_cells < 0.9 * whole.n_cells for estimate in cut)


def test_reference_sweeps_that_serve_no_target_are_never_cleaned(monkeypatch):
    event, seen, cleaned = storm(), [], reference_module.cleaned
    monkeypatch.setattr(
        reference_module, "cleaned", lambda radar, one: seen.append(one) or cleaned(radar, one)
    )
    used = event.reference[0][0]
    steep = used.assign_coords(sweep_fixed_angle=19.0, elevation=used.elevation * 0 + 19)
    late = used.assign_coords(time=used.time + np.timedelta64(2, "h"))
    assert measure(event.target[0], [late, steep, used], **LEVEL).alpha
    assert len(seen) == 1
    assert measure(event.target[0], late, **LEVEL).status == "no_overlap"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda e: {"target": e.reference, "reference": e.target}, "attenuated radar first"),
        (lambda e: {"reference_band": "Ka"}, "reference.band"),
        (lambda e: {"target": bare(e.target)}, "state no frequency. Give `band`"),
        (lambda e: {"target": e.target[0].drop_vars("PHIDP")}, "no PHIDP.*`fields`"),
        (lambda e: {"target": e.target[0].drop_vars("latitude")}, "Give 'target' a `site`"),
        (lambda e: {"target": [e.target[0], 3]}, r"target\[1\]: is not radar data"),
        (lambda e: {"target": e.target[0].DBZH}, "is not radar data"),
        (lambda e: {"target": []}, "empty list"),
        (lambda e: {"reference": "nowhere/*.nc"}, "matches no file"),
        (lambda e: {"freezing_level_m": 4.6}, "like kilometres"),
        (lambda e: {"freezing_level_m": np.nan}, "freezing_level_m"),
        (lambda e: {"site": (140, 0, 0)}, "site.latitude"),
        (lambda e: {"site": (40, -104, 0, 0)}, "site"),
        (lambda e: {"band": "Ka"}, "band"),
        (lambda e: {"elevation": 7}, "Set its `elevation`"),
    ],
)
def test_bad_input_names_the_fix(change, message):
    event = storm()
    arguments = {"target": event.target, "reference": event.reference} | LEVEL | change(event)
    with pytest.raises(InputError, match=message):
        measure(**arguments)


def test_pyart_is_not_imported():
    code = "import sys, twinband.measurement, twinband.read.formats.in_memory; print(*sys.modules)"
    assert "pyart" not in call(sys.executable, "-c", code).split()


def test_the_examples_run_and_draw_their_pictures(tmp_path, monkeypatch):
    page, names = (ROOT / "docs" / "api.md").read_text("utf-8"), {}
    monkeypatch.chdir(tmp_path)
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code, names)
    assert names["estimate"].status == "ok" and names["sweep"].PIA.max() > 10
    assert {path.name for path in tmp_path.glob("*.png")} == set(re.findall(r"\((\w+\.png)", page))


def test_a_shared_case_gives_the_workflows_coefficients(real_data, tmp_path):
    case = real_data("field/twice-seen-1")
    run_table(case / "campaign.yaml", tmp_path)
    row = read_csv(tmp_path / "coefficients.csv").iloc[0]
    estimate = measure(case / "target", case / "reference", freezing_level_m=4400)
    assert estimate.alpha.value == pytest.approx(row["alpha"], rel=0.02)
    assert estimate.gamma.value == pytest.approx(row["gamma"], rel=0.02)
