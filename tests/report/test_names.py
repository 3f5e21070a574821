"""Names from the campaign file stay text, wherever they are written."""

import html

from campaigns import LATER_RAIN, edit, settings_of, twinband

from twinband import load_results
from twinband.simulate import write_campaign

EVENT = "=../<script>alert(1)</script> $(touch x) {y} \\input{z} $_^ 50% é"
RADAR = "x/<b>band</b> $a{"


def test_awkward_names_and_paths(tmp_path):
    campaign, out = write_campaign(tmp_path / "été 1", {"rain": LATER_RAIN}), tmp_path / "é out"
    settings = settings_of(campaign)
    events = [settings["events"][0] | {"name": EVENT}]
    edit(campaign, events=events, target=settings["target"] | {"name": RADAR})
    (campaign.parent / "target" / "<i>empty.nc").touch()
    assert EVENT in twinband("run", campaign, "--out", out, cwd=tmp_path, env={"LC_ALL": "C"})

    assert {path.name for path in tmp_path.iterdir()} == {"été 1", "é out"}
    assert not list(out.rglob("x"))
    assert load_results(out).event(EVENT, RADAR).alpha > 0
    assert "\n'=" in (out / "coefficients.csv").read_text("utf-8").replace('"', "")
    page = (out / "report.html").read_text("utf-8")
    assert all(html.escape(text) in page for text in (EVENT, RADAR, "<i>empty.nc"))
    assert "<script" not in page and "<b>band" not in page
    assert "\\input{" not in (out / "tables" / "coefficients.tex").read_text("utf-8")
    assert len(list(out.glob("fields/*/*.nc"))) == 2
