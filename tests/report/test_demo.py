"""Everything that a full run writes, checked on the demo."""

import json
import os
import re
import shutil
import subprocess

import numpy as np
import pyart
import pytest
import xarray as xr
import xradar
from campaigns import ROOT, read_csv, twinband

from twinband import load_results
from twinband.pipeline.jobs.write_report import write_report
from twinband.pipeline.plan.records import Sources
from twinband.pipeline.work.results import EventResult
from twinband.pipeline.work.tables import TABLES
from twinband.season.review import Season
from twinband.storage.records import load_record

COLUMNS = (
    "event radar start end status reason alpha alpha_low alpha_high gamma gamma_low gamma_high "
    "z_offset_db zdr_offset_db alpha_published gamma_published n_sweeps n_cells"
)
FIELDS = "DBZH_CORR ZDR_CORR PIA_RAIN PIA_ICE PIDA AH_RAIN AH_ICE DWR HID"
MEASURED = ["squall-line", "showers", "hailstorm"]
# Appended to a copy of the page, which itself allows no script.
PROBE = """<script>onload = () => document.title = JSON.stringify({
  images: document.images.length,
  broken: [...document.images].filter(image => !image.naturalWidth).length,
  fetched: performance.getEntriesByType("resource").length,
  overflowing: [document.documentElement, ...document.querySelectorAll(".scroll")]
    .filter(box => box.scrollWidth > box.clientWidth).length,
  lost: [...document.links].filter(link => !document.querySelector(link.hash)).length,
})</script>"""


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    out = tmp_path_factory.mktemp("demo")
    (out / "printed.txt").write_text(twinband("demo", "--out", out), encoding="utf-8")
    return out


def test_found_is_printed_beside_true(demo):
    truth = json.loads((demo / "campaign/truth/coefficients.json").read_text())["events"]
    table, printed = read_csv(demo / "coefficients.csv"), (demo / "printed.txt").read_text("utf-8")
    assert list(table.columns[:18]) == COLUMNS.split() and "Simulated" in printed
    assert table["status"].tolist() == ["ok"] * 3 + ["too_little_attenuation"]
    for row, true in zip(table[:3].itertuples(), truth, strict=False):
        assert row.alpha_low < true["alpha"] < row.alpha_high
        assert row.gamma_low < true["gamma"] < row.gamma_high
        assert re.search(f"{row.event}.*{row.alpha:.3f}.*{true['alpha']:.3f}", printed)


def test_the_tables_agree_with_each_other(demo):
    table, fits = read_csv(demo / "coefficients.csv"), read_csv(demo / "fits.csv")
    assert len(fits.groupby(["event", "grid", "estimator", "coefficient"])) == len(fits) == 24
    polar = fits.query("grid == 'polar' and coefficient == 'alpha'").groupby("estimator")["slope"]
    assert polar.get_group("anchored").tolist() == table["alpha"][:3].tolist()
    assert polar.get_group("published").tolist() == table["alpha_published"][:3].tolist()
    with xr.open_dataset(demo / "coefficients.nc") as file:
        np.testing.assert_array_equal(file["alpha"], table["alpha"])
        assert file["alpha"].units == "0.1 lg(re 1) degree-1"
    for name in ("coefficients.md", "coefficients.tex"):
        assert f"{table['alpha'][0]:.3f}" in (demo / "tables" / name).read_text("utf-8")
    assert len(read_csv(demo / "tables/sweeps.csv").dropna(subset="z_offset_db")) == 9


def test_the_campaigns_answer_is_the_same_everywhere(demo):
    table, pooled = read_csv(demo / "tables/campaign.csv"), load_results(demo).pooled()
    ends = ("", "_low", "_high", "_next_low", "_next_high")
    columns = ["radar", "n_events", *(name + end for name in ("alpha", "gamma") for end in ends)]
    assert list(table.columns[:12]) == columns and table["n_events"].tolist() == [3]
    assert table["alpha_high"][0] == pytest.approx(pooled.alpha_high, rel=1e-5)
    for name in ("printed.txt", "report.html", "tables/coefficients.tex"):
        assert f"{pooled.alpha:.3f}" in (demo / name).read_text("utf-8")


def test_the_demo_shows_drop_size_a_wet_radome_and_a_step(demo):
    by_size = read_csv(demo / "tables/dependence.csv").query("by == 'zdr_db'")
    gamma = by_size.query("coefficient == 'gamma'")["value"]
    assert gamma.iloc[-1] > 1.3 * gamma.iloc[0] and len(read_csv(demo / "tables/zdr_law.csv")) == 2
    offsets = read_csv(demo / "tables/calibration.csv").set_index("event")
    assert offsets["radome"].tolist() == ["wet"] * 3 + ["dry"]
    np.testing.assert_allclose(offsets["z_standing_db"], 1.5, atol=0.4)
    assert offsets["z_radome_db"][:3].between(0.3, 1.5).all() and offsets["z_step_db"].isna().all()
    steps = offsets["zdr_step_db"].dropna().to_dict()
    assert steps == pytest.approx({"hailstorm": 0.5}, abs=0.1)


def test_own_coefficients_beat_the_textbooks_out_of_sample(demo):
    scores = read_csv(demo / "tables/correctors.csv").query("phase_bin == 'overall'")
    assert scores.query("coefficients == 'event'")["held_out"].notna().all()
    rmse = scores.set_index(["event", "method", "coefficients"])["z_rmse_db"]
    for event in MEASURED:
        for method in ("linear", "zphi"):
            own, textbook = rmse[event, method, "event"], rmse[event, method, "textbook"]
            assert own < textbook < rmse[event, "none", "none"]


def test_only_the_hailstorm_has_ice(demo):
    ice = read_csv(demo / "tables/wet_ice.csv").set_index("event")["peak_ice_pia_db"]
    assert ice["hailstorm"] > 5 and ice.drop("hailstorm").max() == 0


def test_fields_open_in_pyart_and_xradar(demo):
    paths = sorted(demo.glob("fields/*/*.nc"))
    assert {p.name for p in paths} == {p.name for p in demo.glob("campaign/target/*")}
    assert set(FIELDS.split()) <= pyart.io.read(str(paths[0])).fields.keys()
    with xradar.io.open_cfradial1_datatree(paths[0]) as tree:
        for name in ("PIA_RAIN", "PIA_ICE"):
            assert tree["sweep_0"][name].min() >= 0
            assert tree["sweep_0"][name].diff("range").min() >= 0


def test_the_grids_let_a_referee_check_the_table(demo, monkeypatch, capsys):
    table = read_csv(demo / "coefficients.csv").set_index("event")
    page = (ROOT / "docs" / "outputs.md").read_text("utf-8")
    code = re.search(r"```python\n(.*?)```", page[page.index("## `grids/`") :], re.DOTALL)[1]
    monkeypatch.chdir(demo)
    for event in MEASURED:
        exec(code.replace("twinband-demo/grids/showers", f"grids/{event}"), names := {})
        row, slope = table.loc[event], float(capsys.readouterr().out.split()[-1])
        assert slope == pytest.approx(row["alpha_published"], rel=0.005)
        assert names["grid"].USED.values.sum() == pytest.approx(row["n_cells"], rel=0.02)
        with xr.open_dataset(f"grids/{event}/mosaic.nc") as mosaic:
            assert mosaic.bias_before_db < -2 and abs(mosaic.bias_after_db) < 0.6
    with xr.open_dataset("grids/light-rain/target_cartesian.nc") as unfitted:
        assert unfitted.DBZH.count() > 1000 and not unfitted.USED.any()
        assert "Simulated" in unfitted.source


def test_exports_and_figures(demo):
    assert sorted(path.name for path in demo.glob("exports/events/*")) == sorted(MEASURED)
    found = load_results(demo).at("2024-06-03 18:01").to_pyart_linear()
    assert found["pia_coef"] == read_csv(demo / "coefficients.csv")["alpha"][0]
    for name in ("coefficients", *(f"hailstorm/target_{n}" for n in ("maps", "fits", "wet_ice"))):
        assert (demo / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")


def test_the_report_has_its_parts_in_order_and_says_simulated(demo):
    page = (demo / "report.html").read_text("utf-8")
    assert "<b>Simulated data.</b> The radar files" in page
    assert re.findall(r"<h[23]>(.*?)</h", page)[:15] == [
        *("The campaign", "Coefficients", "What α and γ depend on"),
        "Calibration through the season",
        *("squall-line · target", "Findings", "The two radars", "Before and after correction"),
        *("Fits", "What remains, by azimuth and range"),
        *("What each threshold removed", "Offsets over time", "Sensitivity", "Correctors"),
        "Rain and wet ice",
    ]
    assert re.findall(r"<h2>(.*?)</h", page)[-3:] == ["Skipped files", "Settings", "Versions"]
    assert not re.search(r"\b(nan|None(?! of))\b", re.sub(r'src="data:[^"]*"', "", page))


def probed(page, folder):
    """What Chromium finds in the page, once it has loaded from this folder."""
    if not shutil.which("chromium"):
        pytest.skip("Chromium is not on the path")
    page = page.replace("default-src 'none';", "default-src 'none'; script-src 'unsafe-inline';")
    (folder / "page.html").write_text(page + PROBE, "utf-8")
    quiet = "disable-gpu disable-quic no-first-run disable-background-networking disable-sync"
    flags = [f"--{flag}" for flag in ("headless", "disable-component-update", *quiet.split())]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    flags += [f"--user-data-dir={folder / 'profile'}", "--window-size=1100,900", "--dump-dom"]
    command = ["chromium", *flags, (folder / "page.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300).stdout
    return json.loads(re.search("<title>(.*?)</title>", dom)[1])


def test_the_report_renders_offline_in_chromium(demo, tmp_path):
    page = (demo / "report.html").read_text("utf-8")
    found = probed(page, tmp_path)
    assert found.pop("images") == page.count("<img ") > 18
    assert found == {"broken": 0, "fetched": 0, "overflowing": 0, "lost": 0}


def test_a_report_of_100_events_is_small_folded_and_loads_figures_when_asked(demo, tmp_path):
    work, names = demo / "work", [*MEASURED, "light-rain"] * 25
    stages = ("fits", "assessed", "splits")
    results = [EventResult.load(*(work / s / f"{name}.json" for s in stages)) for name in names]
    season = load_record(Season, work / "season.json")
    patterns = ("work/drawn/{}.json", "figures/{}", "work/mosaics/{}")
    per_event = ([demo / pattern.format(name) for name in names] for pattern in patterns)
    figures = [
        f"{n}_{k}" for n in ("coefficients", "dependence", "calibration") for k in ("png", "pdf")
    ]
    outputs = {
        n: tmp_path / n.replace("_p", ".p") for n in [*TABLES, *figures, "provenance", "page"]
    }
    write_report(
        results, season, *per_event, load_record(Sources, demo / "provenance.json"), outputs
    )

    page = outputs["page"].read_text("utf-8")
    assert len(page) < 3e6 and page.count('<details class="event">') == 100
    assert page.index("The campaign") < page.index("<img ")
    # Asking for one linked figure shows that the page's policy lets it in.
    found = probed(page.replace('loading="lazy" src="..', 'src="..', 1), tmp_path)
    assert page.count('src="data:') == 3 < found["images"] - found["broken"]
    assert found["images"] == page.count('<img loading="lazy"') > 500 and found["lost"] == 0
